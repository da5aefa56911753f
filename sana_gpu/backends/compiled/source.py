"""The kernels' source for NVRTC, and what CuPy's cache holds of it."""

import hashlib
import os
import re
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path


def kernel_folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parents[2]
    inside = package / "kernels"
    return inside if inside.is_dir() else package.parent / "kernels"


@cache
def kernel_source() -> str:
    """One text, because CuPy's cache would not notice a change in an included file."""
    seen: set[Path] = set()

    def included(path: Path) -> str:
        if (path := path.resolve()) in seen or path.parent.name == "host":
            return ""
        seen.add(path)
        text = path.read_text(encoding="utf-8").replace("#pragma once\n", "")
        return re.sub(r'#include "(.+)"', lambda match: included(path.parent / match[1]), text)

    return included(kernel_folder() / "kernels.cu")


def cache_folder() -> str:
    return os.environ.get("CUPY_CACHE_DIR") or os.path.expanduser("~/.cupy/kernel_cache")


def is_cache_writable() -> bool:
    """CuPy renames files into place, so jobs can share the folder."""
    try:
        os.makedirs(cache_folder(), exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        return False
    return True


def ensure_cache_folder() -> None:
    """CuPy's import fails on a read-only home."""
    if not is_cache_writable():
        import atexit
        import shutil

        # A fresh private folder: another user could plant code in one with a known name.
        os.environ["CUPY_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="sana-gpu-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def _receipt(variant: int | str) -> Path:
    """CuPy has no way to ask its cache, so an empty file beside it tells what is there."""
    digest = hashlib.sha256(kernel_source().encode()).hexdigest()
    return Path(cache_folder(), f"sana-gpu-{digest}-{variant}")


def mark_compiled(variant: int | str) -> None:
    with suppress(OSError):
        _receipt(variant).touch()


def is_compiled(variant: int | str) -> bool:
    """Whether an earlier run has left these kernels in the cache. It needs no GPU to be open."""
    return os.path.exists(_receipt(variant))
