"""The kernels that pass beliefs, on one core and on a simulated A100."""

import sys
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any
from unittest.mock import patch

import numpy as np

from sana_gpu.api import read_network
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.backends.interface import KernelProblem
from sana_gpu.model.example import Example
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.model.objective import Objective
from sana_gpu.problem.encoding import Encoding
from sana_gpu.starts.all_pairs import message_count
from sana_gpu.starts.initial import QUICK, Initialiser

from .. import generated
from ..harness import Bench, table
from ..sm80.device import Simulator
from ..sm80.matching import MatchingTimer

_LAUNCH_SECONDS = 10e-6
_BYTES_PER_SECOND = 1.4e12  # nine tenths of the A100's peak
_BYTES_PER_MESSAGE = 36  # in a pass: three writes and four reads of a table, and the kept half
_REPEATS = 3


def _attempt(problem: KernelProblem, by_all_pairs: bool) -> None:
    initialiser = Initialiser(problem, NativeBackend(1))
    make = initialiser.by_all_pairs if by_all_pairs else initialiser.make
    make(QUICK, 1, lambda _: True)


def _timed(attempt: Callable[[], None]) -> tuple[float, float, int]:
    """The seconds in the kernels and on the host, and the passes over all pairs."""
    launch, in_kernels, passes = NativeBackend.launch, 0.0, 0

    def timed_launch(backend: NativeBackend, name: str, *arguments: Any) -> None:
        nonlocal in_kernels, passes
        began = time.perf_counter()
        launch(backend, name, *arguments)
        in_kernels += time.perf_counter() - began
        passes += name.endswith("weigh_pairs") and not arguments[-1]["first_node"].item()

    began = time.perf_counter()
    with patch.object(NativeBackend, "launch", timed_launch):
        attempt()
    return in_kernels, time.perf_counter() - began - in_kernels, passes


def _row(label: str, pair: Example, by_all_pairs: bool) -> list[object]:
    problem = Encoding.of(GraphPair(pair.first, pair.second), Objective.of("s3"), 1).problem
    repeats = [_timed(lambda: _attempt(problem, by_all_pairs)) for _ in range(_REPEATS)]
    core, host, passes = map(min, zip(*repeats, strict=True))
    timer = MatchingTimer(Simulator())
    with timer.watching(), redirect_stdout(sys.stderr):
        _attempt(problem, by_all_pairs)
        simulated = timer.report()
    traffic = passes * message_count(problem) * _BYTES_PER_MESSAGE / _BYTES_PER_SECOND
    gpu = simulated + traffic + timer.launches * _LAUNCH_SECONDS
    seconds = (f"{part:.3f} s" for part in (host, core, gpu))
    return [label, *seconds, f"{core / gpu:.0f}", f"{(host + core) / (host + gpu):.1f}"]


def simulated_beliefs(bench: Bench) -> str:
    """The kernels of beliefs on an A100, simulated

    **Nothing here was timed on a GPU.** Each row is one attempt, whose launches are sampled in the
    [simulator](gpu.md#the-simulator). Each launch is charged 10 microseconds. The simulator has no
    main memory, so the time to move the messages of all pairs at 1.4 TB/s is added.
    """
    rng = np.random.default_rng(1)
    roads = read_network(bench.inputs.data / "copies" / "inf-euroroad.el").graph
    large = generated.uniform(10_000, 10, rng)
    rows = [
        _row("all pairs, 500 nodes of degree 4", generated.correlated(500, 4, 0.35, rng), True),
        _row("all pairs, roads", generated.noisy_copies(roads, (0.15, 0.15), rng), True),
        _row("all pairs, 3,000 nodes", generated.correlated(3000, 4, 0.3, rng), True),
        _row("soft matching, 10,000 nodes", generated.noisy_copies(large, (0.1, 0.1), rng), False),
    ]
    header = "attempt | host | kernels, one core | kernels, **simulated** A100 | ratio"
    return table(f"{header} | ratio with the host", rows)
