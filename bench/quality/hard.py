"""Noisy copies at the noise where the published methods fail."""

from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from sana_gpu.api import read_network
from sana_gpu.model.example import Example

from .. import generated
from ..harness import CONFIDENT, Bench, table
from .recovery import judged

_DRAWS, _QUICK_DRAWS = 20, 4
_NODES = 500


class Case(NamedTuple):
    label: str
    make: Callable[[Bench, Generator], Example]
    published: str = ""


def _random(degree: int, noise: float) -> Callable[[Bench, Generator], Example]:
    return lambda _, rng: generated.correlated(_NODES, degree, noise, rng)


def _regular(noise: float) -> Callable[[Bench, Generator], Example]:
    return lambda _, rng: generated.rewired(generated.regular(_NODES, 10, rng), noise, rng)


def _roads(*off: float) -> Callable[[Bench, Generator], Example]:
    def make(bench: Bench, rng: Generator) -> Example:
        roads = read_network(bench.inputs.data / "copies" / "inf-euroroad.el").graph
        return generated.noisy_copies(roads, (off[0], off[1]), rng)

    return make


def _hubs(_: Bench, rng: Generator) -> Example:
    return generated.noisy_copies(generated.attached(600, 5, rng), (0.46, 0.46), rng)


_CASES = [
    Case("degree 4, noise 0.3", _random(4, 0.3), "0.44"),
    Case("degree 4, noise 0.35", _random(4, 0.35), "unsolved"),
    Case("degree 80, noise 0.25", _random(80, 0.25), "11,227 of about 15,000 common edges"),
    Case("10-regular, noise 0.05", _regular(0.05), "0.96"),
    Case("10-regular, noise 0.1", _regular(0.1), "0.60"),
    Case("roads, 35% off one", _roads(0.35, 0)),
    Case("roads, 15% off both", _roads(0.15, 0.15)),
    Case("preferential attachment, 46% off both", _hubs),
]


def _by_faq(pair: Example) -> float:
    from scipy.optimize import quadratic_assignment

    matrices = np.zeros((2, pair.second.nodes, pair.second.nodes))
    for matrix, graph in zip(matrices, (pair.first, pair.second), strict=True):
        matrix[graph.sources, graph.neighbours] = 1
    found = quadratic_assignment(matrices[0], matrices[1], options={"maximize": True}).col_ind
    return float(np.mean(found == pair.answer))


def hard_copies(bench: Bench) -> str:
    """Hard copies

    The random graphs have 500 nodes, and are those of Lelarge (arXiv 2510.03086), whose chained
    neural networks are trained for each case. A random pair is either solved or not, so each figure
    is the mean share of the nodes that are right over twenty draws, with `--time 10s`. Precision is
    that of all draws' confident pairs together. The method's constants were chosen on other draws
    of these cases.
    """
    rows = []
    for case in _CASES:
        ours, faqs, confident = [], [], []
        for seed in range(1, 1 + (_QUICK_DRAWS if bench.quick else _DRAWS)):
            pair = case.make(bench, np.random.default_rng(seed))
            files = bench.inputs.generated("hard", pair)
            run, shares, right = judged(bench, files, "--time 10s", seed)
            ours.append(run["nc"])
            confident += right[shares >= CONFIDENT].tolist()
            faqs += [] if bench.quick else [_by_faq(pair)]
        precision = f"{fmean(confident):.3f} of {len(confident):,}" if confident else "none"
        faq = f"{fmean(faqs):.3f}" if faqs else ""
        rows.append([case.label, f"{fmean(ours):.3f}", precision, faq, case.published])
    return table("case | nodes right | precision | SciPy's FAQ | best published", rows)
