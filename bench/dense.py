"""Dense, weighted and tiny networks, timed beside SciPy's FAQ."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, median

import numpy as np

from sana_gpu import align

from .harness import Bench, Run, measured, table
from .inputs import rows_of
from .weighted import faq

_ARCS = "--weighted --directed"


def _generated(bench: Bench, nodes: int, spread: float, density: float = 1) -> list[str]:
    """Log-normal weights, each multiplied on both sides by a log-normal of that spread."""
    rng, files = np.random.default_rng(1), [bench.scratch / f"dense.{end}" for end in "abt"]
    ends = np.array(np.nonzero((rng.random((nodes, nodes)) < density) & ~np.eye(nodes, dtype=bool)))
    weights, numbers = (
        np.exp(rng.normal(size=(len(ends[0]),))),
        [rng.permutation(nodes) for _ in "ab"],
    )
    for file, number in zip(files, numbers, strict=False):
        order = rng.permutation(len(weights))
        blurred = weights[order] * rng.lognormal(0, spread, len(weights))
        rows = zip(*number[ends[:, order]].tolist(), blurred.tolist(), strict=True)
        file.write_text("".join(f"n{u}\tn{v}\t{weight:.4g}\n" for u, v, weight in rows))
    np.savetxt(files[2], np.transpose(numbers), fmt="n%d")
    return list(map(str, files))


def _brain(bench: Bench, name: str) -> list[str]:
    pair = bench.inputs.renamed(name, [f"brains/{name}/{s}.tsv.xz" for s in "ab"], arcs=True)
    truth = rows_of(bench.inputs.data / "brains" / name / "truth.tsv")
    return [*pair.files, pair.pair_file("truth", truth)]


def _by_faq(bench: Bench, files: list[str]) -> tuple[float, float, float]:
    """The share that is right, seconds and megabytes."""
    out, script = bench.scratch / "faq.align", Path(__file__).with_name("faq.py")
    cost = measured([sys.executable, "-P", str(script), *files[:2], str(out)])
    found = {row[0]: row[1] for row in rows_of(out)}
    return fmean(found.get(u) == v for u, v in rows_of(Path(files[2]))), *cost


def _ours(bench: Bench, files: list[str], budget: str = "") -> Run:
    return bench.align([*files[:2], "--truth", files[2]], f"{_ARCS} {budget}")


def beside_faq(bench: Bench) -> str:
    """Dense and weighted networks, beside SciPy's FAQ

    The share of nodes that are right and the time of the whole process, with one seed. FAQ runs on
    the logarithms of the weights. `--time` is FAQ's for the complete pairs, and otherwise half of
    it and at least 1.5 s. Generated pairs have log-normal weights of spread 1, each multiplied on
    both sides by a log-normal of spread 0.3.
    """
    cases: dict[str, Callable[[], list[str]]] = {
        "optic lobes' cell types": lambda: _brain(bench, "optic-types"),
        "larva": lambda: _brain(bench, "larva"),
        "700 nodes, half of all arcs": lambda: _generated(bench, 700, 0.3, 0.5),
        "complete, 300 nodes": lambda: _generated(bench, 300, 0.3),
        "complete, 700 nodes": lambda: _generated(bench, 700, 0.3),
        "complete, 2,000 nodes": lambda: _generated(bench, 2000, 0.3),
    }
    rows = []
    for label, make in cases.items():
        right, seconds, megabytes = _by_faq(bench, files := make())
        limit = seconds if label.startswith("complete") else max(1.5, seconds / 2)
        runs = _ours(bench, files, f"--time {limit:.1f}"), _ours(bench, files)
        cells = [f"{run['nc']:.3f} in {run.wall:.1f} s" for run in runs]
        memory = f"{runs[1].megabytes:,.0f} MB / {megabytes:,.0f} MB"
        rows.append([label, f"{right:.3f} in {seconds:.1f} s", *cells, memory])
    return table("case | FAQ | with `--time` | with no budget | memory, ours / FAQ's", rows)


def beyond_faq(bench: Bench) -> str:
    """More noise than FAQ can take

    The complete pair of 700 nodes, with `--time 10s`.
    """
    rows = []
    for spread in (0.45, 0.6, 0.8, 1.0, 1.2):
        files = _generated(bench, 700, spread)
        run = _ours(bench, files, "--time 10s")
        confident = sum(share >= 0.5 for *_, share in run.confidences())
        rows.append([str(spread), f"{_by_faq(bench, files)[0]:.3f}", f"{run['nc']:.3f}", confident])
    return table("spread of the noise | FAQ | sana-gpu | confident pairs", rows)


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
            a, b = (1.0 * (own | own.T) for own in (a, a & b if copies else b))
            b, began = b[np.ix_(order, order)], time.perf_counter()
            theirs, between = faq(a, b, True), time.perf_counter()
            mapping = align(a, b, seed=seed, backend=bench.backend).mapping
            times.append((time.perf_counter() - between, between - began))
            ours = np.array([mapping[node] for node in range(nodes)])
            scores.append([(a * b[np.ix_(own, own)]).sum() / 2 for own in (ours, theirs)])
        took = [f"{1000 * median(own):.1f} ms" for own in zip(*times, strict=True)]
        kept = [f"{fmean(own):.1f}" for own in zip(*scores, strict=True)]
        rows.append([f"{nodes} nodes, {'copies' if copies else 'unrelated'}", *took, *kept])
    return table("case | time | FAQ's | score | FAQ's score", rows)
