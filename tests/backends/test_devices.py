"""Choosing, sharing and losing devices."""

import json
import os
from pathlib import Path

import pytest

from sana_gpu.backends import choice, pool
from sana_gpu.backends.compiled import cuda, native
from sana_gpu.backends.compiled.chains import CompiledChains
from sana_gpu.backends.team import Team
from sana_gpu.model import limits
from sana_gpu.search import sizing

from ..cases import needs_native

RUN = "align a.el b.el --steps 1500 --chains 11 --seed 3"


def outputs(prefix):
    return Path(f"{prefix}.align").read_text(), Path(f"{prefix}.pairs.tsv").read_text()


@needs_native
@pytest.mark.parametrize(
    "options", ["", "--moves uniform --strategy independent", "--objective wec"]
)
def test_whole_runs_agree_on_all_back_ends_and_on_two_devices(command, emulate, options):
    stand_in = emulate(devices=2)
    ways = ["--backend numpy", "--backend native --threads 1", "--backend native --threads 2"]
    for number, way in enumerate([*ways, "--devices 1", "--devices all"]):
        assert command(f"{RUN} {options} {way} -o run{number}").status == 0
        assert outputs(f"run{number}") == outputs("run0")
    assert min(stand_in.launches) > 50


@needs_native
def test_4096_chains_have_the_same_bits_on_every_back_end(command, emulate):
    """They are more than the GPU holds at once, so its blocks take them in turns."""
    emulate(multiprocessors=3, shared=1 << 17)
    command("example tiny --nodes 12")
    for backend in ("numpy", "native", "cuda"):
        line = "align tiny/a.el tiny/b.el --chains 4096 --steps 32 --strategy independent --seed 1"
        assert command(f"{line} --backend {backend} -o {backend}").status == 0
    assert outputs("cuda") == outputs("native") == outputs("numpy")


def run_record():
    return json.loads(Path("alignment.json").read_text())["run"]


def test_independent_chains_fill_a_gpu_and_only_that_gpu_is_touched(command, emulate):
    stand_in = emulate(devices=3, multiprocessors=2)
    outcome = command("align a.el b.el --steps 32 --strategy independent --devices 2")
    assert "back end: cuda (GPU 2, Emulated)" in outcome.err
    assert run_record()["chains"] == 2 * 16
    assert stand_in.touched == {2}


@needs_native
@pytest.mark.parametrize("budget", ["--time 1", "--steps 2000 --chains 8", ""])
def test_auto_leaves_out_a_gpu_that_would_hold_the_cores_up(command, emulate, monkeypatch, budget):
    stand_in = emulate()
    assert command(f"align a.el b.el {budget}").status == 0
    assert stand_in.launches == [0]  # too short a run to compile for
    monkeypatch.setattr(sizing, "_LEAST_GPU_SECONDS", 0)
    assert "the GPU is left out" in command(f"align a.el b.el {budget}").err
    assert run_record()["backend"] == "native"
    assert 0 < stand_in.launches[0] < 60


@needs_native
def test_the_cores_work_beside_a_slow_gpu_with_the_same_result(command, emulate, monkeypatch):
    command(f"{RUN} -o alone")
    stand_in, counts, open_chains = emulate(), [], CompiledChains.__init__

    def measure(self, hardware=None):
        hardware = hardware or self._resources.hardware
        pace = 1e6 if hardware.has_gpu else 1.6e6
        return sizing.Speed(pace * sum(self._widths(hardware)))

    def counted(self, device, problem, count, *more):
        counts.append((device.name, count))
        open_chains(self, device, problem, count, *more)

    monkeypatch.setattr(sizing, "_LEAST_GPU_SECONDS", 0)
    monkeypatch.setattr(sizing, "_LEAST_COMPILED_SECONDS", 0)
    monkeypatch.setattr(sizing.Sizing, "measure", measure)
    monkeypatch.setattr(CompiledChains, "__init__", counted)
    assert command(f"{RUN} -o both --threads 3").status == 0
    assert {("cuda", 8), ("native", 3)} <= set(counts)
    assert outputs("both") == outputs("alone")
    stand_in.compiles = False
    assert "NVRTC_ERROR_COMPILATION; going on with the CPU" in command(f"{RUN} -o fallen -q").err
    assert outputs("fallen") == outputs("alone")


@pytest.mark.parametrize("gpu_pace", [1e5, 1e6, 3e6, 2e7])
@pytest.mark.parametrize(("threads", "chains"), [(2, 8), (32, 8), (32, 108), (32, 500), (8, 5000)])
def test_auto_is_within_a_tenth_of_the_best_single_device(gpu_pace, threads, chains):
    cores, gpus = sizing.Capacity(threads, 3e6), sizing.Capacity(108, gpu_pace)
    carried = sizing.chains_beside_gpus(cores, gpus, chains, fixed=True)
    on_cores = chains if carried is None else round(chains * carried / (carried + gpus.width))
    taken = max(cores.seconds_for(on_cores), gpus.seconds_for(chains - on_cores))
    assert taken <= 1.1 * min(cores.seconds_for(chains), gpus.seconds_for(chains))


@pytest.mark.parametrize(("seconds", "chains"), [(0.1, 108), (6, 108), (10, 216), (3600, 216)])
def test_an_a100_takes_a_second_chain_on_each_multiprocessor_only_for_long_runs(seconds, chains):
    """At the simulated speed of yeast against human."""
    assert sizing.chain_count(seconds * 1.93e9 / 2390, 13.5, 108, on_gpu=True) == chains


@pytest.mark.parametrize(("options", "chains"), [("", 12), ("--chains 40", 40)])
def test_a_population_has_one_chain_on_each_multiprocessor(command, emulate, options, chains):
    emulate(multiprocessors=12)
    command("example tiny --nodes 12")
    command(f"align tiny/a.el tiny/b.el --steps 32 --backend cuda {options}")
    assert run_record()["chains"] == chains


def test_a_timed_run_never_waits_for_cores_that_are_slower_than_the_gpu():
    cores = sizing.Capacity(32, 3e6)
    assert sizing.chains_beside_gpus(cores, sizing.Capacity(108, 2e7), 96, fixed=False) == 0
    assert sizing.chains_beside_gpus(cores, sizing.Capacity(1728, 2e5), 96, fixed=False) is None


@needs_native
def test_a_short_run_tries_a_gpu_whose_kernels_are_compiled(command, emulate):
    emulate()
    command("align a.el b.el --steps 32 --chains 2 --backend cuda")
    stand_in = emulate()
    assert command("align a.el b.el --time 1").status == 0
    assert stand_in.launches[0] > 0


def test_alignments_are_gathered_in_bounded_messages(command, monkeypatch):
    command(f"{RUN} -o whole")
    monkeypatch.setattr("sana_gpu.backends.pool.MOST_BYTES", 500)
    sizes, batches = [], pool.batches

    def measured(costs, most):
        parts = list(batches(costs, most))
        sizes.append([costs[part].sum() for part in parts])
        return parts

    monkeypatch.setattr(pool, "batches", measured)
    assert command(f"{RUN} -o pieces --checkpoint saved --checkpoint-interval 0.01").status == 0
    assert outputs("pieces") == outputs("whole")
    assert max(map(sum, sizes)) > 1000
    assert max(size for own in sizes for size in own) <= 500


def test_auto_says_why_it_fell_back_and_a_named_back_end_is_an_error(command, monkeypatch):
    monkeypatch.setattr(native, "usable_builds", dict)
    monkeypatch.setattr(cuda, "find_spec", lambda name: None)
    err = command("align a.el b.el --steps 32").err
    assert "back end: numpy" in err
    assert "not cuda: " in err
    assert "not native: " in err
    for name in ("cuda", "native"):
        command(f"align a.el b.el --backend {name}").assert_refused(1, "pip install")


def test_a_device_that_is_not_visible_is_refused(command, emulate):
    emulate(devices=2)
    command("align a.el b.el --devices 0,2").assert_refused(1, "no GPU 2", "CUDA_VISIBLE_DEVICES")


def test_short_memory_means_fewer_chains(command, emulate):
    emulate(memory=400_000)
    outcome = command(
        "align a.el b.el --steps 32 --backend cuda --chains 64 --strategy independent"
    )
    assert outcome.status == 0, outcome.err
    assert "chains instead of 64" in outcome.err


def test_a_device_error_in_mid_run_saves_the_best_alignment(command, emulate):
    emulate().fail_after = 60
    outcome = command(f"{RUN} --backend cuda --strategy independent")
    assert outcome.status == 1
    assert "CUDA_ERROR_LAUNCH_FAILED" in outcome.err.splitlines()[-1]
    saved = json.loads(Path("alignment.json").read_text())
    assert saved["run"]["status"] == "failed"
    assert saved["scores"]["s3"] > 2 * saved["search"]["random_scores"]["s3"]
    assert len(Path("alignment.align").read_text().splitlines()) == 60


@pytest.fixture
def cgroup(monkeypatch, tmp_path, write):
    def join(membership, files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(content)
        monkeypatch.setattr(limits, "_MEMBERSHIP", write(membership))
        monkeypatch.setattr(limits, "_HIERARCHY", tmp_path)

    limits.usable_memory.cache_clear()
    yield join
    limits.usable_memory.cache_clear()


@pytest.mark.parametrize(
    ("membership", "file"),
    [("0::/job/step", "job/memory.max"), ("4:memory:/job", "memory/job/memory.limit_in_bytes")],
)
def test_a_jobs_memory_limit_counts(cgroup, membership, file):
    cgroup(membership, {file: str(4 << 30), "job/step/memory.max": "max"})
    limits.require_memory(2 << 20)
    with pytest.raises(MemoryError):
        limits.require_memory(3 << 30)


@pytest.mark.parametrize(
    ("variables", "quota", "threads"),
    [
        ({}, "max 100000", 8),
        ({}, "250000 100000", 3),
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "6"}, "", 4),
        ({"SLURM_CPUS_ON_NODE": "6"}, "", 6),
        ({"SLURM_CPUS_PER_TASK": "64"}, "", 8),
        ({"SLURM_CPUS_PER_TASK": "many"}, "", 8),
    ],
)
def test_threads_follow_affinity_quota_and_slurm(monkeypatch, cgroup, variables, quota, threads):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(8)), raising=False)
    monkeypatch.setattr(os, "environ", variables)
    cgroup("0::/job/step", {"job/cpu.max": quota})
    assert choice.usable_threads(Team()) == threads


class TwoRanks(Team):
    size = local_size = 2
    machine = "here"

    def gather(self, value, everyone=True):
        return [value, value]


def test_ranks_on_one_machine_share_its_memory_limit(cgroup, monkeypatch):
    cgroup("0::/job", {"job/memory.max": str(16 << 30)})
    monkeypatch.setattr(limits, "_ranks", 1)  # to be put back
    most = int(0.6 * limits.usable_memory())
    limits.require_memory(most)
    choice.choose_backends("numpy", 1, None, TwoRanks())
    with pytest.raises(MemoryError):
        limits.require_memory(most)


@pytest.mark.parametrize(("bound", "idle"), [({0}, 7), (set(range(8)), 0)])
def test_cores_that_no_rank_may_use_are_noticed(cgroup, monkeypatch, bound, idle):
    cgroup("0::/job", {"job/cpu.max": "max 100000"})
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(
        os, "sched_getaffinity", lambda pid: set(range(8)) if pid else bound, raising=False
    )
    assert choice.idle_cores(TwoRanks()) == idle
