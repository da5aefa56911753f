"""Times the passes of beliefs, by repeating some launches of a native run in the simulator.

Only block 0 runs. It has the longest rows or stretches, so the launch is taken to last as long
as it does.
"""

import weakref
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np

from sana_gpu.backends.all_pairs import PairLists
from sana_gpu.backends.compiled import cuda
from sana_gpu.backends.compiled.all_pairs import PAIR_KERNELS, CompiledAllPairs
from sana_gpu.backends.compiled.matcher import MATCH_KERNELS, CompiledMatcher
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.backends.compiled.placement import WARP
from sana_gpu.backends.interface import Clues

from . import latencies
from .device import Simulator

_WARPS = {  # on each multiprocessor
    f"sana::{kernel}": warps
    for kernels, warps in (
        (MATCH_KERNELS, cuda._MATCHING_WARPS),
        (PAIR_KERNELS, cuda._PAIRING_WARPS),
    )
    for kernel in kernels
}
_EVERY = 23  # launches for each that is simulated; a prime, so that it meets all parts of a pass
_TYPICAL = 3  # the first launch that is sampled; launch 1 serves only for a kernel with fewer


class MatchingTimer:
    def __init__(self, simulator: Simulator) -> None:
        simulator.load(cuda.kernel_source(), cuda.COMPILER_OPTIONS, list(_WARPS))
        self._simulator = simulator
        self._memory: list[weakref.ref[Any]] = []
        self._launches: Counter[str] = Counter()
        self._cycles: dict[str, list[int]] = defaultdict(list)

    @contextmanager
    def watching(self) -> Iterator[None]:
        zeros, launch = NativeBackend.zeros, NativeBackend.launch

        def tracked_zeros(backend: NativeBackend, shape: tuple[int, ...], dtype: Any) -> Any:
            buffer = zeros(backend, shape, dtype)
            self._memory.append(weakref.ref(buffer.base))
            return buffer

        def timed_launch(backend: NativeBackend, name: str, grid: Any, *arguments: Any) -> None:
            if name in _WARPS:
                self._launches[name] += 1
                number = self._launches[name]
                if number == _TYPICAL:
                    self._cycles[name].clear()
                if number == 1 or number % _EVERY == _TYPICAL:
                    self._cycles[name].append(self._simulate(name, *arguments))
            launch(backend, name, grid, *arguments)

        def matcher(backend: NativeBackend, clues: Clues) -> CompiledMatcher:
            return CompiledMatcher(backend, clues, 1, cuda._HUB_BYTES // (4 * clues.n2))

        def all_pairs(backend: NativeBackend, lists: PairLists) -> CompiledAllPairs:
            return CompiledAllPairs(backend, lists, 1, cuda._STRIPE_BYTES)

        with patch.multiple(
            NativeBackend,
            zeros=tracked_zeros,
            launch=timed_launch,
            matcher=matcher,
            all_pairs=all_pairs,
        ):
            yield

    def _simulate(self, name: str, clues: np.ndarray, shop: np.ndarray, *rest: object) -> int:
        simulator, workers = self._simulator, latencies.MULTIPROCESSORS * _WARPS[name]
        threads = simulator.backend.grid_of_warps(workers).threads
        memory = simulator.zeros((threads // WARP, int(shop["length"][0])), np.int32)
        shop = shop.copy()
        shop["memory"], shop["workers"] = memory.data.ptr, workers
        # On a GPU, other blocks would have the rest of L1.
        whole_l1 = latencies.L1_AND_SHARED_BYTES - latencies.CARVE_OUTS[1]
        l1_bytes = whole_l1 * (threads // WARP) // _WARPS[name]

        saved = [(raw, raw.copy()) for weak in self._memory if (raw := weak()) is not None]
        for raw, _ in saved:
            simulator.allow(raw)
        outcome = simulator.launch(name, 1, threads, (clues, shop, *rest), l1_bytes=l1_bytes)
        for raw, before in saved:  # the native launch follows, and must find nothing changed
            raw[...] = before
            simulator.allow(raw, False)
        return outcome.counters["cycles"]

    @property
    def launches(self) -> int:
        return self._launches.total()

    def report(self) -> float:
        """Also returns the seconds in all."""
        total, lines = 0.0, []
        for name, count in self._launches.items():
            seconds = float(np.mean(self._cycles[name])) / latencies.CYCLES_PER_NS * 1e-9
            total += count * seconds
            lines.append(
                f"  {count * seconds:6.3f} s  {name}: {count} x {seconds * 1e3:.2f} ms "
                f"({len(self._cycles[name])} simulated)"
            )
        print(f"\nbeliefs: {total:.2f} s", *lines, sep="\n")
        return total
