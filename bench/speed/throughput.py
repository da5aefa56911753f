"""Throughput, scaling and overheads."""

import pickle
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, median
from typing import Any, TypeVar
from unittest.mock import patch

import numpy as np

from sana_gpu import read_network
from sana_gpu.backends.compiled.native import NativeBackend, usable_builds
from sana_gpu.backends.team import Team
from sana_gpu.measures.graphlets import orbit_counts
from sana_gpu.model.example import make_example
from sana_gpu.model.options import SearchOptions, SideFiles
from sana_gpu.results.result import Result
from sana_gpu.run.alignment import AlignmentRun
from sana_gpu.run.job import Job
from sana_gpu.search import annealer
from sana_gpu.search.runtime.watch import Watch

from ..harness import COMMAND, Bench, mean, measured, table
from ..quality.species import PAPER

T = TypeVar("T")

_GPU_CHAINS = 4096
_ESTIMATED_GPUS = 64


def _in_process(bench: Bench, team: Team | None = None, **options: Any) -> Result:
    first, second = map(read_network, bench.inputs.networks("yeast-human").files)
    settings = SearchOptions(seed=1, backend="native", **options)
    return AlignmentRun(Job(settings, team=team or Team()), SideFiles()).run((first, second))


@contextmanager
def _stopwatch(owner: object, method: str) -> Iterator[list[tuple[float, float]]]:
    """When each call of a method began, and how long it took."""
    calls, original = [], getattr(owner, method)

    def timed(*arguments: Any, **named: Any) -> None:
        began = time.monotonic()
        original(*arguments, **named)
        calls.append((began, time.monotonic() - began))

    with patch.object(owner, method, timed):
        yield calls


def throughput(bench: Bench) -> str:
    """Throughput

    Millions of proposals a second on yeast-human over a whole cooling. Independent chains, so
    there are no crossovers; the median of 7 interleaved runs (3 for the kernel alone), as a shared
    machine's speed drifts.
    """
    files = bench.inputs.networks("yeast-human").files
    guided = "--strategy independent --steps 3e6 --chains 8"
    ways = {"1": f"{guided} --threads 1", "2": f"{guided} --threads 2"}
    ways["uniform"] = f"{PAPER} --steps 1e7 --chains 2 --threads 1"
    if bench.backend == "cuda":
        ways = {"guided": "--strategy independent --time 10", "uniform": f"{PAPER} --time 10"}
        return table(
            "moves | whole GPU", ([n, bench.align(files, o).speed] for n, o in ways.items())
        )

    def turn() -> dict[str, float]:
        speeds = {name: bench.align(files, way).speed for name, way in ways.items()}
        beside = [
            *COMMAND,
            "align",
            *files,
            *ways["1"].split(),
            "-q",
            "-o",
            f"{bench.scratch}/beside",
        ]
        with subprocess.Popen(beside):
            return speeds | {"shared": bench.align(files, ways["1"]).speed}

    turns = [turn() for _ in bench.many_seeds]
    one, uniform = (median(turn[name] for turn in turns) for name in ("1", "uniform"))
    rows = [
        ["guided, one core", f"{one:.1f}"],
        ["uniform, one core", f"{uniform:.1f}"],
        [
            "two threads against one, times",
            f"{median(t['2'] / t['1'] for t in turns):.2f}",
        ],
    ]
    ceiling = median(2 * t["shared"] / t["1"] for t in turns)
    rows.append(
        ["two separate processes against one, times: the machine's limit", f"{ceiling:.2f}"]
    )
    builds: dict[str, list[float]] = {build: [] for build in usable_builds()}
    for build in list(builds) * len(bench.seeds):
        only = {build: usable_builds()[build]}
        with (
            patch("sana_gpu.backends.compiled.native.usable_builds", only.copy),
            _stopwatch(NativeBackend, "launch") as launches,
        ):
            result = _in_process(
                bench, strategy="independent", steps=4_000_000, chains=1, threads=1
            )
        builds[build].append(result.run["proposals"] / sum(s for _, s in launches) / 1e6)
    rows += [
        [f"guided, kernel alone, {build}", f"{median(speeds):.1f}"]
        for build, speeds in builds.items()
    ]
    return table("case | result", rows)


def _stop_times(bench: Bench, files: list[str]) -> list[str]:
    """Seconds from a SIGTERM in mid-search until the alignment is on disk, and until the exit."""
    prefix = bench.scratch / f"stopped-{bench.backend}-{Path(files[0]).parent.name}"
    checkpoint = prefix.with_suffix(".checkpoint")
    options = f"--backend {bench.backend} --time 120 --checkpoint-interval 25 --quiet".split()
    words = [*COMMAND, "align", *files, *options, "-o", str(prefix), f"--checkpoint={checkpoint}"]
    with subprocess.Popen(words, stderr=subprocess.DEVNULL) as process:

        def wait_for(path: Path) -> None:
            while not path.exists():
                if process.poll() is not None:
                    raise RuntimeError(f"the run ended without {path}")
                time.sleep(0.01)

        wait_for(checkpoint)
        time.sleep(1)
        process.terminate()
        saved = _seconds(lambda: wait_for(prefix.with_suffix(".align")))
        return [f"{saved:.2f} s", f"{saved + _seconds(process.wait):.1f} s"]


def stops(bench: Bench) -> str:
    """Stopping

    By SIGTERM, about 26 s into a run.
    """
    rows = [
        ["yeast-human", *_stop_times(bench, bench.inputs.networks("yeast-human").files)],
        ["100,000 nodes", *_stop_times(bench, bench.inputs.attachment_pair(100_000))],
    ]
    return table("stopped | checkpoint and `.align` written | all outputs written", rows)


def _seconds(work: Callable[[], object]) -> float:
    began = time.monotonic()
    work()
    return time.monotonic() - began


def overheads(bench: Bench) -> str:
    """Reading, set-up and host work

    Host work is all time outside the kernels during the refinement of yeast-human, divided by
    its selection steps. A checkpoint's cost is the time of one save over the default 60 s.
    """
    million = bench.scratch / "million.el"
    ends = np.random.default_rng(1).integers(100_000, size=(1_000_000, 2))
    np.savetxt(million, ends, fmt="gene%d", delimiter="\t")
    loading = min(measured([*COMMAND, "info", str(million)])[0] for _ in bench.seeds)
    human = read_network(bench.inputs.networks("SCerevisiae-HSapiens").files[1]).graph
    example = make_example()
    fallback = bench.align(bench.inputs.generated("example", example), "--backend numpy --time 10s")
    rows = [
        ["`sana-gpu info` on a million edges", f"{loading:.2f} s"],
        ["graphlet orbits of HSapiens", f"{_seconds(lambda: orbit_counts(human)):.2f} s"],
        ["S3 of `numpy` on the example in 10 s", f"{round(fallback['s3'], 4):.4f}"],
    ]
    for chains, steps, interval in ((16, 200_000, 0.2), (_GPU_CHAINS, 3000, 3)):
        checkpoint = bench.scratch / f"checkpoint-{chains}"
        with (
            _stopwatch(NativeBackend, "launch") as launches,
            _stopwatch(annealer, "select") as selections,
            _stopwatch(Watch, "save") as saves,
        ):
            _in_process(
                bench,
                chains=chains,
                steps=steps,
                checkpoint=checkpoint,
                checkpoint_interval=interval,
            )
        first, last = selections[0][0], selections[-1][0]
        inside = sum(took for began, took in saves if first < began < last)
        inside += sum(
            took
            for began, took in launches
            if first < began < last and not any(0 <= began - at <= long for at, long in saves)
        )
        host = (last - first - inside) / (len(selections) - 1)
        saving = median(took for _, took in saves[:-1])  # the last has no chains to copy
        rows.append([f"host work for a step, {chains:,} chains", f"{1000 * host:.1f} ms"])
        size = f"{checkpoint.stat().st_size / 1e6:.1f} MB"
        rows.append([f"checkpoints, {chains:,} chains, {size}", f"{100 * saving / 60:.2f}%"])
    return table("case | result", rows)


class _CountingTeam(Team):
    """Measures messages as mpi4py would send them."""

    def __init__(self) -> None:
        self.messages: list[tuple[float, int]] = []

    def gather(self, value: T, everyone: bool = True) -> list[T]:
        self.messages.append((time.monotonic(), len(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))))
        return [value]


def ranks(bench: Bench) -> str:
    """MPI

    Yeast-human for 10 s, one thread a rank, as means over the seeds. Bytes are what all ranks
    together put into one selection step; every rank receives them.
    """
    mpiexec = shutil.which("mpiexec", path=Path(sys.executable).parent) or shutil.which("mpiexec")
    if mpiexec is None:
        return "Not measured: no mpiexec.\n"
    one, two, threads = [], [], []
    for seed in bench.seeds:
        files = bench.inputs.networks("yeast-human", seed).files
        one.append(bench.align(files, "--time 10 --mpi --threads 1", seed, [mpiexec, "-n", "1"]))
        two.append(bench.align(files, "--time 10 --mpi --threads 1", seed, [mpiexec, "-n", "2"]))
        threads.append(bench.align(files, "--time 10 --threads 2", seed))
    done = [fmean(run.document["run"]["proposals"] for run in runs) for runs in (one, two)]
    apart = abs(mean(two, "s3") - mean(threads, "s3"))
    rows = [
        ["proposals of two ranks against one, times", f"{done[1] / done[0]:.2f}"],
        ["S3 of two ranks; of two threads", f"{mean(two, 's3'):.4f}; {mean(threads, 's3'):.4f}"],
        ["their difference", f"{apart:.4f}"],
    ]
    per_step = {}
    for chains in (16, 128, 1024):
        team = _CountingTeam()
        with _stopwatch(annealer, "select") as selections:
            _in_process(bench, team, chains=chains, steps=3000)
        first, last = selections[0][0], selections[-1][0]
        sent = sum(size for when, size in team.messages if first < when < last)
        per_step[chains] = sent / (len(selections) - 1)
    rows += [[f"a step with {n:,} chains", f"{size / 1e3:,.0f} kB"] for n, size in per_step.items()]
    per_chain = (per_step[1024] - per_step[128]) / (1024 - 128)
    projected = per_step[1024] + per_chain * (_ESTIMATED_GPUS * _GPU_CHAINS - 1024)
    label = f"**estimate**, by extension: {_ESTIMATED_GPUS} GPUs of {_GPU_CHAINS:,} chains"
    return table("case | result", [*rows, [label, f"{projected / 1e6:.0f} MB a step"]])
