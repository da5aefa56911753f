"""What the chains do, stage by stage.

    independent   one stage; the chains never meet
    trial         each kind of start gets a few short chains, and the best kind goes on
    survey        independent chains from that start; their vote is the confidence
    refine        one long cooling from the survey's best and from its vote, with selection and
                  grafts after every tick

Trial and survey repeat in waves when there are few chains. With no budget given, a short refinement
comes first, and the long one follows only if that gained anything.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..backends.interface import MOST_READ, ROUND, Recipe
from ..backends.pool import Pool
from ..model.arrays import Bools, Floats, Ints
from ..model.graph import PairTable
from ..model.options import SearchOptions
from ..model.tuning import FAIR_FIT, LEAST_VOTERS, Tuning
from ..problem.assignment import best_matching
from ..starts.founders import Founders
from ..starts.recipes import Starts
from .budget import Budget
from .schedule import Schedule
from .state import Kind, SearchState, Stage

# Host work and traffic per step depend on these, not on the number of chains.
DONORS = 64
_MOST_BALLOTS = 1 << 23

_TRIALS_PER_KIND = 2
_SHORT_TICKS = 12
_SECONDS_PER_SELECTION = 0.025  # about ten times the host work of one
_INDEPENDENT_TICKS = 200

_GENTLE = 0.35  # the first temperature for a start of the user's, in edges
_TRIAL_SHARE = 0.03  # of the budget
_GOOD_FIT = 0.93  # of the best, for a founder to have chains
_SECOND_FIT = 0.75
_SETTLED_SURVEY = 60  # proposals for each node, in one voter
_SHORT_REFINEMENT = 0.08  # of the work, with no budget given
_LEAST_PROGRESS = 0.001  # of the score, for a long refinement to follow the short one
_HINT_SKIP = 0.15  # the share of a hinted start that each chain ignores
_SELECTIONS = 70


def ranking(scores: Floats) -> Ints:
    return np.argsort(-scores, kind="stable")


@dataclass
class Stages:
    state: SearchState
    pool: Pool
    budget: Budget
    span: tuple[float, float]  # this search's part of the budget
    options: SearchOptions
    tuning: Tuning
    schedule: Schedule
    starts: Starts
    founders: Founders
    given: Ints | None  # the user's complete start
    hint: Ints | None

    def _waves(self, chains_wanted: int) -> int:
        return math.ceil(chains_wanted / self.pool.count)

    def _stage(self, kind: str, share: float, ticks: int = _SHORT_TICKS) -> Stage:
        """`share` is of what the founders have left."""
        begins, last = self.budget.spent, self.span[1]
        length = share * (last - self.state.anneals_from)
        if self.budget.settling and kind in ("trial", "survey"):
            enough = _SETTLED_SURVEY * self.starts.movable / ROUND
            length = min(length, max(enough, 10 * ticks) / self.budget.rounds_in(1))
        return Stage(kind, begins, min(last, begins + length), ticks)

    def _within(self, share: float) -> bool:
        """Whether overheads have left the plan at most this far into the search's budget."""
        first, last = self.state.anneals_from, self.span[1]
        return self.budget.spent <= first + share * (last - first)

    @cached_property
    def _lineages(self) -> Ints:
        """The founders that did about as well as the best, best first."""
        fits = np.array(self.state.fits)
        order = ranking(fits)
        # A second is needed for a vote, so it is judged more kindly.
        least = np.where(np.arange(len(fits)) < 2, _SECOND_FIT, _GOOD_FIT)
        return self.state.founders[order[fits[order] >= least * fits.max(initial=0)]]

    @cached_property
    def _recipes(self) -> dict[str, list[Recipe]]:
        """By kind of start. Chains take a kind's recipes in turn."""
        starts, similar = self.starts, self.starts.by_similarity()
        kinds = {
            "matched": [starts.given(founder) for founder in self._lineages],
            "rank": [starts.by_rank()],
            "similarity": [similar] if similar else [],
            "hint": [] if self.hint is None else [starts.given(self.hint, _HINT_SKIP)],
        }
        return {kind: recipes for kind, recipes in kinds.items() if recipes}

    def _start(self, kind: str, chosen: Bools, key: int, earlier: int) -> None:
        """`earlier` chains have had this kind of start before."""
        recipes = self._recipes.get(kind) or self._recipes["rank"]
        turns = (earlier + np.cumsum(chosen) - 1) % len(recipes)
        for turn in sorted(set(turns[chosen].tolist())):
            self.pool.start((chosen & (turns == turn)).astype(np.int64), key, recipes[turn])

    def _trial_kinds(self) -> list[str]:
        kinds, tried = list(self._recipes), sum(map(len, self.state.trials.values()))
        return [kinds[(tried + chain) % len(kinds)] for chain in range(self.pool.count)]

    def first_temperatures(self, stage: Stage) -> Floats:
        """In edges, for each chain."""
        hot, warm = self.schedule.hot, self.schedule.warm
        if stage.kind == "trial":
            return np.where(np.array(self._trial_kinds()) == "matched", warm, hot)
        if stage.kind == "survey":
            first = warm if self.state.start_kind == "matched" else hot
        elif self.given is not None:
            first = _GENTLE
        else:
            good = self.state.kind != Kind.UNLIKE
            first = warm if good and stage.kind == "refine" else hot
        return np.full(self.pool.count, first)

    def begin_next(self, key: int) -> Stage:
        """Chooses the next stage and gives the chains their starts."""
        if not self.options.population:
            return self._begin_independent(key)
        if not self.state.start_kind and len(self._recipes) > 1:
            return self._begin_trial(key)
        if self._wants_voters():
            return self._begin_survey(key)
        return self._begin_refinement(key)

    def _start_all(self, key: int, recipe: Recipe) -> None:
        self.pool.start(np.ones(self.pool.count, dtype=np.int64), key, recipe)

    def _begin_independent(self, key: int) -> Stage:
        recipe = self.starts.by_rank() if self.options.guided else self.starts.random()
        self._start_all(key, recipe if self.given is None else self.starts.given(self.given))
        return self._stage("independent", 1, _INDEPENDENT_TICKS)

    def _begin_trial(self, key: int) -> Stage:
        kinds = np.array(self._trial_kinds())
        for kind in self._recipes:
            self._start(kind, kinds == kind, key, len(self.state.trials.get(kind, [])))
        return self._stage(
            "trial", _TRIAL_SHARE / self._waves(_TRIALS_PER_KIND * len(self._recipes))
        )

    def _begin_survey(self, key: int) -> Stage:
        state, tuning = self.state, self.tuning
        state.start_kind = state.start_kind or next(iter(self._recipes))
        self._start(state.start_kind, np.ones(self.pool.count, dtype=bool), key, state.voters)
        share = tuning.survey_alike if state.kind.is_agreed else tuning.survey
        return self._stage("survey", share / self._waves(tuning.voters))

    def _begin_refinement(self, key: int) -> Stage:
        state = self.state
        if self.given is not None and not state.improvable:
            self._start_all(key, self.starts.given(self.given))
        else:
            self._seat_survivors(key)
        state.score_before = state.best_score
        if self.budget.settling and not state.improvable:
            return self._stage("refine", _SHORT_REFINEMENT, 2 * _SHORT_TICKS)
        affordable = self.budget.seconds_until(self.span[1]) / _SECONDS_PER_SELECTION
        return self._stage("refine", 1, int(min(_SELECTIONS, max(2 * _SHORT_TICKS, affordable))))

    def _wants_voters(self) -> bool:
        state = self.state
        if not len(state.elite):
            return True
        if state.lineages == 1 or state.improvable or state.voters >= self.tuning.voters:
            return False
        # Where overheads eat a short budget, the survey makes do with fewer voters.
        return self._within(0.65 if state.kind.is_agreed or state.voters < LEAST_VOTERS else 0.1)

    def _seat_survivors(self, key: int) -> None:
        """If chains agree, every other one starts from the vote; the first, from its consensus."""
        state, pool, chain = self.state, self.pool, np.arange(self.pool.count)
        votes = state.votes if state.kind.is_agreed and self.tuning.use_votes else None
        votes = None if state.improvable else votes
        pool.offer(state.elite)
        pool.adopt((chain // 2 if votes else chain) % len(state.elite))
        if votes:
            pool.start((chain + 1) % 2, key, self.starts.by_votes(votes))
            pool.start(
                (chain == 0).astype(np.int64),
                key,
                self.starts.given(best_matching(votes, most_rows=0, tolerance=1 / state.voters)),
            )

    def _count_independent(self, scores: Floats) -> None:
        state = self.state
        most = max(self.tuning.voters, _MOST_BALLOTS // state.best.shape[1])
        voters = ranking(scores)[: min(most, MOST_READ)]
        votes = self.pool.votes(voters)
        state.votes = PairTable.total(votes.shape, [state.votes, votes]) if state.votes else votes
        state.voters += len(voters)

    def _keep_elite(self, scores: Floats) -> None:
        state, size = self.state, min(DONORS, self.pool.count)
        chosen = ranking(scores)[:size]
        rows = np.array([*state.elite, *self.pool.alignments(chosen)])
        pooled = np.concatenate([state.elite_scores, scores[chosen]])
        kept = ranking(pooled)[: max(size, _TRIALS_PER_KIND)]
        state.elite, state.elite_scores = rows[kept], pooled[kept].tolist()

    def _elite_agree(self) -> bool:
        return self.founders.agree(self.state.elite[:_TRIALS_PER_KIND])

    def _judge_trials(self, scores: Floats) -> None:
        state = self.state
        for kind, score in zip(self._trial_kinds(), scores.tolist(), strict=True):
            state.trials.setdefault(kind, []).append(score)
        tried, kinds = sum(map(len, state.trials.values())), len(self._recipes)
        if tried < kinds or (tried < _TRIALS_PER_KIND * kinds and self._within(0.5)):
            return
        means = {kind: float(np.mean(found)) for kind, found in state.trials.items()}
        state.start_kind = max(means, key=means.__getitem__)
        if state.start_kind != "matched":
            state.kind = Kind.ALIKE if self._elite_agree() else Kind.UNLIKE
            return
        del means["matched"]
        alone = len(state.founders) == 1 and state.fits[0] > FAIR_FIT
        if alone or self.founders.are_onto_something(state.founders, state.fits):
            state.kind, state.lineages = Kind.COPIES, len(self._lineages)
        else:
            # The founders' chains are refined, but the vote is left to chains that share nothing.
            state.kind, state.start_kind = Kind.RELATED, max(means, key=means.__getitem__)

    def _end_survey_wave(self, stage: Stage, scores: Floats) -> None:
        state = self.state
        if state.kind == Kind.UNLIKE and self._elite_agree():
            # The trials were too short to show it. The longer survey that is now due votes afresh.
            state.kind, state.votes, state.voters, state.survey_scores = Kind.ALIKE, None, 0, []
            if self._within(0.5):
                return
        self._count_independent(scores)
        state.survey_scores += scores.tolist()
        state.survey_rounds = stage.total

    def conclude(self, stage: Stage, scores: Floats, optimal: bool) -> None:
        state = self.state
        gained = state.best_score - state.score_before > _LEAST_PROGRESS * self.schedule.span(
            state.best_score
        )
        goes_on = self.budget.settling and gained and not (optimal or state.improvable)
        if stage.kind in ("trial", "survey") or (stage.kind == "refine" and goes_on):
            self._keep_elite(scores)
        if stage.kind == "trial":
            self._judge_trials(scores)
        elif stage.kind == "survey":
            self._end_survey_wave(stage, scores)
        elif stage.kind == "refine" and goes_on:
            state.improvable = True
        else:
            if stage.kind == "independent" and self.given is None:
                self._count_independent(scores)
            state.final_scores, state.finished = scores.tolist(), True
            state.refine_rounds = stage.total

    def select(self, stage: Stage, scores: Floats) -> None:
        """Offers good chains as donors, and copies them over the worst."""
        pool, order = self.pool, ranking(scores)
        # In a large population the donors span its best quarter, or a few lines would take over.
        span = max(min(DONORS, pool.count), pool.count // 4)
        ranks = np.arange(min(DONORS, span)) * span // min(DONORS, span)
        pool.offer_own(order[ranks])
        per_tick = self.tuning.replaced * pool.count
        replaced = int((stage.tick + 1) * per_tick) - int(stage.tick * per_tick)
        if 0 < replaced < pool.count:
            sources = np.full(pool.count, -1)
            sources[order[-replaced:]] = np.arange(replaced) % len(ranks)
            pool.adopt(sources)
