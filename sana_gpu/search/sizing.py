"""Which devices a search uses, how many chains each gets, and the work of a run with no budget."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..backends.interface import BATCH, Backend, Problem
from ..backends.pool import Hardware, Pool
from ..errors import WARNING, BackendError
from ..model.tuning import SMALL, Tuning
from ..problem.encoding import Encoding
from ..starts.recipes import Starts
from .parity import check_parity
from .resources import Resources
from .schedule import Schedule

_PROBE_SECONDS = 0.01
_LAUNCH_SECONDS = 1e-3  # on a GPU, with the host's work around it
_PROBE_SHARE = 0.01
_LENGTH_WORTH = (
    3  # doubling the chains' length adds this many times what doubling their number does
)
_LEAST_GPU_SECONDS = 10  # a shorter run would not earn back the compiling
_LEAST_COMPILED_SECONDS = 0.3  # nor, once that is done, the check and the timing
_CHAINS_FOR_STEPS = 8
_MOST_CHAINS = 256  # unless the hardware runs more at once

# Proposals, with no budget given.
_WORK_PER_EDGE = 1500
_SMALL_WORK = 18_000_000  # a small network may take up to four times its share for this
_USUAL_DEGREE = 32  # above this, a proposal takes longer and a node needs no more of them
# Small networks are aligned in loops, where a call must take milliseconds.
_SMALL_DEGREE, _SMALL_WORK_PER_NODE = 6, 4000
_MOST_WORK = 4_000_000_000

# Denser networks have more distinct optima to explore, and costlier grafts.
_BREADTH = 0.024  # chains = breadth * sqrt(mean degree * proposals per node)
_SHORTEST_CHAIN = 1600  # proposals per node
_SHORTEST_DENSE = 6  # and this times the squared mean degree: a node's guided targets


class Speed(NamedTuple):
    per_second: float = 0.0  # proposals
    latency: float = 0.0  # the seconds that any launch takes


def thrift(problem: Problem) -> float:
    """The share of the usual proposals that a dense network gets, when no budget is given."""
    return min(
        1.0,
        (_SMALL_DEGREE if problem.n2 <= SMALL else _USUAL_DEGREE)
        * problem.n1
        / max(1, int(problem.graph.offsets[problem.n1])),
    )


def settling_work(problem: Problem, tuning: Tuning) -> int:
    """Proposals in all; about where more stop paying between unlike networks."""
    if problem.n2 <= SMALL:
        return int(_SMALL_WORK_PER_NODE * problem.n1 * thrift(problem))
    work = _WORK_PER_EDGE * problem.graph.edges * thrift(problem) ** 2
    return int(min(tuning.work * max(work, min(4 * work, _SMALL_WORK)), _MOST_WORK))


def chain_count(per_node: float | None, degree: float, parallel: int) -> int:
    """For a population that will make `per_node` proposals in all; None if steps are given."""
    wanted: float = _CHAINS_FOR_STEPS
    if per_node is not None:
        shortest = max(_SHORTEST_CHAIN, _SHORTEST_DENSE * degree**2)
        wanted = min(_BREADTH * math.sqrt(degree * per_node), per_node / shortest)
    return parallel * math.ceil(min(max(wanted, 2), _MOST_CHAINS) / parallel)


class Capacity(NamedTuple):
    """Of all the devices of one kind."""

    width: int  # chains that run at once
    pace: float  # proposals a second, of each of them

    def seconds_for(self, chains: int) -> float:
        """For one step of each."""
        return math.ceil(chains / self.width) / self.pace


def chains_beside_gpus(cores: Capacity, gpus: Capacity, chains: int, fixed: bool) -> int | None:
    """How many the cores take beside the GPUs; None if they do better alone, with `chains`.

    Chains move in step, so a core takes only as many as it finishes while a GPU runs its own.
    """
    carried = cores.width * int(cores.pace / gpus.pace)
    if fixed:
        turns = math.ceil(chains / (gpus.width + carried))
        if turns / gpus.pace >= cores.seconds_for(chains):
            return None
        return carried if turns < math.ceil(chains / gpus.width) else 0
    length, breadth = gpus.pace * cores.seconds_for(chains), (gpus.width + carried) / chains
    return carried if length**_LENGTH_WORTH * breadth > 1 else None


def _is_gpu(backend: Backend) -> bool:
    return backend.name == "cuda"


def checked_matcher(resources: Resources, which: int) -> Backend:
    """One of this rank's devices, to pass beliefs on."""
    backend = resources.hardware.backends[which]
    if _is_gpu(backend):
        check_parity(backend, None)
    return backend


class Sizing:
    def __init__(
        self,
        resources: Resources,
        encoding: Encoding,
        starts: Starts,
        schedule: Schedule,
        share: float,
    ) -> None:
        """`share` is the search's part of the budget that is left."""
        self._resources = resources
        self._encoding = encoding
        self._problem = encoding.problem
        self._starts = starts
        self._schedule = schedule
        self._share = share
        self.speed, self.parallel = Speed(), 1
        # Launches then cost more than proposals, so all voters run at once and ticks are few.
        self.is_small = (
            resources.budget.settling and resources.options.population and self._problem.n2 <= SMALL
        )

    def _widths(self, hardware: Hardware) -> list[int]:
        return hardware.widths(self._problem, long=self._resources.options.population)

    def measure(self, hardware: Hardware | None = None) -> Speed:
        """Times a few launches that just fill it."""
        hardware, budget = hardware or self._resources.hardware, self._resources.budget
        widths, energy = self._widths(hardware), self._encoding.energy
        pool = hardware.open(self._problem, sum(widths), widths)
        pool.start(np.ones(pool.count, dtype=np.int64), 0, self._starts.by_rank())
        totals = pool.totals()
        weights = energy.weights(totals, 0.3 * energy.edge_worth(totals))

        def timed(batches: int) -> float:
            began = budget.read_clock()
            pool.anneal(weights, batches, 0, batches, self._schedule.plain_mix)
            pool.totals()
            return max(budget.read_clock() - began, 1e-6)

        latency, batches = sorted(timed(1) for _ in range(3))[1], 4
        while (seconds := timed(batches)) < max(_PROBE_SECONDS, 3 * latency):
            batches *= 3
        # One probe in seven meets a stall, and would halve the number of chains.
        repeats = int(min(3, _PROBE_SHARE * budget.seconds_until(1) / seconds))
        seconds = min([seconds, *(timed(batches) for _ in range(repeats))])
        return Speed(batches * BATCH * pool.count / seconds, latency)

    def _check_gpus(self, fallible: bool) -> None:
        """Compiles for them. With `fallible`, a GPU that fails is dropped."""
        resources, failed = self._resources, []
        for backend in filter(_is_gpu, resources.hardware.backends):
            try:
                check_parity(backend, self._encoding, backend.parallel_chains(self._problem, True))
            except BackendError as error:
                if not fallible:
                    raise
                failed.append(backend)
                resources.tell(f"{WARNING}{error}; going on with the CPU")
        resources.hardware = resources.hardware.only(lambda backend: backend not in failed)

    def _work(self, speed: float) -> float | None:
        """Proposals in all; None if steps are given."""
        budget = self._resources.budget
        if budget.timed:
            return speed * self._share * max(0.0, budget.seconds_until(1))
        return settling_work(self._problem, self._resources.tuning) if budget.settling else None

    def _count(self, work: float | None, parallel: int) -> int:
        run, options = self._resources.run, self._resources.options
        if given := run.search.population.count if run.search else options.chains:
            return given
        if self.is_small:
            return max(parallel, self._resources.tuning.voters)
        if options.steps and not self._resources.fills_devices:
            return _CHAINS_FOR_STEPS
        per_node, degree = work and work / self._problem.n1, self._schedule.mean_degree
        return chain_count(per_node, degree, parallel) if options.population else parallel

    def _capacity(self, hardware: Hardware) -> Capacity:
        width = sum(self._widths(hardware))
        return Capacity(width, self.measure(hardware).per_second / width)

    def _shared_with_gpus(self) -> list[float] | None:
        """Each device's part of the chains, if the GPUs are worth having."""
        resources, options = self._resources, self._resources.options
        team, on_cores = resources.hardware.team, resources.hardware.only(lambda b: not _is_gpu(b))
        cores, carried = self._capacity(on_cores), None
        work = self._work(cores.width * cores.pace)
        chains = self._count(work, cores.width)
        seconds = (work or (options.steps or 0) * chains) / (cores.width * cores.pace)
        ready = all(
            team.gather(all(b.is_compiled(self._problem) for b in resources.hardware.backends))
        )
        if seconds >= (_LEAST_COMPILED_SECONDS if ready else _LEAST_GPU_SECONDS):
            self._check_gpus(fallible=True)
            if resources.hardware.has_gpu:
                gpus = self._capacity(resources.hardware.only(_is_gpu))
                fixed = bool(resources.run.search or options.chains or not work)
                carried = chains_beside_gpus(cores, gpus, chains, fixed)
        if carried is None:
            resources.hardware = on_cores
            resources.tell("the GPU is left out: the cores alone are quicker for this run")
            return None
        self.speed = Speed((gpus.width + carried) * gpus.pace, _LAUNCH_SECONDS)
        if not carried and all(team.gather(any(map(_is_gpu, resources.hardware.backends)))):
            resources.hardware = resources.hardware.only(_is_gpu)
        ranks = team.gather(list(map(_is_gpu, resources.hardware.backends)))
        kinds = zip(self._widths(resources.hardware), itertools.chain(*ranks), strict=True)
        return [width if is_gpu else carried * width / cores.width for width, is_gpu in kinds]

    def open_pool(self) -> Pool:
        resources, problem, parts = self._resources, self._problem, None
        own = resources.hardware.backends
        ranks = resources.hardware.team.gather((any(map(_is_gpu, own)), not all(map(_is_gpu, own))))
        if any(gpu for gpu, _ in ranks) and all(cpu for _, cpu in ranks):
            parts = self._shared_with_gpus()
        else:
            self._check_gpus(fallible=False)
        if parts is None:
            parts = list(map(float, self._widths(resources.hardware)))
            self.speed = self.measure() if resources.budget.timed else Speed()
        self.parallel, work = max(1, int(sum(parts))), self._work(self.speed.per_second)
        if work and resources.budget.settling and not resources.run.planned_batches:
            # Chains that fill a wide device are no shorter for that.
            usual = chain_count(work / problem.n1, self._schedule.mean_degree, 1)
            usual = max(usual, resources.tuning.voters * self.is_small)
            resources.run.planned_batches = int(work) // BATCH // usual
        wanted = self._count(work, self.parallel)
        pool = resources.hardware.open(problem, wanted, parts)
        for backend, count in zip(
            resources.hardware.backends, resources.hardware.counts, strict=True
        ):
            if _is_gpu(backend) and count not in (0, backend.parallel_chains(problem, True)):
                check_parity(backend, self._encoding, like=count)
        if pool.count < wanted:
            resources.tell(f"memory is short: using {pool.count} chains instead of {wanted}")
        return pool
