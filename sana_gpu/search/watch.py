"""What a run shows and saves while it goes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..errors import WARNING, InputError
from .checkpoint import save_checkpoint
from .resources import Resources


@dataclass(frozen=True)
class Progress:
    """A snapshot for a progress callback. `best` is the best value of the objective so far."""

    stage: str
    fraction: float
    seconds: float
    seconds_left: float
    best: float
    proposals: int


@dataclass(frozen=True)
class Saving:
    path: Path
    fingerprint: dict[str, str]
    interval: float


class Watch:
    def __init__(
        self,
        resources: Resources,
        saving: Saving | None,
        progress: Callable[[Progress], object] | None,
    ) -> None:
        self._resources, self._saving, self._progress = resources, saving, progress
        self._saved_at = resources.run.seconds
        self._entered = resources.budget.now, resources.budget.spent
        self.prefix = ""  # of the stages' names

    def report(self) -> None:
        """Any rank may, by itself."""
        run, budget = self._resources.run, self._resources.budget
        if self._progress and run.search:
            (since, spent_then), spent = self._entered, min(1.0, budget.spent)
            pace = (budget.now - since) / (spent - spent_then) if spent > spent_then else 0
            own = run.search.population
            stage = self.prefix + (own.stage.kind if own.stage else "match")
            times = budget.own_clock(), (1 - spent) * pace
            self._progress(Progress(stage, spent, *times, own.best_score, run.proposals))

    def pause(self, snapshot: Callable[[], None]) -> None:
        """All ranks do, after each launch, when the state is fit to save."""
        self.report()
        # Saving comes second: until the first progress, a signal ends the run with no outputs.
        if self._saving and self._resources.budget.now - self._saved_at >= self._saving.interval:
            self.save(snapshot)

    def save(self, snapshot: Callable[[], None]) -> None:
        """`snapshot` copies the chains into the state."""
        resources, saving = self._resources, self._saving
        if saving is None:
            return
        snapshot()
        if resources.hardware.team.rank == 0:
            try:
                save_checkpoint(saving.path, saving.fingerprint, resources.run)
            except InputError as error:
                resources.tell(f"{WARNING}{error}; the last checkpoint stands")
        self._saved_at = resources.budget.read_clock()
