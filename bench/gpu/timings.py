"""The steps of bench/on_gpu.py that use the GPU, each of which gets a process of its own."""

import argparse
import hashlib
import itertools
import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sana_gpu.api import read_network
from sana_gpu.atomic import write_files
from sana_gpu.backends.choice import open_backend, usable_threads
from sana_gpu.backends.compiled.cuda import CudaBackend, import_cupy
from sana_gpu.backends.compiled.source import kernel_source
from sana_gpu.backends.team import Team
from sana_gpu.doctor import checkup, comparison
from sana_gpu.model.example import make_example
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.model.limits import processor
from sana_gpu.search.lockstep.parity import check_lockstep
from sana_gpu.search.parity import check_all_pairs, check_parity

from ..harness import Bench
from ..inputs import Inputs
from . import breadth
from .variants import every_launch

Row = dict[str, Any]

REAL_PAIRS = ("yeast-human", "SCerevisiae-HSapiens")
_COMMANDS = (
    ("yeast-human", "--time 2"),
    ("yeast-human", "--time 6"),
    ("yeast-human", ""),
    ("SCerevisiae-HSapiens", "--time 6"),
)
_BRIEF_NODES, _BRIEF_STEPS, _BRIEF_BUDGETS = 40, 128, (0.1, 0.2)


def kernels_digest() -> str:
    return hashlib.sha256(kernel_source().encode()).hexdigest()


def _kernels(gpu: CudaBackend, pair: GraphPair, steps: int) -> Iterator[Row]:
    """With 0 steps, only the parity is checked."""
    for number, encoding, chains in every_launch(pair, gpu.multiprocessors):
        check_parity(gpu, encoding, like=chains)
        check_all_pairs(gpu)
        placement = gpu.place(encoding.problem, chains)._asdict()
        times = checkup.kernel_times(gpu, encoding, chains, steps) if steps else {}
        yield {"variant": number, **placement, **times}


def _leads(gpu: CudaBackend, pair: GraphPair, data: Path | None) -> Iterator[Row]:
    (cores,), pairs = open_backend("native", usable_threads(Team()), None, Team()), {}
    for label in REAL_PAIRS if data else ():
        files = (Path(data or "", "networks", f"{name}.el") for name in label.split("-"))
        first, second = (read_network(file).graph for file in files)
        pairs[label] = GraphPair(first, second)
    for label, graphs in {"generated": pair, **pairs}.items():
        yield from ({"pair": label} | row for row in comparison.compare(cores, [gpu], graphs))


def _commands(data: Path) -> Iterator[Row]:
    """As a user runs them: with the GPU left to `auto`, and on the cores alone."""
    with tempfile.TemporaryDirectory() as folder:
        inputs = Inputs(data, Path(folder))
        for label, options in _COMMANDS:
            for backend in ("native", "auto"):
                bench = Bench(inputs, Path(folder), backend, False, None, None)
                runs = bench.over_seeds(label, options)
                yield {
                    "pair": label,
                    "options": options,
                    "backend": backend,
                    "used": [run.document["run"]["backend"] for run in runs],
                    "s3": [run["s3"] for run in runs],
                    "seconds": [run.wall for run in runs],
                }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brief", action="store_true")
    parser.add_argument("what", choices=("parity", "kernels", "leads", "breadth", "commands"))
    parser.add_argument("output", type=Path, nargs="?")
    parser.add_argument("--data", type=Path)
    options = parser.parse_args()
    (gpu,), tiny = open_backend("cuda", 1, None, Team()), None
    assert isinstance(gpu, CudaBackend)
    if options.what == "parity":
        # Within a block of CuPy's pool, a sanitizer sees no access as out of bounds.
        import_cupy().cuda.set_allocator(None)
    if options.brief:
        tiny = GraphPair(*make_example(_BRIEF_NODES)[:2])
        vars(comparison)["BUDGETS"] = _BRIEF_BUDGETS
    if options.what == "leads":
        rows = _leads(gpu, tiny or comparison.standard_pair(), options.data)
    elif options.what == "breadth":
        rows = breadth.rows(gpu.multiprocessors, options.brief)
    elif options.what == "commands":
        rows = _commands(options.data)
    else:
        steps = (_BRIEF_STEPS if tiny else checkup.TIMED_STEPS) * (options.what == "kernels")
        rows = _kernels(gpu, tiny or checkup.generated_pair(), steps)
    if options.what == "parity":
        for directed, has_edge_labels in itertools.product((False, True), repeat=2):
            check_lockstep(gpu, directed, has_edge_labels)
    found = []
    for row in rows:
        print(row)
        found.append(row)
    if options.output:
        machine = {"gpu": gpu.description, "multiprocessors": gpu.multiprocessors}
        document = machine | {"processor": processor(), "kernels": kernels_digest(), "rows": found}
        write_files({options.output: json.dumps(document, indent=2).encode()})
    return int(any("error" in row for row in found))


if __name__ == "__main__":
    raise SystemExit(main())
