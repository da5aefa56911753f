"""Cools the chains of one search, tick by tick, in launches of whole rounds.

A result depends on the ticks, never on how they are cut into launches. That is why a run with a
fixed number of steps gives the same bits on any hardware, and after any number of resumptions.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..backends.interface import BATCH, Recipe
from ..backends.pool import Pool
from ..errors import InputError
from ..model.dice import hash64
from ..numerics.arrays import Floats, Ints, ranking
from ..problem.encoding import Encoding
from ..starts.recipes import Starts
from .joining import open_pool, pool_with_late_gpus
from .runtime.budget import Pace
from .runtime.resources import Resources
from .schedule import Schedule
from .selection import DONORS, select
from .sizing import Sizing, thrift
from .state import Population, Sample, SearchState, Stage

SHORT_TICKS = 12
_SETTLED_SURVEY = 60  # with no budget given: proposals for each node, in one short chain
# Likewise with any budget, from an initial solution. A noisy copy's true alignment does not last in
# a warm chain: the noisiest random graphs that can be solved lose it in 400 proposals a node.
_LONGEST_WARM = 100
_LEAST_TICK, _FEWEST_TICKS = 8000, 4  # with no budget given: proposals of all chains in one tick
_LEAST_TICK_SECONDS = 0.001
_STREAMS = {"start": 0, "anneal": 1, "crossover": 2, "initial": 3}


class Stopped(Exception):
    """The run was asked to stop. Its state is fit to save."""


class Annealer:
    def __init__(
        self,
        resources: Resources,
        encoding: Encoding,
        share: float,
        given: Ints | None = None,
    ) -> None:
        """Takes this share of the budget that is left after set-up. `given` is the user's start."""
        self.resources, self.encoding, self.given = resources, encoding, given
        run, budget = resources.run, resources.budget
        self.budget, self.tuning, self.watch = budget, resources.tuning, resources.watch
        _, self._energy, problem = encoding
        self.starts = Starts(encoding)
        self.schedule = Schedule(problem, self._energy, resources.options)
        self.sizing = Sizing(resources, encoding, self.starts, self.schedule, share)
        self._take(open_pool(resources, self.sizing))
        self.last_batches = 0  # of the stage that ended last
        self._totals: Ints = np.zeros((0, 4), dtype=np.int64)
        budget.read_clock()
        self.state = run.search = run.search or SearchState(budget.spent, Population(self.count))
        self._population = self.state.population
        self._restore()
        self.watch.snapshot = self._snapshot
        self.ends = self.state.begins + share * (1 - self.state.begins)

    def _take(self, pool: Pool) -> None:
        self.pool, self.count, speed = pool, pool.count, self.sizing.speed
        self._paces = {"anneal": Pace(), "crossover": Pace(), "tick": Pace()}
        # On a busy machine a launch can outlast a tick. Ticks are then fewer, rather than empty.
        pace = self._paces["tick"]
        pace.per_second = speed.per_second / (BATCH * max(self.sizing.parallel, self.count))
        self._least_batches = pace.units_in(max(_LEAST_TICK_SECONDS, 2 * speed.latency))

    def _load(self, alignments: Ints) -> None:
        """Into the chains, again and again if there are more of those."""
        self.pool.replace_all(alignments[np.arange(self.count) % len(alignments)])

    def _moved_to_gpus(self) -> bool:
        """Whether any have just joined. The chains are then others, and have yet to be started."""
        if pool := pool_with_late_gpus(self.resources, self.sizing):
            self._take(pool)
            population = self._population
            population.count, population.weights = self.count, population.weights[:0]
        return pool is not None

    def _restore(self) -> None:
        population, initial = self._population, self.state.initials.alignments
        # The kernels trust their alignments, so a forged file must not reach them.
        for rows in (
            population.alignments,
            population.donors,
            population.elite,
            population.best,
            initial,
        ):
            if len(rows) and not self.starts.are_valid(rows, partial=rows is initial):
                raise InputError("the checkpoint holds alignments that do not fit these networks")
        beliefs = self.state.initials.beliefs
        if beliefs and not self.starts.are_allowed(beliefs):
            raise InputError("the checkpoint holds beliefs that do not fit these networks")
        population.count, population.weights = self.count, population.weights[: self.count]
        if len(population.alignments):
            self._load(population.alignments)
        if len(population.donors):
            self.pool.offer(population.donors)
        if not len(population.best):
            # So that a stop has something to save, and no result is worse than a given start.
            starts, given = self.starts, self.given
            self.start([starts.by_rank() if given is None else starts.given(given)], 0)
            population.best = self.pool.alignments(np.zeros(1, dtype=np.int64))
            population.best_score = float(self._energy.scores(self.pool.totals()[:1])[0])

    def _snapshot(self) -> None:
        """Copies the chains into the state, on rank 0, for a checkpoint."""
        if self._population.stage is not None:
            self._population.alignments = self.pool.alignments(np.arange(self.count), False)
            self._population.donors = self.pool.donors()

    def key(self, stream: str, tick: int = 0) -> int:
        run = self.resources.run
        stage = int(hash64(run.seed, run.searches + 2, self._population.serial)[0])
        return int(hash64(stage, _STREAMS[stream], tick)[0])

    @property
    def best(self) -> Ints:
        return np.asarray(self._population.best[0])

    @property
    def best_score(self) -> float:
        return self._population.best_score

    @property
    def is_optimal(self) -> bool:
        return self.best_score >= self._energy.upper_bound(self.encoding.problem) - 1e-12

    def is_due(self, step: str, wanted: bool = True) -> bool:
        """A resumed search passes over every step before the one in which it was cut.

        GPUs may join before a step, so `count` holds only from here on.
        """
        stage = self._population.stage
        due = not self.state.finished and (stage.name == step if stage else wanted)
        if due and not stage:
            self._moved_to_gpus()
        return due

    @property
    def _begins(self) -> float:
        return min(max(self.state.begins, self.state.initials.ended), self.ends)

    def is_within(self, share: float) -> bool:
        """Whether at most this share is spent, of the budget that the initial solutions left."""
        return self.budget.spent <= self._begins + share * (self.ends - self._begins)

    def start(self, recipes: Sequence[Recipe], key: int) -> None:
        """The first chains get one each."""
        which = np.array([*map(id, recipes), *[0] * (self.count - len(recipes))])
        for recipe in {id(recipe): recipe for recipe in recipes}.values():
            self.pool.start((which == id(recipe)).astype(np.int64), key, recipe)

    def keep_elite(self, scores: Floats) -> None:
        population, size = self._population, min(DONORS, self.count)
        chosen = ranking(scores)[:size]
        rows = np.array([*population.elite, *self.pool.alignments(chosen)])
        pooled = np.concatenate([population.elite_scores, scores[chosen]])
        kept = ranking(pooled)[: max(size, 2)]
        population.elite, population.elite_scores = rows[kept], pooled[kept].tolist()

    def share_for(self, steps_per_node: float) -> float:
        """Of a search with no budget given, for a stage of that length in a sparse network."""
        batches = steps_per_node * thrift(self.encoding.problem) * self.starts.movable / BATCH
        return max(batches, _FEWEST_TICKS) / max(
            1, self.budget.batches_in(self.ends - self._begins)
        )

    def warm_share(self) -> float:
        """The most of the search that a short chain from an initial solution may take."""
        steps, budget = _LONGEST_WARM * self.starts.movable, self.budget
        if not budget.timed:
            return steps / BATCH / max(1, budget.batches_in(self.ends - self._begins))
        seconds = budget.seconds_until(self.ends) - budget.seconds_until(self._begins)
        return steps * self.count / max(1, self.sizing.speed.per_second * seconds)

    def cool_briefly(
        self,
        name: str,
        share: float,
        recipes: Sequence[Recipe],
        heat: Floats | float,
        settled: bool,
    ) -> Floats:
        """Short chains, the best of which join the elite."""
        if self.budget.settling:
            share = min(share, self.share_for(_SETTLED_SURVEY))
        scores = self.cool(name, share, SHORT_TICKS, partial(self.start, recipes), heat, settled)
        self.keep_elite(scores)
        return scores

    def cool(
        self,
        name: str,
        share: float,
        ticks: int,
        seat: Callable[[int], None],
        heat: Floats | float,
        settled: bool,
        after_tick: Callable[[Stage], None] = lambda _: None,
    ) -> Floats:
        """One stage, or the rest of the one that was cut; returns the chains' scores.

        `share` is of the budget that the initial solutions have left. `seat` starts the chains from
        a key, `heat` is their first temperature in edges,
        and `settled` says that the hubs are right.
        """
        population = self._population
        if population.stage is None:
            population.serial += 1
            seat(self.key("start"))
            now, length = self.budget.spent, share * (self.ends - self._begins)
            if self.budget.settling:
                proposals = self.budget.batches_in(length) * BATCH * self.count
                ticks = min(ticks, max(_FEWEST_TICKS, proposals // _LEAST_TICK))
            population.stage = Stage(name, now, min(self.ends, now + length), ticks)
        stage, self._totals = population.stage, self.pool.totals()
        if stage.tick == 0 and stage.phase == "between":
            self._scores(name)
        may_end = self.budget.settling and name == "refine"
        while stage.tick < stage.ticks and not (may_end and self.is_optimal):
            self._run_tick(stage, np.broadcast_to(heat, self.count), settled)
            after_tick(stage)
            earlier = self.pool
            if name == "refine" and stage.tick < stage.ticks and self._moved_to_gpus():
                self._load(earlier.alignments(ranking(self.scores())))
                self._totals = self.pool.totals()
            elif name == "independent" and self.is_within(0.5) and self._moved_to_gpus():
                population.stage = None  # copies of chains would vote alike, so these start again
                return self.cool(name, share, ticks, seat, heat, settled)
        population.stage, self.last_batches = None, stage.total
        return self._scores(name)

    def scores(self) -> Floats:
        return self._energy.scores(self._totals)

    def _scores(self, name: str) -> Floats:
        """The chains' scores now. Keeps the best alignment, if it is the best so far."""
        scores, population = self.scores(), self._population
        leader = int(np.argmax(scores))
        # With a start of the user's, the survey is there for its vote alone.
        competes = self.given is None or name not in ("trial", "survey")
        if competes and scores[leader] > population.best_score:
            population.best, population.best_score = (
                self.pool.alignments(np.array([leader])),
                float(scores[leader]),
            )
        return scores

    def _launch_phase(self, stage: Stage, units: int, settled: bool) -> None:
        weights, budget, run = self._population.weights, self.budget, self.resources.run
        pace, key = self._paces[stage.phase], self.key(stage.phase, stage.tick)
        whole = self.pool.width // (BATCH if stage.phase == "anneal" else 1)  # a round
        while stage.done < units:
            if budget.stopping:
                raise Stopped
            began = budget.now
            count = min(units - stage.done, -(-pace.next_launch() // whole) * whole)
            if stage.phase == "anneal":
                mix = self.schedule.mix(stage, settled)
                self.pool.anneal(weights, key, stage.done, count, mix)
                run.batches += count
                run.proposals += count * BATCH * self.count
            else:
                self.pool.crossover(weights, key, stage.done, count)
            stage.done += count
            self._totals = self.pool.totals()
            pace.record(count, budget.read_clock() - began)
            self.watch.pause()
            if budget.seconds_until(stage.ends) < 0:
                break

    def _run_tick(self, stage: Stage, heat: Floats, settled: bool) -> None:
        population, budget = self._population, self.budget
        began, whole = budget.read_clock(), stage.phase == "between"
        if whole:
            # A stage that is behind the clock skips ticks, so that it still ends cold.
            length = stage.ends - stage.begins
            if budget.timed:
                passed = (budget.spent - stage.begins) / length if length > 0 else math.inf
                stage.tick = max(stage.tick, int(min(stage.ticks * passed, stage.ticks - 1)))
            until = stage.begins + length * (stage.tick + 1) / stage.ticks
            stage.batches = budget.batches_until(until, self._paces["tick"], self._least_batches)
            temperatures = self.schedule.temperatures(stage, heat, self._totals)
            population.weights = self._energy.weights(self._totals, temperatures)
            stage.phase, stage.done = "anneal", 0
        if stage.phase == "anneal":
            self._launch_phase(stage, stage.batches, settled)
            stage.total += stage.done
            stage.batches, scores = stage.done, self._scores(stage.name)
            temperature = float(self.schedule.temperatures(stage, heat, self._totals).mean())
            sample = Sample(budget.now, stage.name, temperature, scores.max(), scores.mean())
            self.resources.run.history.append(sample)
            if stage.name == "refine" and self.count > 1:
                select(self.pool, stage.tick, scores)
                self._totals = self.pool.totals()
                population.weights = self._energy.weights(self._totals, 0.0)
                stage.phase, stage.done = "crossover", 0
                budget.read_clock()
        if stage.phase == "crossover":
            self._launch_phase(
                stage, self.schedule.crossover_attempts(stage.batches * BATCH), settled
            )
            self._scores(stage.name)
        if whole:
            self._paces["tick"].record(stage.batches, budget.now - began)
        stage.phase, stage.tick = "between", stage.tick + 1
