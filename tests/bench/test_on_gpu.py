"""The one script that checks a real GPU, on a bare copy of the checkout and the stand-in."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from bench import __main__ as bench
from bench import on_gpu
from bench.gpu import measured as gpu_measured
from bench.gpu.variants import PLACEMENTS, VARIANTS

from ..cases import needs_native
from ..emulator.build import COMPILER, ROOT
from ..emulator.installed import install


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@needs_native
def test_a_bare_checkout_is_built_checked_timed_and_put_on_the_page(
    emulator, tmp_path, monkeypatch, capsys
):
    ignored = shutil.ignore_patterns(".*", "build", "*.so", "*.egg-info", "__pycache__", "bench-*")
    checkout, folder = shutil.copytree(ROOT, tmp_path / "bare", ignore=ignored), tmp_path / "out"
    variables = install(tools := tmp_path / "gpu", emulator, multiprocessors=2, shared=1 << 17)
    script(tools / "hasty-c++", f'exec {COMPILER} "$@" -O0')
    # It runs the command for memcheck alone, since once is enough to show that it works.
    script(tools / "compute-sanitizer", '[ "$2" = memcheck ] || exit 0; shift 4; exec "$@"')
    variables |= {"CXX": str(tools / "hasty-c++"), "PATH": f"{tools}:{os.environ['PATH']}"}
    words = [sys.executable, "-m", "bench.on_gpu", folder, "--brief"]
    done = subprocess.run(words, cwd=checkout, env=os.environ | variables, capture_output=True)
    assert done.returncode == 0, [log.read_text()[-2000:] for log in folder.glob("*.log")]
    assert list(checkout.rglob("_kernels_portable*"))
    assert "skipped" not in (folder / "tests.log").read_text()
    assert (folder / "memcheck.log").read_text().count("variant") == len(VARIANTS) * len(PLACEMENTS)
    rows = json.loads((folder / "kernels.json").read_text())["rows"]
    assert {row["variant"] for row in rows} == set(VARIANTS)
    assert {row["chains"] for row in rows} == {1, 2, 16, 32}  # by this GPU's multiprocessors

    monkeypatch.setattr(bench, "PUBLISHED", [])
    for name in ("networks", "reference"):
        (tmp_path / name).mkdir()
    assert bench.main([str(tmp_path), "--gpu", str(folder), "--out", str(tmp_path / "page")]) == 0
    page = capsys.readouterr().out.partition("\n## ")[2]
    assert "Measured on GPU 0, Emulated, with 2 multiprocessors" in page
    assert "| generated | GPU 0, Emulated |" in page
    assert "| 40 | 32 | 32 |" in page
    assert "changed since" not in page

    monkeypatch.setattr(gpu_measured, "kernels_digest", lambda: "changed")
    assert gpu_measured.sections(folder).count("changed since") == page.count("Measured on")


def test_a_step_that_fails_or_hangs_is_reported_and_kept_off_the_page(tmp_path, monkeypatch):
    steps = [
        on_gpu.Step("fails", [["true"], ["false"]], 9),
        on_gpu.Step("hangs", [["sleep", "600"]], 1),
        on_gpu.Step("is missing", [["no-such-program"]], 9),
        on_gpu.Step("passes", [["true"]], 9),
    ]
    monkeypatch.setattr(on_gpu, "_steps", lambda *_: steps)
    monkeypatch.setattr(on_gpu, "_NEEDED", ())
    monkeypatch.setattr(sys, "argv", ["on_gpu", str(tmp_path)])
    assert on_gpu.main() == 1
    with pytest.raises(SystemExit, match="in which fails, hangs, is missing failed"):
        gpu_measured.sections(tmp_path)
