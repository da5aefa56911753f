"""What a run shows and saves while it goes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..checkpoint import Saving, packed
from ..state import RunState
from .budget import Budget


@dataclass(frozen=True)
class Progress:
    """A snapshot for a progress callback. `best` is the best value of the objective so far.

    Unless `knows_the_end`, `fraction` and `seconds_left` leave out stages of unknown length.
    """

    stage: str
    fraction: float
    seconds: float
    seconds_left: float
    best: float
    proposals: int
    knows_the_end: bool = False


class Watch:
    def __init__(
        self,
        run: RunState,
        budget: Budget,
        saving: Saving | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> None:
        self._run, self._budget, self._saving, self._progress = run, budget, saving, progress
        self._entered = budget.now, budget.spent
        self.prefix = ""  # of the stages' names
        self.snapshot: Callable[[], None] | None = None  # copies what is on devices into the state
        self.ends_with_search = True
        self._latest: Progress | None = None

    def _show(self, stage: str, fraction: float, left: float, best: float, is_last: bool) -> None:
        budget = self._budget
        if budget.timed:
            whole = budget.now + budget.seconds_until(1)  # `now` stands still within an attempt
            left = max(0.0, whole - budget.own_clock())
            fraction = 1 - left / whole
        known = left > 0 and (budget.timed or is_last)
        self._latest = Progress(
            stage, fraction, budget.own_clock(), left, best, self._run.proposals, known
        )
        if self._progress:
            self._progress(self._latest)

    def report(self, weighing_left: float | None = None) -> None:
        """Any rank may, by itself. The weighing says how many seconds its passes may take."""
        run, budget = self._run, self._budget
        (since, spent_then), spent = self._entered, min(1.0, budget.spent)
        best = self._latest.best if self._latest else 0.0
        if weighing_left is not None:
            spent = budget.now / (budget.now + weighing_left)
            self._show("weigh", spent, weighing_left, best, False)
        elif run.search:
            pace = (budget.now - since) / (spent - spent_then) if spent > spent_then else 0
            chains = run.search.population
            stage = self.prefix + (chains.stage.name if chains.stage else "match")
            # With no budget, a cooling that gains is followed by a longer one.
            is_whole = not budget.settling or run.search.refinement.share >= 1
            is_last = self.ends_with_search and is_whole and stage in ("refine", "independent")
            best = best if stage == "poll" else chains.best_score
            self._show(stage, spent, (1 - spent) * pace, best, is_last)

    def begin(self, stage: str) -> None:
        """For one that cannot say how far it is. Silent until there is something to save."""
        if self._latest and self._progress:
            now = self._budget.own_clock()
            self._progress(replace(self._latest, stage=stage, seconds=now, knows_the_end=False))

    def pause(self, weighing_left: float | None = None) -> None:
        """All ranks do, after each launch or pass, when the state is fit to save."""
        self.report(weighing_left)
        # Saving comes second: until the first progress, a signal ends the run with no outputs.
        if self._saving and self._saving.is_due(self._budget.now):
            self.save()

    def save(self) -> None:
        if self._saving:
            if self.snapshot:
                self.snapshot()
            self._saving.write(*packed(self._run))
            self._saving.saved_at = self._budget.read_clock()
