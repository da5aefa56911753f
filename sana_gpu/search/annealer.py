"""The host's loop: runs a strategy's stages tick by tick, in launches of whole rounds.

A result depends on the ticks, never on how they are cut into launches. That is why a run with a
fixed number of steps gives the same bits on any hardware, and after any number of resumptions.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..backends.interface import ROUND
from ..errors import InputError
from ..model.arrays import Floats, Ints
from ..model.dice import hash64
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..problem.encoding import Encoding
from ..starts.founders import Founders
from ..starts.recipes import Starts
from .budget import Pace
from .founding import Founding
from .resources import Resources
from .schedule import Schedule
from .sizing import Sizing
from .stages import Stages
from .state import Sample, SearchState, Stage

_LEAST_TICK_SECONDS = 0.001
_STREAMS = {"start": 0, "anneal": 1, "graft": 2, "found": 3}


class Annealer:
    def __init__(
        self,
        resources: Resources,
        graphs: GraphPair,
        objective: Objective,
        share: float,
        hint: Ints | None = None,
    ) -> None:
        """Takes this share of the budget that is left after set-up. `hint` is worth a trial."""
        self._resources = resources
        self._budget = budget = resources.budget
        self._paces = {"anneal": Pace(), "graft": Pace(), "tick": Pace()}
        self._totals: Ints = np.zeros((0, 4), dtype=np.int64)
        run, tuning = resources.run, resources.tuning
        encoding = self.encoding = Encoding.of(
            graphs, objective, run.seed, tuning, resources.options
        )
        numbering, self._energy, self._problem = encoding
        self._starts = Starts(encoding)
        self._schedule = Schedule(self._problem, self._energy, resources.options)
        sizing = self.sizing = Sizing(resources, encoding, self._starts, self._schedule, share)
        self._pool = sizing.open_pool()
        self.founders = Founders(self._problem, resources.hardware.backends[0])
        # On a busy machine a launch can outlast a tick. Ticks are then fewer, rather than empty.
        self._paces["tick"].per_second = sizing.speed.per_second / (
            ROUND * max(sizing.parallel, self._pool.count)
        )
        self._least_rounds = self._paces["tick"].units_in(
            max(_LEAST_TICK_SECONDS, 2 * sizing.speed.latency)
        )
        budget.read_clock()
        if run.search is None:
            run.search = SearchState(self._pool.count, budget.spent, budget.spent)
        else:
            self._restore(run.search)
        self.state = run.search
        self._ends = self.state.begins + share * (1 - self.state.begins)
        length: float = budget.rounds_in(1) * ROUND
        if budget.timed:
            length = (
                sizing.speed.per_second * (budget.now + budget.seconds_until(1)) / self._pool.count
            )
        self._per_node = length / self._problem.n1
        given, hint = (None if m is None else numbering.inward(m) for m in (graphs.start, hint))
        self._stages = Stages(
            self.state,
            self._pool,
            budget,
            (self.state.begins, self._ends),
            resources.options,
            tuning,
            self._schedule,
            self._starts,
            self.founders,
            given,
            hint,
        )

    def _restore(self, state: SearchState) -> None:
        # The kernels trust their alignments, so a forged file must not reach them.
        for rows in (state.alignments, state.donors, state.elite, state.best):
            if len(rows) and not self._starts.are_valid(rows):
                raise InputError("the checkpoint holds alignments that do not fit these networks")
        if len(state.founders) and not self._starts.are_valid(state.founders, partial=True):
            raise InputError("the checkpoint holds founders that do not fit these networks")
        state.chains = count = self._pool.count
        state.weights = state.weights[:count]
        if len(state.alignments):
            self._pool.replace_all(state.alignments[:count])
        if len(state.donors):
            self._pool.offer(state.donors)

    def snapshot(self) -> None:
        """Copies the chains into the state, on rank 0, for a checkpoint."""
        if self.state.stage is not None:
            self.state.alignments = self._pool.alignments(np.arange(self._pool.count), False)
            self.state.donors = self._pool.donors()

    def _key(self, stream: str, tick: int = 0) -> int:
        run = self._resources.run
        stage = int(hash64(run.seed, run.leg + 2, self.state.serial)[0])
        return int(hash64(stage, _STREAMS[stream], tick)[0])

    def _scores(self, kind: str) -> Floats:
        """The chains' scores now. Keeps the best alignment, if it is the best so far."""
        scores, state = self._energy.scores(self._totals), self.state
        leader = int(np.argmax(scores))
        # With a start of the user's, the survey is there for its vote alone.
        competes = self._stages.given is None or kind not in ("trial", "survey")
        if competes and scores[leader] > state.best_score:
            state.best = self._pool.alignments(np.array([leader]))
            state.best_score = float(scores[leader])
        return scores

    def _temperatures(self, stage: Stage) -> Floats:
        first = self._stages.first_temperatures(stage)
        return self._schedule.temperatures(stage, first, self._totals)

    def _launch_phase(self, stage: Stage, units: int, pause: Callable[[], None]) -> bool:
        """Returns False if the run must stop first."""
        state, budget, run = self.state, self._budget, self._resources.run
        pace, key = self._paces[stage.phase], self._key(stage.phase, stage.tick)
        whole = self._problem.width // (ROUND if stage.phase == "anneal" else 1)  # a round
        while stage.done < units:
            if budget.stopping:
                return False
            began = budget.now
            count = min(units - stage.done, -(-pace.next_launch() // whole) * whole)
            if stage.phase == "anneal":
                mix = self._schedule.mix(
                    self._per_node, stage.tick / stage.ticks, state.kind.is_agreed
                )
                self._pool.anneal(state.weights, key, stage.done, count, mix)
                run.rounds += count
                run.proposals += count * ROUND * self._pool.count
            else:
                self._pool.graft(state.weights, key, stage.done, count)
            stage.done += count
            self._totals = self._pool.totals()
            pace.record(count, budget.read_clock() - began)
            pause()
            if budget.seconds_until(stage.ends) < 0:
                break
        return True

    def _run_tick(self, stage: Stage, pause: Callable[[], None]) -> bool:
        state, budget, tuning = self.state, self._budget, self._resources.tuning
        began, whole = budget.read_clock(), stage.phase == "between"
        if whole:
            # A stage that is behind the clock skips ticks, so that it still ends cold.
            length = stage.ends - stage.begins
            if budget.timed:
                due = (
                    stage.ticks * (budget.spent - stage.begins) / length if length > 0 else math.inf
                )
                stage.tick = max(stage.tick, int(min(due, stage.ticks - 1)))
            until = stage.begins + length * (stage.tick + 1) / stage.ticks
            stage.rounds = budget.rounds_until(until, self._paces["tick"], self._least_rounds)
            state.weights = self._energy.weights(self._totals, self._temperatures(stage))
            stage.phase, stage.done = "anneal", 0
        if stage.phase == "anneal":
            if not self._launch_phase(stage, stage.rounds, pause):
                return False
            stage.total += stage.done
            stage.rounds, scores = stage.done, self._scores(stage.kind)
            temperature = float(self._temperatures(stage).mean())
            sample = Sample(budget.now, stage.kind, temperature, scores.max(), scores.mean())
            self._resources.run.history.append(sample)
            if stage.kind == "refine" and self._pool.count > 1:
                self._stages.select(stage, scores)
                self._totals = self._pool.totals()
                state.weights = self._energy.weights(self._totals, 0.0)
                stage.phase, stage.done = "graft", 0
                budget.read_clock()
        if stage.phase == "graft":
            attempts = int(stage.rounds * ROUND * tuning.graft_rate / self._schedule.mean_degree)
            if not self._launch_phase(stage, attempts, pause):
                return False
            self._scores(stage.kind)
        if whole:
            self._paces["tick"].record(stage.rounds, budget.now - began)
        stage.phase, stage.tick = "between", stage.tick + 1
        return True

    def add_founder(self, mapping: Ints) -> None:
        """Before the search has made any."""
        founder = self.founders.judged(self.encoding.numbering.inward(mapping))
        self.state.founders, self.state.fits = founder.alignment[None], [founder.fit]

    def _first_best(self) -> None:
        """So that a stop has something to save, and no result is worse than a given start."""
        given, everyone = self._stages.given, np.ones(self._pool.count, dtype=np.int64)
        recipe = self._starts.by_rank() if given is None else self._starts.given(given)
        self._pool.start(everyone * (np.arange(self._pool.count) == 0), 0, recipe)
        self.state.best = self._pool.alignments(np.zeros(1, dtype=np.int64))
        self.state.best_score = float(self._energy.scores(self._pool.totals()[:1])[0])

    @property
    def is_optimal(self) -> bool:
        return self.state.best_score >= self._energy.upper_bound(self._problem) - 1e-12

    def _found(self, report: Callable[[], None], pause: Callable[[], None]) -> bool:
        resources, state = self._resources, self.state
        if resources.options.population and resources.tuning.most_founders and not state.founded:
            limits = self._budget, resources.hardware.team, resources.tuning, self._ends
            founding = Founding(state, self.founders, *limits, self.sizing.speed.per_second)
            state.founded = founding.run(partial(self._key, "found"), report, pause)
            state.anneals_from = min(self._budget.spent, self._ends)
            return state.founded
        return True

    def run(self, report: Callable[[], None], pause: Callable[[], None]) -> bool:
        """True if it finished. All ranks `pause` after each launch, when the state is fit to save.

        In between, any may `report` by itself.
        """
        state, stages = self.state, self._stages
        if not len(state.best):
            self._first_best()
        if not self._found(report, pause):
            return False
        while not state.finished:
            if state.stage is None:
                state.serial += 1
                state.stage = stages.begin_next(self._key("start"))
            stage = state.stage
            self._totals = self._pool.totals()
            if stage.tick == 0 and stage.phase == "between":
                self._scores(stage.kind)
            may_end = self._budget.settling and stage.kind == "refine"
            while stage.tick < stage.ticks and not (may_end and self.is_optimal):
                if not self._run_tick(stage, pause):
                    return False
            stages.conclude(stage, self._scores(stage.kind), self.is_optimal)
            state.stage = None
        return True
