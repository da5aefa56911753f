"""The few CuPy calls that the cuda back end makes, run on the warp emulator.

It is stricter than CuPy, which checks nothing about a kernel's arguments.
"""

import ctypes
import time
import warnings
import weakref
from types import SimpleNamespace

import numpy as np

from sana_gpu.backends.compiled.cuda import kernel_source
from sana_gpu.backends.compiled.native import argument_pointers


class OutOfMemoryError(MemoryError):
    pass


class DeviceArray:
    """Offers no arithmetic, indexing or conversion, so any use on the host fails."""

    def __init__(self, memory, device):
        self._memory = memory
        self._device = device
        self.shape = memory.shape
        self.data = SimpleNamespace(ptr=memory.ctypes.data if memory.size else 0)

    def get(self):
        return self._memory.copy()

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was used on the host")


class Kernel:
    def __init__(self, stand_in, name, together):
        self._launch = stand_in.launch
        self._own = name, stand_in.current
        self._together = together
        self._stand_in = stand_in
        self.kernel = SimpleNamespace(ptr=id(self))
        self.max_dynamic_shared_size_bytes = 48 << 10

    def __call__(self, grid, block, args, *, shared_mem=0):
        assert shared_mem <= self.max_dynamic_shared_size_bytes
        most = self._stand_in.occupancy(block[0]) * self._stand_in.multiprocessors
        if self._together and grid[0] > most:  # CuPy does not refuse it
            warnings.warn(f"The grid size will be reduced from {grid[0]} to {most}", stacklevel=1)
            grid = (most,)
        self._launch(*self._own, grid, block, args, shared_mem, self._together)


class StandIn:
    def __init__(
        self, library, devices=1, shuffled=False, memory=1 << 30, multiprocessors=1, shared=0
    ):
        self.library = ctypes.CDLL(str(library))
        self.library.emulator_signature.restype = ctypes.c_char_p
        self.library.emulator_launch.restype = ctypes.c_char_p
        self._watch = getattr(self.library, "emulator_watch", lambda *_: None)
        self.shuffled = shuffled
        self.multiprocessors = multiprocessors
        self.occupancy = lambda threads: 1  # blocks on a multiprocessor
        self.capability = 8, 0
        self.touched = set()
        self.compiles = True
        self.nvrtc_version = 12, 9
        self.opening_seconds = 0  # of each device, when it is first used
        self.compiling_seconds = 0  # of each module that is not in the cache
        self.cache = set()  # CuPy's, which goes by a module's whole list of names
        self.free = [memory] * devices
        self.current = None
        self.launches = [0] * devices
        self.fail_after = None  # launches, after which the device is lost
        self.full_after = None  # launches, after which another job has all its memory
        stand_in = self

        class Device:
            def __init__(self, device=None):
                assert 0 <= device < devices
                self.device = device

            def use(self):
                time.sleep(stand_in.opening_seconds * (self.device not in stand_in.touched))
                stand_in.current = self.device
                stand_in.touched.add(self.device)

        def properties(device):
            return {
                "name": b"Emulated",
                "multiProcessorCount": multiprocessors,
                "sharedMemPerMultiprocessor": shared + 1024,
                "sharedMemPerBlockOptin": shared,
                "cooperativeLaunch": 1,
                "major": self.capability[0],
                "minor": self.capability[1],
                "totalGlobalMem": 1 << 30,
            }

        runtime = SimpleNamespace(getDeviceCount=lambda: devices, getDeviceProperties=properties)
        driver = SimpleNamespace(
            occupancyMaxActiveBlocksPerMultiprocessor=lambda _, size, shared: self.occupancy(size)
        )
        nvrtc = SimpleNamespace(getVersion=lambda: self.nvrtc_version)
        self.cuda = SimpleNamespace(Device=Device, runtime=runtime, driver=driver, nvrtc=nvrtc)
        self.cuda.set_allocator = lambda allocator=None: None  # it has no pool

    def _allocate(self, memory):
        device = self.current
        if self.full_after is not None and sum(self.launches) >= self.full_after:
            raise OutOfMemoryError("Out of memory allocating")
        if memory.nbytes > self.free[device]:
            raise OutOfMemoryError("Out of memory allocating")
        self.free[device] -= memory.nbytes
        array = DeviceArray(memory, device)
        weakref.finalize(array, self._release, device, memory)
        self._watch(ctypes.c_size_t(memory.ctypes.data), ctypes.c_size_t(memory.nbytes))
        return array

    def _release(self, device, memory):
        self.free[device] += memory.nbytes
        self._watch(ctypes.c_size_t(memory.ctypes.data), ctypes.c_size_t(0))

    def asarray(self, a):
        return self._allocate(np.array(a, order="K"))

    def zeros(self, shape, dtype):
        return self._allocate(np.zeros(shape, dtype))

    def matmul(self, x1, x2):
        assert x1._device == x2._device == self.current
        # In another order than the host's, which must not show.
        return self._allocate(x1._memory[:, ::-1] @ x2._memory[::-1])

    def RawModule(self, *, code, options, name_expressions, enable_cooperative_groups=False):
        assert code == kernel_source()
        assert isinstance(options, tuple)

        def get_function(name):
            assert name in name_expressions
            if not self.compiles:
                raise RuntimeError("NVRTC_ERROR_COMPILATION")
            if self.nvrtc_version >= (13,) and self.capability < (7, 5):
                raise RuntimeError("nvrtc: error: invalid value for --gpu-architecture (-arch)")
            if (key := (*name_expressions, enable_cooperative_groups)) not in self.cache:
                time.sleep(self.compiling_seconds)
                self.cache.add(key)
            return Kernel(self, name, enable_cooperative_groups)

        return SimpleNamespace(get_function=get_function)

    def _code(self, argument):
        if isinstance(argument, DeviceArray):
            if argument._device != self.current or not argument._memory.flags.c_contiguous:
                raise TypeError("an array is strided, or is on another device")
            return "*" + argument._memory.dtype.str[1:]
        is_struct = isinstance(argument, np.ndarray) and argument.dtype.names and argument.size == 1
        if is_struct or isinstance(argument, np.number):
            return argument.dtype.str[1:]
        raise TypeError(f"a {type(argument).__name__} was passed to a kernel")

    def launch(self, name, device, grid, block, args, shared_mem=0, together=False):
        expected = self.library.emulator_signature(name.encode()).decode().split()
        found = [self._code(argument) for argument in args]
        if found != expected:
            raise TypeError(f"{name} takes {expected}, not {found}")
        assert device == self.current
        assert grid[0] > 0
        assert block[0] % 32 == 0
        assert block[0] <= 1024
        assert not together or grid[0] <= min(8, self.multiprocessors)
        self.launches[device] += 1
        if self.fail_after is not None and sum(self.launches) > self.fail_after:
            raise RuntimeError("CUDA_ERROR_LAUNCH_FAILED: unspecified launch failure")
        plain = tuple(a._memory if isinstance(a, DeviceArray) else a for a in args)
        pointers, _values = argument_pointers(plain)
        shape = (*grid, *block, shared_mem, self.shuffled, together)
        if fault := self.library.emulator_launch(name.encode(), pointers, *shape):
            raise RuntimeError(fault.decode())
