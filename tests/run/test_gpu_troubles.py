"""A GPU that is slow to open, full, lost or too old never costs `auto` its answer."""

import json
import math
import os
import subprocess
import time
from collections import defaultdict
from pathlib import Path

import pytest

import sana_gpu
from sana_gpu.backends import choice
from sana_gpu.backends.compiled import layout, source
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.backends.standby import is_any_busy
from sana_gpu.errors import BackendError
from sana_gpu.search import joining, sizing
from sana_gpu.search.annealer import Annealer

from ..cases import COMMAND, needs_native
from ..emulator.installed import install
from .test_mpi import MPIEXEC
from .test_services import RUNS, inputs, record  # noqa: F401

pytestmark = needs_native

COMMANDS = RUNS | {
    "mirror": ("mirror both.el --sides sides", ".pairs.tsv"),
    "independent": ("align a.el b.el --strategy independent", ".pairs.tsv"),
}
FIXED = "--steps 1280 --chains 4 --seed 1"
# What to set on the stand-in, and what must be said.
UNUSABLE = {
    "full": ({"free": [0]}, "GPU 0 is out of memory"),
    "filled during the check": ({"full_after": 5}, "GPU 0 is out of memory"),
    "lost at once": ({"fail_after": 0}, "CUDA_ERROR_LAUNCH_FAILED"),
    "too old": ({"capability": (5, 2)}, "6.0 is needed"),
    "too old for its CUDA": ({"capability": (7, 0), "nvrtc_version": (13, 0)}, '".[cuda12]"'),
    "no compiler": ({"compiles": False}, "NVRTC_ERROR_COMPILATION"),
}


@pytest.fixture
def gpu(emulate, monkeypatch):
    """Gives one that `auto` takes for any run, and in place of the cores."""
    monkeypatch.setattr(sizing, "_LEAST_GPU_SECONDS", 0)
    monkeypatch.setattr(sizing, "_LEAST_COMPILED_SECONDS", 0)
    monkeypatch.setattr(sizing, "chains_beside_gpus", lambda *_, fixed: 0)

    def with_settings(**settings):
        stand_in = emulate()
        vars(stand_in).update(settings)
        return stand_in

    yield with_settings
    while is_any_busy():
        time.sleep(0.05)


@pytest.fixture(params=COMMANDS)
def any_run(request, inputs):  # noqa: F811
    halves = {letter: Path(f"{letter}.el").read_text() for letter in "ab"}
    Path("both.el").write_text("".join(halves.values()))
    sides = (f"{n}\t{s}\n" for s, h in zip("LR", halves.values(), strict=True) for n in h.split())
    Path("sides").write_text("".join(sorted(set(sides))))
    line, ending = COMMANDS[request.param]
    return line, lambda prefix: Path(prefix + ending).read_text()


def s3(prefix="alignment"):
    return json.loads(Path(f"{prefix}.json").read_text())["scores"]["s3"]


def test_auto_gives_the_answer_of_the_cores_and_says_why(command, gpu, any_run):
    line, answer = any_run
    command(f"{line} {FIXED} --backend native -o cores")
    for settings, cause in UNUSABLE.values():
        gpu(**settings)
        outcome = command(f"{line} {FIXED} -q -o auto")
        assert outcome.status == 0, outcome.err
        assert any(cause in own and "with the CPU" in own for own in outcome.err.splitlines())
        assert answer("auto") == answer("cores")
        assert record("auto")["backend"] == "native"


@pytest.mark.parametrize("trouble", UNUSABLE)
def test_a_gpu_that_was_asked_for_fails_in_one_line(command, gpu, trouble):
    settings, cause = UNUSABLE[trouble]
    gpu(**settings)
    command(f"align a.el b.el {FIXED} --backend cuda -q").assert_refused(1, cause)
    assert cause in command("doctor").out


def test_the_originals_flags_and_python_go_on_too(command, gpu):
    gpu(free=[0])
    assert "with the CPU" in command("sana -fg1 a.el -fg2 b.el -s3 1 -ts 0.6 -o out").err
    assert "GPU 0 is out of memory" in str(sana_gpu.align("a.el", "b.el", time=0.6).notes)


@pytest.mark.parametrize("setting", ["fail_after", "full_after"])
def test_auto_finishes_on_the_cores_when_the_gpu_is_lost(command, gpu, any_run, setting):
    gpu(**{setting: 90})
    outcome = command(f"{any_run[0]} {FIXED}")
    assert outcome.status == 0, outcome.err
    assert outcome.err.index("joined by the GPU") < outcome.err.index("going on with the CPU")
    assert (record()["status"], record()["backend"]) == ("complete", "native")


class QuickGpu(NativeBackend):
    """The native kernels under a GPU's name, for tests that the emulator is too slow for."""

    name = "cuda"

    def __init__(self, lost_after):
        super().__init__(1)
        self.launches, self._lost_after = 0, lost_after

    def parallel_chains(self, problem, long=False):
        return 12

    def launch(self, *arguments):
        self.launches += 1
        if self.launches > self._lost_after:
            raise BackendError("GPU 0 failed")
        super().launch(*arguments)


@pytest.fixture
def quick_gpu(gpu, monkeypatch):
    open_backend = choice.open_backend

    def lost_after(launches):
        gpu()
        own = QuickGpu(launches)
        monkeypatch.setattr(
            choice,
            "open_backend",
            lambda n, *rest: [own] if n == "cuda" else open_backend(n, *rest),
        )
        return own

    return lost_after


def test_the_gpu_may_be_lost_in_any_step(command, quick_gpu, any_run):
    (line, answer), whole = any_run, quick_gpu(math.inf)
    command(f"{line} {FIXED} -o whole")
    for ninths in range(1, 9, 2):
        quick_gpu(whole.launches * ninths // 9)
        outcome = command(f"{line} {FIXED} -q")
        assert outcome.status == 0, outcome.err
        assert "going on with the CPU" in outcome.err
        assert (record()["status"], record()["backend"]) == ("complete", "native")
        assert answer("alignment").count("\n") > 0.9 * answer("whole").count("\n")


def test_a_refinement_whose_gpu_is_lost_goes_on_from_its_best(command, quick_gpu, inputs):  # noqa: F811
    line, whole = "align a.el other.el --steps 60000 --seed 1", quick_gpu(math.inf)
    command(f"{line} -o whole")
    quick_gpu(whole.launches * 4 // 5)
    assert "going on with the CPU" in command(f"{line} --threads 2").err
    history = json.loads(Path("alignment.json").read_text())["search"]["history"]
    temperatures = [sample[2] for sample in history if sample[1] == "refine"]
    assert temperatures[-1] == 0
    assert max(temperatures[-10:]) < temperatures[0] / 2  # it was not heated again
    assert (record("whole")["chains"], record()["chains"]) == (12, 8)
    assert s3() > 0.97 * s3("whole")


def test_a_gpu_with_room_for_few_chains_is_left_out(command, emulate, gpu):
    emulate(memory=400_000)
    outcome = command("align a.el b.el --steps 32 --chains 64 --strategy independent")
    assert "memory for only" in outcome.err
    assert record()["chains"] == 64


@pytest.fixture
def stages_on(monkeypatch):
    """The kinds of stage that each back end has launched."""
    launch, stages = Annealer._launch_phase, defaultdict(set)

    def noting(self, stage, *more):
        stages[self.resources.hardware.backends[0].name].add(stage.name)
        launch(self, stage, *more)

    monkeypatch.setattr(Annealer, "_launch_phase", noting)
    return stages


def test_a_slow_gpu_joins_a_search_that_the_cores_began(command, gpu, stages_on, inputs):  # noqa: F811
    gpu(opening_seconds=1.5, compiling_seconds=0.1)
    line = "align a.el other.el --time 4 --seed 1 --threads 1 --checkpoint saved"
    outcome = command(line)
    assert "joined by the GPU" in outcome.err
    assert "waiting for the GPU" not in outcome.err
    assert stages_on == {"native": {"trial", "survey", "refine"}, "cuda": {"refine"}}
    history = json.loads(Path("alignment.json").read_text())["search"]["history"]
    means = [sample[4] for sample in history if sample[1] == "refine"]
    assert min(means[len(means) // 4 :]) > means[0]  # the new chains began where the old ones were
    assert record()["backend"] == "cuda"
    assert "resuming" in command(f"{line} --backend native").err


def test_a_run_with_no_time_waits_only_once_for_a_gpu_that_hangs(command, gpu, monkeypatch):
    monkeypatch.setattr(joining, "_LONGEST_WAIT", 0.2)
    stand_in = gpu(opening_seconds=1)
    assert "not ready in 0.2 s" in command("multi a.el b.el a.el --steps 640 -q").err
    assert stand_in.launches == [0]


def test_independent_chains_start_again_on_a_gpu_that_joins(command, gpu, monkeypatch, stages_on):
    monkeypatch.setattr(Annealer, "_load", None)  # copies would vote alike
    gpu(opening_seconds=0.5)
    assert command("align a.el b.el --time 3 --strategy independent --threads 1").status == 0
    assert stages_on["native"] == stages_on["cuda"] == {"independent"}
    assert json.loads(Path("alignment.json").read_text())["voters"] == record()["chains"] == 16


def test_every_command_goes_on_while_the_gpu_opens(command, gpu, any_run):
    stand_in = gpu(opening_seconds=1.5)
    outcome = command(f"{any_run[0]} --time 0.7")
    assert (outcome.status, stand_in.launches) == (0, [0])
    assert "it was still opening" in outcome.err
    assert record()["proposals"] > 0


@pytest.mark.parametrize("line", ["align a.el b.el --chains 3 --width 512", "multi a.el b.el a.el"])
def test_a_gpu_that_was_asked_for_opens_and_compiles_off_the_clock(command, emulate, line):
    """Three chains share their blocks, so these kernels are not those of the first check."""
    stand_in = emulate(multiprocessors=6)
    stand_in.opening_seconds, stand_in.compiling_seconds = 1, 0.5
    began = time.monotonic()
    outcome = command(f"{line} --time 1 --backend cuda")
    waited = 1 + 0.5 * len(stand_in.cache)
    assert any(together for *_, together in stand_in.cache) == ("--chains" in line)
    assert record()["seconds"] <= time.monotonic() - began - waited
    assert "which do not count against --time" in outcome.err


def test_a_short_run_says_how_to_compile_and_then_finds_all_in_the_cache(command, emulate):
    first = emulate(multiprocessors=6, shared=1 << 17)
    assert "sana-gpu doctor --compile" in command("align a.el b.el --time 1").err
    assert not first.touched
    assert command("doctor --compile").status == 0
    assert all(map(source.is_compiled, layout.VARIANTS))
    for options in ("--time 1", "--steps 32 --backend cuda --chains 3 --width 512 --objective wec"):
        later = emulate(multiprocessors=6)
        later.cache = set(first.cache)
        command(f"align a.el b.el {options}")
        assert later.launches[0] > 0
        assert later.cache == first.cache


def test_compiling_ahead_needs_a_gpu_and_a_cache_that_lasts(command, emulate, monkeypatch):
    emulate().capability = 5, 2
    command("doctor --compile").assert_refused(1, "too old")
    monkeypatch.setenv("CUPY_CACHE_DIR", "a.el/cache")
    command("doctor --compile").assert_refused(1, "set CUPY_CACHE_DIR")


def test_a_v100_runs_with_cuda_12_and_is_told_to_remove_13(command, gpu, monkeypatch, tmp_path):
    gpu(capability=(7, 0))
    assert command("align a.el b.el --steps 32 --backend cuda").status == 0
    (package := tmp_path / "cupy_cuda13x-14.2.0.dist-info").mkdir()
    (package / "METADATA").write_text("Name: cupy-cuda13x\n")
    monkeypatch.syspath_prepend(tmp_path)
    gpu(capability=(7, 0), nvrtc_version=(13, 0))
    advice = '`pip uninstall cupy-cuda13x`, and then `pip install ".[cuda12]"`'
    command("align a.el b.el --backend cuda").assert_refused(1, advice)


def test_a_driver_that_hangs_neither_halts_the_run_nor_keeps_the_command(command, emulator):
    variables = install(Path("gpu").resolve(), emulator)
    subprocess.run([*COMMAND, "doctor", "--compile"], env=os.environ | variables, check=True)
    hanging = os.environ | variables | {"OPENING_SECONDS": "600"}
    words = [*COMMAND, "align", "a.el", "b.el", "--time", "2"]
    done = subprocess.run(words, env=hanging, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stderr
    assert "it was still opening" in done.stderr
    assert "wrote" in done.stdout
    assert s3() > 0.9


@pytest.mark.skipif(not MPIEXEC, reason="no MPI")
@pytest.mark.parametrize("other", [{"free": [0]}, {"opening_seconds": 2}, {"compiles": False}])
def test_ranks_stay_in_step_when_their_gpus_differ(command, emulator, other):
    pytest.importorskip("mpi4py")
    words = []
    for rank, settings in enumerate([{}, other]):
        variables = install(Path(f"gpu{rank}").resolve(), emulator, settings)
        line = ["env", *map("=".join, variables.items()), *COMMAND]
        subprocess.run([*line, "doctor", "--compile"])  # which leaves one cache cold if it fails
        words += [":", "-n", "1", *line, "align", "a.el", "b.el", "--time", "5", "--mpi"]
    done = subprocess.run([MPIEXEC, *words[1:]], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert "the GPU is left out" in done.stderr
    assert s3() > 0.9
