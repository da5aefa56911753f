"""What can be known of the CUDA back end with no GPU: real populations, timed in the simulator."""

import itertools
import subprocess
import sys
import time
from contextlib import redirect_stdout
from statistics import fmean

import numpy as np

from sana_gpu.backends.interface import BATCH
from sana_gpu.doctor import checkup
from sana_gpu.doctor.comparison import Point, lead_text
from sana_gpu.model.objective import Objective
from sana_gpu.model.options import SearchOptions
from sana_gpu.problem.encoding import Encoding, round_width
from sana_gpu.search.schedule import Schedule
from sana_gpu.search.sizing import chain_count
from sana_gpu.starts.recipes import Starts

from ..harness import Bench, spread, table
from ..sm80.device import Simulator
from ..sm80.latencies import CYCLES_PER_NS, MULTIPROCESSORS
from ..sm80.matching import MatchingTimer
from ..sm80.record import record
from ..sm80.timing import time_kernel
from .replay import Recording
from .timings import REAL_PAIRS

Counts = dict[str, float]

_CORES, _SECONDS = 32, 6
_WORK_SHARES = 0.5, 1, 1.5  # of the cores' proposals, until the GPU's score is theirs
_CHAINS, _STEPS, _SAMPLES = 8, 12_000_000, 12  # the defaults of `bench.sm80.run time`
_TWICE = 2 * MULTIPROCESSORS
_SCENARIOS = ("mid", "worst")
_PLAYBACKS = 5
# In 6 s on the quickest 2 cores measured so far. Others made half, which would double the lead.
_QUICKEST_PROPOSALS = {"yeast-human": 123_679_296, "SCerevisiae-HSapiens": 78_956_352}
_TIMED_RUN = f"""
import sys, sana_gpu
networks, seed = map(sana_gpu.read_network, sys.argv[2:]), int(sys.argv[1])
result = sana_gpu.align(*networks, time={_SECONDS}, threads=2, seed=seed, backend="native")
print(result.run["proposals"])
"""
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
                if scenario == "mid":
                    shared = time_kernel(
                        simulator, problem, kernel, stretches, _SAMPLES // 2, _TWICE
                    )
                    assert shared[1], f"{kernel} did not give the CPU's bits beside another chain"
                    found["twice"] = found.get("twice", 0) + shared[0]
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
    The times are with one chain on each of the 108 multiprocessors, which is the default. The
    pessimistic column takes the worst of the latencies. Long runs (for yeast and human, from about
    eight seconds) open 216 chains, which no longer fit into shared memory; the second table sets
    the two side by side.
    """
    rows, speeds = [], []
    for label in REAL_PAIRS:
        mid, worst = (_kernel_seconds(bench, label)[scenario] for scenario in _SCENARIOS)
        parts = [
            [scenario[k] for k in ("anneal", "crossover", "matching")] for scenario in (mid, worst)
        ]
        seconds = [f"{part:.2f} s" for part in (*parts[0], *map(sum, parts))]
        rows.append([label, f"{mid['s3']:.3f}", f"{1e9 * mid['anneal'] / _STEPS:.0f} ns", *seconds])
        times = {MULTIPROCESSORS: mid["anneal"] + mid["crossover"], _TWICE: mid["twice"]}
        speeds.append([label, *(f"{n * _STEPS / taken / 1e9:.2f}" for n, taken in times.items())])
    header = "pair | S3 | a step | annealing | crossovers | soft matching | all, **simulated**"
    both = table(f"billion steps a second | {MULTIPROCESSORS} chains | {_TWICE} chains", speeds)
    return table(f"{header} | pessimistic", rows) + "\n" + both


def _kernels_of(recording: Recording, simulated: Counts) -> float:
    """Their seconds on an A100."""
    steps = recording.options["steps"]
    chains = (simulated["anneal"] + simulated["crossover"]) * steps / _STEPS
    seconds = chains + simulated["matching"]
    recounts = sum("recount" in kernel for kernel, _ in recording.launches)
    return seconds + 2 * simulated["recount"] * recounts  # the kernel before each is no dearer


def _seconds_on_gpu(recording: Recording, simulated: Counts) -> float:
    kernels = _kernels_of(recording, simulated)
    return min(recording.checking_seconds() + recording.seconds(kernels) for _ in range(_PLAYBACKS))


def _proposals_of_cores(files: list[str], seed: int) -> int:
    """On the clock of a playback, which begins once the networks are read."""
    words = [sys.executable, "-c", _TIMED_RUN, str(seed), *files]
    return int(subprocess.run(words, capture_output=True, text=True, check=True).stdout)


def _lead(bench: Bench, label: str) -> tuple[list[list[object]], list[object]]:
    """The rows of both curves, and that of the lead."""
    simulated = _kernel_seconds(bench, label)
    nodes, degree = simulated["mid"]["nodes"], simulated["mid"]["degree"]
    files = {seed: bench.inputs.networks(label, seed).files for seed in bench.seeds}
    made = [_proposals_of_cores(files[seed], seed) for seed in [*files, *files]]
    work = _CORES / 2 * max(_QUICKEST_PROPOSALS[label], *made)
    chains = chain_count(work / nodes, degree, _CORES)
    width = round_width(int(nodes), SearchOptions(), on_cores=True)
    options = f"--chains {chains} --steps {int(work / chains)} --width {width}"
    wanted = [bench.align(pair, options, seed)["s3"] for seed, pair in files.items()]
    size = f"{chains} x {work / chains / 1e6:.1f} million"
    rows: list[list[object]] = [
        [label, f"{_CORES} cores", size, spread(wanted, 4), "", f"{_SECONDS} s"]
    ]
    curves: dict[str, list[Point]] = {scenario: [] for scenario in simulated}
    for share in _WORK_SHARES:
        usual = chain_count(share * work / nodes, degree, MULTIPROCESSORS, on_gpu=True)
        assert usual == MULTIPROCESSORS, "the default has become another placement"
        steps = int(share * work / MULTIPROCESSORS)
        runs = [
            Recording.of(pair, chains=MULTIPROCESSORS, steps=steps, seed=seed)
            for seed, pair in files.items()
        ]
        scores = [run.s3 for run in runs]
        for scenario, curve in curves.items():
            seconds = fmean(_seconds_on_gpu(run, simulated[scenario]) for run in runs)
            curve.append(Point(seconds, scores))
        size, seconds = f"{MULTIPROCESSORS} x {steps / 1e6:.1f} million", curves["mid"][-1].seconds
        host = seconds - fmean(_kernels_of(run, simulated["mid"]) for run in runs)
        rows.append([label, "A100", size, spread(scores, 4), f"{host:.2f} s", f"{seconds:.2f} s"])
        print(time.strftime("%X"), *rows[-1], file=sys.stderr)
        if fmean(scores) >= fmean(wanted):
            break
    return rows, [label, *(lead_text(_SECONDS, wanted, curve) for curve in curves.values())]


def simulated_lead(bench: Bench) -> str:
    """A GPU's time to a score, simulated

    **Nothing here was timed on a GPU, or on 32 cores.** The "32 cores" are a population with 16
    times the proposals that 2 cores make in 6 s. Machines differ twofold in that, so the most that
    any run has made counts: 124 and 79 million on an AMD EPYC, unless this machine makes more.

    Every back end computes the same bits, so that population and an A100's are both really run on
    the CPU, over the seeds, each with the chains that a timed run would open. The A100's run is
    then played back on the wall clock, with this machine as its host, which does its work and waits
    the simulated times above for each kernel. A launch is charged 10 microseconds, a copy 15 and
    its bytes at 10 GB/s, and the parity check and the probes of a timed run are added. The quickest
    of five playbacks counts.

    The A100's time to the cores' mean score is read off its curve of means. That is flat, so the
    range says what one standard error in the scores does to the lead. Both clocks run from the
    networks in memory to the scored result. Starting Python, reading and writing come on top for
    both, and for the GPU a second or two to open CUDA and, once, compiling.
    """
    curves, leads = zip(*(_lead(bench, label) for label in REAL_PAIRS), strict=True)
    first = table("pair | machine | chains x steps | S3 | host | time", itertools.chain(*curves))
    return first + "\n" + table("pair | times sooner, **simulated** | pessimistic", leads)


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
