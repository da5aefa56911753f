"""The first step: as many founders as the networks' promise and the budget justify."""

import numpy as np

from ...backends.interface import BATCH
from ...model.tuning import FAIR_FIT, SETTLED
from ...numerics.arrays import Ints
from ...starts.founders import LIKELY_COPY, Founders, are_onto_something
from ...starts.matching import Founder
from ..annealer import Annealer, Stopped
from ..state import Founded

_GRACE_SECONDS = 1.0  # after a stop, for the founder in hand; an unfinished one is dropped
_NEEDED = 2  # one to find the answer, and one to confirm it
_FREE_WORK = 3_000_000  # proposals' worth, which a run of any number of steps may spend here
_MOST_HASTE = 0.05  # of a founder's cost: with less time it would hardly have begun
_HOPEFUL_SMALL = 0.6  # unrelated small networks fit nearly as well
_SAME_FIT = 0.01
_SURE_FOUNDERS = 4  # with no budget given, so many of equal fit are enough

# Shares of the budget.
_SHARE_NEEDED = 0.8  # for the first two founders
_SHARE_FURTHER = 0.4


def _share(founded: Founded, promise: float, untold: Ints) -> float:
    """Of the search's budget, what founders may take in view of those so far."""
    needed = len(founded.fits) < _NEEDED
    if are_onto_something(founded.founders, founded.fits, untold):
        return _SHARE_NEEDED if needed else _SHARE_FURTHER
    hopeful = needed and max(founded.fits, default=1) > FAIR_FIT
    return promise * (_SHARE_NEEDED if hopeful else _SHARE_FURTHER)


def _seconds_left(annealer: Annealer, share: float) -> float:
    """Until this share of the search's budget is spent; infinite unless the run is timed."""
    begins = annealer.state.begins
    return annealer.budget.seconds_until(begins + share * (annealer.ends - begins))


def repeat_each_other(founded: Founded) -> bool:
    second, best = founded.founders[np.argsort(founded.fits)[-2:]]
    return bool(np.mean((best == second) & (best != len(best))) > SETTLED)


def _wants_more(annealer: Annealer, founders: Founders, founded: Founded) -> bool:
    budget, made = annealer.budget, len(founded.fits)
    equal = sum(fit > max(founded.fits) * (1 - _SAME_FIT) for fit in founded.fits)
    if made >= annealer.tuning.most_founders or (budget.settling and equal >= _SURE_FOUNDERS):
        return False
    if annealer.sizing.is_small or founders.is_dense:
        # Each is quick, and where two have the same answer a third would only repeat it.
        if made >= _NEEDED and repeat_each_other(founded):
            return False
        if annealer.sizing.is_small:
            return made < (
                _SURE_FOUNDERS if max(founded.fits, default=1) > _HOPEFUL_SMALL else _NEEDED
            )
    share = _share(founded, founders.promise, annealer.encoding.problem.untold)
    if not budget.timed:
        work = budget.batches_in(annealer.ends - annealer.state.begins) * BATCH * annealer.count
        return made < _NEEDED or founded.passes * founders.pass_cost < _FREE_WORK + share * work
    left = _seconds_left(annealer, share)
    # Where a copy is likely, even a hurried founder beats annealing. The estimate below can be far
    # too high for a huge or dense network, and to begin one takes about as long as set-up did.
    if not made and founders.promise > LIKELY_COPY and left > budget.now:
        return True
    if founders.is_dense and made < _NEEDED * (founders.promise > LIKELY_COPY):
        return not made or budget.affords(founded.seconds / made / 2)  # the first did the set-up
    cost = founded.seconds / max(1, made) or founders.usual_cost / annealer.sizing.speed.per_second
    haste = max(_MOST_HASTE, (1 - founders.promise) / 2) if made < _NEEDED else 1
    return haste * cost < left


def _make(annealer: Annealer, founders: Founders, founded: Founded) -> tuple[Founder, bool] | None:
    """With whether the clock cut it short; None if a stop did."""
    budget, share = (
        annealer.budget,
        _share(founded, founders.promise, annealer.encoding.problem.untold),
    )
    # Once it has a match, the first leaves the second some time, if not as much.
    parts = (1.15, 0.6) if not founded.fits and annealer.tuning.most_founders > 1 else (1, 1)
    deadlines = [budget.now + _seconds_left(annealer, share * part) for part in parts]
    last_calm, hurried, stopped = budget.own_clock(), False, False

    def go_on(has_match: bool) -> bool:
        nonlocal last_calm, hurried, stopped
        annealer.watch.report()
        now = budget.own_clock()
        last_calm = last_calm if budget.should_stop() else now
        hurried, stopped = now > deadlines[has_match], now > last_calm + _GRACE_SECONDS
        return not (hurried or stopped)

    hardware = annealer.resources.hardware
    number = len(founded.fits) + hardware.team.rank
    founders.move_to(hardware.backends[0])  # a GPU may have joined
    founder = founders.make(number, annealer.key("found", number), go_on)
    return None if stopped else (founder, hurried)


def make_founders(annealer: Annealer, founders: Founders, founded: Founded) -> Founded:
    """Ranks each make one at a time."""
    budget, team = annealer.budget, annealer.resources.hardware.team
    likely = founders.promise > LIKELY_COPY and annealer.tuning.most_founders > 0
    if annealer.is_due("match") and not founded.fits:
        founded.lacked_time = likely
    while annealer.is_due("match") and _wants_more(annealer, founders, founded):
        if budget.stopping:
            raise Stopped
        began, made = budget.now, team.gather(_make(annealer, founders, founded))
        founded.seconds += (budget.read_clock() - began) * team.size
        for rank, outcome in enumerate(made):
            if outcome is None:
                raise Stopped
            if rank and not budget.timed and not _wants_more(annealer, founders, founded):
                break  # one process would not have made it
            founder, hurried = outcome
            founded.lacked_time &= hurried or bool(founded.fits)
            founded.founders = np.array([*founded.founders, founder.alignment], dtype=np.int32)
            founded.fits.append(founder.fit)
            founded.passes += founder.passes
            annealer.resources.run.passes += founder.passes
        founded.ended = budget.spent
        annealer.watch.pause()
    return founded
