"""The first part of a search: as many founders as the networks' promise and the budget justify."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..backends.interface import ROUND
from ..backends.team import Team
from ..model.tuning import FAIR_FIT, Tuning
from ..starts.founders import Founders
from ..starts.matching import Founder
from .budget import Budget
from .state import SearchState

_GRACE_SECONDS = 1.0  # after a stop, for the founder in hand; an unfinished one is dropped
_NEEDED = 2  # one to find the answer, and one to confirm it
_FREE_WORK = 3_000_000  # proposals' worth, which a run of any number of steps may spend here
_MOST_HASTE = 0.05  # of a founder's cost: with less time it would hardly have begun
_SAME_FIT = 0.01

# Shares of the budget.
_FOUNDING_SHARE = 0.5
_FOUNDING_NEEDED = 0.8  # the same, for the first two founders
_FOUNDING_IN_VAIN = 0.25  # for further attempts, when no two have agreed
_SURE_FOUNDERS = 4  # with no budget given, so many of equal fit are enough
_LIKELY_COPY = 0.5  # with this much promise, a run with no founder was too short


@dataclass
class Founding:
    state: SearchState
    founders: Founders
    budget: Budget
    team: Team
    tuning: Tuning
    ends: float  # of the search, as a point of the budget
    speed: float  # proposals a second, in a timed run

    def _share(self) -> float:
        """Of the search's budget, what founders may take in view of those so far."""
        state, needed = self.state, len(self.state.founders) < _NEEDED
        if self.founders.are_onto_something(state.founders, state.fits):
            return _FOUNDING_NEEDED if needed else _FOUNDING_SHARE
        hopeful = needed and max(state.fits, default=1) > FAIR_FIT
        return self.founders.promise * (_FOUNDING_NEEDED if hopeful else _FOUNDING_IN_VAIN)

    def _deadline(self, share: float) -> float:
        """Infinite unless the run is timed."""
        point = self.state.begins + share * (self.ends - self.state.begins)
        return self.budget.now + self.budget.seconds_until(point)

    def _wants_more(self) -> bool:
        state, budget, tuning, made = self.state, self.budget, self.tuning, len(self.state.founders)
        equal = sum(fit > max(state.fits) * (1 - _SAME_FIT) for fit in state.fits)
        if made >= tuning.most_founders or (budget.settling and equal >= _SURE_FOUNDERS):
            return False
        if not budget.timed:
            work = budget.rounds_in(self.ends - state.begins) * ROUND * state.chains
            spent = state.passes * self.founders.pass_cost
            return made < _NEEDED or spent < _FREE_WORK + self._share() * work
        # Where a copy is likely, even a hurried founder beats annealing.
        cost = state.founding_seconds / max(1, made) or self.founders.usual_cost / self.speed
        haste = max(_MOST_HASTE, (1 - self.founders.promise) / 2) if made < _NEEDED else 1
        return budget.now + haste * cost < self._deadline(self._share())

    def _make(self, key: int, report: Callable[[], None]) -> tuple[Founder, bool] | None:
        """With whether the clock cut it short; None if a stop did."""
        budget = self.budget
        first_of_two = not len(self.state.founders) and self.tuning.most_founders > 1
        # Once it has a match, the first leaves the second some time, if not as much.
        parts = (1.15, 0.6) if first_of_two else (1, 1)
        deadlines = [self._deadline(self._share() * part) for part in parts]
        last_calm, hurried, stopped = budget.own_clock(), False, False

        def go_on(has_match: bool) -> bool:
            nonlocal last_calm, hurried, stopped
            report()
            now = budget.own_clock()
            last_calm = last_calm if budget.should_stop() else now
            hurried, stopped = now > deadlines[has_match], now > last_calm + _GRACE_SECONDS
            return not (hurried or stopped)

        founder = self.founders.make(key, go_on)
        return None if stopped else (founder, hurried)

    def run(
        self, key: Callable[[int], int], report: Callable[[], None], pause: Callable[[], None]
    ) -> bool:
        """False if the run must stop first. Ranks each make one founder at a time."""
        state, budget = self.state, self.budget
        likely = self.founders.promise > _LIKELY_COPY
        while self._wants_more():
            if budget.stopping:
                return False
            began = budget.now
            made = self.team.gather(self._make(key(len(state.founders) + self.team.rank), report))
            state.founding_seconds += (budget.read_clock() - began) * self.team.size
            for rank, outcome in enumerate(made):
                if outcome is None:
                    return False
                if rank and not budget.timed and not self._wants_more():
                    break  # one process would not have made it
                founder, hurried = outcome
                state.hurried |= hurried and not len(state.founders) and likely
                state.founders = np.array([*state.founders, founder.alignment], dtype=np.int32)
                state.fits.append(founder.fit)
                state.passes += founder.passes
            pause()
        state.hurried |= likely and not len(state.founders)
        return True
