"""Finding a small network where it was planted in a large one."""

from collections.abc import Callable
from statistics import median

import numpy as np
from numpy.random import Generator

from sana_gpu.model.example import attachment_graph
from sana_gpu.model.graph import Graph
from sana_gpu.numerics.arrays import Bools

from .. import generated
from ..harness import Bench, table

_HOSTS: list[Callable[[int, Generator], Graph]] = [
    lambda nodes, rng: generated.uniform(nodes, 6, rng),
    lambda nodes, rng: attachment_graph(nodes, 3, 0.2, rng),
    lambda nodes, rng: generated.geometric(nodes, 7, rng),
    lambda nodes, rng: generated.small_world(nodes, 6, 0.1, rng),
]
_SIZES = (10, 20, 30, 40, 50)
_WAYS = {"": "s3", "--weighted": "emin", "--weighted --directed": "emin"}
_SECONDS = 10


def _connected_part(graph: Graph, size: int, rng: Generator) -> Bools:
    """Grown from a random node, along a random edge at a time."""
    while True:
        members = np.arange(graph.nodes) == rng.integers(graph.nodes)
        for _ in range(size - 1):
            border = graph.neighbours[members[graph.sources] & ~members[graph.neighbours]]
            members[rng.choice(border, min(1, len(border)))] = True
        if members.sum() == size:
            return members


def _planted(bench: Bench, trial: int, weighted: bool) -> list[str]:
    rng = np.random.default_rng(trial)
    host = _HOSTS[trial % len(_HOSTS)](2000 if trial % 3 == 0 else 10_000, rng)
    members = _connected_part(host, _SIZES[trial % len(_SIZES)], rng)
    ends = rng.permuted(np.transpose(host.edge_list()), axis=1)
    weights = np.round(0.001 + rng.lognormal(size=(len(ends), int(weighted))), 3)
    files = [str(bench.scratch / name) for name in ("part.el", "host.el")]
    for file, kept in zip(files, (members[ends].all(axis=1), slice(None)), strict=True):
        rows = np.hstack([rng.permutation(host.nodes)[ends], weights])[kept]
        np.savetxt(file, rng.permutation(rows), fmt="n%d n%d" + " %.3f" * weighted)
    return files


def planted_parts(bench: Bench) -> str:
    """Small inside large

    Twenty connected parts of 10 to 50 nodes, each cut from a uniform, preferential-attachment,
    geometric or small-world network of 2,000 or 10,000 nodes. No budget is given. A part is found
    if the alignment is exact, with S3 or `emin` at 1, within 10 s.
    """
    rows = []
    for options, measure in _WAYS.items():
        runs = [bench.align(_planted(bench, n, bool(options)), options) for n in range(20)]
        found = sum(run[measure] > 1 - 1e-9 and run.wall <= _SECONDS for run in runs)
        walls = [run.wall for run in runs]
        label = f"`{options}`" if options else "none"
        rows.append([label, f"{found} of 20", f"{median(walls):.1f} s", f"{max(walls):.1f} s"])
    return table("options | found | median time | longest time", rows)
