"""One alignment from start to finish. `align()` and the command are both thin layers over this."""

import platform
import secrets
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .assemble import assemble, named_mapping
from .backends.choice import choose_backend
from .backends.interface import ROUND
from .backends.pool import Hardware
from .backends.team import Team
from .inputs import Inputs, Sources
from .io.atomic import check_writable, remove_leftovers
from .measures.graphlets import counting_work
from .measures.scores import both_orbit_counts
from .network import Network
from .result import Result
from .search.budget import Budget, default_seconds
from .search.checkpoint import load_checkpoint
from .search.controller import Context
from .search.run import Progress, Runner, Saving
from .search.schedule import Manner
from .search.state import RunState
from .search.tuning import Tuning
from .settings import Settings
from .version import __version__

# Graphlet scores that nobody asked for may take about a tenth of the time, and never minutes.
_ORBIT_WORK_PER_SECOND = 700_000
_MOST_ORBIT_WORK = 50_000_000
# Scoring and writing come out of the same time: a fixed part, and a part for each edge and node.
_CLOSING_SECONDS = 0.17
_CLOSING_PER_EDGE = 1.2e-6
_CLOSING_PER_NODE = 4e-5
_CACHED_NODES = 70_000  # at this size, cache misses double the part for each node
_FINGERPRINTED = (
    "alpha",
    "beta",
    "steps",
    "chains",
    "seed",
    "moves",
    "strategy",
    "t_initial",
    "t_decay",
)


@dataclass
class Job:
    settings: Settings
    sources: Sources
    started: float = field(default_factory=time.monotonic)
    team: Team = field(default_factory=Team)
    tuning: Tuning = field(default_factory=Tuning)
    command: list[str] | None = None
    listen: Callable[[str], object] | None = None  # hears each note as it is made

    def __post_init__(self) -> None:
        """Checks all that can be checked without the networks."""
        settings = self.settings
        self._objective, self._beta = settings.goal(self.sources)
        self._notes: list[str] = []
        self._checkpoint = None if settings.checkpoint is None else Path(settings.checkpoint)
        if self._checkpoint and self.team.rank == 0:
            check_writable([self._checkpoint], self.sources.paths())
        self._backends, self._backend_note = choose_backend(
            settings.backend, settings.threads, settings.device_numbers, self.team
        )

    def _tell(self, note: str) -> None:
        self._notes.append(note)
        if self.listen:
            self.listen(note)

    def _asked(self) -> dict[str, Any]:
        objective = self._objective
        wec = {"wec_measure": objective.wec_measure} if objective.weight("wec") else {}
        return {"weights": dict(objective.weights), **wec, "beta": self._beta}

    def _resumed(self, inputs: Inputs) -> tuple[RunState | None, Saving | None]:
        path, settings = self._checkpoint, self.settings
        if path is None:
            return None, None
        options = {name: getattr(settings, name) for name in _FINGERPRINTED}
        options |= {"time": settings.seconds, "objective": self._asked()}
        fingerprint = inputs.exact_digests() | {
            f"--{name.replace('_', '-')}": str(value) for name, value in options.items()
        }
        run = self.team.shared(lambda: load_checkpoint(path, fingerprint))
        if self.team.rank == 0:
            remove_leftovers(path)
        return run, Saving(path, fingerprint, settings.interval_seconds)

    def _wants_graphlets(self, inputs: Inputs, seconds: float | None) -> bool:
        work = counting_work(inputs.task.first) + counting_work(inputs.task.second)
        limit = min(_MOST_ORBIT_WORK, _ORBIT_WORK_PER_SECOND * (seconds or _MOST_ORBIT_WORK))
        return "graphlet" in self._objective.similarities or work <= limit

    def run(
        self,
        networks: tuple[Network, Network],
        progress: Callable[[Progress], object] | None = None,
        should_stop: Callable[[], bool] = lambda: False,
        rescue: Callable[[dict[Hashable, Hashable]], object] | None = None,
    ) -> Result:
        """`run["status"]` of the result says whether it is complete, stopped or failed.

        A stopped run hands its mapping to `rescue` before scoring it, which can take seconds.
        """
        settings, team = self.settings, self.team
        inputs = Inputs(networks, self.sources)
        task = inputs.task
        run, saving = self._resumed(inputs)
        for note in [*(network.describe() for network in networks), *inputs.notes]:
            self._tell(note)
        used = self._objective.similarities | ({"sequence"} if self._beta else set())
        for name in sorted(task.similarities.keys() - used):
            how = "--beta 0.5" if name == "sequence" else f"--objective s3,{name}"
            self._tell(f"{name} is scored but not optimised; to optimise it, try {how}")
        self._tell(self._backend_note)
        if run is not None:
            self._tell(f"{self._checkpoint}: resuming after {run.seconds:.1f} s")
        else:
            seed = settings.seed
            run = RunState(team.shared(lambda: secrets.randbits(31)) if seed is None else seed)

        seconds = None if settings.steps else settings.seconds or default_seconds(task)
        graphlets = self._wants_graphlets(inputs, seconds)
        if graphlets:
            both_orbit_counts(task)  # now, so that a stopped run can be scored at once
        else:
            self._tell("graphlet scores are left out to save time; `sana-gpu score` gives them")
        nodes = task.first.nodes
        closing = _CLOSING_SECONDS + _CLOSING_PER_NODE * nodes * (1 + nodes / _CACHED_NODES)
        closing += _CLOSING_PER_EDGE * (task.first.edges + task.second.edges)
        searching = seconds and max(seconds - closing, seconds / 2)
        budget = Budget(run, settings.steps, searching, self.started, team, should_stop)
        manner = Manner(
            settings.moves == "guided",
            settings.strategy == "population",
            settings.chains,
            settings.t_initial,
            settings.t_decay,
        )
        hardware = Hardware(self._backends, team)
        context = Context(run, hardware, budget, manner, self.tuning, self._tell)
        outcome = Runner(context, task, self._objective, self._beta, saving, progress).execute()

        status = "complete" if outcome.finished else "failed" if outcome.failure else "stopped"
        if rescue and status == "stopped":
            rescue(named_mapping(inputs, outcome.mapping))
        record = {
            "status": status,
            **({"failure": outcome.failure} if outcome.failure else {}),
            "method": settings.strategy if outcome.search else "exact",
            "moves": settings.moves,
            "backend": self._backends[0].name,
            "hardware": [backend.description for backend in self._backends],
            "ranks": team.size,
            "seed": run.seed,
            "chains": outcome.search.chains if outcome.search else 0,
            "steps": run.rounds * ROUND,
            "proposals": run.proposals,
            "seconds": round(budget.own_clock(), 3),
            "versions": {
                "sana-gpu": __version__,
                "python": platform.python_version(),
                "numpy": np.__version__,
            },
            "command": self.command,
        }
        return assemble(inputs, outcome, graphlets, record, self._asked(), run.history, self._notes)
