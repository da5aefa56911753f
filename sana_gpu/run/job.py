"""The services of a run, whatever it aligns: devices, notes, budget, checkpoint and record."""

import math
import os
import platform
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np

from .. import clock
from ..atomic import check_writable, remove_leftovers
from ..backends.choice import choose_backends, idle_cores, usable_threads
from ..backends.compiled import layout
from ..backends.compiled.source import is_compiled
from ..backends.pool import Hardware
from ..backends.team import Team
from ..errors import WARNING, InputError
from ..model.checks import flag_name
from ..model.graph import Graph
from ..model.options import SearchOptions
from ..model.tuning import Tuning
from ..results.statements import too_short_warning
from ..search.checkpoint import Saving
from ..search.gpus import why_unused
from ..search.runtime.budget import Budget
from ..search.runtime.resources import Resources
from ..search.runtime.watch import Progress, Watch
from ..search.sizing import repays_a_gpu
from ..search.state import RunState
from ..version import __version__

_LATE = f"{WARNING}the run passed --time"
_PUNCTUAL = 0.1  # seconds; less would not show in a message
TIMES_AS_LONG = 3  # as a run that was too short; only advice, and a judgement
# Scoring and writing: a fixed part, and one for each edge and node. They were measured on one core.
CLOSING_SECONDS, _CLOSING_PER_EDGE, _CLOSING_PER_NODE = 0.17, 1.2e-6, 1e-5


class _State(Protocol):
    seconds: float
    proposals: int


State = TypeVar("State", bound=_State)


def _ranks_text(ranks: list[str]) -> str:
    if len(set(ranks)) > 1:
        return "; ".join(f"rank {rank}: {text}" for rank, text in enumerate(ranks))
    return ranks[0] + (f", on each of {len(ranks)} ranks" if len(ranks) > 1 else "")


def closing_seconds(graphs: Iterable[Graph]) -> float:
    return CLOSING_SECONDS + sum(
        _CLOSING_PER_EDGE * graph.edges + _CLOSING_PER_NODE * graph.nodes for graph in graphs
    )


@dataclass
class Job:
    options: SearchOptions
    started: float = field(default_factory=time.monotonic)  # becomes a reading of `clock`
    team: Team = field(default_factory=Team)
    command: list[str] | None = None
    listen: Callable[[str], object] | None = None  # hears each note as it is made

    def __post_init__(self) -> None:
        options, self._paused_before = self.options, clock.paused_seconds()
        self.started -= self._paused_before
        self.notes: list[str] = []
        self.saving: Saving | None = None
        self.reading_seconds = 0.0
        self.threads = options.threads or usable_threads(self.team)
        backends, self._passed_over, standby = choose_backends(
            options.backend, self.threads, options.devices, self.team
        )
        self.hardware = Hardware(backends, self.team, standby)
        if standby and options.time:
            are_compiled = all(self.team.gather(any(map(is_compiled, layout.VARIANTS))))
            if repays_a_gpu(options.time, are_compiled):
                standby.call()  # to open beside the reading

    def protect(self, inputs: Iterable[str | PathLike[str]] = ()) -> None:
        """Checks that the checkpoint can be written, and would replace no input."""
        if self.options.checkpoint is not None and self.team.rank == 0:
            check_writable([Path(self.options.checkpoint)], inputs)

    def tell(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)
            if self.listen:
                self.listen(note)

    def flags(self, names: Iterable[str]) -> dict[str, str]:
        """For a fingerprint."""
        return {flag_name(name): str(getattr(self.options, name)) for name in names}

    def saved(
        self,
        fingerprint: Callable[[], dict[str, str]],
        load: Callable[[Path, dict[str, str]], State | None],
    ) -> State | None:
        """Every rank reads it, as it may be too large for a message. None writes until all have."""
        if self.options.checkpoint is None:
            return None
        path, team = Path(self.options.checkpoint), self.team
        saving = Saving(path, fingerprint(), self.options.checkpoint_interval, team, self.tell)
        state = load(path, saving.fingerprint)
        if len(set(team.gather(state and state.proposals))) > 1:
            raise InputError(f"{path}: the ranks do not all see the same file")
        if team.rank == 0:
            remove_leftovers(path)
        self.saving, saving.saved_at = saving, state.seconds if state else 0.0
        return state

    def begin(self, saved: State | None, fresh: Callable[[int], State]) -> State:
        """Says where it runs, and gives the state to go on from. `fresh` gets the seed."""
        self.reading_seconds = max(self.team.gather(clock.now() - self.started))
        if idle := idle_cores(self.team):
            self.tell(
                f"{WARNING}no rank is bound to {idle} of the cores; give mpirun --bind-to none"
            )
        where = f"back end: {_ranks_text(self.hardware.described)}"
        if self.hardware.standby:
            where += ", with a GPU on standby"
        self.tell("; ".join([where, *self._passed_over]))
        if saved is not None:
            self.tell(f"{self.options.checkpoint}: resuming after {saved.seconds:.1f} s")
            return saved
        if (seed := self.options.seed) is None:
            seed = self.team.shared(lambda: int.from_bytes(os.urandom(4)) >> 1)
        return fresh(seed)

    def searching_seconds(self, closing: float) -> float | None:
        """What --time leaves for all that comes before the scoring and writing: at least half."""
        limit = self.options.time
        return limit and max(limit - closing, limit / 2)

    def resources(
        self,
        run: RunState,
        steps: int | None,
        seconds: float | None,
        started: float,
        should_stop: Callable[[], bool],
        tuning: Tuning,
        progress: Callable[[Progress], object] | None,
        saving: Saving | None = None,
        fills_devices: bool = True,
    ) -> Resources:
        budget = Budget(run, steps, seconds, started, self.team, should_stop)
        watch = Watch(run, budget, saving, progress)
        return Resources(
            run, self.hardware, budget, self.options, tuning, self.tell, watch, fills_devices
        )

    def say_if_late(self, work: str = "align, score and write") -> None:
        """Once, if the run has passed its time."""
        limit, seconds = self.options.time, clock.now() - self.started
        said = any(note.startswith(_LATE) for note in self.notes)
        if limit and seconds > limit + _PUNCTUAL and not said:
            cause = f"starting and reading took {self.reading_seconds:.1f} s"
            self.tell(f"{_LATE} {limit:g}s: {cause}, which left too little to {work}")

    def _account_for_gpus(self) -> None:
        standby, paused = self.hardware.standby, clock.paused_seconds() - self._paused_before
        if self.options.time and paused > _PUNCTUAL:
            self.tell(f"waiting for the GPU took {paused:.1f} s, which do not count against --time")
        if standby and standby.was_called and not self.hardware.has_gpu:
            self.tell(why_unused(standby))

    def record(
        self,
        status: str,
        failure: str | None,
        seconds_to_try: int | None,
        lacked_seconds: float,
        **more: Any,
    ) -> dict[str, Any]:
        """The `run` of a JSON result. `lacked_seconds` are of steps that there was no time for."""
        if lacked_seconds:
            ample = TIMES_AS_LONG * (clock.now() - self.started + lacked_seconds)
            seconds_to_try = max(seconds_to_try or 0, math.ceil(ample))
        if seconds_to_try:
            self.tell(too_short_warning(seconds_to_try))
        self._account_for_gpus()
        used, ranks = self.hardware.backends, self.hardware.described
        versions = {"python": platform.python_version(), "numpy": np.__version__}
        return {
            "status": status,
            **({"failure": failure} if failure else {}),
            **({"seconds_to_try": seconds_to_try} if seconds_to_try else {}),
            "backend": used[0].name,
            "hardware": [backend.description for backend in used],
            **({"rank_backends": ranks} if self.team.size > 1 else {}),
            "ranks": self.team.size,
            **{name: value for name, value in more.items() if value is not None},
            "versions": {"sana-gpu": __version__, **versions},
            "command": self.command,
        }
