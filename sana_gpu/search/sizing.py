"""How many chains each device gets, if any, and the work of a run with no budget."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..backends.interface import BATCH, KernelProblem
from ..backends.pool import Hardware, NoRoomError, Pool, is_gpu
from ..model.tuning import SMALL, Tuning
from ..problem.encoding import Encoding
from ..starts.recipes import Starts
from .gpus import chains_at_once, check_gpus
from .parity import check_parity
from .runtime.resources import Resources
from .schedule import Schedule

_PROBE_SECONDS = 0.01
_LAUNCH_SECONDS = 1e-3  # on a GPU, with the host's work around it
_PROBE_SHARE = 0.01
_LENGTH_WORTH = (
    3  # doubling the chains' length adds this many times what doubling their number does
)
_LEAST_GPU_SECONDS = 10  # a shorter run would not earn back the compiling
_LEAST_COMPILED_SECONDS = 0.3  # nor, once that is done, the check and the timing
_LEAST_WAITING_SECONDS = 3  # nor the wait for a GPU to open
CORES_ARE_QUICKER = "the GPU is left out: the cores alone are quicker for this run"
_CHAINS_FOR_STEPS = 8
_MOST_CHAINS = 256  # unless the hardware runs more at once

# Proposals, with no budget given.
_WORK_PER_EDGE = 1500
_SMALL_WORK = 18_000_000  # a small network may take up to four times its share for this
_SPARSE_DEGREE = 32  # above this, a proposal takes longer and a node needs no more of them
# Small networks are aligned in loops, where a call must take milliseconds.
_SMALL_DEGREE, _SMALL_WORK_PER_NODE = 6, 4000
_MOST_WORK = 4_000_000_000

# Denser networks have more distinct optima to explore, and costlier crossovers.
_BREADTH = 0.024  # chains = breadth * sqrt(mean degree * proposals per node)
_SHORTEST_CHAIN = 1600  # proposals per node
_SHORTEST_DENSE = 6  # and this times the squared mean degree: a node's guided targets


class Speed(NamedTuple):
    per_second: float = 0.0  # proposals
    latency: float = 0.0  # the seconds that any launch takes


def thrift(problem: KernelProblem) -> float:
    """The share of the usual proposals that a dense network gets, when no budget is given."""
    return min(
        1.0,
        (_SMALL_DEGREE if problem.n2 <= SMALL else _SPARSE_DEGREE)
        * problem.n1
        / max(1, int(problem.graph.offsets[problem.n1])),
    )


def settling_work(problem: KernelProblem, tuning: Tuning) -> int:
    """Proposals in all; about where more stop paying between unlike networks."""
    if problem.n2 <= SMALL:
        return int(_SMALL_WORK_PER_NODE * problem.n1 * thrift(problem))
    work = _WORK_PER_EDGE * problem.graph.edges * thrift(problem) ** 2
    return int(min(tuning.work * max(work, min(4 * work, _SMALL_WORK)), _MOST_WORK))


def chain_count(per_node: float | None, degree: float, parallel: int, on_gpu: bool = False) -> int:
    """For a population that will make `per_node` proposals in all; None if steps are given.

    A second chain on a multiprocessor adds only a tenth to its proposals, and nearly halves each
    chain's. So a full GPU gets further chains only if all of them are wanted.
    """
    wanted: float = _CHAINS_FOR_STEPS
    if per_node is not None:
        shortest = max(_SHORTEST_CHAIN, _SHORTEST_DENSE * degree**2)
        wanted = min(_BREADTH * math.sqrt(degree * per_node), per_node / shortest)
    fills = min(max(wanted, 2), _MOST_CHAINS) / parallel
    return parallel * (max(1, math.floor(fills)) if on_gpu else math.ceil(fills))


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


def repays_a_gpu(seconds: float, is_compiled: bool) -> bool:
    return seconds >= (_LEAST_COMPILED_SECONDS if is_compiled else _LEAST_GPU_SECONDS)


def repays_waiting(seconds: float) -> bool:
    return seconds >= min(_LEAST_WAITING_SECONDS, _LEAST_GPU_SECONDS)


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
        self.encoding = encoding
        self._starts = starts
        self._schedule = schedule
        self._share = share
        self.speed, self.parallel = Speed(), 1
        # Launches then cost more than proposals, so all voters run at once and ticks are few.
        self.is_small = (
            resources.budget.settling and resources.options.population and self._problem.n2 <= SMALL
        )

    @property
    def _problem(self) -> KernelProblem:
        return self.encoding.problem

    def _widths(self, hardware: Hardware) -> list[int]:
        """The chains that each of the team's devices runs at once, in rank order."""
        options = self._resources.options
        widths = [chains_at_once(backend, self._problem, options) for backend in hardware.backends]
        return [width for rank in hardware.team.gather(widths) for width in rank]

    def measure(self, hardware: Hardware | None = None) -> Speed:
        """Times a few launches that just fill it."""
        hardware, budget = hardware or self._resources.hardware, self._resources.budget
        widths, energy = self._widths(hardware), self.encoding.energy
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

    def _work(self, speed: float) -> float | None:
        """Proposals in all; None if steps are given."""
        budget = self._resources.budget
        if budget.timed:
            return speed * self._share * max(0.0, budget.seconds_until(1))
        return settling_work(self._problem, self._resources.tuning) if budget.settling else None

    def _count(
        self, work: float | None, parallel: int, given: int | None, on_gpu: bool = False
    ) -> int:
        options = self._resources.options
        if given:
            return given
        if self.is_small:
            return max(parallel, self._resources.tuning.voters)
        if options.steps and not self._resources.fills_devices:
            return _CHAINS_FOR_STEPS
        per_node, degree = work and work / self._problem.n1, self._schedule.mean_degree
        return chain_count(per_node, degree, parallel, on_gpu) if options.population else parallel

    def _capacity(self, hardware: Hardware) -> Capacity:
        width = sum(self._widths(hardware))
        return Capacity(width, self.measure(hardware).per_second / width)

    def _open(self, parts: list[float], speed: Speed, given: int | None, least: int = 0) -> Pool:
        """`parts` are the chains that each device runs at once. `least` of them must fit."""
        resources, problem = self._resources, self._problem
        parallel, work = max(1, int(sum(parts))), self._work(speed.per_second)
        if work and resources.budget.settling and not resources.run.planned_batches:
            # Chains that fill a wide device are no shorter for that.
            on_one_core = chain_count(work / problem.n1, self._schedule.mean_degree, 1)
            on_one_core = max(on_one_core, resources.tuning.voters * self.is_small)
            resources.run.planned_batches = int(work) // BATCH // on_one_core
        hardware = resources.hardware
        wanted = self._count(work, parallel, given, hardware.has_gpu)
        pool = hardware.open(problem, wanted, parts)
        if pool.count < min(least, wanted):
            raise NoRoomError(f"the GPU has memory for only {pool.count} of {wanted} chains")
        for backend, count in zip(hardware.backends, hardware.counts, strict=True):
            checked = chains_at_once(backend, problem, resources.options)
            if is_gpu(backend) and count not in (0, checked):
                check_parity(backend, self.encoding, like=count)
        if pool.count < wanted:
            resources.tell(f"memory is short: using {pool.count} chains instead of {wanted}")
        self.speed, self.parallel = speed, parallel
        return pool

    def open_with_gpus(self, given: int | None) -> Pool | None:
        """The hardware has both GPUs and cores. None if the cores do better alone."""
        resources = self._resources
        check_gpus(resources, self.encoding, fallible=True)
        if not (hardware := resources.hardware).has_gpu:
            return None
        cores = self._capacity(hardware.without_gpus())
        work = self._work(cores.width * cores.pace)
        chains, gpus = self._count(work, cores.width, given), self._capacity(hardware.only(is_gpu))
        carried = chains_beside_gpus(cores, gpus, chains, fixed=bool(given or not work))
        if carried is None:
            resources.tell(CORES_ARE_QUICKER)
            return None
        if not carried and all(hardware.team.gather(any(map(is_gpu, hardware.backends)))):
            hardware = resources.hardware = hardware.only(is_gpu)
        ranks = hardware.team.gather(list(map(is_gpu, hardware.backends)))
        kinds = zip(self._widths(hardware), itertools.chain(*ranks), strict=True)
        parts = [width if on_gpu else carried * width / cores.width for width, on_gpu in kinds]
        speed = Speed((gpus.width + carried) * gpus.pace, _LAUNCH_SECONDS)
        return self._open(parts, speed, given, least=chains)

    def open_as_it_is(self, given: int | None) -> Pool:
        """On all of the hardware, which is of one kind."""
        resources = self._resources
        check_gpus(resources, self.encoding, fallible=False)
        parts = list(map(float, self._widths(resources.hardware)))
        return self._open(parts, self.measure() if resources.budget.timed else Speed(), given)

    def seconds_on_cores(self, given: int | None) -> float:
        """Of a run that is not timed."""
        cores, work = self._capacity(self._resources.hardware), self._work(0)
        steps = (self._resources.options.steps or 0) * self._count(work, cores.width, given)
        return (work or steps) / (cores.width * cores.pace)
