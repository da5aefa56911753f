"""What can be known of the CUDA back end with no GPU: real populations, timed in the simulator."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any
from unittest.mock import patch

import numpy as np

from sana_gpu.api import align, read_network
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.backends.interface import BATCH
from sana_gpu.backends.pool import Hardware
from sana_gpu.model.objective import Objective
from sana_gpu.model.options import SearchOptions
from sana_gpu.problem.encoding import Encoding
from sana_gpu.run import checkup
from sana_gpu.search.schedule import Schedule
from sana_gpu.search.sizing import chain_count
from sana_gpu.starts.recipes import Starts

from .harness import Bench, table
from .sm80.device import Simulator
from .sm80.latencies import CYCLES_PER_NS, MULTIPROCESSORS
from .sm80.matching import MatchingTimer
from .sm80.record import record
from .sm80.timing import time_kernel

Counts = dict[str, float]

_PAIRS = ("yeast-human", "SCerevisiae-HSapiens")
_CORES, _SECONDS = 32, 10
_LONGER = 1, 2  # times the steps of the cores' chains
_CHAINS, _STEPS, _SAMPLES = 8, 12_000_000, 12  # the defaults of `bench.sm80.run time`
_SCENARIOS = ("mid", "worst")
_LAUNCH_SECONDS, _COPY_SECONDS, _COPIED_PER_SECOND = 1e-5, 1.5e-5, 1e10  # with CuPy's overhead
_TIMED: dict[str, dict[str, Counts]] = {}


def _kernel_seconds(bench: Bench, label: str) -> dict[str, Counts]:
    """By scenario: the seconds of each kind of kernel in a run of _STEPS, and its S3."""
    if label in _TIMED:
        return _TIMED[label]
    first, second = (str(bench.inputs.data / "networks" / f"{n}.el") for n in label.split("-"))
    _TIMED[label] = {}
    for scenario in _SCENARIOS:
        matching = MatchingTimer(simulator := Simulator(scenario))
        with matching.watching():
            recording = record(first, second, _CHAINS, _STEPS, threads=2)
        problem = recording.problem
        assert problem
        with redirect_stdout(sys.stderr):
            found = {"s3": recording.s3, "matching": matching.report(), "nodes": problem.n1}
            for kernel, stretches in recording.stretches.items():
                found[kernel], same = time_kernel(simulator, problem, kernel, stretches, _SAMPLES)
                assert same, f"{kernel} did not give the CPU's bits"
        chain = simulator.backend.open(problem, 1, like=MULTIPROCESSORS)
        chain.offer(recording.stretches["anneal"][-1].alignments[:1])
        chain.adopt(np.zeros(1, dtype=int))
        found["recount"] = _seconds_of_last(simulator)
        found["degree"] = int(problem.graph.offsets[problem.n1]) / problem.n1
        _TIMED[label][scenario] = found
    return _TIMED[label]


def _seconds_of_last(simulator: Simulator) -> float:
    assert simulator.last
    return simulator.last.counters["cycles"] / CYCLES_PER_NS * 1e-9


def simulated_kernels(bench: Bench) -> str:
    """The kernels on an A100, simulated

    **Nothing here was timed on a GPU.** The [simulator](gpu.md#the-simulator) runs the machine code
    from states of a real run with 12 million steps in each of 8 chains, and gives the CPU's bits.
    The pessimistic column takes the worst of its latencies.
    """
    rows = []
    for label in _PAIRS:
        mid, worst = (_kernel_seconds(bench, label)[scenario] for scenario in _SCENARIOS)
        parts = [[own[k] for k in ("anneal", "graft", "matching")] for own in (mid, worst)]
        seconds = [f"{own:.2f} s" for own in (*parts[0], *map(sum, parts))]
        rows.append([label, f"{mid['s3']:.3f}", f"{1e9 * mid['anneal'] / _STEPS:.0f} ns", *seconds])
    header = "pair | S3 | a step | annealing | grafts | soft matching | all, **simulated**"
    return table(f"{header} | pessimistic", rows)


@contextmanager
def _counting() -> Iterator[Counts]:
    """What the native back end is asked to do, and how long that takes it."""
    counts: Counts = defaultdict(float)
    launch, upload, download = NativeBackend.launch, NativeBackend.upload, NativeBackend.download
    open_hardware = Hardware.__init__

    def launched(self: NativeBackend, kernel: str, grid: Any, *arguments: Any) -> None:
        began = time.thread_time()
        launch(self, kernel, grid, *arguments)
        counts["in kernels"] += time.thread_time() - began
        counts["launches"] += 1
        counts["recounts"] += "recount" in kernel

    def copied(copy: Any, self: NativeBackend, array: Any) -> Any:
        counts["copies"] += 1
        counts["bytes"] += array.nbytes
        return copy(self, array)

    def with_idle_cores(self: Hardware, *arguments: Any) -> None:
        open_hardware(self, *arguments)
        self.has_gpu = True

    with (
        patch.multiple(
            NativeBackend,
            launch=launched,
            upload=lambda self, array: copied(upload, self, array),
            download=lambda self, array: copied(download, self, array),
        ),
        patch.object(Hardware, "__init__", with_idle_cores),
        patch("sana_gpu.search.budget.Pace.next_launch", lambda _: 1 << 24),
    ):
        yield counts


def _population(files: list[str], steps: int, seed: int) -> Counts:
    """An A100's, really run. Its launches are whole ticks, as they would be there."""
    first, second = (read_network(file) for file in files)
    with _counting() as counts:
        began = time.thread_time()
        result = align(
            first, second, chains=MULTIPROCESSORS, steps=steps, seed=seed, backend="native"
        )
        counts["host"] = time.thread_time() - began - counts["in kernels"]
    counts["s3"] = result.scores["s3"]
    print(time.strftime("%X"), steps, dict(counts), file=sys.stderr)
    return counts


def _seconds_on_gpu(simulated: Counts, counts: Counts, steps: int) -> float:
    others = _LAUNCH_SECONDS * counts["launches"] + _COPY_SECONDS * counts["copies"]
    others += counts["bytes"] / _COPIED_PER_SECOND
    kernels = (simulated["anneal"] + simulated["graft"]) * steps / _STEPS + simulated["matching"]
    kernels += 2 * simulated["recount"] * counts["recounts"]  # the kernel before each is no dearer
    return kernels + others + counts["host"]


def simulated_lead(bench: Bench) -> str:
    """A GPU's time to a score, simulated

    **Nothing here was timed on a GPU, or on 32 cores.** This is yeast against human with one seed.
    The "32 cores" are this machine's 2 cores times 16: a population with 16 times the proposals
    that they make in 10 s. Every back end computes the same bits, so that population and an A100's
    are both really run on the CPU. The A100's kernels are charged the simulated times above, and
    the host's time is measured here and included. Start-up comes on top: Python and reading, a
    second or two to open CUDA, and some seconds to compile, once. Scores differ from seed to seed
    by more than these rows do, so the lead is known only roughly.
    """
    files, simulated = bench.inputs.networks(_PAIRS[0]).files, _kernel_seconds(bench, _PAIRS[0])
    timed = bench.align(files, f"--time {_SECONDS} --threads 2")
    work = _CORES / 2 * timed.document["run"]["proposals"]
    chains = chain_count(work / simulated["mid"]["nodes"], simulated["mid"]["degree"], _CORES)
    steps = int(work / chains)
    target = bench.align(files, f"--chains {chains} --steps {steps} --width 128")["s3"]
    size = f"{chains} x {steps / 1e6:.1f} million"
    rows = [[f"{_CORES} cores", size, target, "", f"{_SECONDS} s", ""]]
    for longer in (factor * steps for factor in _LONGER):
        counts = _population(files, longer, 1)
        times = (_seconds_on_gpu(own, counts, longer) for own in simulated.values())
        leads = [f"{own:.1f} s, {_SECONDS / own:.1f} times sooner" for own in times]
        size = f"{MULTIPROCESSORS} x {longer / 1e6:.1f} million"
        rows.append(["A100", size, counts["s3"], f"{counts['host']:.2f} s", *leads])
    return table("machine | chains x steps | S3 | host | **simulated** time | pessimistic", rows)


def simulated_doctor(bench: Bench) -> str:
    """What the doctor should print on an A100

    `sana-gpu doctor --json` times each kernel on a generated pair. This is the simulated time of
    its widest launch, so the first user of a real A100 can check the simulator with one command.
    """
    simulator, options = Simulator(), SearchOptions(width=max(checkup.WIDTHS))
    encoding = Encoding.of(checkup.generated_pair(), Objective.of("s3"), 0, options)
    energy, problem = encoding.energy, encoding.problem
    count = simulator.backend.parallel_chains(problem, long=True)
    chain = simulator.backend.open(problem, 1, like=count)
    chain.start(np.ones(1, dtype=int), 1, Starts(encoding).by_rank())
    weights = energy.weights(chain.totals(), 0.3 * energy.edge_worth(chain.totals()))
    mix = Schedule(problem, energy, options).mix()
    chain.anneal(weights, 2, 0, checkup.TIMED_STEPS // BATCH, mix)
    rows = [[problem.width, count, _seconds_of_last(simulator)]]
    return table("width | chains | `anneal_seconds`, **simulated**", rows)
