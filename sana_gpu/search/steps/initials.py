"""The first step: as many initial solutions as the networks' promise and the budget justify."""

from typing import NamedTuple

import numpy as np

from ...backends.interface import BATCH
from ...backends.pool import is_gpu
from ...model.tuning import FAIR_FIT, SETTLED, SURE_FIT
from ...numerics.arrays import Ints
from ...starts.all_pairs import FURTHER_GUESSES, GUESSES
from ...starts.initial import LIKELY_COPY, QUICK, Initialiser, are_onto_something
from ...starts.matching import FAINT, InitialSolution
from ..annealer import Annealer, Stopped
from ..parity import check_all_pairs
from ..state import InitialSolutions

_GRACE_SECONDS = 1.0  # after a stop, for the initial solution in hand; an unfinished one is dropped
_FREE_WORK = 3_000_000  # proposals' worth, which a run of any number of steps may spend here
_MOST_HASTE = 0.05  # of an initial solution's cost: with less time it would hardly have begun
_HOPEFUL_SMALL = 0.6  # unrelated small networks fit nearly as well
_SAME_FIT = 0.01
_SURE_INITIALS = 4  # with no budget given, so many of equal or sure fit are enough

# Shares of the budget.
_SHARE_NEEDED = 0.8  # for the first two initial solutions
_SHARE_FURTHER = 0.4
_SHARE_LOST = 0.1  # for more of the quick sort, once two have found nothing; a judgement
_SHARE_IMAGES = 0.3  # of what is left; a judgement
_SHARE_ALL_PAIRS = 0.65  # by which a typical attempt on all pairs must end; a judgement
_SHARE_FAINT = 0.5  # on the clock, for all such attempts that find nothing; likewise


def _share(initials: InitialSolutions, initialiser: Initialiser, untold: Ints) -> float:
    """Of the search's budget, what initial solutions may take in view of those so far."""
    needed = len(initials.fits) < QUICK or unconfirmed(initials) is not None
    if are_onto_something(initials.alignments, initials.fits, untold):
        return _SHARE_NEEDED if needed else _SHARE_FURTHER
    if max(initials.fits, default=1) > FAIR_FIT:
        needed = needed or len(initials.good()) == 1
        return initialiser.promise * (_SHARE_NEEDED if needed else _SHARE_FURTHER)
    return initialiser.promise * (_SHARE_FURTHER if needed or initialiser.is_dense else _SHARE_LOST)


def _seconds_left(annealer: Annealer, share: float) -> float:
    """Until this share of the search's budget is spent; infinite unless the run is timed."""
    begins = annealer.state.begins
    return annealer.budget.seconds_until(begins + share * (annealer.ends - begins))


def repeat_each_other(initials: InitialSolutions) -> bool:
    second, best = initials.alignments[np.argsort(initials.fits)[-2:]]
    return bool(np.mean((best == second) & (best != len(best))) > SETTLED)


def _work_left(
    annealer: Annealer, initialiser: Initialiser, initials: InitialSolutions, share: float
) -> float:
    """In proposals, until this share of the search's budget is spent."""
    budget = annealer.budget
    if budget.timed:
        return _seconds_left(annealer, share) * annealer.sizing.speed.per_second
    work = budget.batches_in(annealer.ends - annealer.state.begins) * BATCH * annealer.count
    return _FREE_WORK + share * work - initials.passes * initialiser.pass_cost


def unconfirmed(initials: InitialSolutions) -> int | None:
    """The number of the latest, if it is good and stands alone: its way is then taken again."""
    latest = len(initials.fits) - 1
    is_best = latest >= QUICK and initials.fits[latest] > max(FAIR_FIT, *initials.fits[:latest])
    if not is_best:
        return None
    nodes = np.arange(initials.alignments.shape[1])
    is_confirmed = are_onto_something(initials.alignments, initials.fits, nodes)
    return None if is_confirmed and len(initials.good()) > 1 else latest


def _weighs_all_pairs(
    annealer: Annealer, initialiser: Initialiser, initials: InitialSolutions
) -> bool:
    """Whether the next is to be of that costly sort. A check is worth going over its share."""
    if not initialiser.deserves_all_pairs(initials.alignments[:QUICK], initials.firmness):
        return False
    if initials.beliefs and unconfirmed(initials):
        return _seconds_left(annealer, _SHARE_NEEDED) > 0
    further, share = len(initials.fits) - QUICK - len(GUESSES), _SHARE_ALL_PAIRS
    if annealer.budget.timed and initials.beliefs is not None and max(initials.fits) < FAIR_FIT:
        share = _SHARE_FAINT
    if further >= 0:
        if annealer.budget.settling or further >= len(FURTHER_GUESSES):
            return False
        share = _SHARE_FURTHER * (max(initials.fits) < FAIR_FIT)
    return initialiser.all_pairs_cost < _work_left(annealer, initialiser, initials, share)


def _wants_more(annealer: Annealer, initialiser: Initialiser, initials: InitialSolutions) -> bool:
    budget, made = annealer.budget, len(initials.fits)
    equal = sum(fit > min(SURE_FIT, max(initials.fits) * (1 - _SAME_FIT)) for fit in initials.fits)
    if made >= annealer.tuning.most_initials or (budget.settling and equal >= _SURE_INITIALS):
        return False
    if annealer.sizing.is_small or initialiser.is_dense:
        # Each is quick, and where two have the same answer a third would only repeat it.
        if made >= QUICK and repeat_each_other(initials):
            return False
        if annealer.sizing.is_small:
            return made < (
                _SURE_INITIALS if max(initials.fits, default=1) > _HOPEFUL_SMALL else QUICK
            )
    untold = annealer.encoding.problem.untold
    share = _share(initials, initialiser, untold)
    is_fair = len(initials.good()) >= QUICK and max(initials.fits) > FAIR_FIT
    if (
        initials.beliefs
        and is_fair
        and are_onto_something(initials.alignments, initials.fits, untold)
    ):
        return False  # no other way is better
    if _weighs_all_pairs(annealer, initialiser, initials):
        return True
    is_hopeless = initials.firmness < FAINT and max(initials.fits, default=1) < FAIR_FIT
    if made >= QUICK and is_hopeless and initialiser.promise <= LIKELY_COPY:
        return False
    if not budget.timed:
        is_needed = made < QUICK or unconfirmed(initials) is not None
        return is_needed or _work_left(annealer, initialiser, initials, share) > 0
    left = _seconds_left(annealer, share)
    # Where a copy is likely, even a hurried initial solution beats annealing. The estimate below
    # can be far too high for a huge or dense network, and to begin one takes about as long as
    # set-up did.
    if not made and initialiser.promise > LIKELY_COPY and left > budget.now:
        return True
    if initialiser.is_dense and made < QUICK * (initialiser.promise > LIKELY_COPY):
        return not made or budget.affords(initials.seconds / made / 2)  # the first did the set-up
    cost = (
        initials.seconds / max(1, made)
        or initialiser.typical_cost / annealer.sizing.speed.per_second
    )
    haste = max(_MOST_HASTE, (1 - initialiser.promise) / 2) if made < QUICK else 1
    return haste * cost < left


class _Plan(NamedTuple):
    """How to make one. The number chooses among a way's settings."""

    number: int
    by_all_pairs: bool
    is_lost: bool
    is_easy: bool


class _Attempt(NamedTuple):
    plan: _Plan
    initial: InitialSolution
    hurried: bool  # whether the clock cut it short


def _plan(
    annealer: Annealer, initialiser: Initialiser, initials: InitialSolutions, number: int
) -> _Plan:
    untold, may_be_lost = annealer.encoding.problem.untold, initialiser.is_dense and number >= QUICK
    return _Plan(
        unconfirmed(initials) or number,
        _weighs_all_pairs(annealer, initialiser, initials),
        may_be_lost and not are_onto_something(initials.alignments, initials.fits, untold),
        not initialiser.is_dense and max(initials.fits, default=0) > SURE_FIT,
    )


def _latest_shares(
    annealer: Annealer, initialiser: Initialiser, initials: InitialSolutions, plan: _Plan
) -> tuple[float, float]:
    """Of the budget, by which an attempt must end: while it has no match, and once it has one."""
    if plan.by_all_pairs:
        return _SHARE_NEEDED if unconfirmed(initials) else _SHARE_FAINT, _SHARE_NEEDED
    share = _share(initials, initialiser, annealer.encoding.problem.untold)
    if initials.fits or annealer.tuning.most_initials <= 1:
        return share, share
    return 1.15 * share, 0.6 * share  # the first leaves the second some time, if not as much


def _make(
    annealer: Annealer, initialiser: Initialiser, initials: InitialSolutions
) -> _Attempt | None:
    """None if a stop cut it short."""
    budget, hardware = annealer.budget, annealer.resources.hardware
    number = len(initials.fits) + hardware.team.rank
    plan = _plan(annealer, initialiser, initials, number)
    shares = _latest_shares(annealer, initialiser, initials, plan)
    deadlines = [budget.now + _seconds_left(annealer, share) for share in shares]
    last_calm, hurried, stopped = budget.own_clock(), False, False

    def go_on(has_match: bool) -> bool:
        nonlocal last_calm, hurried, stopped
        annealer.watch.report()
        now = budget.own_clock()
        last_calm = last_calm if budget.should_stop() else now
        hurried, stopped = now > deadlines[has_match], now > last_calm + _GRACE_SECONDS
        return not (hurried or stopped)

    initialiser.move_to(hardware.backends[0])  # a GPU may have joined
    key = annealer.key("initial", number)
    if plan.by_all_pairs:
        if is_gpu(hardware.backends[0]):
            check_all_pairs(hardware.backends[0])
        initial = initialiser.by_all_pairs(plan.number, key, go_on)
    else:
        initial = initialiser.make(plan.number, key, go_on, plan.is_lost, plan.is_easy)
    return None if stopped else _Attempt(plan, initial, hurried)


def _is_next(
    annealer: Annealer, initialiser: Initialiser, initials: InitialSolutions, plan: _Plan
) -> bool:
    """Whether one process, which sees each before it makes the next, would have made this one."""
    is_wanted = _wants_more(annealer, initialiser, initials)
    return is_wanted and plan == _plan(annealer, initialiser, initials, len(initials.fits))


def find_initials(
    annealer: Annealer, initialiser: Initialiser, initials: InitialSolutions
) -> InitialSolutions:
    """Ranks each make one at a time."""
    budget, team = annealer.budget, annealer.resources.hardware.team
    likely = initialiser.promise > LIKELY_COPY and annealer.tuning.most_initials > 0
    if annealer.is_due("match") and not initials.fits:
        initials.lacked_time = likely
    while annealer.is_due("match") and _wants_more(annealer, initialiser, initials):
        if budget.stopping:
            raise Stopped
        began, made = budget.now, team.gather(_make(annealer, initialiser, initials))
        initials.seconds += (budget.read_clock() - began) * team.size
        for rank, outcome in enumerate(made):
            if outcome is None:
                raise Stopped
            plan, initial, hurried = outcome
            if rank and not budget.timed and not _is_next(annealer, initialiser, initials, plan):
                break
            initials.lacked_time &= hurried or bool(initials.fits)
            initials.alignments = np.array(
                [*initials.alignments, initial.alignment], dtype=np.int32
            )
            if initial.beliefs is not None and initial.fit >= initials.believed_fit:
                initials.beliefs, initials.believed_fit = initial.beliefs, initial.fit
            initials.firmness = min(initials.firmness, initial.firmness)
            initials.fits.append(initial.fit)
            initials.passes += initial.passes
            annealer.resources.run.passes += initial.passes
        initials.ended = budget.spent
        annealer.watch.pause()
    return initials


def find_images(annealer: Annealer, initialiser: Initialiser, alignment: Ints) -> list[int]:
    """One rank does it for all, since the clock may cut it short."""
    budget, seed = annealer.budget, annealer.resources.run.seed
    deadline = budget.now + _SHARE_IMAGES * budget.seconds_until(1)

    def go_on() -> bool:
        return budget.own_clock() < deadline and not budget.should_stop()

    team = annealer.resources.hardware.team
    found = team.shared(lambda: initialiser.with_images(alignment, seed, go_on))
    budget.read_clock()
    if budget.stopping:  # a resumed run must look again
        raise Stopped
    return found
