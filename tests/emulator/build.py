"""Compiles the emulator around a copy of the kernels, once for each content."""

import fcntl
import hashlib
import os
import subprocess
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
KERNELS = ROOT / "kernels"
RACES = HERE / "races.cpp"
COMPILER = os.environ.get("CXX", "c++")
# The fibers jump between stacks, which a fortified longjmp refuses.
FLAGS = ["-std=c++17", "-O1", "-fPIC", "-U_FORTIFY_SOURCE", "-ffp-contract=off", "-Wno-attributes"]


def build_emulator(kernels=KERNELS, flags=(), observer=None):
    """`observer` is a source file that sees every access to memory; see hooks.h."""
    sources = sorted(
        [*kernels.rglob("*.*"), *HERE.glob("*.h"), *HERE.glob("*.cpp"), *filter(None, [observer])]
    )
    content = (
        b"".join(path.read_bytes() for path in sources) + repr([FLAGS, flags, observer]).encode()
    )
    library = ROOT / "build" / "emulator" / f"{hashlib.sha256(content).hexdigest()[:16]}.so"
    library.parent.mkdir(parents=True, exist_ok=True)
    with open(library.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # the tests' workers would all build it at once
        if not library.exists():
            partial, compiled = library.with_suffix(".part"), library.with_suffix(".o")
            command = [COMPILER, *FLAGS, f"-I{kernels}", f"-I{HERE}"]
            hooks = ["-fsanitize=thread", "-fno-threadsafe-statics"] if observer else []
            subprocess.run(
                [*command, *flags, *hooks, "-c", HERE / "launcher.cpp", "-o", compiled], check=True
            )
            more = ["-O2", observer, "-ldl"] if observer else flags
            subprocess.run([*command, "-shared", *more, compiled, "-o", partial], check=True)
            partial.replace(library)
    return library
