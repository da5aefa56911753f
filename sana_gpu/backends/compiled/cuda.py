"""The CUDA back end: kernels/ compiled by NVRTC through CuPy."""

import hashlib
import os
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ... import clock
from ...errors import BackendError
from ...model.arrays import Floats
from ..interface import Chains, Clues, Matcher, Problem
from . import layout
from .chains import KERNELS, CompiledChains, kernel_name
from .matcher import MATCH_KERNELS, CompiledMatcher, workshop_length
from .placement import WARP, Grid, Placement, members_for

COMPILER_OPTIONS = ("--std=c++17",)
INSTALL = (
    'run `pip install ".[cuda12]"` in the source folder, or ".[cuda13]" if nvidia-smi shows CUDA 13'
)
_PLAIN_SHARED = 48 << 10  # bytes that a block may have without asking for more
_MATCHING_WARPS = 16  # on each multiprocessor
_MOST_BLOCKS = 16  # likewise; no GPU allows fewer
_LEAST_LANES = 256  # with fewer, a block would mostly wait for the others
_THREADS_PER_LANE = 4  # more would find nothing to do
_RESERVED_SHARED = 1 << 10  # by the driver, for each block
_HUB_BYTES = 1 << 28  # for the rows of hubs in soft matching
_OLDEST = 60  # compute capability
_MEMORY_SHARE = 0.7  # the rest is for the problem, the donors and the vote
_WORKSHOP_SHARE = 0.1


def kernel_folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parents[2]
    inside = package / "kernels"
    return inside if inside.is_dir() else package.parent / "kernels"


@cache
def kernel_source() -> str:
    """One text, because CuPy's cache would not notice a change in an included file."""
    seen: set[str] = set()

    def included(name: str) -> str:
        if name in seen or name.startswith("host/"):
            return ""
        seen.add(name)
        text = (kernel_folder() / name).read_text(encoding="utf-8").replace("#pragma once\n", "")
        return re.sub(r'#include "(.+)"', lambda match: included(match[1]), text)

    return included("kernels.cu")


def cache_folder() -> str:
    return os.environ.get("CUPY_CACHE_DIR") or os.path.expanduser("~/.cupy/kernel_cache")


def _ensure_cache_folder() -> None:
    """CuPy's import fails on a read-only home. It renames files into place, so jobs can share."""
    folder = cache_folder()
    try:
        os.makedirs(folder, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        import atexit
        import shutil

        # A fresh private folder: another user could plant code in one with a known name.
        os.environ["CUPY_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="sana-gpu-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def import_cupy() -> Any:
    if find_spec("cupy") is None:
        raise BackendError(f"CuPy is not installed; {INSTALL}")
    _ensure_cache_folder()
    try:
        import cupy
    except (ImportError, OSError) as error:
        raise BackendError(f"CuPy does not load ({_first_line(error)}); {INSTALL}") from error
    return cupy


def _first_line(error: BaseException) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =")]
    lines = [line for line in lines if "error:" in line] or lines  # of a compiler's log
    return lines[0] if lines else type(error).__name__


def has_driver() -> bool:
    """A quick look that spares machines with no GPU the import of CuPy."""
    import ctypes

    try:
        ctypes.CDLL("nvcuda.dll" if os.name == "nt" else "libcuda.so.1")
    except OSError:
        return False
    return True


def usable_devices(devices: Sequence[int] | None) -> list[int]:
    """Numbers are CUDA's, which follow CUDA_VISIBLE_DEVICES. None stands for all. Opens none."""
    try:
        present = import_cupy().cuda.runtime.getDeviceCount()
    except BackendError:
        raise
    except RuntimeError as error:
        cause = _first_line(error)
        raise BackendError(f"no usable GPU ({cause}); with a driver, {INSTALL}") from error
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


def most_threads(problem: Problem) -> int:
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
        self._multiprocessors = max(1, int(properties["multiProcessorCount"] * _mps_share()))
        self._shared = int(properties["sharedMemPerMultiprocessor"])
        self._block_shared = int(properties["sharedMemPerBlockOptin"])
        self._cooperative = bool(properties["cooperativeLaunch"])
        self._memory = int(properties["totalGlobalMem"])
        self.description = f"GPU {number}, {properties['name'].decode()}"
        if 10 * properties["major"] + properties["minor"] < _OLDEST:
            found = "compute capability {major}.{minor}".format(**properties)
            raise BackendError(f"{self.description} is too old: it has {found}, and 6.0 is needed")

    @contextmanager
    def _current(self) -> Iterator[None]:
        try:
            # Not `with Device`: its exit returns to GPU 0, which opens a context there.
            self._cupy.cuda.Device(self._number).use()
            yield
        except MemoryError:
            raise
        except Exception as error:  # CuPy's compiler, driver and runtime errors share no base
            raise BackendError(f"GPU {self._number} failed: {_first_line(error)}") from error

    def _placed(self, problem: Problem, count: int, most_members: int) -> Placement:
        units, room = self._multiprocessors, most_threads(problem)
        members = min(members_for(problem, count, units, _LEAST_LANES), most_members)
        neighbours = min(-(-count // units), _MOST_BLOCKS)
        placement = Placement(min(count, units * neighbours), members)
        threads = min(room // neighbours, _THREADS_PER_LANE * placement.lanes(problem))
        placement = placement._replace(threads=threads // WARP * WARP)
        shared = max(0, min(self._block_shared, self._shared // neighbours - _RESERVED_SHARED))
        stays_out = members > 1 or (layout.is_large(problem) and problem.kinds is None)
        options = (placement._replace(staged=staged) for staged in (2, 1, 0)[stays_out:])
        return next(option for option in options if option.shared_bytes(problem) <= shared)

    def _resident_blocks(self, problem: Problem, placement: Placement) -> int:
        """How many blocks of every kernel that teams run the driver can keep resident."""
        driver, names = self._cupy.cuda.driver, self._names(problem, placement)
        self._compile(names, True)
        shape = placement.threads, placement.shared_bytes(problem)
        with self._current():
            functions = [self._ready(name, True, shape[1]).kernel.ptr for name in names]
            each = [driver.occupancyMaxActiveBlocksPerMultiprocessor(f, *shape) for f in functions]
        return min(each) * self._multiprocessors

    def place(self, problem: Problem, count: int) -> Placement:
        """All chains run at once if they can. The fewer they are, the more threads each gets."""
        placement = self._placed(problem, count, self._multiprocessors if self._cooperative else 1)
        while placement.members > 1 and placement.grid().blocks > (
            resident := self._resident_blocks(problem, placement)
        ):
            fewer = min(placement.members - 1, resident // placement.teams)
            placement = self._placed(problem, count, max(1, fewer))
        return placement

    @staticmethod
    def _names(problem: Problem, placement: Placement) -> list[str]:
        return [kernel_name(name, layout.variant(problem), placement.staged) for name in KERNELS]

    def is_compiled(self, problem: Problem) -> bool:
        """Whether an earlier run has left these kernels in CuPy's cache."""
        return self._receipt(problem).exists()

    def _receipt(self, problem: Problem) -> Path:
        """CuPy has no way to ask its cache, so an empty file beside it tells what is there."""
        what = kernel_source(), layout.variant(problem), self.description.partition(",")[2]
        return Path(cache_folder(), f"sana-gpu-{hashlib.sha256(repr(what).encode()).hexdigest()}")

    def parallel_chains(self, problem: Problem, long: bool = False) -> int:
        """A round that is wider than a block is better spread over several multiprocessors."""
        room, width = most_threads(problem), problem.width
        threads = _THREADS_PER_LANE * width if long else width
        busy = self._multiprocessors * min(_MOST_BLOCKS, max(1, room // threads))
        each = 4 * layout.state_length(problem) + Placement(1, 1, room).team_bytes(problem)
        fitting = int(_MEMORY_SHARE * self._memory) // each
        return max(1, min(busy // max(1, width // 1024), fitting))

    def open(self, problem: Problem, count: int, first_id: int = 0, like: int = 0) -> Chains:
        placement = self.place(problem, like or count)
        placement = placement._replace(teams=min(count, placement.teams))
        for together in {False, placement.members > 1}:
            self._compile(self._names(problem, placement), together)
        with suppress(OSError):
            self._receipt(problem).touch()
        return CompiledChains(self, problem, count, first_id, placement)

    def matcher(self, clues: Clues) -> Matcher:
        self._compile([f"sana::{kernel}" for kernel in MATCH_KERNELS], False)
        fitting = int(_WORKSHOP_SHARE * self._memory) // (4 * workshop_length(clues))
        workers = min(self._multiprocessors * _MATCHING_WARPS, fitting)
        return CompiledMatcher(self, clues, max(1, workers), _HUB_BYTES // (4 * clues.n2))

    def product(self, left: Floats, right: Floats) -> Floats:
        with self._current():
            return np.asarray(self._cupy.matmul(*map(self._cupy.asarray, (left, right))).get())

    def _compile(self, names: list[str], together: bool) -> None:
        if names := [name for name in names if (name, together) not in self._kernels]:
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
