"""Checks and times the kernels on a real GPU, from a bare checkout, in under ten minutes.

It needs a C++ compiler, CuPy, pytest, hypothesis, numpy, scipy, typer and rich, but no network and
no pip. It writes one folder, which `python -m bench DATA --gpu FOLDER` puts on the page of
benchmarks. The exit status is 1 if a step failed; the later steps run all the same.
"""

import argparse
import json
import os
import runpy
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
SUMMARY = "summary.json"

_NEEDED = "cupy", "pytest", "hypothesis", "numpy", "scipy", "typer", "rich"
_TESTS = "tests/backends/test_parity.py::test_real_gpus", "tests/backends/test_real_gpus.py"
_SANITIZERS = "memcheck", "initcheck", "synccheck", "racecheck"
_MOST_SECONDS = 580  # of the whole check


class Step(NamedTuple):
    name: str
    commands: Sequence[Sequence[str]]  # they run side by side
    most_seconds: float


def _builds() -> Iterator[list[str]]:
    native = runpy.run_path(str(ROOT / "kernels" / "host" / "builds.py"))
    for name, flags in native["BUILDS"].items():
        suffix = sysconfig.get_config_var("EXT_SUFFIX")
        library = f"sana_gpu/backends/compiled/_kernels_{name}{suffix}"
        compiler = os.environ.get("CXX", "c++")
        yield [compiler, *flags, "-shared", "-fPIC", native["SOURCE"], "-o", library]


def _steps(folder: Path, data: Path | None, brief: bool) -> Iterator[Step]:
    """The sanitizers come last, and are cut short if the time runs out."""
    python = sys.executable, "-m"
    timings = [*python, "bench.gpu.timings", *["--brief"] * brief]
    yield Step("build", list(_builds()), 120)
    yield Step("compile", [[*python, "sana_gpu", "doctor", "--compile"]], 120)
    only = ["-k", "s3 and guided and small or search"] * brief
    yield Step("tests", [[*python, "pytest", "-q", "-p", "no:cacheprovider", *_TESTS, *only]], 150)
    yield Step("kernels", [[*timings, "kernels", str(folder / "kernels.json")]], 90)
    more = ["--data", str(data)] if data else []
    yield Step("leads", [[*timings, "leads", str(folder / "leads.json"), *more]], 270)
    yield Step("breadth", [[*timings, "breadth", str(folder / "breadth.json")]], 90)
    if data:
        yield Step("commands", [[*timings, "commands", str(folder / "commands.json"), *more]], 150)
    for tool in _SANITIZERS if shutil.which("compute-sanitizer") else ():
        sanitizer = ["compute-sanitizer", "--tool", tool, "--error-exitcode", "1"]
        yield Step(tool, [[*sanitizer, *python, "bench.gpu.timings", "--brief", "parity"]], 100)


def _start(command: Sequence[str], log: IO[bytes]) -> subprocess.Popen[bytes]:
    paths = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    variables = {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUNBUFFERED": "1"}
    variables = os.environ | variables | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        command, cwd=ROOT, env=variables, stdout=log, stderr=log, process_group=0
    )


def _verdict(step: Step, log: IO[bytes], ends: float) -> str:
    processes: list[subprocess.Popen[bytes]] = []
    try:
        processes.extend(_start(command, log) for command in step.commands)
        failures = [process.wait(max(0, ends - time.monotonic())) for process in processes]
        return "failed" if any(failures) else "passed"
    except (OSError, subprocess.TimeoutExpired) as error:
        log.write(f"{error}\n".encode())
        return "cut short" if step.name in _SANITIZERS else "failed"
    finally:
        for process in (process for process in processes if process.poll() is None):
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def _take(step: Step, folder: Path, ends: float) -> dict[str, Any]:
    began, path = time.monotonic(), folder / f"{step.name}.log"
    with open(path, "ab") as log:
        verdict = _verdict(step, log, min(ends, began + step.most_seconds))
    seconds = round(time.monotonic() - began, 1)
    print(f"{step.name}: {verdict} after {seconds:.0f} s; see {path}", flush=True)
    return {"step": step.name, "seconds": seconds, "verdict": verdict}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.on_gpu", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the results; new or empty")
    parser.add_argument("--data", type=Path, help="the data folder, to time two real pairs too")
    parser.add_argument("--brief", action="store_true", help="tiny cases, to try the script itself")
    options = parser.parse_args()
    folder, data = options.folder.resolve(), options.data and options.data.resolve()
    if missing := [name for name in _NEEDED if not find_spec(name)]:
        parser.error(f"this Python lacks {', '.join(missing)}")
    if data and not (data / "networks").is_dir():
        parser.error(f"{data / 'networks'} does not exist")
    if folder.is_file() or (folder.is_dir() and any(folder.iterdir())):
        parser.error(f"{folder} is not an empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    ends, taken = time.monotonic() + _MOST_SECONDS, []
    for step in _steps(folder, data, options.brief):
        taken.append(_take(step, folder, ends))
        if taken[-1]["verdict"] == "failed" and step.name == "compile":
            break  # there is no GPU to go on with, and its tests would only skip
    (folder / SUMMARY).write_text(json.dumps({"steps": taken}, indent=2))
    return int(any(step["verdict"] == "failed" for step in taken))


if __name__ == "__main__":
    sys.exit(main())
