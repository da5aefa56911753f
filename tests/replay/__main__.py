"""Runs each release's own tests, unedited and from git, against today's code.

python -m tests.replay [--changed-only] [pytest's options]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from ..conftest import DATA
from ..emulator.build import ROOT
from .releases import NOT_OF_THE_SURFACE, RELEASES, package_of


def unpack(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"error: release {commit} is not in this clone; run git fetch --unshallow")
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    (folder / "__init__.py").touch()
    # A released test may put its root on a command's path, which must not find the old package.
    (folder / "sana_gpu").rename(folder / "released")
    (folder / "pyproject.toml").unlink()


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, package_of(commit)) for commit in RELEASES]
        for commit, folder in zip(RELEASES, folders, strict=True):
            unpack(commit, folder)
        words = [sys.executable, "-m", "pytest", "-p", "tests.replay.plugin", "-q", "-rfE"]
        words += [f"--ignore-glob=*/tests/{pattern}" for pattern in NOT_OF_THE_SURFACE]
        words += ["--rootdir", scratch, *(folder / "tests" for folder in folders), *sys.argv[1:]]
        variables = {
            "PYTHONPATH": str(ROOT),
            "SANA_GPU_DATA": str(DATA.resolve()),
            "CUPY_CACHE_DIR": str(Path(scratch, "cache")),
        }
        return subprocess.run(words, cwd=scratch, env=os.environ | variables).returncode


if __name__ == "__main__":
    sys.exit(main())
