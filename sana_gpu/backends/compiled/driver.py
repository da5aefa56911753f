"""NVIDIA's driver, without CuPy.

CuPy holds Python's lock while it starts the driver and makes a context, which takes seconds and
would halt a run that goes on beside it. ctypes does not hold it, and leaves CuPy nothing to wait
for. Failures are left for CuPy to meet and name.
"""

import ctypes
import os
from functools import cache

LIBRARY = "nvcuda.dll" if os.name == "nt" else "libcuda.so.1"


@cache  # a failed search of the library path takes as long as a tenth of a small alignment
def _opened(library: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(library)
    except OSError:
        return None


def load() -> ctypes.CDLL | None:
    return _opened(LIBRARY)


def start() -> None:
    if library := load():
        library.cuInit(0)


def make_context(number: int) -> None:
    device, context = ctypes.c_int(), ctypes.c_void_p()
    if (library := load()) and library.cuDeviceGet(ctypes.byref(device), number) == 0:
        library.cuDevicePrimaryCtxRetain(ctypes.byref(context), device)
