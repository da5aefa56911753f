"""One alignment from start to finish. `align()` and the command are both thin layers over this."""

import platform
import secrets
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..atomic import check_writable, remove_leftovers
from ..backends.choice import choose_backends, idle_cores, usable_threads
from ..backends.interface import ROUND
from ..backends.pool import Hardware
from ..backends.team import Team
from ..errors import WARNING, InputError
from ..measures.graphlets import counting_work
from ..measures.scores import can_count_orbits
from ..model.flags import flag_name, given_options
from ..model.graph_pair import GraphPair
from ..model.network import Network
from ..model.objective import Objective
from ..model.options import ReadOptions, SearchOptions, SideFiles
from ..model.tuning import Tuning
from ..read.network_pair import NetworkPair
from ..read.side.sequences import Records, compare_sequences, sequence_program
from ..results.result import Result
from ..results.statements import too_short_warning
from ..search.budget import Budget
from ..search.checkpoint import load_checkpoint
from ..search.legs import Legs
from ..search.resources import Resources
from ..search.state import RunState
from ..search.watch import Progress, Saving, Watch
from ..version import __version__
from .assemble import assemble, named_mapping
from .digests import exact_digests
from .goal import asked_aim, weighted_aims
from .weighing import weigh_evidence

# Graphlet scores that nobody asked for may take about a tenth of the time, and never minutes.
_ORBIT_WORK_PER_SECOND = 700_000
_MOST_ORBIT_WORK = 50_000_000
# Scoring and writing come out of the same time: a fixed part, and a part for each edge and node.
_CLOSING_SECONDS = 0.17
_CLOSING_PER_EDGE = 1.2e-6
_CLOSING_PER_NODE = 4e-5
_CLOSING_PER_TERM = 4e-6
_CLOSING_PER_ORBIT_WORK = 1e-7
_CACHED_NODES = 70_000  # from this size, cache misses double the part for each node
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


def _orbit_work(graphs: GraphPair) -> int:
    return counting_work(graphs.first) + counting_work(graphs.second)


def _closing_seconds(named: NetworkPair, counts_orbits: bool) -> float:
    graphs, nodes = named.graphs, named.graphs.first.nodes
    closing = _CLOSING_SECONDS + _CLOSING_PER_NODE * nodes * min(2, 1 + nodes / _CACHED_NODES)
    closing += _CLOSING_PER_EDGE * (graphs.first.edges + graphs.second.edges)
    closing += _CLOSING_PER_TERM * sum(len(terms) for side in named.terms for terms in side)
    return closing + (_CLOSING_PER_ORBIT_WORK * _orbit_work(graphs) if counts_orbits else 0)


def _ranks_text(ranks: list[str]) -> str:
    if len(set(ranks)) > 1:
        return "; ".join(f"rank {rank}: {text}" for rank, text in enumerate(ranks))
    return ranks[0] + f", on each of {len(ranks)} ranks" * (len(ranks) > 1)


@dataclass
class AlignmentRun:
    options: SearchOptions
    side_files: SideFiles
    started: float = field(default_factory=time.monotonic)
    team: Team = field(default_factory=Team)
    tuning: Tuning = field(default_factory=Tuning)
    command: list[str] | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)
    listen: Callable[[str], object] | None = None  # hears each note as it is made

    def __post_init__(self) -> None:
        """Checks all that can be checked without the networks."""
        options = self.options
        self._objective, self._beta = asked_aim(options, self.side_files, self.reading.weighted)
        self._weighs = options.weighs_evidence(self.side_files)
        self._notes: list[str] = []
        self._checkpoint = None if options.checkpoint is None else Path(options.checkpoint)
        if self._checkpoint and self.team.rank == 0:
            check_writable([self._checkpoint], self.side_files.paths())
        self._threads = options.threads or usable_threads(self.team)
        if self.side_files.fasta1 is not None:
            sequence_program()
        self._backends, self._passed_over = choose_backends(
            options.backend, self._threads, options.devices, self.team
        )

    def _fit_objective(self, graphs: GraphPair) -> Objective:
        """Returns the objective that a checkpoint of release 0.1 would have."""
        arcs, unused = graphs.first.arcs, {}
        if self._weighs:
            unused = {
                "directions and weights": arcs,
                "--start": graphs.start,
                "--checkpoint": self._checkpoint,
            }
        elif arcs and arcs.weighted:
            aim, former = weighted_aims(self.options, self.side_files, graphs, self._tell)
            self._objective, self._beta = aim
            return former.objective
        elif self.options.weight_scale:
            self._tell(f"{WARNING}--weight-scale has no effect without --weighted")
        for name in (name for name, given in unused.items() if given is not None):
            self._tell(f"{WARNING}--objective evidence makes no use of {name}")
        return self._objective

    def _tell(self, note: str) -> None:
        self._notes.append(note)
        if self.listen:
            self.listen(note)

    def _compare(self, first: Records, second: Records) -> tuple[str, dict[str, str]]:
        """One rank does it for all."""
        if self.listen:
            counts = f"{len(first):,} with {len(second):,} sequences"
            self.listen(f"{sequence_program()} is comparing {counts}, which may take minutes")
        return self.team.shared(lambda: compare_sequences(first, second, self._threads))

    def _asked(self) -> dict[str, Any]:
        objective = self._objective
        wec = {"wec_measure": objective.wec_measure} if objective.weight("wec") else {}
        scale = {"weight_scale": objective.weight_scale} if objective.bond_weights else {}
        return {"weights": dict(objective.weights), **wec, **scale, "beta": self._beta}

    def _resumed(self, named: NetworkPair) -> tuple[RunState | None, Saving | None]:
        path, options = self._checkpoint, self.options
        if path is None or self._weighs:
            return None, None
        fixed = {name: getattr(options, name) for name in _FINGERPRINTED}
        fixed |= {"time": options.time, "objective": self._asked()}
        fixed |= {"width": options.width} if options.width else {}
        fingerprint = exact_digests(named) | {
            flag_name(name): str(value) for name, value in fixed.items()
        }
        # Every rank reads it, since it may be too large for a message; none writes until all have.
        run = load_checkpoint(path, fingerprint)
        if len(set(self.team.gather(run and run.proposals))) > 1:
            raise InputError(f"{path}: the ranks do not all see the same file")
        if self.team.rank == 0:
            remove_leftovers(path)
        return run, Saving(path, fingerprint, options.checkpoint_interval)

    def _wants_graphlets(self, named: NetworkPair, seconds: float | None) -> bool:
        limit = min(_MOST_ORBIT_WORK, _ORBIT_WORK_PER_SECOND * (seconds or _MOST_ORBIT_WORK))
        needed = "graphlet" in self._objective.similarities
        if needed and not can_count_orbits(named.graphs):
            raise InputError(
                "these networks are too dense to count graphlets in; choose another objective"
            )
        if not (named.graphs.first.edges and named.graphs.second.edges):
            return False
        return needed or _orbit_work(named.graphs) <= limit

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
        options, team = self.options, self.team
        named = NetworkPair(networks, self.side_files, self.reading.encoding, self._compare)
        self.started += named.computing_seconds  # another program's, and not part of --time
        graphs = named.graphs
        former = self._fit_objective(graphs)
        try:
            run, saving = self._resumed(named)
        except InputError:
            if former == self._objective:
                raise
            self._objective = former
            run, saving = self._resumed(named)
        for note in [*networks[0].lines(), *networks[1].lines(), *named.notes]:
            self._tell(note)
        optimised = self._objective.similarities | ({"sequence"} if self._beta else set())
        for name in () if self._weighs else sorted(graphs.similarities.keys() - optimised):
            how = "--objective evidence" if name == "sequence" else f"--objective s3,{name}"
            self._tell(f"{name} is scored but not optimised; to optimise it, try {how}")
        if self._objective.bond_weights:
            self._tell(f"objective: {self._objective}, on {self._objective.weight_scale} weights")
        if idle := idle_cores(team):
            self._tell(
                f"{WARNING}no rank is bound to {idle} of the cores; give mpirun --bind-to none"
            )
        hardware = Hardware(self._backends, team)
        self._tell("; ".join([f"back end: {_ranks_text(hardware.described)}", *self._passed_over]))
        if run is not None:
            self._tell(f"{self._checkpoint}: resuming after {run.seconds:.1f} s")
        else:
            seed = options.seed
            run = RunState(team.shared(lambda: secrets.randbits(31)) if seed is None else seed)

        seconds = options.time
        graphlets = self._wants_graphlets(named, seconds)
        if not graphlets:
            self._tell("graphlet scores are left out to save time; `sana-gpu score` gives them")
        closing = _closing_seconds(
            named, graphlets and "graphlet" not in self._objective.similarities
        )
        searching = seconds and max(seconds - closing, seconds / 2)
        budget = Budget(run, options.steps, searching, self.started, team, should_stop)
        resources = Resources(run, hardware, budget, options, self.tuning, self._tell)
        if self._weighs:
            outcome = weigh_evidence(resources, graphs, progress)
        else:
            outcome = Legs(
                resources, graphs, self._objective, self._beta, Watch(resources, saving, progress)
            ).execute()

        if rescue and outcome.status == "stopped":
            rescue(named_mapping(named, outcome.mapping))
        if outcome.seconds_to_try:
            self._tell(too_short_warning(outcome.seconds_to_try))
        used, ranks = resources.hardware.backends, resources.hardware.described
        record = {
            "status": outcome.status,
            **({"failure": outcome.failure} if outcome.failure else {}),
            **({"seconds_to_try": outcome.seconds_to_try} if outcome.seconds_to_try else {}),
            **({"no_confidences": outcome.doubt} if outcome.doubt else {}),
            "method": "evidence"
            if self._weighs
            else options.strategy
            if outcome.search
            else "exact",
            **(
                {"kind": str(outcome.search.trial.kind)}
                if outcome.search and options.population
                else {}
            ),
            "moves": options.moves,
            "backend": used[0].name,
            "hardware": [backend.description for backend in used],
            **({"rank_backends": ranks} if team.size > 1 else {}),
            "ranks": team.size,
            "seed": run.seed,
            "chains": outcome.search.population.count if outcome.search else 0,
            **({"width": options.width} if options.width else {}),
            "steps": run.rounds * ROUND,
            "proposals": run.proposals,
            "seconds": round(budget.own_clock(), 3),
            "versions": {
                "sana-gpu": __version__,
                "python": platform.python_version(),
                "numpy": np.__version__,
            },
            **({"sequence_search": named.program} if named.program else {}),
            "options": given_options(self.reading, self.side_files, options),
            "command": self.command,
        }
        return assemble(
            named,
            outcome,
            graphlets,
            record,
            self._asked(),
            run.history,
            self._notes,
            options.partial,
        )
