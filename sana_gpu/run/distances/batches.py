"""Works through a run's pairs a batch at a time: shares the time out, reports and saves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from ...model.collection.graphs import Collection
from ...model.collection.options import DistanceOptions
from ...numerics.arrays import Ints
from ...results.distances.compared import Compared
from ...search.annealer import Stopped
from ...search.runtime.budget import Budget
from ...search.runtime.watch import Progress
from ...search.state import RunState
from ..job import Job
from . import searches
from .ledger import Extent, Ledger
from .pairings import Pairing, weights_of
from .solver import Deadlines, Solver

# A batch is saved whole, and a stop loses the one in hand. Its length follows the clock, which
# changes no answer.
_BATCH_SECONDS, _MOST_GROWTH, _LONGEST_BATCH = 1.0, 8, 1 << 16
_LAUNCHES_IN_BATCH = 4  # at least, so that the later coolings still fill the devices
_OPTIONAL_SHARE = 0.85  # of a batch's time; the rest makes up for batches that prove slow
# What a pair takes even with no search, and what its bound alone takes, as measured on one core.
_LEAST_PER_PAIR, _PER_BOUND = 4e-6, 5e-7
_ROUNDED_UP = Fraction(1, 10**9)  # a cost may have been, by less than this share


@dataclass
class Tally:
    """What a checkpoint holds, beside the ledger."""

    seed: int
    seconds: float = 0.0
    proposals: int = 0
    done: int = 0  # pairs, whether or not they were kept
    weight: float = 0.0  # of those
    extent: tuple[int, int] = field(default_factory=Extent)
    counts: dict[str, int] = field(default_factory=lambda: {"pairs": 0, "proved": 0})


@dataclass
class Batches:
    """All ranks go through them together, and rank 0 keeps the pairs."""

    job: Job
    options: DistanceOptions
    graphs: Collection
    pairing: Pairing
    tally: Tally
    kept: Ledger | list[Compared]
    run: RunState
    budget: Budget
    progress: Callable[[Progress], object] | None

    def __post_init__(self) -> None:
        self._resumed_at, self._resumed_weight = self.tally.seconds, self.tally.weight
        self._weights = weights_of(self.graphs)

    def _seconds_left(self) -> float:
        if self.budget.timed:
            return max(0.0, self.budget.seconds_until(1))
        done, spent = self.tally.weight - self._resumed_weight, self.budget.now - self._resumed_at
        return spent * (self.pairing.weight - self.tally.weight) / done if done else 0.0

    def _report(self) -> None:
        if self.progress:
            left, now = self._seconds_left(), self.budget.own_clock()
            fraction = min(1.0, self.tally.weight / (self.pairing.weight or 1))
            self.progress(Progress("compare", fraction, now, left, 0, self.run.proposals, left > 0))

    def save(self) -> None:
        if (saving := self.job.saving) is None:
            return
        tally = self.tally
        tally.seconds, tally.proposals = self.budget.now, self.run.proposals
        if isinstance(self.kept, Ledger):
            self.kept.sync()
            tally.extent = self.kept.extent
        saving.write(vars(tally), {})
        saving.saved_at = tally.seconds

    def _deadlines(self, weight: float) -> Deadlines:
        """A batch has its share of the time, and may pass that for what no pair should lack."""
        now, tally = self.budget.read_clock(), self.tally
        is_search = self.options.nearest is not None or self.options.within is not None
        least = (self.pairing.count - tally.done) * (_PER_BOUND if is_search else _LEAST_PER_PAIR)
        left = self.budget.seconds_until(1) - least
        share = weight / max(weight, self.pairing.weight - tally.weight)
        return Deadlines(now + _OPTIONAL_SHARE * share * left, now + left)

    def _settle(self, solver: Solver, first: Ints, second: Ints) -> None:
        options, tally, hurried_before = self.options, self.tally, solver.hurried
        weight = float(self._weights[first] @ self._weights[second])
        planned, latest = self._deadlines(weight)

        def compare(first: Ints, second: Ints, share: float) -> Compared:
            now = self.budget.read_clock()
            deadlines = Deadlines(now + share * (planned - now), latest)
            return solver.compare(first, second, deadlines, options.maps)

        near = None
        if options.nearest is not None:
            bounds = solver.bounds(first, second)
            near = searches.nearest(first, second, bounds, options.nearest, compare)
        elif options.within is not None:
            most = min(Fraction(options.within) * (1 + _ROUNDED_UP) // options.prices.unit, 1 << 62)
            near = searches.within(first, second, solver.bounds(first, second), most, compare)
        kept = near.kept if near else compare(first, second, 1)
        counts = {"pairs": len(kept.first), "proved": int(np.sum(kept.distances == kept.bounds))}
        if near:
            counts |= {"skipped": near.skipped, "doubtful": near.doubtful}
        if solver.hurried > hurried_before:
            counts["unsearched"] = solver.hurried - hurried_before
        if self.job.team.rank == 0 and len(kept.first):
            self.kept.append(kept)
        tally.counts |= {name: tally.counts.get(name, 0) + n for name, n in counts.items()}
        tally.done, tally.weight = tally.done + len(first), tally.weight + weight

    def work_through(self) -> None:
        """Raises Stopped."""
        graphs, budget, saving, length = self.graphs, self.budget, self.job.saving, 1
        if self.options.counts_common_edges:
            graphs = graphs.with_ends_in_edge_labels()
        solver = Solver(graphs, self.options.prices, self.job, self.run, budget, self._report)
        self._report()
        while self.tally.done < self.pairing.count:
            began = budget.read_clock()
            if budget.stopping:
                raise Stopped
            solver.devices.take_in_gpus(self._seconds_left())
            length = max(min(length, _LONGEST_BATCH), _LAUNCHES_IN_BATCH * solver.devices.at_once)
            self._settle(solver, *self.pairing.stretch(self.tally.done, length))
            took = budget.read_clock() - began
            length = math.ceil(length * _BATCH_SECONDS / max(took, _BATCH_SECONDS / _MOST_GROWTH))
            self._report()
            if saving and saving.is_due(budget.now):
                self.save()
