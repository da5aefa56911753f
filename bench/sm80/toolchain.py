"""Builds the simulator and the kernels' machine code, into a cache in the temporary folder."""

import ctypes
import hashlib
import json
import os
import re
import struct
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path

INSTALL = 'pip install -e ".[nvrtc,simulator]"'
# CuPy adds the first three to the project's own options. Line numbers only serve to name phases.
NVRTC_OPTIONS = ("-ftz=true", "-arch=sm_80", "--device-as-default-execution-space", "-lineinfo")
# A fused multiply-add on the host would round otherwise than a separate FMUL and FADD.
CXX_OPTIONS = ("-std=c++17", "-O2", "-ffp-contract=off", "-shared", "-fPIC")


class ToolError(Exception):
    """Shown without a traceback."""


def _cached(what: str, key: object, build: Callable[[Path], None]) -> Path:
    """The folder that `build` has filled for this key. An interrupted build leaves none."""
    root = Path(tempfile.gettempdir()) / f"sana-sm80-{os.getuid()}"
    root.mkdir(mode=0o700, exist_ok=True)
    status = root.lstat()
    if status.st_uid != os.getuid() or status.st_mode & 0o022:  # code is loaded from it
        raise ToolError(f"others can write to {root}; set TMPDIR to another folder")
    folder = root / hashlib.sha256(repr(key).encode()).hexdigest()[:24]
    if not folder.is_dir():
        print(f"compiling {what}", file=sys.stderr, flush=True)
        with tempfile.TemporaryDirectory(dir=root) as scratch:
            draft = Path(scratch) / "draft"
            draft.mkdir()
            build(draft)
            try:
                draft.rename(folder)
            except OSError:
                if not folder.is_dir():  # otherwise another run was first
                    raise
    return folder


def _run(*command: object, env: dict[str, str] | None = None) -> str:
    try:
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=env)
    except OSError as error:
        raise ToolError(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode:
        raise ToolError(f"{command[0]} failed:\n{done.stderr}")
    return done.stdout


def _nvidia_file(pattern: str) -> Path:
    spec = find_spec("nvidia")
    for folder in (spec and spec.submodule_search_locations) or ():
        for path in sorted(Path(folder).glob(pattern)):
            return path
    raise ToolError(f"{Path(pattern).name} is missing; run `{INSTALL}`")


def _disassemble(program: str, *arguments: object) -> str:
    folder = _nvidia_file("*/bin/nvdisasm").parent  # cuobjdump looks for it on the PATH
    path = f"{folder}{os.pathsep}{os.environ.get('PATH', '')}"
    return _run(_nvidia_file(f"*/bin/{program}"), *arguments, env=os.environ | {"PATH": path})


@cache
def _nvrtc() -> ctypes.CDLL:
    # NVRTC opens its built-ins by bare name, which works only if they are loaded already.
    ctypes.CDLL(str(_nvidia_file("cuda_nvrtc/lib/libnvrtc-builtins.so.*")), ctypes.RTLD_GLOBAL)
    return ctypes.CDLL(str(_nvidia_file("cuda_nvrtc/lib/libnvrtc.so.12")))


def _compile(source: str, options: Sequence[str], names: Sequence[str], folder: Path) -> None:
    nvrtc, program = _nvrtc(), ctypes.c_void_p()

    def output(what: str) -> bytes:
        size = ctypes.c_size_t()
        getattr(nvrtc, f"nvrtcGet{what}Size")(program, ctypes.byref(size))
        buffer = ctypes.create_string_buffer(size.value)
        getattr(nvrtc, f"nvrtcGet{what}")(program, buffer)
        return buffer.raw

    def mangled(name: str) -> str:
        text = ctypes.c_char_p()
        nvrtc.nvrtcGetLoweredName(program, name.encode(), ctypes.byref(text))
        return (text.value or b"").decode()

    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"kernels.cu", 0, None, None)
    for name in names:
        nvrtc.nvrtcAddNameExpression(program, name.encode())
    words = (ctypes.c_char_p * len(options))(*(option.encode() for option in options))
    if nvrtc.nvrtcCompileProgram(program, len(options), words):
        raise ToolError("NVRTC failed:\n" + output("ProgramLog").decode().rstrip("\0"))
    (folder / "kernels.cubin").write_bytes(output("CUBIN"))
    (folder / "names.json").write_text(json.dumps({name: mangled(name) for name in names}))
    nvrtc.nvrtcDestroyProgram(ctypes.byref(program))
    sass = _disassemble("cuobjdump", "-sass", folder / "kernels.cubin")
    (folder / "kernels.sass").write_text(sass)


def _elf_sections(image: bytes) -> dict[str, bytes]:
    (table,) = struct.unpack_from("<Q", image, 40)
    count, names_index = struct.unpack_from("<HH", image, 60)
    headers = [struct.unpack_from("<I20xQQ", image, table + 64 * i) for i in range(count)]
    names = headers[names_index][1]
    return {
        image[names + name : image.index(0, names + name)].decode(): image[start : start + size]
        for name, start, size in headers
    }


class MachineCode:
    """Kernels compiled for sm_80. They are known by their C++ names, as in `sana::anneal<0>`."""

    def __init__(self, source: str, options: Sequence[str], names: Sequence[str]) -> None:
        options = (*options, *NVRTC_OPTIONS)
        compiler = _nvidia_file("cuda_nvrtc/lib/libnvrtc-builtins.so.*").name  # has the version
        folder = _cached(
            " ".join(name.removeprefix("sana::") for name in names),
            (source, options, list(names), compiler),
            lambda folder: _compile(source, options, names, folder),
        )
        self.source = source
        self.sass, self._cubin = folder / "kernels.sass", folder / "kernels.cubin"
        self.mangled: dict[str, str] = json.loads((folder / "names.json").read_text())
        self._sections = _elf_sections(self._cubin.read_bytes())

    def constants(self, name: str) -> bytes:
        """Constant bank 2, where the compiler puts its own tables."""
        return self._sections.get(f".nv.constant2.{self.mangled[name]}", b"")

    def source_lines(self, name: str) -> dict[int, list[int]]:
        """By instruction number: its line in the source, then those at which it was inlined."""
        listing = _disassemble("nvdisasm", "--print-code", "--print-line-info-inline", self._cubin)
        section = listing.split(f"\n.text.{self.mangled[name]}:", 1)[1].split("\n.text.", 1)[0]
        found: dict[int, list[int]] = {}
        pending: list[int] = []
        current: list[int] = []
        for text in section.splitlines():
            if place := re.match(r'\s*//## File "(.*?)", line (\d+)', text):
                pending += [int(place[2])] if place[1].endswith("kernels.cu") else []
            elif address := re.match(r"\s*/\*([0-9a-f]+)\*/", text):
                current, pending = pending or current, []
                found[int(address[1], 16) // 16] = current
        return found


def simulator_library() -> ctypes.CDLL:
    sources, compiler = Path(__file__).resolve().parent / "sim", os.environ.get("CXX", "c++")
    key = compiler, CXX_OPTIONS, [path.read_bytes() for path in sorted(sources.iterdir())]

    def build(folder: Path) -> None:
        _run(compiler, *CXX_OPTIONS, sources / "sim.cpp", "-o", folder / "sim.so")

    return ctypes.CDLL(str(_cached("the simulator", key, build) / "sim.so"))
