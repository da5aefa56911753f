"""Builds the native kernels. Each library is optional, so an install with no compiler succeeds."""

import copy
import runpy
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

native = runpy.run_path("kernels/host/builds.py")
builds: dict[str, list[str]] = native["BUILDS"]


class BuildSideBySide(build_ext):
    """The libraries share one source file, so each needs its own folder for the object file."""

    def build_extensions(self) -> None:
        self.parallel = len(builds)
        super().build_extensions()

    def build_extension(self, ext: Extension) -> None:
        own = copy.copy(self)
        own.build_temp = str(Path(self.build_temp, ext.name))
        build_ext.build_extension(own, ext)


sources = sorted(str(path) for path in Path("kernels").rglob("*") if path.is_file())
setup(
    cmdclass={"build_ext": BuildSideBySide},
    ext_modules=[
        Extension(
            f"sana_gpu.backends.compiled._kernels_{name}",
            [native["SOURCE"]],
            depends=sources,
            extra_compile_args=flags,
            extra_link_args=["-pthread"],
            language="c++",
            optional=True,
        )
        for name, flags in builds.items()
    ],
)
