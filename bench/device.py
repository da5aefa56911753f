"""A model of an NVIDIA A100, which turns the emulator's traces into seconds.

The first three constants are NVIDIA's. Latencies, the rate of L2 and the overheads are from the
microbenchmarks of github.com/RRZE-HPC/gpu-benches. Those marked as assumed are neither.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

MULTIPROCESSORS, CLOCK, ISSUED_PER_CYCLE = 108, 1.41e9, 4
SHARED_BYTES, NEAR_BYTES = 163 << 10, 192 << 10  # for a block; and with L1, on a multiprocessor
SHARED_CYCLES, L1_CYCLES = 23, 33
FAR_CYCLES = ((14e6, 206), (39e6, 400), (np.inf, 550))  # by the bytes in use
FAR_SECTORS_PER_SECOND = 170e9
LAUNCH_SECONDS, GRID_BARRIER_SECONDS = 2.7e-6, 2e-6
PRIMITIVE_CYCLES = 30  # assumed, for a barrier, vote or shuffle
INSTRUCTION_CYCLES = 4  # assumed: each waits for the one before
NEAR_TURNS_PER_CYCLE = 1  # assumed: a sector of L1, or a word from each bank of shared memory
COPY_SECONDS, COPIED_PER_SECOND = 10e-6, 10e9  # assumed, between host and device


class Cost(NamedTuple):
    """Seconds, by what may bound a launch."""

    path: float
    issue: float
    near: float  # traffic with shared memory and L1
    far: float  # and with L2


class Tracer:
    """Runs one block of a launch in the emulator, and takes all the others to be like it."""

    def __init__(self, kernels: Path) -> None:
        from tests.emulator.build import build_emulator
        from tests.emulator.cupy_stand_in import StandIn

        flags, observer = ("-O2", "-DSANA_LAST_VARIANT=0"), Path(__file__).with_name("trace.cpp")
        self.cupy = StandIn(
            build_emulator(kernels, flags, observer),
            multiprocessors=MULTIPROCESSORS,
            shared=SHARED_BYTES,
        )
        self.set_up(1, 0, 0, 0)

    def set_up(self, blocks: int, shared: int, bytes_in_use: int, instructions: float) -> None:
        """For so many resident blocks, and so many instructions for each access to memory."""
        self._blocks, self._instructions = blocks, instructions
        self._neighbours = -(-blocks // MULTIPROCESSORS)
        far = next(cycles for most, cycles in FAR_CYCLES if bytes_in_use <= most)
        cached = (NEAR_BYTES // self._neighbours - shared) // 32
        between = round(INSTRUCTION_CYCLES * instructions)
        constants = np.array([SHARED_CYCLES, L1_CYCLES, far, PRIMITIVE_CYCLES, between, cached])
        self.cupy.library.trace_set(constants.ctypes)

    def cost(self, work: Callable[[], object]) -> Cost:
        counts = np.zeros(6, dtype=np.int64)
        self.cupy.library.trace_take(counts.ctypes)
        work()
        self.cupy.library.trace_take(counts.ctypes)
        path, requests, primitives, near, far, fences = counts.tolist()
        issued = requests * self._instructions + primitives
        return Cost(
            path / CLOCK + fences / 2 * GRID_BARRIER_SECONDS,
            self._neighbours * issued / ISSUED_PER_CYCLE / CLOCK,
            self._neighbours * near / NEAR_TURNS_PER_CYCLE / CLOCK,
            self._blocks * far / FAR_SECTORS_PER_SECOND,
        )
