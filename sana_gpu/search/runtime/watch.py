"""What a run shows and saves while it goes."""

from collections.abc import Callable
from dataclasses import dataclass

from ..checkpoint import Saving, packed
from ..state import RunState
from .budget import Budget


@dataclass(frozen=True)
class Progress:
    """A snapshot for a progress callback. `best` is the best value of the objective so far."""

    stage: str
    fraction: float
    seconds: float
    seconds_left: float
    best: float
    proposals: int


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
        self._best = 0.0

    def report(self, weighing_left: float | None = None) -> None:
        """Any rank may, by itself. The weighing says how many seconds it has left."""
        run, budget = self._run, self._budget
        if not self._progress:
            return
        (since, spent_then), spent = self._entered, min(1.0, budget.spent)
        if weighing_left is not None:
            stage, left = "weigh", weighing_left
            spent = budget.now / (budget.now + left)
        elif run.search:
            pace = (budget.now - since) / (spent - spent_then) if spent > spent_then else 0
            chains, left = run.search.population, (1 - spent) * pace
            stage = self.prefix + (chains.stage.name if chains.stage else "match")
            self._best = self._best if stage == "poll" else chains.best_score
        else:
            return
        self._progress(Progress(stage, spent, budget.own_clock(), left, self._best, run.proposals))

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
