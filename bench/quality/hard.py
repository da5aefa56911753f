"""Noisy copies at the noise where the published methods fail."""

from collections.abc import Callable
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sana_gpu.api import read_network
from sana_gpu.model.example import Example

from .. import generated
from ..harness import CONFIDENT, Bench, spread, table
from .recovery import judged

_MANY, _FEW, _QUICK = 20, 5, 2  # draws
_NODES = 500
_LARGE = [(2000, 0.32, 15), (5000, 0.3, 60), (10_000, 0.25, 150)]  # nodes, noise and seconds


class Point(NamedTuple):
    noise: float
    draws: int
    published: float | None = None


class Family(NamedTuple):
    label: str
    make: Callable[[Bench, float, Generator], Example]
    points: list[Point]


def _random(degree: int, _: Bench, noise: float, rng: Generator) -> Example:
    return generated.correlated(_NODES, degree, noise, rng)


def _regular(in_order: bool, _: Bench, noise: float, rng: Generator) -> Example:
    return generated.rewired(generated.regular(_NODES, 10, rng), noise, rng, in_order)


def _roads(both: bool, bench: Bench, noise: float, rng: Generator) -> Example:
    roads = read_network(bench.inputs.data / "copies" / "inf-euroroad.el").graph
    return generated.noisy_copies(roads, (noise, noise if both else 0), rng)


def _hubs(_: Bench, noise: float, rng: Generator) -> Example:
    return generated.noisy_copies(generated.attached(600, 5, rng), (noise, noise), rng)


_FAMILIES = [
    Family(
        "degree 4",
        partial(_random, 4),
        [
            Point(0.2, _FEW, 0.93),
            Point(0.25, _FEW, 0.85),
            Point(0.3, _MANY, 0.52),
            Point(0.35, _MANY, 0.09),
            Point(0.38, _FEW),
            Point(0.42, _FEW),
        ],
    ),
    Family(
        "degree 80",
        partial(_random, 80),
        [Point(0.2, _FEW, 1.0), Point(0.25, _MANY, 0.62), Point(0.3, _FEW, 0.01)],
    ),
    Family(
        "10-regular",
        partial(_regular, True),
        [Point(0.05, _FEW, 0.96), Point(0.1, _MANY, 0.6), Point(0.15, _FEW, 0.01)],
    ),
    Family(
        "10-regular, even noise",
        partial(_regular, False),
        [Point(0.05, _MANY), Point(0.075, _FEW), Point(0.1, _MANY)],
    ),
    Family("roads, edges off one", partial(_roads, False), [Point(0.35, _MANY)]),
    Family("roads, edges off both", partial(_roads, True), [Point(0.15, _MANY)]),
    Family("preferential attachment, edges off both", _hubs, [Point(0.46, _MANY)]),
]


def _by_faq(pair: Example) -> float:
    from scipy.optimize import quadratic_assignment

    matrices = np.zeros((2, pair.second.nodes, pair.second.nodes))
    for matrix, graph in zip(matrices, (pair.first, pair.second), strict=True):
        matrix[graph.sources, graph.neighbours] = 1
    found = quadratic_assignment(matrices[0], matrices[1], options={"maximize": True}).col_ind
    return float(np.mean(found == pair.answer))


def _precision(confident: list[bool]) -> str:
    return f"{fmean(confident):.3f} of {len(confident):,}" if confident else "no such pairs"


def _row(bench: Bench, family: Family, point: Point) -> list[object]:
    ours, faqs, confident = [], [], []
    for seed in range(1, 1 + (_QUICK if bench.quick else point.draws)):
        pair = family.make(bench, point.noise, np.random.default_rng(seed))
        _, shares, right = judged(bench, bench.inputs.generated("hard", pair), "--time 10s", seed)
        ours.append(right.sum() / pair.first.nodes)
        confident += right[shares >= CONFIDENT].tolist()
        faqs.append(_by_faq(pair))
    published = "" if point.published is None else f"{point.published:.2f}"
    means = (f"{fmean(figures):.3f}" for figures in (ours, faqs))
    return [family.label, str(point.noise), len(ours), *means, published, _precision(confident)]


def hard_copies(bench: Bench) -> str:
    """Hard copies

    The mean share of all nodes that are right, with `--time 10s`. A random pair is either solved or
    not, so a mean over 20 draws can be off by 0.1 where some fail. Precision is that of all draws'
    confident pairs together. The method's constants were chosen on other draws of these cases.

    ![The first three families as curves, in which sana-gpu fails last](images/hard-copies.svg)

    The first three families have 500 nodes, and are those of Lelarge (arXiv 2510.03086), whose
    chained neural networks are trained for each. "Published" is the best figure of any method in
    either version of that work's table, on its own draws. In the random graphs, the noise is the
    share of the edges that go elsewhere. In the regular ones, it is the chance that an edge, taken
    from either end, exchanges ends with another. The published generator takes that other edge from
    the front of its list, which ruins a few nodes and spares the rest. Even noise takes any edge,
    and is harder. The roads are inf-euroroad, and preferential attachment joins each of 600 nodes
    to between one and five earlier ones. Those two never lose a node's last edge.
    """
    rows = [_row(bench, family, point) for family in _FAMILIES for point in family.points]
    return table("graphs | noise | draws | sana-gpu | SciPy's FAQ | published | precision", rows)


def _large_row(bench: Bench, nodes: int, noise: float, seconds: int) -> list[object]:
    found, confident, megabytes = [], [], 0.0
    for seed in bench.seeds:
        pair = generated.correlated(nodes, 4, noise, np.random.default_rng(seed))
        files = bench.inputs.generated("hard", pair)
        run, shares, right = judged(bench, files, f"--time {seconds}s", seed)
        found.append((judged(bench, files, "", seed)[2].sum() / nodes, right.sum() / nodes))
        confident += right[shares >= CONFIDENT].tolist()
        megabytes = max(megabytes, run.megabytes)
    hasty, timed = (spread(shares) for shares in zip(*found, strict=True))
    return [
        f"{nodes:,}",
        str(noise),
        hasty,
        f"{seconds} s",
        timed,
        _precision(confident),
        f"{megabytes:.0f} MB",
    ]


def large_hard_copies(bench: Bench) -> str:
    """Larger hard copies

    Random graphs of degree 4 as above, with one draw for each seed. The time of a pass over all
    pairs grows with their number. A run with no budget therefore leaves such passes out for large
    networks, and names a `--time` that would hold them. Pairs are confident only if there is time
    to find the alignment twice. The memory is that of the whole timed run.
    """
    rows = [_large_row(bench, *case) for case in (_LARGE[:1] if bench.quick else _LARGE)]
    return table("nodes | noise | right, no budget | time | right | precision | memory", rows)
