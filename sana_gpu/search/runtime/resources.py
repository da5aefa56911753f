"""What all stages of a run draw on."""

from collections.abc import Callable
from dataclasses import dataclass

from ...backends.pool import Hardware
from ...model.options import SearchOptions
from ...model.tuning import Tuning
from ...numerics.gain import Gain
from ..state import RunState, StageRecord
from .budget import Budget
from .watch import Watch


@dataclass
class Resources:
    run: RunState
    hardware: Hardware  # a search takes in or drops the GPUs that are on standby
    budget: Budget
    options: SearchOptions
    tuning: Tuning
    tell: Callable[[str], None]
    watch: Watch
    fills_devices: bool = True  # with --steps and no --chains, at the price of the same bits

    def end_search(self) -> None:
        """Makes room for the next, once the run's state holds what this one found."""
        self.run.searches += 1
        self.run.search, self.watch.snapshot = None, None

    def end_stage(self, name: str, gain: Gain | None = None, kept: bool = True) -> None:
        """It cost what no earlier one has. A resumed run may pass the same end again."""
        run = self.run
        if all(stage.name != name for stage in run.stages):
            proposals = run.proposals - sum(stage.proposals for stage in run.stages)
            passes = run.passes - sum(stage.passes for stage in run.stages)
            seconds = self.budget.read_clock() - sum(stage.seconds for stage in run.stages)
            run.stages.append(StageRecord(name, proposals, passes, seconds, gain, kept))
