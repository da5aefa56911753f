"""Compiles the emulator around a copy of the kernels, once for each content."""

import hashlib
import os
import subprocess
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
KERNELS = ROOT / "kernels"
COMPILER = os.environ.get("CXX", "c++")
# The fibers jump between stacks, which a fortified longjmp refuses.
FLAGS = ["-std=c++17", "-O1", "-fPIC", "-U_FORTIFY_SOURCE", "-ffp-contract=off"]


def build_emulator(kernels=KERNELS, flags=()):
    sources = sorted([*kernels.rglob("*.*"), *HERE.glob("*.h"), HERE / "launcher.cpp"])
    content = b"".join(path.read_bytes() for path in sources) + repr([FLAGS, flags]).encode()
    library = ROOT / "build" / "emulator" / f"{hashlib.sha256(content).hexdigest()[:16]}.so"
    if not library.exists():
        library.parent.mkdir(parents=True, exist_ok=True)
        partial = library.with_suffix(f".{os.getpid()}")
        command = [COMPILER, *FLAGS, *flags, "-shared", f"-I{kernels}", HERE / "launcher.cpp"]
        subprocess.run([*command, "-o", partial], check=True)
        partial.replace(library)
    return library
