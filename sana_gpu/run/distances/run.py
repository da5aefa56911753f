"""Distances from start to finish: the reading, the budget, checkpoints and the result."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...atomic import check_writable
from ...errors import WARNING, BackendError, InputError
from ...model.collection.options import SEARCH_OPTIONS, DistanceOptions
from ...model.limits import usable_memory
from ...numerics.arrays import Ints
from ...read.collections.pairs import listed_pairs
from ...read.collections.sides import Sides, files_of, read_sides
from ...results.distances.compared import Compared
from ...results.distances.result import Distances, distance_paths
from ...search.annealer import Stopped
from ...search.checkpoint import load_archive
from ...search.runtime.budget import Budget
from ...search.runtime.watch import Progress
from ...search.state import RunState
from ..digests import digest
from ..job import Job
from . import searches
from .ledger import Extent, Ledger, ledger_path
from .pairings import Grid, Listed, Pairing
from .solver import Solver

# A batch is saved whole, and a stop loses the one in hand. Its length follows the clock, which
# changes no answer.
_BATCH_SECONDS, _MOST_GROWTH, _LONGEST_BATCH = 1.0, 8, 1 << 16
_LAUNCHES_IN_BATCH = 4  # at least, so that the later coolings still fill the devices
_GROWTH_OF_WORK = 1.5  # a pair takes about this power of each graph's nodes
# Writing comes out of --time: a fixed part, one for each pair, and one for each node and edge of a
# pair whose edits are written. They were measured on one core.
_CLOSING_SECONDS, _CLOSING_PER_PAIR, _CLOSING_PER_PART = 0.15, 1e-6, 6e-6


@dataclass
class _State:
    seed: int
    seconds: float = 0.0
    proposals: int = 0
    done: int = 0  # pairs, whether or not they were kept
    weight: float = 0.0  # of those
    extent: tuple[int, int] = Extent()
    counts: dict[str, int] = field(default_factory=lambda: {"pairs": 0, "proved": 0})


@dataclass
class DistancesRun:
    job: Job
    options: DistanceOptions
    sources: Mapping[str, Any]  # the graphs, and the others if any, by what messages call them
    prefix: str | None = None  # of the outputs; with none, the result stays in memory

    def __post_init__(self) -> None:
        """Checks all that can be checked without the graphs."""
        checkpoint, sources = self.job.options.checkpoint, self.sources.values()
        inputs = [file for source in (*sources, self.options.pairs) for file in files_of(source)]
        self.job.protect(inputs)
        kept = [Path(checkpoint), ledger_path(checkpoint)] if checkpoint else []
        if self.job.team.rank == 0:
            check_writable(kept[1:], inputs)
            if self.prefix is not None:
                check_writable(distance_paths(self.prefix, self.options).values(), inputs + kept)

    def _fingerprint(self, sides: Sides, pairing: Pairing) -> dict[str, str]:
        graphs, options = sides.collection, self.options
        parts = graphs.node_starts, graphs.edge_starts, *graphs.joined, graphs.words, sides.ranges
        return {
            "graphs": digest(*parts),
            "--pairs": pairing.digest if isinstance(pairing, Listed) else "",
            "--directed": str(graphs.directed),
            **{
                f"--{n}": str(getattr(options, n)) for n in ("nearest", "within", "measure", "maps")
            },
            "--costs": str(options.prices),
            **self.job.flags(SEARCH_OPTIONS[:3]),
        }

    def _ledger(self, extent: Extent) -> Ledger | list[Compared]:
        """Rank 0 alone keeps the pairs."""
        checkpoint = self.job.options.checkpoint
        if self.job.team.rank > 0 or (checkpoint is None and self.prefix is None):
            return []
        if checkpoint is None:
            return Ledger.temporary(Path(self.prefix or "").parent)
        return Ledger.beside(checkpoint, extent)

    def _closing_seconds(self, sides: Sides, pairing: Pairing) -> float:
        graphs, options = sides.collection, self.options
        rows = len(sides.ranges[0]) * (options.nearest or 1)
        if options.nearest is None and options.within is None:
            rows = pairing.count
        parts = 2 * float((graphs.sizes + graphs.edge_counts).mean()) * options.maps
        return _CLOSING_SECONDS + rows * (_CLOSING_PER_PAIR + _CLOSING_PER_PART * parts)

    def _seconds_left(self) -> float:
        if self._budget.timed:
            return max(0.0, self._budget.seconds_until(1))
        done = self._state.weight - self._resumed.weight
        spent = self._budget.now - self._resumed.seconds
        return spent * (self._weight - self._state.weight) / done if done else 0.0

    def _report(self) -> None:
        budget, left = self._budget, self._seconds_left()
        fraction = min(1.0, self._state.weight / self._weight) if self._weight else 1.0
        if self._progress:
            made, is_known = self._run.proposals, left > 0
            self._progress(
                Progress("compare", fraction, budget.own_clock(), left, 0, made, is_known)
            )

    def _save(self) -> None:
        if (saving := self.job.saving) is None:
            return
        state, ledger = self._state, self._parts
        state.seconds, state.proposals = self._budget.now, self._run.proposals
        if isinstance(ledger, Ledger):
            ledger.sync()
            state.extent = ledger.extent
        saving.write(vars(state), {})
        saving.saved_at = state.seconds

    def _settle(self, solver: Solver, first: Ints, second: Ints, weight: float) -> None:
        """One batch, which gets its share of the time that is left."""
        options, budget, state = self.options, self._budget, self._state
        share = weight / max(weight, self._weight - state.weight)
        ends = budget.read_clock() + share * budget.seconds_until(1)

        def compare(first: Ints, second: Ints, share: float) -> Compared:
            return solver.compare(first, second, share * (ends - budget.read_clock()), options.maps)

        near = None
        if options.nearest:
            bounds = solver.bounds(first, second)
            near = searches.nearest(first, second, bounds, options.nearest, compare)
        elif options.within is not None:
            most = min(Fraction(str(options.within)) // options.prices.unit, 1 << 62)
            near = searches.within(first, second, solver.bounds(first, second), most, compare)
        kept = near.kept if near else compare(first, second, 1)
        counts = {
            "pairs": len(kept.first),
            "proved": int(np.count_nonzero(kept.distances == kept.bounds)),
        }
        if near:
            counts |= {"skipped": near.skipped, "doubtful": near.doubtful}
        if self.job.team.rank == 0 and len(kept.first):
            self._parts.append(kept)
        state.counts |= {name: state.counts.get(name, 0) + n for name, n in counts.items()}
        state.done, state.weight = state.done + len(first), state.weight + weight

    def _work_through(self, sides: Sides, pairing: Pairing) -> None:
        graphs, budget, saving, length = sides.collection, self._budget, self.job.saving, 1
        if self.options.counts_common_edges:
            graphs = graphs.with_ends_in_edge_labels()
        solver = Solver(graphs, self.options.prices, self.job, self._run, budget, self._report)
        self._report()
        while self._state.done < pairing.count:
            began = budget.read_clock()
            if budget.stopping:
                raise Stopped
            solver.devices.take_in_gpus(self._seconds_left())
            length = max(min(length, _LONGEST_BATCH), _LAUNCHES_IN_BATCH * solver.devices.at_once)
            first, second = pairing.stretch(self._state.done, length)
            self._settle(solver, first, second, float(self._weights[first] @ self._weights[second]))
            took = budget.read_clock() - began
            length = math.ceil(length * _BATCH_SECONDS / max(took, _BATCH_SECONDS / _MOST_GROWTH))
            self._report()
            if saving and saving.is_due(budget.now):
                self._save()
        if solver.hurried:
            cause = f"--time left no room to search {solver.hurried:,} pairs"
            self.job.tell(f"{WARNING}{cause}, whose distances may be far too high; give it more")

    def _result(
        self,
        sides: Sides,
        pairing: Pairing,
        should_stop: Callable[[], bool],
    ) -> Distances:
        job, limit = self.job, self.job.options.time
        load = partial(load_archive, unpack=lambda header, _: _State(**header["run"]))
        saved = job.saved(partial(self._fingerprint, sides, pairing), load)
        self._parts = self._ledger(Extent(*saved.extent) if saved else Extent())
        for note in sides.notes:
            job.tell(note)
        # One seed unless another is asked for, so that a pair has the same answer in every run.
        state = self._state = job.begin(saved, lambda _: _State(job.options.seed or 0))
        self._resumed, self._weight = _State(**vars(state)), pairing.weight
        self._run = RunState(state.seed, state.seconds, proposals=state.proposals)
        searching = limit and max(limit - self._closing_seconds(sides, pairing), limit / 2)
        self._budget = Budget(self._run, None, searching, job.started, job.team, should_stop)
        job.started -= state.seconds
        failure = None
        try:
            with suppress(Stopped):
                self._work_through(sides, pairing)
        except BackendError as error:
            if not state.done:
                raise
            failure = str(error)
        self._save()
        status = "failed" if failure else "stopped" if state.done < pairing.count else "complete"
        seconds, proposals = round(self._budget.own_clock(), 3), self._run.proposals
        record = job.record(
            status, failure, None, 0, seed=state.seed, proposals=proposals, seconds=seconds
        )
        return Distances(
            state.counts,
            record,
            job.notes,
            sides.collection,
            _sides=list(zip(sides.labels, sides.ranges, strict=True)),
            _options=self.options,
            _parts=self._parts if self.prefix is not None else list(self._parts),
        )

    def run(
        self,
        progress: Callable[[Progress], object] | None = None,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> Distances:
        """A stop keeps the batches that were finished."""
        options, self._progress = self.options, progress
        sides = read_sides(self.sources, options)
        self._weights = (sides.collection.sizes + 1.0) ** _GROWTH_OF_WORK
        if options.pairs is not None:
            blocks = listed_pairs(options.pairs, sides, options.encoding)
            with closing(Listed(blocks, self._weights)) as listed:
                return self._result(sides, listed, should_stop)
        rows, columns = sides.ranges[0], sides.ranges[-1]
        if options.takes_all_pairs and (size := 8 * len(rows) * len(columns)) > usable_memory():
            cause = f"the matrix of all pairs needs {size / 1e9:.1f} GB, which this job may not use"
            raise InputError(f"{sides.labels[0]}: {cause}; try --nearest, --within or --pairs")
        once, by_rows = options.prices.is_symmetric and not options.nearest, bool(options.nearest)
        return self._result(sides, Grid(rows, columns, self._weights, once, by_rows), should_stop)
