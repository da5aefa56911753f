"""The stand-in as another process finds it: a package called cupy, and a driver."""

import ctypes
import os
import subprocess

from .build import COMPILER, HERE, ROOT
from .cupy_stand_in import StandIn

PACKAGE = """
from tests.emulator.installed import as_cupy
__getattr__ = as_cupy({library!r}, {options!r}, {settings!r}).__getattribute__
"""


def as_cupy(library, options, settings):
    """Like CuPy, it holds Python's lock while it waits for the driver."""
    stand_in, driver = StandIn(library, **options), ctypes.PyDLL("libcuda.so.1")
    vars(stand_in).update(settings)
    runtime, count = stand_in.cuda.runtime, stand_in.cuda.runtime.getDeviceCount
    runtime.getDeviceCount = lambda: driver.cuInit(0) or count()
    device, use = stand_in.cuda.Device, stand_in.cuda.Device.use
    device.use = lambda self: driver.cuDevicePrimaryCtxRetain(None, self.device) or use(self)
    return stand_in


def install(folder, library, settings=None, **options):
    """Returns the environment variables that make a process use it."""
    folder.mkdir()
    package = PACKAGE.format(library=str(library), options=options, settings=settings or {})
    (folder / "cupy.py").write_text(package)
    build = [COMPILER, "-shared", "-fPIC", HERE / "driver.cpp", "-o", folder / "libcuda.so.1"]
    subprocess.run(build, check=True)
    return {
        "PYTHONPATH": os.pathsep.join(map(str, (folder, ROOT))),
        "LD_LIBRARY_PATH": os.pathsep.join([str(folder), os.environ.get("LD_LIBRARY_PATH", "/")]),
        "CUPY_CACHE_DIR": str(folder / "cache"),
    }
