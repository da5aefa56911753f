"""The CUDA back end: kernels/ compiled by NVRTC through CuPy."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ... import clock
from ...errors import BackendError, OutOfMemoryError
from ...numerics.arrays import Floats
from ..all_pairs import AllPairs, PairLists
from ..interface import Chains, Clues, KernelProblem, Matcher
from ..lockstep import PairKernels, SmallGraphs
from . import driver, layout
from .all_pairs import PAIR_KERNELS, CompiledAllPairs
from .chains import IN_ROUNDS, KERNELS, CompiledChains, kernel_name
from .lockstep import CompiledPairKernels, lockstep_kernels, lockstep_variant
from .matcher import MATCH_KERNELS, CompiledMatcher, workshop_length
from .placement import WARP, Grid, Placement, members_for
from .source import ensure_cache_folder, mark_compiled
from .source import kernel_folder as kernel_folder
from .source import kernel_source as kernel_source

COMPILER_OPTIONS = ("--std=c++17",)
STAGED_VARIANTS = 0, 1, 7  # the others' chains are too large for shared memory
_MATCHING = [f"sana::{kernel}" for kernel in MATCH_KERNELS]
_PAIRING = [f"sana::{kernel}" for kernel in PAIR_KERNELS]
_PLAIN_SHARED = 48 << 10  # bytes that a block may have without asking for more
_MATCHING_WARPS, _PAIRING_WARPS = 16, 32  # on each multiprocessor
_MOST_BLOCKS = 16  # likewise; no GPU allows fewer
_LEAST_LANES = 256  # with fewer, a block would mostly wait for the others
_THREADS_PER_LANE = 4  # more would find nothing to do
_RESERVED_SHARED = 1 << 10  # by the driver, for each block
_HUB_BYTES = 1 << 28  # for the rows of hubs in soft matching
_OLDEST, _OLDEST_IN_CUDA_13 = (6, 0), (7, 5)  # compute capabilities
_MEMORY_SHARE = 0.7  # the rest is for the problem, the donors and the vote
_WORKSHOP_SHARE = 0.1
_STRIPE_BYTES = 1 << 30  # a row of messages for every warp, with 10,000 nodes of degree 4


class NoGpuError(BackendError):
    """There is no GPU to open, which is no fault of a machine that was not meant to have one."""


def _has_cuda_13() -> bool:
    from importlib.metadata import distributions

    return any(distributions(name="cupy-cuda13x"))


def _install_advice() -> str:
    """CUDA 12 runs under the drivers of 13 too, and 13 has dropped the P100 and the V100."""
    first = "`pip uninstall cupy-cuda13x`, and then " if _has_cuda_13() else ""
    return f'run {first}`pip install ".[cuda12]"` in the source folder'


def import_cupy() -> Any:
    if find_spec("cupy") is None:
        raise NoGpuError(f"CuPy is not installed; {_install_advice()}")
    ensure_cache_folder()
    try:
        import cupy
    except (ImportError, OSError) as error:
        cause = _first_line(error)
        raise BackendError(f"CuPy does not load ({cause}); {_install_advice()}") from error
    return cupy


def _first_line(error: BaseException) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =")]
    lines = [line for line in lines if "error:" in line] or lines  # of a compiler's log
    return lines[0] if lines else type(error).__name__


def has_driver() -> bool:
    """A quick look that spares machines with no GPU the import of CuPy."""
    return driver.load() is not None


def usable_devices(devices: Sequence[int] | None) -> list[int]:
    """Numbers are CUDA's, which follow CUDA_VISIBLE_DEVICES. None stands for all. Opens none."""
    try:
        present = import_cupy().cuda.runtime.getDeviceCount()
    except BackendError:
        raise
    except RuntimeError as error:
        cause = _first_line(error)
        advice = ""
        if "InsufficientDriver" in cause:
            advice = "; install or update NVIDIA's driver"
            if _has_cuda_13():
                advice += f", or {_install_advice()}"
        raise NoGpuError(f"no usable GPU ({cause}){advice}") from error
    wanted = list(range(max(1, present)) if devices is None else devices)
    for number in wanted:
        if number >= present:
            raise BackendError(
                f"there is no GPU {number}: {present} visible (CUDA_VISIBLE_DEVICES)"
            )
    return wanted


def _mps_share() -> float:
    """Under MPS a process may have only a part of the multiprocessors that the device reports."""
    with suppress(ValueError):
        return min(1.0, float(os.environ.get("CUDA_MPS_ACTIVE_THREAD_PERCENTAGE", "")) / 100)
    return 1.0


def most_threads(problem: KernelProblem) -> int:
    """In a block, and for want of registers on a multiprocessor: the kernels' kMostThreads."""
    return 512 if layout.has_terms(problem) else 1024


class CudaBackend:
    name = "cuda"

    def __init__(self, cupy: Any, number: int) -> None:
        self._cupy = cupy
        self._number = number
        self._kernels: dict[tuple[str, bool], Any] = {}
        with self._current():
            properties = cupy.cuda.runtime.getDeviceProperties(number)
        self.multiprocessors = max(1, int(properties["multiProcessorCount"] * _mps_share()))
        self._shared = int(properties["sharedMemPerMultiprocessor"])
        self._block_shared = int(properties["sharedMemPerBlockOptin"])
        self._cooperative = bool(properties["cooperativeLaunch"])
        self._memory = int(properties["totalGlobalMem"])
        self.description = f"GPU {number}, {properties['name'].decode()}"
        self._check_age((properties["major"], properties["minor"]))

    def _check_age(self, capability: tuple[int, int]) -> None:
        has = "it has compute capability {}.{}".format(*capability)
        if capability < _OLDEST:
            raise BackendError(f"{self.description} is too old: {has}, and 6.0 is needed")
        with self._current():
            dropped = capability < _OLDEST_IN_CUDA_13 and self._cupy.cuda.nvrtc.getVersion()[0] > 12
        if dropped:
            advice = _install_advice()
            raise BackendError(f"{self.description} is too old for CUDA 13: {has}; {advice}")

    @contextmanager
    def _current(self) -> Iterator[None]:
        try:
            # Not `with Device`: its exit returns to GPU 0, which opens a context there.
            self._cupy.cuda.Device(self._number).use()
            yield
        except MemoryError as error:
            cause = f"GPU {self._number} is out of memory; another job may be using it"
            raise OutOfMemoryError(cause) from error
        except Exception as error:  # CuPy's compiler, driver and runtime errors share no base
            raise BackendError(f"GPU {self._number} failed: {_first_line(error)}") from error

    def _placed(self, problem: KernelProblem, count: int, most_members: int) -> Placement:
        units, room = self.multiprocessors, most_threads(problem)
        members = min(members_for(problem, count, units, _LEAST_LANES), most_members)
        neighbours = min(-(-count // units), _MOST_BLOCKS)
        placement = Placement(min(count, units * neighbours), members)
        threads = min(room // neighbours, _THREADS_PER_LANE * placement.lanes(problem))
        placement = placement._replace(threads=threads // WARP * WARP)
        shared = max(0, min(self._block_shared, self._shared // neighbours - _RESERVED_SHARED))
        stays_out = members > 1 or layout.variant(problem) not in STAGED_VARIANTS
        options = (placement._replace(staged=staged) for staged in (2, 1, 0)[stays_out:])
        return next(option for option in options if option.shared_bytes(problem) <= shared)

    def _resident_blocks(self, problem: KernelProblem, placement: Placement) -> int:
        """How many blocks of every kernel that teams run the driver can keep resident."""
        occupancy = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
        names = self._compile_chains(layout.variant(problem), placement.staged, True)
        shape = placement.threads, placement.shared_bytes(problem)
        with self._current():
            functions = [self._ready(name, True, shape[1]).kernel.ptr for name in names]
            each = [occupancy(function, *shape) for function in functions]
        return min(each) * self.multiprocessors

    def place(self, problem: KernelProblem, count: int) -> Placement:
        """All chains run at once if they can. The fewer they are, the more threads each gets."""
        placement = self._placed(problem, count, self.multiprocessors if self._cooperative else 1)
        while placement.members > 1 and placement.grid().blocks > (
            resident := self._resident_blocks(problem, placement)
        ):
            fewer = min(placement.members - 1, resident // placement.teams)
            placement = self._placed(problem, count, max(1, fewer))
        return placement

    def prepare(self, problem: KernelProblem, count: int) -> None:
        self.compile_variant(layout.variant(problem), self.place(problem, count).members > 1)

    def compile_variant(self, variant: int, for_teams: bool) -> None:
        """For every placement, since the number of chains is known only once the GPU is timed."""
        for staged in (0, 2) if variant in STAGED_VARIANTS else (0,):
            self._compile_chains(variant, staged, False)
        if for_teams:
            self._compile_chains(variant, 0, True)
        self._compile(_MATCHING, False)
        self._compile(_PAIRING, False)
        mark_compiled(variant)

    def parallel_chains(self, problem: KernelProblem, long: bool = False) -> int:
        """A round that is wider than a block is better spread over several multiprocessors."""
        room, width = most_threads(problem), problem.width
        threads = _THREADS_PER_LANE * width if long else width
        busy = self.multiprocessors * min(_MOST_BLOCKS, max(1, room // threads))
        each = 4 * layout.state_length(problem) + Placement(1, 1, room).team_bytes(problem)
        fitting = int(_MEMORY_SHARE * self._memory) // each
        return max(1, min(busy // max(1, width // 1024), fitting))

    def open(self, problem: KernelProblem, count: int, first_id: int = 0, like: int = 0) -> Chains:
        placement = self.place(problem, like or count)
        placement = placement._replace(teams=min(count, placement.teams))
        for together in {False, placement.members > 1}:
            self._compile_chains(layout.variant(problem), placement.staged, together)
        return CompiledChains(self, problem, count, first_id, placement)

    def matcher(self, clues: Clues) -> Matcher:
        self._compile(_MATCHING, False)
        fitting = int(_WORKSHOP_SHARE * self._memory) // (4 * workshop_length(clues))
        workers = min(self.multiprocessors * _MATCHING_WARPS, fitting)
        return CompiledMatcher(self, clues, max(1, workers), _HUB_BYTES // (4 * clues.n2))

    def all_pairs(self, lists: PairLists) -> AllPairs:
        self._compile(_PAIRING, False)
        workers = self.multiprocessors * _PAIRING_WARPS
        stripe_bytes = min(_STRIPE_BYTES, int(_WORKSHOP_SHARE * self._memory))
        return CompiledAllPairs(self, lists, workers, stripe_bytes)

    def compile_lockstep(self, variant: int) -> None:
        self._compile(lockstep_kernels(variant), False)
        mark_compiled(f"lockstep-{variant}")

    def pair_kernels(self, graphs: SmallGraphs) -> PairKernels:
        self.compile_lockstep(lockstep_variant(graphs))
        return CompiledPairKernels(self, graphs, self.multiprocessors)

    def product(self, left: Floats, right: Floats) -> Floats:
        with self._current():
            return np.asarray(self._cupy.matmul(*map(self._cupy.asarray, (left, right))).get())

    def _compile_chains(self, variant: int, staged: int, together: bool) -> list[str]:
        """Returns the kernels' names."""
        groups = IN_ROUNDS, [kernel for kernel in KERNELS if kernel not in IN_ROUNDS]
        modules = [[kernel_name(kernel, variant, staged) for kernel in group] for group in groups]
        for names in modules:
            self._compile(names, together)
        return [name for names in modules for name in names]

    def _compile(self, names: list[str], together: bool) -> None:
        """CuPy caches by the list of names, so each kernel must always come with the same ones."""
        if (names[0], together) not in self._kernels:
            with clock.paused(), self._current():
                module = self._cupy.RawModule(
                    code=kernel_source(),
                    options=COMPILER_OPTIONS,
                    name_expressions=names,
                    enable_cooperative_groups=together,
                )
                self._kernels |= {(name, together): module.get_function(name) for name in names}

    def upload(self, array: NDArray[Any]) -> Any:
        with self._current():
            return self._cupy.asarray(array)

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Any:
        with self._current():
            return self._cupy.zeros(shape, dtype)

    def download(self, buffer: Any) -> NDArray[Any]:
        with self._current():
            return np.asarray(buffer.get())

    def address(self, buffer: Any) -> int:
        return int(buffer.data.ptr)

    def grid_of_warps(self, warps: int) -> Grid:
        return Grid(-(-warps // 4), 4 * WARP)

    def _ready(self, kernel: str, together: bool, shared: int) -> Any:
        function = self._kernels[kernel, together]
        if shared > _PLAIN_SHARED:
            function.max_dynamic_shared_size_bytes = self._block_shared
        return function

    def launch(self, kernel: str, grid: Grid, *arguments: Any) -> None:
        with self._current(), warnings.catch_warnings():
            # CuPy warns of a cooperative grid that is too large, and then launches a smaller one.
            # A team that lacks a member would wait for ever, so the warning must stop the launch.
            warnings.filterwarnings("error", "The grid size will be reduced")
            function = self._ready(kernel, grid.together, grid.shared)
            function((grid.blocks,), (grid.threads,), arguments, shared_mem=grid.shared)
