"""Draws calls for a while, and shows each kind of failure once, with its seed.

python -m tests.drawn SECONDS [FIRST_SEED]
"""

import itertools
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

import pytest

from .checks import check
from .draws import drawn


def main(seconds, first_seed=0):
    ends, counts, kinds = time.monotonic() + seconds, Counter(), set()
    with tempfile.TemporaryDirectory() as folder:
        for seed in itertools.count(first_seed):
            if time.monotonic() > ends:
                break
            try:
                counts["answered" if check(seed, Path(folder)) else "refused"] += 1
            except (Exception, pytest.fail.Exception) as error:
                counts["failed"] += 1
                frames = traceback.extract_tb(error.__traceback__)
                ours = [own for own in frames if "site-packages" not in own.filename][-2:]
                if (kind := (type(error), ours[-1].filename, ours[-1].lineno)) not in kinds:
                    kinds.add(kind)
                    where = "".join(traceback.format_list(ours))
                    print(f"seed {seed}: {drawn(seed)!r}\n{where}{error!r}\n", flush=True)
    print(dict(counts))
    return bool(kinds)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
