"""Thousands of narrow chains against a hundred wide ones, at equal times in the simulator."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from sana_gpu.backends.compiled import cuda
from sana_gpu.backends.compiled.placement import WARP
from sana_gpu.model.example import Example, attachment_graph, thinned_copy

from .harness import Bench, Run, spread, table
from .inputs import rows_of
from .sm80.device import Simulator
from .sm80.latencies import MOST_BLOCKS, MULTIPROCESSORS
from .sm80.record import record
from .sm80.timing import time_kernel

_NODES = 100, 1000, 5000
_SECONDS = 0.02, 0.08, 0.32  # of the kernels
_MOST_NODES_FOR_LONGEST = 100  # larger networks are far from settled even then, and dear to run
_HEADING = "nodes | chains x threads | billion steps a second"
_RECORDED_CHAINS, _RECORDED_PER_NODE, _SAMPLES = 8, 1000, 4
_COPY_LINKS, _MISSING = 2, 0.25  # so sparse and noisy that a sixth of the pairs are in doubt


class Layout(NamedTuple):
    chains: int
    width: int
    threads: int
    step_seconds: float  # with its share of the crossovers


def _unrelated(nodes: int) -> Example:
    rng = np.random.default_rng(nodes)
    first, second = (attachment_graph(size, 4, 0.6, rng) for size in (nodes, 2 * nodes))
    return Example(first, second, np.arange(nodes))


def _copy(nodes: int) -> Example:
    rng = np.random.default_rng(nodes)
    return thinned_copy(attachment_graph(nodes, _COPY_LINKS, 0.6, rng), _MISSING, rng)


def _layouts(simulator: Simulator, files: list[str], nodes: int) -> Iterator[Layout]:
    """One chain on each multiprocessor, as many as run at their quickest, and one for each warp."""
    steps = _RECORDED_PER_NODE * nodes
    recording = record(files[0], files[1], _RECORDED_CHAINS, steps, threads=2)
    assert recording.problem
    usual, quickest = (
        recording.problem.width,
        simulator.backend.parallel_chains(recording.problem, True),
    )
    widths = {MULTIPROCESSORS: usual, quickest: usual, MULTIPROCESSORS * MOST_BLOCKS: WARP}
    for chains, width in widths.items():
        problem, seconds = replace(recording.problem, width=width), 0.0
        with redirect_stdout(sys.stderr), patch.object(cuda, "_MOST_BLOCKS", MOST_BLOCKS):
            for kernel, stretches in recording.stretches.items():
                taken, same = time_kernel(simulator, problem, kernel, stretches, _SAMPLES, chains)
                assert same, f"{kernel} did not give the CPU's bits"
                seconds += taken
            threads = simulator.backend.place(problem, chains).threads
        yield Layout(chains, width, threads, seconds / steps)


def _brier(run: Run, truth: dict[str, str]) -> float:
    errors = [stated - (truth.get(u) == v) for u, v, stated in run.confidences()]
    return float(np.mean(np.square(errors)))


def _runs(bench: Bench, files: list[str], layout: Layout, seconds: float) -> list[Run]:
    steps = int(seconds / layout.step_seconds)
    options = f"--chains {layout.chains} --width {layout.width} --steps {steps}"
    return [bench.align(files, options, seed) for seed in bench.seeds]


def _heading(nodes: int, layout: Layout) -> list[str]:
    speed = layout.chains / layout.step_seconds / 1e9
    return [f"{nodes:,}", f"{layout.chains:,} x {layout.threads}", f"{speed:.1f}"]


def simulated_breadth(bench: Bench) -> str:
    """Thousands of chains, simulated

    **Nothing here was timed on a GPU.** Each layout really runs, over the seeds, the steps that a
    simulated A100 makes in that time; the host's time, which grows with the chains, is left out.
    The networks are unrelated, and the second is twice as large.
    """
    rows, simulator = [], Simulator()
    for nodes in _NODES:
        files = bench.inputs.generated(f"unlike-{nodes}", _unrelated(nodes))[:2]
        times = _SECONDS if nodes <= _MOST_NODES_FOR_LONGEST else _SECONDS[:-1]
        for layout in _layouts(simulator, files, nodes):
            curve = [spread(run["s3"] for run in _runs(bench, files, layout, t)) for t in times]
            rows.append([*_heading(nodes, layout), *curve, *[""] * (len(_SECONDS) - len(times))])
    columns = " | ".join(f"S3 at {1000 * seconds:g} ms" for seconds in _SECONDS)
    return table(f"{_HEADING} | {columns}", rows)


def simulated_confidences(bench: Bench) -> str:
    """The confidences of thousands of chains, simulated

    **Nothing here was timed on a GPU.** Each layout really runs the steps that a simulated A100
    makes in 20 ms, on a sparse network and a copy that lacks a quarter of its edges. A lower Brier
    score means better confidences.
    """
    rows, simulator = [], Simulator()
    for nodes in _NODES:
        files = bench.inputs.generated(f"copy-{nodes}", _copy(nodes))
        truth = {row[0]: row[1] for row in rows_of(Path(files[-1]))}
        for layout in _layouts(simulator, files, nodes):
            runs = _runs(bench, files, layout, _SECONDS[0])
            figures = spread(run["nc"] for run in runs), spread(_brier(run, truth) for run in runs)
            rows.append([*_heading(nodes, layout), *figures])
    return table(f"{_HEADING} | NC | Brier", rows)
