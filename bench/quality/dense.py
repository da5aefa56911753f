"""Dense, weighted and tiny networks, timed beside SciPy's FAQ."""

import sys
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from statistics import fmean, median

import numpy as np

from sana_gpu import align

from ..harness import Bench, measured, spread, table
from ..inputs import rows_of
from .weighted import faq

_ARCS = "--weighted --directed"


def _generated(bench: Bench, nodes: int, noise: float, seed: int = 1) -> list[str]:
    """Log-normal weights, each multiplied on both sides by a log-normal of spread `noise`."""
    rng, files = np.random.default_rng(seed), [bench.scratch / f"dense.{end}" for end in "abt"]
    ends = np.array(np.nonzero(~np.eye(nodes, dtype=bool)))
    weights, numbers = (
        np.exp(rng.normal(size=(len(ends[0]),))),
        [rng.permutation(nodes) for _ in "ab"],
    )
    for file, number in zip(files, numbers, strict=False):
        order = rng.permutation(len(weights))
        blurred = weights[order] * rng.lognormal(0, noise, len(weights))
        rows = zip(*number[ends[:, order]].tolist(), blurred.tolist(), strict=True)
        file.write_text("".join(f"n{u}\tn{v}\t{weight:.4g}\n" for u, v, weight in rows))
    np.savetxt(files[2], np.transpose(numbers), fmt="n%d")
    return list(map(str, files))


def _brain(bench: Bench, name: str, seed: int) -> list[str]:
    pair = bench.inputs.renamed(name, [f"brains/{name}/{s}.tsv.xz" for s in "ab"], seed, arcs=True)
    truth = rows_of(bench.inputs.data / "brains" / name / "truth.tsv")
    return [*pair.files, pair.pair_file("truth", truth)]


def _by_faq(bench: Bench, files: list[str]) -> tuple[float, float, float]:
    """The share that is right, seconds and megabytes."""
    out, script = bench.scratch / "faq.align", Path(__file__).with_name("faq.py")
    cost = measured([sys.executable, "-P", str(script), *files[:2], str(out)])
    found = {row[0]: row[1] for row in rows_of(out)}
    return fmean(found.get(u) == v for u, v in rows_of(Path(files[2]))), *cost


def _by_us(bench: Bench, files: list[str], seed: int = 1) -> tuple[float, float, float]:
    run = bench.align([*files[:2], "--truth", files[2]], _ARCS, seed)
    return run["nc"], run.wall, run.megabytes


def _cells(found: Iterable[tuple[float, float, float]]) -> list[str]:
    right, seconds, megabytes = zip(*found, strict=True)
    return [spread(right), f"{fmean(seconds):.1f} s, {max(megabytes):,.0f} MB"]


def beside_faq(bench: Bench) -> str:
    """Dense and weighted networks, beside SciPy's FAQ

    The share of nodes that are right, with no budget, over the seeds; and the cost of the whole
    process. FAQ runs on the logarithms of the weights, on which it does best. The complete pairs
    have log-normal weights of spread 1, each multiplied on both sides by a log-normal whose spread
    is the noise.
    """
    cases: dict[str, Callable[[int], list[str]]] = {
        "cell types of a fly's two optic lobes": partial(_brain, bench, "optic-types"),
        "the two sides of a fly larva's whole brain": partial(_brain, bench, "larva"),
    }
    for noise in (0.3, 0.6, 1.0):
        cases[f"complete, 700 nodes, noise {noise}"] = partial(_generated, bench, 700, noise)
    rows = []
    for label, make in cases.items():
        ours, theirs = [], []
        for seed in bench.seeds:
            theirs.append(_by_faq(bench, files := make(seed)))
            ours.append(_by_us(bench, files, seed))
        rows.append([label, *_cells(ours), *_cells(theirs)])
    return table("case | sana-gpu | its cost | FAQ | its cost", rows)


def large_and_complete(bench: Bench) -> str:
    """Two complete networks of 2,000 nodes

    With a noise of 0.3, no budget and one seed.
    """
    files = _generated(bench, 2000, 0.3)
    row = [*_cells([_by_us(bench, files)]), *_cells([_by_faq(bench, files)])]
    return table("sana-gpu | its cost | FAQ | its cost", [row])


def small_calls(bench: Bench) -> str:
    """Small graphs from Python

    The median time of one `align()` with no budget, over 20 pairs of matrices. Three pairs of nodes
    in ten are joined, and a copy lacks a tenth of its edges. The score is the mean number of
    conserved edges.
    """
    rows = []
    for nodes, copies in ((10, True), (25, True), (25, False), (100, True)):
        times, scores, rng = [], [], np.random.default_rng(1)
        for seed in range(20):
            a, b = np.triu(rng.random((2, nodes, nodes)) < [[[0.3]], [[0.9 if copies else 0.3]]], 1)
            order = rng.permutation(nodes)
            a, b = (1.0 * (upper | upper.T) for upper in (a, a & b if copies else b))
            b, began = b[np.ix_(order, order)], time.perf_counter()
            theirs, between = faq(a, b, True), time.perf_counter()
            mapping = align(a, b, seed=seed, backend=bench.backend).mapping
            times.append((time.perf_counter() - between, between - began))
            ours = np.array([mapping[node] for node in range(nodes)])
            scores.append([(a * b[np.ix_(order, order)]).sum() / 2 for order in (ours, theirs)])
        took = [f"{1000 * median(seconds):.1f} ms" for seconds in zip(*times, strict=True)]
        kept = [f"{fmean(values):.1f}" for values in zip(*scores, strict=True)]
        rows.append([f"{nodes} nodes, {'copies' if copies else 'unrelated'}", *took, *kept])
    return table("case | time | FAQ's | score | FAQ's score", rows)
