"""The native back end: the kernels compiled for the CPU at install."""

import ctypes
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ...errors import BackendError
from ...numerics.arrays import Floats
from ..all_pairs import AllPairs, PairLists
from ..interface import Chains, Clues, KernelProblem, Matcher
from ..lockstep import PairKernels, SmallGraphs
from .all_pairs import CompiledAllPairs
from .chains import CompiledChains
from .lockstep import CompiledPairKernels
from .matcher import CompiledMatcher
from .memory import address_of, aligned_zeros, is_constant
from .placement import Grid, Placement, members_for

BUILDS = ("portable", "avx2", "avx512")  # in the order of sana_cpu_level()
_LEAST_LANES = 1024  # with fewer, a thread would mostly wait for the others
_LEAST_ROWS = 128  # of a product, for each thread
_WORKSPACE_BYTES = 1 << 27  # beyond this, chains take turns with the workspaces
_STRIPE_BYTES = 1 << 22  # for each thread, so that a pass over all pairs stays in the caches


@cache
def _load(build: str) -> ctypes.CDLL | None:
    spec = find_spec(f"{__package__}._kernels_{build}")
    try:
        return ctypes.CDLL(spec.origin) if spec and spec.origin else None
    except OSError:
        return None


def usable_builds() -> dict[str, ctypes.CDLL]:
    """The installed builds that this CPU can run, slowest first."""
    portable = _load("portable")
    if portable is None:
        return {}
    loaded = {build: _load(build) for build in BUILDS[: portable.sana_cpu_level() + 1]}
    return {build: library for build, library in loaded.items() if library is not None}


def argument_pointers(arguments: tuple[Any, ...]) -> tuple[Any, list[NDArray[Any]]]:
    """CUDA's calling convention: a pointer to each argument. Keep the list until the call ends."""
    values = [
        np.array(address_of(argument), dtype=np.uint64)
        if isinstance(argument, np.ndarray) and argument.dtype.names is None
        else np.asarray(argument)
        for argument in arguments
    ]
    return (ctypes.c_void_p * len(values))(*map(address_of, values)), values


class NativeBackend:
    name = "native"

    def __init__(self, threads: int, build: str | None = None) -> None:
        builds = usable_builds()
        if not builds:
            raise BackendError(
                "the native kernels were not compiled; with a C++17 compiler on the PATH, run "
                "`pip install --force-reinstall --no-deps --no-cache-dir .` in the source folder"
            )
        build = build or list(builds)[-1]
        self._library = builds[build]
        self._threads = threads
        self.description = f"{threads} thread{'s' if threads > 1 else ''}, {build}"

    def prepare(self, problem: KernelProblem, count: int) -> None:
        pass

    def parallel_chains(self, problem: KernelProblem, long: bool = False) -> int:
        """A huge network's chains are short of steps, so several threads share each."""
        members = min(problem.width // (4 * _LEAST_LANES), self._threads // 2)
        return self._threads // max(1, members * long)

    def place(self, problem: KernelProblem, count: int) -> Placement:
        members = members_for(problem, count, self._threads, _LEAST_LANES)
        fitting = _WORKSPACE_BYTES // Placement(1).team_bytes(problem)
        return Placement(count if count <= fitting else min(count, self._threads), members)

    def open(self, problem: KernelProblem, count: int, first_id: int = 0, like: int = 0) -> Chains:
        placement = self.place(problem, like or count)
        placement = placement._replace(teams=min(count, placement.teams))
        return CompiledChains(self, problem, count, first_id, placement)

    def matcher(self, clues: Clues) -> Matcher:
        return CompiledMatcher(self, clues, self._threads)

    def all_pairs(self, lists: PairLists) -> AllPairs:
        return CompiledAllPairs(self, lists, self._threads, self._threads * _STRIPE_BYTES)

    def pair_kernels(self, graphs: SmallGraphs) -> PairKernels:
        return CompiledPairKernels(self, graphs, self._threads)

    def product(self, left: Floats, right: Floats) -> Floats:
        """The command keeps BLAS to one thread, whose others would spin beside the chains."""
        parts = np.array_split(left, max(1, min(self._threads, len(left) // _LEAST_ROWS)))
        if len(parts) == 1:
            return left @ right
        with ThreadPoolExecutor(len(parts)) as threads:
            return np.concatenate(list(threads.map(lambda rows: rows @ right, parts)))

    def upload(self, array: NDArray[Any]) -> NDArray[Any]:
        if is_constant(array):
            return array
        buffer = self.zeros(array.shape, array.dtype)
        buffer[...] = array
        return buffer

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
        return aligned_zeros(shape, dtype)

    def download(self, buffer: NDArray[Any]) -> NDArray[Any]:
        return buffer.copy()

    def address(self, buffer: NDArray[Any]) -> int:
        return address_of(buffer)

    def grid_of_warps(self, warps: int) -> Grid:
        return Grid(warps)

    def launch(self, kernel: str, grid: Grid, *arguments: Any) -> None:
        pointers, _values = argument_pointers(arguments)
        shape = grid.blocks, self._threads, grid.together
        if failure := self._library.sana_launch(kernel.encode(), pointers, *shape):
            raise BackendError(
                f"the native build has no kernel {kernel}; reinstall sana-gpu"
                if failure == 1
                else f"the system refused {grid.blocks} threads; give fewer with --threads"
            )
