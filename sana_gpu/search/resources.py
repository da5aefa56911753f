"""What all legs of a run draw on."""

from collections.abc import Callable
from dataclasses import dataclass

from ..backends.pool import Hardware
from ..model.options import SearchOptions
from ..model.tuning import Tuning
from .budget import Budget
from .state import RunState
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

    def begin_leg(self, leg: int) -> None:
        self.run.leg, self.run.search, self.watch.snapshot = leg, None, None
