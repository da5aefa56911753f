"""Distances from start to finish: the reading, the budget, checkpoints and the result."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ...atomic import check_writable
from ...errors import WARNING, BackendError, InputError
from ...model.collection.options import DistanceOptions
from ...model.limits import usable_memory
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
from ..job import CLOSING_SECONDS, Job
from .batches import Batches, Tally
from .ledger import Extent, Ledger, ledger_path
from .pairings import Grid, Listed, Pairing, weights_of

# To write a pair, and each node and edge of one whose edits are written, as measured on one core.
_CLOSING_PER_PAIR, _CLOSING_PER_PART = 1e-6, 5.5e-6
_FINGERPRINTED = "nearest", "within", "measure", "maps"


@dataclass
class DistancesRun:
    job: Job
    options: DistanceOptions
    graphs: Any
    others: Any  # None, or what each of the graphs is compared with
    prefix: str | None = None  # of the outputs; with none, the result stays in memory

    def __post_init__(self) -> None:
        """Checks all that can be checked without the graphs."""
        checkpoint, sources = self.job.options.checkpoint, (self.graphs, self.others)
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
            **{f"--{name}": str(getattr(options, name)) for name in _FINGERPRINTED},
            "--costs": str(options.prices),
            **self.job.flags(["time", "steps", "seed"]),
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
        return CLOSING_SECONDS + rows * (_CLOSING_PER_PAIR + _CLOSING_PER_PART * parts)

    def _result(
        self,
        sides: Sides,
        pairing: Pairing,
        progress: Callable[[Progress], object] | None,
        should_stop: Callable[[], bool],
    ) -> Distances:
        job, graphs = self.job, sides.collection
        load = partial(load_archive, unpack=lambda header, _: Tally(**header["run"]))
        saved = job.saved(partial(self._fingerprint, sides, pairing), load)
        kept = self._ledger(Extent(*saved.extent) if saved else Extent())
        for note in sides.notes:
            job.tell(note)
        # One seed unless another is asked for, so that a pair has the same answer in every run.
        tally = job.begin(saved, lambda _: Tally(job.options.seed or 0))
        run, failure = RunState(tally.seed, tally.seconds, proposals=tally.proposals), None
        searching = job.searching_seconds(self._closing_seconds(sides, pairing))
        budget = Budget(run, None, searching, job.started, job.team, should_stop)
        job.started -= tally.seconds
        batches = Batches(job, self.options, graphs, pairing, tally, kept, run, budget, progress)
        try:
            with suppress(Stopped):
                batches.work_through()
        except BackendError as error:
            if not tally.done:
                raise
            failure = str(error)
        batches.save()
        if unsearched := tally.counts.get("unsearched"):
            cause = f"--time left no room to search {unsearched:,} pairs"
            job.tell(f"{WARNING}{cause}, whose distances may be far too high; give it more")
        status = "failed" if failure else "stopped" if tally.done < pairing.count else "complete"
        work = {"seed": run.seed, "proposals": run.proposals}
        return Distances(
            tally.counts,
            job.record(status, failure, None, 0, **work, seconds=round(budget.own_clock(), 3)),
            job.notes,
            graphs,
            _sides=list(zip(sides.labels, sides.ranges, strict=True)),
            _options=self.options,
            _parts=list(kept) if self.prefix is None else kept,
        )

    def run(
        self,
        progress: Callable[[Progress], object] | None = None,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> Distances:
        """A stop keeps the batches that were finished."""
        others = {} if self.others is None else {"others": self.others}
        options, sides = self.options, read_sides({"graphs": self.graphs} | others, self.options)
        rows, columns, weights = sides.ranges[0], sides.ranges[-1], weights_of(sides.collection)
        if options.pairs is not None:
            blocks = listed_pairs(options.pairs, sides, options.encoding)
            with closing(Listed(blocks, weights)) as listed:
                return self._result(sides, listed, progress, should_stop)
        if options.takes_all_pairs and (size := 8 * len(rows) * len(columns)) > usable_memory():
            cause = f"the matrix of all pairs needs {size / 1e9:.1f} GB, which this job may not use"
            raise InputError(f"{sides.labels[0]}: {cause}; try --nearest, --within or --pairs")
        by_rows = options.nearest is not None
        grid = Grid(rows, columns, weights, options.prices.is_symmetric and not by_rows, by_rows)
        return self._result(sides, grid, progress, should_stop)
