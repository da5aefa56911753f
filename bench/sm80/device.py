"""The simulator, dressed as just enough of CuPy for the project's own CudaBackend to drive it."""

import ctypes
import json
import math
import weakref
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from sana_gpu.backends.compiled.cuda import CudaBackend

from . import latencies
from .toolchain import MachineCode, ToolError, simulator_library

_ALIGNMENT = 512  # as in CuPy's memory pool
_PROPERTIES = {
    "name": b"simulated A100",
    "multiProcessorCount": latencies.MULTIPROCESSORS,
    "sharedMemPerMultiprocessor": latencies.SHARED_BYTES,
    "sharedMemPerBlockOptin": latencies.SHARED_BYTES - latencies.RESERVED_BYTES,
    "cooperativeLaunch": 1,
    "major": 8,
    "minor": 0,
    "totalGlobalMem": 40 << 30,
}


class Outcome(NamedTuple):
    """Of one launch."""

    counters: dict[str, int]  # COUNTERS in sim/machine.h
    phases: list[list[int]]  # the number of a barrier instruction; cycles; warp instructions
    executed: list[int]  # how often, for each instruction


class Buffer:
    """A CuPy array. Global memory is the host's own, so it is a NumPy array underneath."""

    def __init__(self, array: np.ndarray) -> None:
        self.array, self.shape = array, array.shape
        self.data = SimpleNamespace(ptr=array.ctypes.data if array.size else 0)

    def get(self) -> np.ndarray:
        return self.array.copy()


def _packed(arguments: Sequence[Any]) -> bytes:
    packed = b""
    for value in arguments:
        if isinstance(value, Buffer):
            value = np.uint64(value.data.ptr)
        elif isinstance(value, np.ndarray) and value.dtype.names is None:  # a native buffer
            value = np.uint64(value.ctypes.data)
        packed += bytes(-len(packed) % value.dtype.alignment) + value.tobytes()
    return packed


def _l1_bytes(shared: int, neighbours: int) -> int:
    needed = neighbours * (shared + latencies.RESERVED_BYTES)
    return latencies.L1_AND_SHARED_BYTES - min(c for c in latencies.CARVE_OUTS if c >= needed)


class Simulator:
    """One for each process, because the library's state is global."""

    def __init__(self, scenario: str = "mid") -> None:
        self._library = simulator_library()
        self._library.launch.restype = ctypes.c_char_p
        for name, latency in latencies.LATENCIES.items():
            self._set(name, getattr(latency, scenario))
        self.code: dict[str, MachineCode] = {}  # by kernel, like the next
        self.executed: dict[str, np.ndarray] = {}  # over all launches
        self.last: Outcome | None = None
        self.neighbours = 1  # blocks that share a multiprocessor, in the launches to come
        self.cuda = SimpleNamespace(
            Device=lambda _: SimpleNamespace(use=lambda: None),
            runtime=SimpleNamespace(getDeviceProperties=lambda _: _PROPERTIES),
            # Teams have one block on each multiprocessor, which the launch bounds make room for.
            driver=SimpleNamespace(occupancyMaxActiveBlocksPerMultiprocessor=lambda *_: 1),
        )
        self.backend = CudaBackend(self, 0)

    def _set(self, name: str, value: int) -> None:
        if not self._library.set(name.encode(), ctypes.c_int64(value)):
            raise ToolError(f"{name} is not among the SETTINGS in sim/machine.h")

    def allow(self, array: np.ndarray, allowed: bool = True) -> None:
        """Kernels may touch only the memory that has been allowed."""
        address, size = array.ctypes.data, array.nbytes * allowed
        self._library.allow(ctypes.c_uint64(address), ctypes.c_uint64(size))

    def load(self, source: str, options: Sequence[str], names: Sequence[str]) -> None:
        code = MachineCode(source, options, names)
        self._library.load(bytes(code.sass))
        self.code |= dict.fromkeys(names, code)

    def launch(
        self,
        name: str,
        blocks: int,
        threads: int,
        arguments: Sequence[Any],
        shared: int = 0,
        together: bool = False,
        l1_bytes: int | None = None,
    ) -> Outcome:
        self._set("l1_bytes", l1_bytes or _l1_bytes(shared, self.neighbours))
        self._set("neighbours", self.neighbours)
        code, packed = self.code[name], _packed(arguments)
        banks = packed, len(packed), code.constants(name), len(code.constants(name))
        shape = map(int, (blocks, threads, shared, together))
        answer = self._library.launch(code.mangled[name].encode(), *banks, *shape).decode()
        if not answer.startswith("{"):
            raise ToolError(f"{name}: {answer}")
        self.last = Outcome(**json.loads(answer))
        self.executed[name] = self.executed.get(name, 0) + np.array(self.last.executed)
        return self.last

    # The rest has CuPy's names.

    def zeros(self, shape: tuple[int, ...], dtype: Any) -> Buffer:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        raw = np.zeros(size + 2 * _ALIGNMENT, np.uint8)
        skipped = -raw.ctypes.data % _ALIGNMENT
        buffer = Buffer(raw[skipped : skipped + size].view(dtype).reshape(shape))
        self.allow(buffer.array)
        weakref.finalize(buffer, self.allow, buffer.array, False)
        return buffer

    def asarray(self, array: np.ndarray) -> Buffer:
        buffer = self.zeros(array.shape, array.dtype)
        buffer.array[...] = array
        return buffer

    def matmul(self, left: Buffer, right: Buffer) -> Buffer:
        """cuBLAS's, which is not simulated."""
        return self.asarray(left.array @ right.array)

    def RawModule(
        self,
        *,
        code: str,
        options: Sequence[str],
        name_expressions: Sequence[str],
        enable_cooperative_groups: bool,
    ) -> SimpleNamespace:
        def get_function(name: str) -> Any:
            def call(grid: Any, block: Any, arguments: Any, shared_mem: int = 0) -> None:
                shape = grid[0], block[0]
                self.launch(name, *shape, arguments, shared_mem, enable_cooperative_groups)

            vars(call)["kernel"] = SimpleNamespace(ptr=0)
            return call

        self.load(code, options, name_expressions)
        return SimpleNamespace(get_function=get_function)
