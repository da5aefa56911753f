"""How much of the run is spent, in steps or on the clock, and when to stop or save."""

import math
from collections.abc import Callable, Iterable

from ... import clock
from ...backends.interface import BATCH
from ...backends.team import Team
from ...model.graph import Graph
from ..state import RunState

# Short launches keep progress and Ctrl-C lively, and stay far below a display's 2 s watchdog.
_SLICE_SECONDS = 0.1
_LEAST_SECONDS = 0.5  # after the reading; small networks are searched however short --time is
# To encode the networks, size the search and make an initial solution, as measured on one core.
_SETUP_PER_EDGE, _SETUP_PER_NODE = 1e-6, 2e-6


def setup_seconds(graphs: Iterable[Graph]) -> float:
    return sum(_SETUP_PER_EDGE * graph.edges + _SETUP_PER_NODE * graph.nodes for graph in graphs)


def latest_seconds(seconds: float, reading: float) -> float:
    """By when a timed run must have stopped searching. Only the reading may come on top."""
    return reading + max(seconds, _LEAST_SECONDS)


class Pace:
    """The measured speed of one kind of launch."""

    def __init__(self) -> None:
        self.per_second = 0.0
        self._longest = 0

    def record(self, units: int, seconds: float) -> None:
        self.per_second, self._longest = units / max(seconds, 1e-6), max(units, self._longest)

    def units_in(self, seconds: float) -> int:
        return max(1, int(self.per_second * seconds))

    def next_launch(self) -> int:
        """It may grow only so fast, in case a short launch was misleading."""
        return min(self.units_in(_SLICE_SECONDS), 16 * self._longest + 1)


class Budget:
    """In `steps`, in `seconds`, or with neither in the work that the search plans for itself.

    All ranks read one clock, so they decide alike.
    """

    def __init__(
        self,
        run: RunState,
        steps: int | None,
        seconds: float | None,
        started: float,
        team: Team,
        should_stop: Callable[[], bool],
    ) -> None:
        self._run = run
        self._team = team
        self.should_stop = should_stop
        self._origin = started - run.seconds
        self._seconds = seconds or math.inf
        self._steps = steps
        self.timed = seconds is not None
        self.settling = steps is None and seconds is None
        self.stopping = False
        self.lacked_seconds = 0.0  # those of the steps that it could not afford
        resumed_at = run.seconds
        self._latest = latest_seconds(self._seconds, self.read_clock() - resumed_at)

    @property
    def now(self) -> float:
        return self._run.seconds

    def own_clock(self) -> float:
        return clock.now() - self._origin

    def read_clock(self) -> float:
        """A rank that has compiled nothing has waited for those that did, so it pauses as long."""
        paused = clock.paused_seconds()
        readings = self._team.gather((self.own_clock() + paused, paused, self.should_stop()))
        seconds, longest, self.stopping = map(max, zip(*readings, strict=True))
        clock.forgive(longest - paused)
        self._run.seconds = seconds - longest
        return self.now

    def affords(self, seconds: float) -> bool:
        """Whether to begin a step that cannot be cut short. All ranks ask together."""
        if not self.timed:
            return True
        seconds = max(self._team.gather(seconds))
        fits = self.read_clock() + seconds <= self._latest
        self.lacked_seconds += 0 if fits else seconds
        return fits

    def batches_in(self, share: float) -> int:
        """Of a run that is not timed."""
        return round(
            share * (-(-self._steps // BATCH) if self._steps else self._run.planned_batches)
        )

    @property
    def spent(self) -> float:
        return (
            self.now / self._seconds
            if self.timed
            else self._run.batches / max(1, self.batches_in(1))
        )

    def seconds_until(self, point: float) -> float:
        return point * self._seconds - self.now if self.timed else math.inf

    def batches_until(self, point: float, pace: Pace, least: int) -> int:
        if self.timed:
            return max(least, pace.units_in(self.seconds_until(point)))
        return max(0, self.batches_in(point) - self._run.batches)
