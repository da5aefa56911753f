"""From pairs of graphs to their distances: a bound, chains, a proof, and more chains if they pay.

What is done for a pair depends on its two graphs and the seed, and unless the run is timed on
nothing else.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ... import clock
from ...backends.lockstep import CHAINS, MOST_PROVED, MOST_SLOTS, Maps, Tasks
from ...backends.pool import Hardware
from ...errors import BackendError
from ...model.collection.costs import Costs, Savings
from ...model.collection.graphs import Collection
from ...model.tuning import Tuning
from ...numerics.arrays import Bools, Floats, Ints, inverse, ranking
from ...problem.problem import Problem
from ...problem.small_graphs import fit_lock_step, signatures, small_graphs, typical_order
from ...results.distances.compared import Compared
from ...search.annealer import Stopped
from ...search.lockstep import schedule
from ...search.runtime.budget import Budget, Pace
from ...search.state import RunState
from ...solve import solve
from ..job import Job
from .devices import Devices
from .large import LargePair


class _Patience(NamedTuple):
    confirmations: int  # coolings that must end at the best worth
    most_coolings: int


# The first was chosen on random pairs of molecules, and the second is a judgement.
_WITH_NO_BUDGET, _WITH_TIME = _Patience(2, 6), _Patience(16, 256)
_SQUARE_PER_SWEEP = 32  # of the slots, for each sweep of a tick; chosen on molecules too
_LONGEST_COOLING = 2_000_000  # work; a GPU must end it well within a display's watchdog
_WORK_PER_SECOND = 2e7  # of one core, until it has been measured
_COOLING_SHARE = 0.8  # of the time that a batch has left, for one cooling of each pair
_ALIKE_NODES = Savings(0, 0, 0, 1)  # whose ceiling counts the nodes that can meet their label
_LEAST_SECONDS = 0.05  # of an ordinary search
_ORDINARY_CHAINS = 8  # on any hardware, so that a large pair's answer does not depend on that


class Deadlines(NamedTuple):
    """On the run's clock."""

    planned: float  # for long coolings, and for further ones
    latest: float  # for a pair's first cooling and its proof


@dataclass
class _Batch:
    """Each pair has its smaller graph first. Maps are in the nodes' typical order."""

    tasks: Tasks  # but for their goals
    deadlines: Deadlines
    ceilings: Ints
    worths: Ints
    maps: Maps
    large_maps: dict[int, Ints] = field(default_factory=dict)

    @property
    def is_open(self) -> Bools:
        return self.worths < self.ceilings

    def improve(self, rows: Ints, worths: Ints, maps: Maps) -> None:
        better = worths > self.worths[rows]
        self.worths[rows[better]], self.maps[rows[better]] = worths[better], maps[better]


class Solver:
    """All ranks call it together."""

    def __init__(
        self,
        collection: Collection,
        costs: Costs,
        job: Job,
        run: RunState,
        budget: Budget,
        pause: Callable[[], None],
    ) -> None:
        """`pause` is called between launches."""
        self._costs, self._savings = costs, costs.savings
        self._job, self._run, self._budget, self._pause = job, run, budget, pause
        self._patience = _WITH_TIME if budget.timed else _WITH_NO_BUDGET
        self._places, self._shapes = typical_order(collection)
        self._graphs = graphs = collection.renumbered(self._places)
        self._sizes, self._signatures = graphs.sizes, signatures(graphs)
        lists = small_graphs(graphs)
        self._fit = fit_lock_step(graphs.sizes, lists.label_starts)
        self._heats = schedule.heats_for(graphs.edge_counts, graphs.sizes)
        self._cooling = schedule.for_the_best(self._savings, run.seed)
        self.devices = Devices(job, lists)
        self._paces = {"cool": Pace(), "prove": Pace()}
        self._paces["cool"].record(int(_WORK_PER_SECOND * self.devices.width / 100), 0.01)
        self.hurried = 0  # pairs that --time left without a search

    def _oriented(self, first: Ints, second: Ints) -> tuple[Ints, Ints]:
        sizes, marks = self._sizes, self._signatures
        is_level = sizes[first] == sizes[second]
        swaps = np.where(is_level, marks[first] > marks[second], sizes[first] > sizes[second])
        return np.where(swaps, second, first), np.where(swaps, first, second)

    def _ceilings(self, savings: Savings, first: Ints, second: Ints) -> Ints:
        if not len(first):
            return first.copy()
        tasks = Tasks.of(first, second)
        return self.devices.run(lambda kernels, part: kernels.bound(savings, part), tasks)[0]

    def _replacing(self, first: Ints, second: Ints) -> Ints:
        """The cost of deleting all of the first graph and inserting all of the second."""
        costs, nodes, edges = self._costs, self._sizes, self._graphs.edge_counts
        deleting = costs.node_delete * nodes[first] + costs.edge_delete * edges[first]
        return deleting + costs.node_insert * nodes[second] + costs.edge_insert * edges[second]

    def bounds(self, first: Ints, second: Ints) -> Ints:
        ceilings = self._ceilings(self._savings, *self._oriented(first, second))
        return self._replacing(first, second) - ceilings

    def _launches(self, name: str, rows: Ints, work: Floats) -> Iterator[tuple[Ints, float]]:
        """The rows of each, the heaviest first, with the work that is left from there on."""
        order, pace, budget = ranking(work), self._paces[name], self._budget
        done, begin = np.concatenate([[0], np.cumsum(work[order])]), 0
        while begin < len(rows):
            end = int(np.searchsorted(done, done[begin] + pace.next_launch()))
            end = max(end, begin + self.devices.at_once)
            budget.read_clock()
            if budget.stopping:
                raise Stopped
            yield rows[order[begin:end]], float(done[-1] - done[begin])
            self._pause()
            begin = end

    def _work(self, tasks: Tasks) -> Floats:
        """Of a cooling, in steps on nodes with no edges."""
        nodes = self._sizes[tasks.first]
        steps = schedule.steps_in_cooling(nodes, tasks.slots, tasks.sweeps)
        return steps * (1 + self._graphs.edge_counts[tasks.first] / np.maximum(nodes, 1) / 2)

    def _planned(self, tasks: Tasks, is_tiny: Bools) -> tuple[Tasks, Ints]:
        """With their sweeps; and the most coolings of each. A tiny pair needs only a guess."""
        brief = tasks._replace(sweeps=np.ones_like(tasks.sweeps))
        most = np.maximum(_LONGEST_COOLING // np.maximum(self._work(brief), 1), 1).astype(np.int64)
        sweeps = np.clip(tasks.slots**2 // _SQUARE_PER_SWEEP, 1, most)
        coolings = np.full(len(sweeps), self._patience.most_coolings)
        if steps := self._job.options.steps:
            each = schedule.steps_in_cooling(self._sizes[tasks.first], tasks.slots, brief.sweeps)
            wanted = -(-steps // np.maximum(each, 1))
            coolings = -(-wanted // most)
            sweeps = -(-wanted // coolings)
        return tasks._replace(sweeps=np.where(is_tiny, 1, sweeps)), np.where(is_tiny, 1, coolings)

    def _cool(self, batch: _Batch, rows: Ints, attempt: int) -> Ints:
        """Each pair's worth in this cooling; -1 if it had none. No pair goes without a first."""
        budget, pace, reached = self._budget, self._paces["cool"], np.full(len(batch.worths), -1)
        for part, left in self._launches("cool", rows, self._work(batch.tasks.take(rows))):
            tasks, began = batch.tasks.take(part)._replace(goals=batch.ceilings[part]), budget.now
            planned, latest = batch.deadlines
            if began >= planned and attempt > 0:
                break
            affordable = _COOLING_SHARE * (planned - began) * pace.per_second / max(left, 1)
            if began >= latest:
                tasks = tasks._replace(sweeps=np.zeros_like(tasks.sweeps))
            elif affordable < 1:
                tasks = tasks._replace(sweeps=np.maximum(tasks.sweeps * affordable, 1).astype(int))
            found = self.devices.run(
                lambda kernels, own: kernels.cool(
                    self._savings, own, batch.maps.shape[1], self._cooling
                ),
                tasks._replace(attempts=tasks.attempts + attempt),
            )
            batch.improve(part, *found)
            reached[part] = found[0]
            if began < latest:
                pace.record(int(self._work(tasks).sum()) + 1, budget.read_clock() - began)
            else:
                self.hurried += int(np.count_nonzero(found[0] < tasks.goals))
            steps = schedule.steps_in_cooling(self._sizes[tasks.first], tasks.slots, tasks.sweeps)
            self._run.proposals += CHAINS * int(steps.sum())
        return reached

    def _prove(self, batch: _Batch, rows: Ints) -> None:
        for part, _ in self._launches("prove", rows, np.ones(len(rows))):
            if (began := self._budget.now) >= batch.deadlines.latest:
                break
            found = self.devices.run(
                lambda kernels, own: kernels.prove(self._savings, own, batch.maps.shape[1]),
                batch.tasks.take(part)._replace(goals=batch.worths[part]),
            )
            batch.improve(part, *found)
            batch.ceilings[part] = found[0]
            self._paces["prove"].record(len(part), self._budget.read_clock() - began)

    def _cool_again(self, batch: _Batch, coolings: Ints) -> None:
        """Until the best is confirmed, or with --steps until those are spent."""
        budget, attempt = self._budget, 1
        wanted = math.inf if self._job.options.steps else self._patience.confirmations
        confirmed = np.ones_like(coolings)
        while budget.now < batch.deadlines.planned:
            is_wanted = batch.is_open & (attempt < coolings) & (confirmed < wanted)
            if not is_wanted.any():
                break
            before = batch.worths.copy()
            reached = self._cool(batch, np.flatnonzero(is_wanted), attempt)
            confirmed = np.where(reached > before, 1, confirmed + (reached == before))
            attempt += 1

    def _search(self, problem: Problem, seconds: float) -> Ints:
        job, budget, run = self._job, self._budget, RunState(self._run.seed)
        limit, steps = seconds if budget.timed else None, job.options.steps
        resources = job.resources(
            run, steps, limit, clock.now(), budget.should_stop, Tuning(), lambda _: self._pause()
        )
        resources.options = replace(job.options, chains=_ORDINARY_CHAINS)
        if standby := job.hardware.standby:  # one pair would not keep a GPU busy
            resources.hardware = Hardware(standby.cores, job.team)
        answer = solve(problem, resources)
        self._run.proposals += run.proposals
        if not answer.finished:
            raise BackendError(answer.failure) if answer.failure else Stopped
        return answer.mapping

    def _search_ordinarily(self, batch: _Batch, rows: list[int]) -> None:
        graphs, (planned, latest) = self._graphs, batch.deadlines
        for done, row in enumerate(rows):
            first, second = batch.tasks.first[row], batch.tasks.second[row]
            pair = LargePair(graphs[first], graphs[second], graphs.directed, self._savings)
            maps, now = [pair.by_labels()], self._budget.read_clock()
            if now >= latest:
                self.hurried += 1
            elif pair.worth(maps[0]) < batch.ceilings[row] and (
                problem := pair.problem(may_be_same=self._shapes[first] == self._shapes[second])
            ):
                seconds = max((planned - now) / (len(rows) - done), _LEAST_SECONDS)
                maps.append(pair.completed(self._search(problem, seconds)))
            if (worth := pair.worth(best := max(maps, key=pair.worth))) > batch.worths[row]:
                batch.large_maps[row], batch.worths[row] = best, worth

    def _as_given(self, batch: _Batch, row: int, first: int) -> Ints:
        """A partner or -1 for each node of the graph `first`, both as they were read."""
        starts, sides = self._graphs.node_starts, (batch.tasks.first[row], batch.tasks.second[row])
        ours, theirs = (inverse(self._places[starts[side] : starts[side + 1]]) for side in sides)
        slots = batch.large_maps.get(row)
        if slots is None:
            slots = np.full(len(ours), -1)
            if batch.worths[row] > 0:
                slots = batch.maps[row, : len(ours)].astype(np.int64)
        is_paired = (slots >= 0) & (slots < len(theirs))
        pairs = ours[is_paired], theirs[slots[is_paired]]
        nodes, partners = pairs if first == sides[0] else pairs[::-1]
        whole = np.full(self._sizes[first], -1, dtype=np.int32)
        whole[nodes] = partners
        return whole

    def compare(
        self, first: Ints, second: Ints, deadlines: Deadlines, keeps_maps: bool
    ) -> Compared:
        """Raises Stopped."""
        (small, large), sizes = self._oriented(first, second), self._sizes
        slots = sizes[large]
        if self._savings.node < 0:  # so that every node that lacks its label can do without
            slots = slots + sizes[small] - self._ceilings(_ALIKE_NODES, small, large)
        fits = self._fit[small] & self._fit[large] & (slots <= MOST_SLOTS)
        is_tiny, ceilings = sizes[large] <= MOST_PROVED, self._ceilings(self._savings, small, large)
        heats = np.minimum(self._heats[small], self._heats[large])
        tasks, coolings = self._planned(Tasks.of(small, large, 0, slots, 0, heats), is_tiny)
        maps = np.zeros((len(small), sizes[small[fits]].max(initial=0)), dtype=np.uint8)
        batch = _Batch(tasks, deadlines, ceilings, np.zeros_like(ceilings), maps)
        # Chains are slow to untwist a long ring, but the ordinary search finds any exact copy.
        may_be_same = (self._shapes[small] == self._shapes[large]) & ~is_tiny

        self._cool(batch, np.flatnonzero(batch.is_open & fits), 0)
        self._prove(batch, np.flatnonzero(batch.is_open & is_tiny))
        self._cool_again(batch, coolings * fits)
        self._search_ordinarily(
            batch, np.flatnonzero(batch.is_open & (may_be_same | ~fits)).tolist()
        )

        whole_maps = np.full(len(first), None, dtype=object)
        for row in range(len(first) if keeps_maps else 0):
            whole_maps[row] = self._as_given(batch, row, first[row])
        replacing = self._replacing(first, second)
        return Compared(first, second, replacing - batch.worths, replacing - ceilings, whole_maps)
