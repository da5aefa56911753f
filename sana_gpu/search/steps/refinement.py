"""The last cooling, which takes most of the budget and gives the answer."""

import numpy as np

from ...numerics.arrays import Floats, Ints
from ...problem.assignment import best_matching
from ..annealer import SHORT_TICKS, Annealer
from ..state import Refinement, Regime, Survey

_SELECTIONS = 70
_SECONDS_PER_SELECTION = 0.025  # about ten times the host work of one
_INDEPENDENT_TICKS = 200
_GENTLE = 0.35  # the first temperature for a start of the user's, in edges

# With no budget given, coolings grow longer for as long as they gain.
_FIRST_LENGTH = 60  # proposals for each node, where the chains agree
_LAST_SHORT = 0.08  # of the work; only the long cooling comes after that
_GROWTH = 4
_LEAST_PROGRESS = 0.001  # of the score


def _seat_elite(annealer: Annealer, survey: Survey | None, key: int) -> None:
    """Given a vote, every other chain starts from that, and the first from its consensus."""
    pool, elite, starts = annealer.pool, annealer.state.population.elite, annealer.starts
    chain, votes = np.arange(pool.count), survey and survey.votes
    pool.offer(elite)
    pool.adopt((chain // 2 if votes else chain) % len(elite))
    if survey and votes:
        consensus = best_matching(votes, most_rows=0, tolerance=1 / survey.voters)
        pool.start((chain + 1) % 2, key, starts.by_table(votes))
        pool.start((chain == 0).astype(np.int64), key, starts.given(consensus))


def refine(annealer: Annealer, regime: Regime, survey: Survey, refinement: Refinement) -> Ints:
    """With no budget given, ever longer coolings follow each other until one gains nothing."""
    schedule, given, settling = annealer.schedule, annealer.given, annealer.budget.settling
    heat = schedule.hot if regime == Regime.UNLIKE else schedule.warm
    heat = heat if given is None else _GENTLE

    def seat(key: int) -> None:
        refinement.score_before = annealer.best_score
        if refinement.scores:
            _seat_elite(annealer, None, key)
        elif given is None:
            _seat_elite(annealer, survey if regime.is_agreed else None, key)
        else:
            annealer.start([annealer.starts.given(given)] * annealer.count, key)

    def cool(share: float, most_ticks: int) -> Floats:
        affordable = annealer.budget.seconds_until(annealer.ends) / _SECONDS_PER_SELECTION
        ticks = int(max(2 * SHORT_TICKS, min(most_ticks, affordable)))
        scores = annealer.cool("refine", share, ticks, seat, heat, regime.is_agreed)
        refinement.scores, refinement.batches = scores.tolist(), annealer.last_batches
        return scores

    def next_share() -> float:
        """0 once the search has settled."""
        if not refinement.scores:
            if regime.is_agreed:
                return min(annealer.share_for(_FIRST_LENGTH), _LAST_SHORT)
            return 1 if annealer.sizing.is_small else _LAST_SHORT
        gain = annealer.best_score - refinement.score_before
        if refinement.share >= 1 or gain <= _LEAST_PROGRESS * schedule.span(annealer.best_score):
            return 0
        return 1 if refinement.share >= _LAST_SHORT / 2 else _GROWTH * refinement.share

    while settling and annealer.is_due("refine", next_share() > 0 and not annealer.is_optimal):
        if annealer.state.population.stage is None:
            refinement.share = next_share()
        annealer.keep_elite(cool(refinement.share, _SELECTIONS * (refinement.share >= 1)))
    if not settling and annealer.is_due("refine"):
        cool(1, _SELECTIONS)
    return annealer.best


def cool_independently(annealer: Annealer, refinement: Refinement) -> Floats:
    """The chains' last scores."""
    starts, given = annealer.starts, annealer.given
    recipe = starts.by_rank() if annealer.schedule.plain_mix.guided else starts.random()
    recipe, heat = (
        (recipe, annealer.schedule.hot) if given is None else (starts.given(given), _GENTLE)
    )

    def seat(key: int) -> None:
        annealer.start([recipe] * annealer.count, key)

    if annealer.is_due("independent"):
        scores = annealer.cool("independent", 1, _INDEPENDENT_TICKS, seat, heat, settled=False)
        refinement.scores, refinement.batches = scores.tolist(), annealer.last_batches
    return np.array(refinement.scores)
