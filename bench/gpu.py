"""What can be known of the CUDA back end with no GPU: real populations, timed by a model."""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from statistics import fmean
from typing import Any
from unittest.mock import patch

import numpy as np

from sana_gpu.api import align, read_network
from sana_gpu.backends.compiled import layout
from sana_gpu.backends.compiled.cuda import CudaBackend, kernel_folder
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.backends.interface import BATCH
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.model.objective import Objective
from sana_gpu.model.options import SearchOptions
from sana_gpu.problem.encoding import Encoding
from sana_gpu.run import checkup
from sana_gpu.search.schedule import Schedule
from sana_gpu.search.sizing import chain_count
from sana_gpu.search.state import Stage
from sana_gpu.starts.recipes import Starts

from . import device
from .harness import Bench, Run, mean, table

Counts = dict[str, float]

_PAIRS = ("yeast-human", "SCerevisiae-HSapiens")
_CORES, _SECONDS = 32, 10
_SAMPLES = 5  # of a cooling
_TRACED_ROUNDS = 8
_WARM_UP_STEPS = 500  # for each node, between two samples


class Model:
    """The costs of the kernels for one pair of networks, with the GPU's own number of chains."""

    def __init__(self, files: list[str]) -> None:
        from tests.emulator.nvrtc import instructions_per_access

        first, second = (read_network(file).graph for file in files)
        graphs = GraphPair(first, second)
        _, energy, problem = encoding = Encoding.of(graphs, Objective.of("s3"), 1)
        schedule = Schedule(problem, energy, SearchOptions())
        self.nodes, self.degree, self.width = problem.n1, schedule.mean_degree, problem.width
        tracer = device.Tracer(kernel_folder())
        backend, few = CudaBackend(tracer.cupy, 0), np.arange(4)
        self.chains = backend.parallel_chains(problem, long=True)
        self.placement = placement = backend.place(problem, self.chains)
        in_use = layout.bit_rows(problem).words.nbytes + 2 * len(problem.graph.neighbours)
        in_use += 4 * layout.state_length(problem) * self.chains * (placement.staged < 2)
        set_up = partial(tracer.set_up, self.chains, placement.shared_bytes(problem), in_use)
        density = {k: instructions_per_access(k) for k in ("anneal", "graft", "recount")}

        traced, native = (
            backend.open(problem, 1, like=self.chains),
            NativeBackend(2).open(problem, 4),
        )
        recipe, rounds = Starts(encoding).by_rank(), _TRACED_ROUNDS * problem.width // BATCH
        native.start(few + 1, 1, recipe)
        samples = []
        for tick in range(_SAMPLES):
            stage = Stage("refine", 0, 1, 20 * _SAMPLES, 20 * tick + 10)
            heat = schedule.temperatures(stage, np.full(4, schedule.hot), native.totals())
            weights = energy.weights(native.totals(), heat)
            mix = schedule.mix(stage)
            native.anneal(weights, tick, 0, _WARM_UP_STEPS * problem.n1 // BATCH, mix)
            traced.offer(native.alignments(few))
            set_up(density["recount"])
            copy = tracer.cost(partial(traced.adopt, few[:1]))
            set_up(density["anneal"])
            empty = np.array(tracer.cost(partial(traced.anneal, weights, tick, 0, 0, mix)))
            anneal = tracer.cost(partial(traced.anneal, weights, 99, 0, rounds, mix)) - empty
            set_up(density["graft"])
            graft = tracer.cost(partial(traced.graft, weights, tick, 0, 2 * self.width)) - empty
            samples.append([anneal / rounds / BATCH, graft / 2 / self.width, copy, empty])
        self.costs = np.array(samples)  # by sample, kind of work, and bound

    def seconds(self, counts: Counts) -> dict[str, float]:
        """Any other launch is charged as much as a copy of every chain, which is the dearest."""
        step, attempt, copy, empty = self.costs.max(axis=2).mean(axis=0).tolist()
        launches = counts["anneal"] + counts["graft"]
        return {
            "annealing": step * counts["steps"] + empty * counts["anneal"],
            "grafts": attempt * counts["attempts"] + empty * counts["graft"],
            "other kernels": copy * counts["other"],
            "launches and copies": device.LAUNCH_SECONDS * (launches + counts["other"])
            + device.COPY_SECONDS * counts["copies"]
            + counts["bytes"] / device.COPIED_PER_SECOND,
        }


@contextmanager
def _counting() -> Iterator[Counts]:
    """What the native back end is asked to do, and how long that takes it."""
    counts: Counts = defaultdict(float)
    launch, upload, download = NativeBackend.launch, NativeBackend.upload, NativeBackend.download

    def launched(self: NativeBackend, kernel: str, grid: Any, *arguments: Any) -> None:
        began = time.thread_time()
        launch(self, kernel, grid, *arguments)
        counts["in kernels"] += time.thread_time() - began
        kind = kernel.removeprefix("sana::").split("<")[0]
        if kind in ("anneal", "graft"):
            counts[kind] += arguments[5] == 0  # a GPU needs no more than one launch for a tick
            unit, size = ("steps", BATCH) if kind == "anneal" else ("attempts", 1)
            counts[unit] += size * int(arguments[6])
        else:
            counts["other"] += kind != "recount"

    def copied(copy: Any, self: NativeBackend, array: Any) -> Any:
        counts["copies"] += 1
        counts["bytes"] += array.nbytes
        return copy(self, array)

    with patch.multiple(
        NativeBackend,
        launch=launched,
        upload=lambda self, array: copied(upload, self, array),
        download=lambda self, array: copied(download, self, array),
    ):
        yield counts


def _population(files: list[str], chains: int, steps: int, seed: int) -> Counts:
    """A real run. Its launches are whole ticks, so that the host does what it would for a GPU."""
    networks = [read_network(file) for file in files]
    with _counting() as counts, patch("sana_gpu.search.budget.Pace.next_launch", lambda _: 1 << 24):
        began = time.thread_time()
        result = align(*networks, chains=chains, steps=steps, seed=seed, backend="native")
        counts["host"] = time.thread_time() - began - counts["in kernels"]
    counts["s3"] = result.scores["s3"]
    print(time.strftime("%X"), f"{chains} x {steps}", dict(counts), file=sys.stderr)
    return counts


def _rows(bench: Bench, label: str, timed: list[Run]) -> tuple[list[object], list[object]]:
    files = bench.inputs.networks(label).files
    model = Model(files)
    work = _CORES / 2 * max(run.document["run"]["proposals"] for run in timed)
    chains = chain_count(work / model.nodes, model.degree, _CORES)
    options = f"--chains {chains} --steps {int(work / chains)}"
    target, steps = (
        mean(bench.over_seeds(label, options), "s3"),
        int(0.9 * work / chains),
    )
    while True:
        runs = [_population(files, model.chains, steps, seed) for seed in bench.seeds]
        if (score := fmean(run["s3"] for run in runs)) >= target:
            break
        steps = int(1.3 * steps)
    parts, host = model.seconds(runs[0]), min(run["host"] for run in runs)
    times = [factor * sum(parts.values()) + host for factor in (1, 2)]
    bounds = " / ".join(f"{1e9 * bound:.0f}" for bound in model.costs[:, 0].mean(axis=0))
    return [
        f"{label}, {len(runs)} seed" + "s" * (len(runs) > 1),
        f"{chains} x {work / chains / 1e6:.1f} million",
        target,
        f"{model.chains} x {steps / 1e6:.1f} million",
        score,
        *(f"{seconds:.2f} s, {_SECONDS / seconds:.1f} times sooner" for seconds in times),
    ], [label, *(f"{seconds:.2f} s" for seconds in (*parts.values(), host)), bounds]


def cuda_model(bench: Bench) -> str:
    """A GPU's time to a score, estimated

    **Nothing here was timed on a GPU.** Every back end computes the same bits, so both populations
    are really run on the CPU, with the same seeds: the one that 32 cores like these would finish in
    10 s, and an A100's, with more and more steps until it scores at least as much. Only the time of
    the second is estimated. The emulator traces a block at five points of a cooling, and a launch
    takes the longest of four bounds: the slowest warp between barriers, which waits for each load
    in turn; the issue of instructions; traffic with shared memory and L1; and traffic with L2.
    `bench/device.py` lists the constants and their sources. The host's time is measured here, and
    includes preparing the problem and scoring the result. Start-up comes on top: about 0.5 s for
    Python and reading, a second or two to open CUDA, and some seconds to compile, once.
    """
    timed = {label: bench.over_seeds(label, f"--time {_SECONDS} --threads 2") for label in _PAIRS}
    outcomes, parts = zip(*(_rows(bench, *own) for own in timed.items()), strict=True)
    first = f"pair | {_CORES} cores: chains x steps | S3 | A100: chains x steps | S3"
    second = "pair | annealing | grafts | other kernels | launches and copies | host"
    return "\n".join(
        [
            table(f"{first} | **estimated** time | with every constant twice as bad", outcomes),
            table(f"{second} | ns for a step by path / issue / L1 / L2", parts),
        ]
    )


def doctor_model(bench: Bench) -> str:
    """What the doctor should print on an A100

    `sana-gpu doctor --json` times each kernel on a generated pair. These are the model's estimates
    for the same launches, so the first user of a real A100 can check it with that one command.
    """
    from tests.emulator.nvrtc import instructions_per_access

    rows, graphs = [], checkup.generated_pair()
    for width in checkup.WIDTHS:
        options, tracer = SearchOptions(width=width), device.Tracer(kernel_folder())
        _, energy, problem = encoding = Encoding.of(graphs, Objective.of("s3"), 0, options)
        backend = CudaBackend(tracer.cupy, 0)
        count = backend.parallel_chains(problem, long=True)
        shared = backend.place(problem, count).shared_bytes(problem)
        tracer.set_up(count, shared, 0, instructions_per_access("anneal"))
        chain = backend.open(problem, 1, like=count)
        chain.start(np.ones(1, dtype=int), 1, Starts(encoding).by_rank())
        weights = energy.weights(chain.totals(), 0.3 * energy.edge_worth(chain.totals()))
        mix = Schedule(problem, energy, options).mix()
        cost = tracer.cost(partial(chain.anneal, weights, 2, 0, checkup.TIMED_STEPS // BATCH, mix))
        rows.append([width, count, max(cost), device.Cost._fields[int(np.argmax(cost))]])
    return table("width | chains | `anneal_seconds`, **estimated** | bound by", rows)
