"""The `sana-gpu` command's entry point."""

import os
import sys
import time


def main() -> None:
    started = time.monotonic()  # before the imports, which --time includes
    # The cores belong to the chains, and idle BLAS threads would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from .cli.app import run

    sys.exit(run(sys.argv[1:], started))


if __name__ == "__main__":
    main()
