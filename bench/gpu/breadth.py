"""Thousands of narrow chains against a hundred wide ones, at equal times on a GPU."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

import sana_gpu
from sana_gpu.backends.compiled.placement import WARP
from sana_gpu.doctor.comparison import SEEDS
from sana_gpu.model.example import Example, attachment_graph, thinned_copy

NODES, SECONDS = (100, 1000, 5000), 1.0
_LAYOUTS = (1, None), (4, None), (16, WARP)  # chains on each multiprocessor, and their width
_COPY_LINKS, _MISSING = 2, 0.25  # so sparse and noisy that a sixth of the pairs are in doubt


def _unrelated(nodes: int) -> Example:
    rng = np.random.default_rng(nodes)
    first, second = (attachment_graph(size, 4, 0.6, rng) for size in (nodes, 2 * nodes))
    return Example(first, second, np.arange(nodes))


def _copy(nodes: int) -> Example:
    rng = np.random.default_rng(nodes)
    return thinned_copy(attachment_graph(nodes, _COPY_LINKS, 0.6, rng), _MISSING, rng)


def _results(example: Example, seeds: Sequence[int], **options: Any) -> list[sana_gpu.Result]:
    edges = (np.column_stack(graph.edge_list()).tolist() for graph in example[:2])
    first, second = (sana_gpu.read_network(list(map(tuple, pairs))) for pairs in edges)
    return [sana_gpu.align(first, second, backend="cuda", seed=seed, **options) for seed in seeds]


def _right_and_brier(result: sana_gpu.Result, copy: Example) -> tuple[float, float]:
    nodes, partners = np.array(list(result.mapping.items())).T
    is_right = copy.answer[nodes] == partners
    stated = np.array([result.confidence.get(u, 0) for u in result.mapping])
    return float(is_right.mean()), float(np.mean(np.square(stated - is_right)))


def rows(multiprocessors: int, brief: bool) -> Iterator[dict[str, Any]]:
    seeds = SEEDS[:1] if brief else SEEDS
    for nodes in (40,) if brief else NODES:
        unrelated, copy = _unrelated(nodes), _copy(nodes)
        _results(unrelated, seeds[:1], steps=WARP)  # a first call also loads libraries
        for each, width in _LAYOUTS:
            layout = {"chains": each * multiprocessors, "width": width}
            scores = [r.scores["s3"] for r in _results(unrelated, seeds, time=SECONDS, **layout)]
            copies = _results(copy, seeds, time=SECONDS, **layout)
            right, brier = zip(*(_right_and_brier(run, copy) for run in copies), strict=True)
            yield {"nodes": nodes, **layout, "s3": scores, "nc": right, "brier": brier}
