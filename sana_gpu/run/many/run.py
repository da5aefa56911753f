"""An alignment of many networks from start to finish: its budget, checkpoints and result."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ... import clock
from ...errors import WARNING, BackendError, UsageError
from ...model.dice import hash64
from ...model.network import Network
from ...model.objective import Objective
from ...model.options import MANY_OPTIONS
from ...read.side.groups import read_groups, read_similarities
from ...results.clustering import Clustering
from ...search.checkpoint import load_archive
from ...search.runtime.budget import latest_seconds
from ...search.runtime.watch import Progress
from ...search.state import RunState
from ...solve.answer import Answer
from ..assemble import name_species
from ..digests import arc_parts, digest
from ..job import TIMES_AS_LONG, Job, closing_seconds
from .clusters import assemble_clusters
from .species import EachSpecies, with_findings
from .turns import Turns


@dataclass
class ManyRun:
    job: Job
    each: EachSpecies
    encoding: str | None = None

    def __post_init__(self) -> None:
        self.job.protect()

    def _clock(self) -> float:
        """The same on all ranks."""
        return max(self.job.team.gather(clock.now() - self.job.started))

    def _take_turn(
        self,
        turns: Turns,
        progress: Callable[[Progress], object] | None,
        should_stop: Callable[[], bool],
    ) -> Answer:
        options, state = self.job.options, self._state
        turn, left = (
            turns.plan[state.turns],
            sum(later.share for later in turns.plan[state.turns :]),
        )
        steps, seconds = options.steps and max(1, round(options.steps * turn.share)), options.time
        if seconds:
            remaining = self._searching - self._clock()
            seconds = max(remaining, 1e-3) * turn.share / left
        run = RunState(int(hash64(state.seed, 0, state.turns)[0] >> np.uint64(1)))

        def report(within: Progress) -> None:
            done, now = 1 - left + turn.share * within.fraction, clock.now() - self.job.started
            stage = f"{turn.sweep} {turn.network + 1}"
            to_come = self._searching - now if options.time else now / max(done, turn.share) - now
            if progress:
                made, is_known = (
                    state.proposals + within.proposals,
                    bool(options.time) and to_come > 0,
                )
                progress(Progress(stage, done, now, max(0, to_come), within.best, made, is_known))

        resources = self.job.resources(
            run, steps, seconds, clock.now(), should_stop, turn.tuning, report
        )
        try:
            return turns.take(state, resources)
        except BackendError as error:
            if not state.turns:
                raise
            return Answer(
                state.clusters, objective=Objective.of("s3"), finished=False, failure=str(error)
            )
        finally:
            self.job.hardware = resources.hardware
            state.proposals += run.proposals
            state.passes += run.passes

    def _fingerprint(self, networks: Sequence[Network]) -> dict[str, str]:
        lists = [
            (n.graph.offsets, n.graph.neighbours, *arc_parts(n.graph), "\n".join(n.texts))
            for n in networks
        ]
        tables = [
            (pair, t.rows, t.columns, t.values) for pair, t in sorted(self._similarities.items())
        ]
        return {
            "networks": digest(*itertools.chain(*lists)),
            "similarities": digest(*itertools.chain(*tables)),
            **self.job.flags(MANY_OPTIONS[:5]),
        }

    def _save(self) -> None:
        if saving := self.job.saving:
            saving.saved_at = self._clock()
            plain = vars(self._state) | {"seconds": saving.saved_at}
            arrays = {name: plain.pop(name) for name in ("clusters", "shares")}
            saving.write(plain, arrays)

    def run(
        self,
        networks: Sequence[Network],
        sequence: Iterable[tuple[tuple[int, int] | None, Any]] = (),
        truth: Any = None,
        progress: Callable[[Progress], object] | None = None,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> Clustering:
        """A stop keeps the turns that were finished."""
        if len(networks) < 2:
            raise UsageError("give two or more networks")
        notes = [line for network in networks for line in network.lines()]
        words, sequence = self.each.words(networks, notes, self.encoding), list(sequence)
        if self.each.fasta and sequence:
            raise UsageError("give --sequence or FASTA files, not both")
        began = clock.now()
        computed = self.each.bit_scores(networks, words, self.job, notes, self.encoding)
        self.job.started += clock.now() - began  # another program's, and not part of --time
        self._similarities = read_similarities(networks, sequence, notes, self.encoding, computed)
        groups = None if truth is None else read_groups(networks, truth, "truth", self.encoding)
        job, beta = self.job, self.job.options.beta
        turns = Turns([network.graph for network in networks], self._similarities, beta)
        load = partial(load_archive, unpack=turns.stored_state)
        saved = job.saved(partial(self._fingerprint, networks), load)
        if beta and not self._similarities:
            notes.append(f"{WARNING}--beta has no effect without --sequence")
        for note in notes:
            job.tell(note)
        state = self._state = job.begin(saved, turns.first_state)
        job.started -= state.seconds
        closing = closing_seconds(network.graph for network in networks)
        self._searching = job.searching_seconds(closing) or math.inf
        latest = latest_seconds(self._searching, job.reading_seconds)
        answer, lacked = None, 0.0
        while state.turns < len(turns.plan) and (answer is None or answer.finished):
            if self._clock() + (needed := turns.least_seconds(state.turns)) > latest:
                if turns.plan[state.turns].sweep != "polish":  # which changes little
                    lacked = needed * (len(turns.plan) - state.turns)
                    job.tell(f"{WARNING}{turns.left_undone(state.turns)}")
                break
            answer = self._take_turn(turns, progress, should_stop)
            if answer.failure:
                break  # the other ranks may be waiting elsewhere
            if job.saving and job.saving.is_due(self._clock()):
                self._save()
        if not (answer and answer.failure and job.team.size > 1):
            self._save()
        status, failure = (answer.status, answer.failure) if answer else ("complete", None)
        seconds = clock.now() - job.started
        longer = math.ceil(TIMES_AS_LONG * seconds) if 2 * state.too_short > len(networks) else None
        record = job.record(
            status,
            failure,
            longer,
            lacked,
            seed=state.seed,
            proposals=state.proposals,
            passes=state.passes,
            seconds=round(seconds, 3),
        )
        membership = [state.clusters[part] for part in turns.parts]
        shares = [state.shares[part] for part in turns.parts]
        result = assemble_clusters(networks, membership, shares, groups, record, job.notes)
        name_species(result.networks, self.each.species)
        result = with_findings(result, networks, words)
        job.say_if_late()
        return result
