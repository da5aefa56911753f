"""Aligning many networks: each in turn to the weighted union of the others.

build    the networks join one by one, largest first
search   each is aligned afresh, which mends the early ones and gives the confidences
polish   each is refined from where it is

Unlike networks have no true alignment to mend. They vote while they are built in, and are not
searched again.
"""

import itertools
import math
import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..atomic import check_writable
from ..backends.choice import choose_backends
from ..backends.pool import Hardware
from ..backends.team import Team
from ..errors import WARNING, InputError, UsageError
from ..measures.clusters import Membership
from ..model.arrays import Floats, Ints
from ..model.dice import hash64
from ..model.graph import Graph
from ..model.network import Network
from ..model.options import MANY_OPTIONS, SearchOptions, flag_name
from ..model.tuning import Tuning
from ..problem.shadow import Shadow
from ..read.side.groups import read_groups, read_similarities
from ..results.clustering import Clustering
from ..results.statements import too_short_warning
from ..search.budget import Budget
from ..search.checkpoint import load_archive, save_archive
from ..search.legs import Legs, Outcome, Progress
from ..search.resources import Resources
from ..search.state import RunState
from ..version import __version__
from .clusters import assemble_clusters
from .digests import arc_parts, digest

_SWEEPS = {"build": 0.38, "search": 0.47, "polish": 0.15}  # shares of the budget
_UNLIKE_SWEEPS = {"build": 0.8, "polish": 0.2}
_UNLIKE = 0.5  # a likeness in size, below which networks can hardly be copies
_POLISHES = 2
_DEFAULT_BETA = 0.5
_CLOSING_SHARE = 0.02  # of the time, and a fixed part, for scoring and writing
_CLOSING_SECONDS = 0.3
_WORK_SHARE = 3  # with no budget, a turn may take this many times less than a pair would


class _Turn(NamedTuple):
    sweep: str
    network: int
    share: float


@dataclass
class _State:
    """The nodes of all networks are listed end to end."""

    seed: int
    clusters: Ints
    shares: Floats  # each node's confidence in its cluster; NaN if there was no vote
    turns: int = 0
    seconds: float = 0.0
    proposals: int = 0
    too_short: int = 0  # turns


@dataclass
class ManyRun:
    options: SearchOptions
    started: float = field(default_factory=time.monotonic)
    command: list[str] | None = None
    encoding: str | None = None
    listen: Callable[[str], object] | None = None

    def __post_init__(self) -> None:
        options, self._team = self.options, Team()
        self._notes: list[str] = []
        self._path = None if options.checkpoint is None else Path(options.checkpoint)
        check_writable(filter(None, [self._path]))
        backends, self._passed_over = choose_backends(
            options.backend, options.threads, options.devices, self._team
        )
        self._hardware = Hardware(backends, self._team)

    def _tell(self, note: str) -> None:
        if note not in self._notes:
            self._notes.append(note)
            if self.listen:
                self.listen(note)

    def _are_unlike(self, ordered: Sequence[Graph]) -> bool:
        """Support would pile such networks onto one dense core, so they do without it."""
        if self._similarities or any(graph.arcs for graph in ordered):
            return False
        likeness = [
            (b.nodes / a.nodes) ** 2 * min(a.edges, b.edges) / max(a.edges, b.edges)
            for a, b in pairwise(ordered)
        ]
        return bool(np.median(likeness) < _UNLIKE)

    def _plan(self) -> list[_Turn]:
        """The order comes from the networks' sizes and content, never from the order given."""
        graphs = self._graphs
        order = sorted(
            range(len(graphs)),
            key=lambda at: (-graphs[at].nodes, -graphs[at].edges, digest(graphs[at].neighbours)),
        )
        self._first = order[0]
        sweeps = [("build", order[1:]), ("search", order), *[("polish", order)] * _POLISHES]
        self._unlike = self._are_unlike([graphs[at] for at in order])
        self._voting = "build" if self._unlike else "search"
        shares = _UNLIKE_SWEEPS if self._unlike else _SWEEPS
        sizes = [math.sqrt(graph.edges) for graph in graphs]
        turns = []
        for sweep, networks in (own for own in sweeps if own[0] in shares):
            share = (
                shares[sweep]
                / (_POLISHES if sweep == "polish" else 1)
                / sum(sizes[at] for at in networks)
            )
            turns += [_Turn(sweep, at, share * sizes[at]) for at in networks]
        return turns

    def _resources(self, turn: _Turn, left: float, should_stop: Callable[[], bool]) -> Resources:
        """`left` is the share of the budget that the turns from this one on have."""
        options, state, tuning = self.options, self._state, Tuning()
        steps, seconds = options.steps and max(1, round(options.steps * turn.share)), options.time
        if seconds:
            remaining = seconds * (1 - _CLOSING_SHARE) - _CLOSING_SECONDS - self._clock()
            seconds = max(remaining, 1e-3) * turn.share / left
        tuning = replace(
            tuning,
            work_per_edge=tuning.work_per_edge // _WORK_SHARE,
            small_work=tuning.small_work // _WORK_SHARE,
        )
        if turn.sweep != self._voting:
            founders = int(turn.sweep == "build")
            tuning = replace(tuning, most_founders=founders, voters=1, survey=0, survey_alike=0)
        run = RunState(int(hash64(state.seed, 0, state.turns)[0] >> np.uint64(1)))
        budget = Budget(run, steps, seconds, time.monotonic(), self._team, should_stop)
        return Resources(run, self._hardware, budget, options, tuning, self._tell)

    def _clock(self) -> float:
        return time.monotonic() - self.started

    def _take(
        self,
        turn: _Turn,
        joined: set[int],
        resources: Resources,
        progress: Callable[[Progress], object],
    ) -> Outcome:
        state, part = self._state, self._parts[turn.network]
        membership = [
            state.clusters[p] if at in joined else None for at, p in enumerate(self._parts)
        ]
        beta = _DEFAULT_BETA if self.options.beta is None else self.options.beta
        shadow = Shadow.of(
            self._graphs, membership, self._similarities, turn.network, beta, self._unlike
        )
        graphs, before, rival = shadow.graphs, shadow.graphs.start, None
        if turn.sweep == "search":
            graphs, rival = replace(graphs, start=None), before
        outcome = Legs(resources, graphs, shadow.objective, None, None, progress, rival).execute()
        state.proposals += resources.run.proposals
        if not outcome.finished:
            return outcome
        mapping, nodes = outcome.mapping, np.arange(graphs.first.nodes)
        if before is not None and shadow.value(before) > shadow.value(mapping):
            mapping = before
        # A node that nothing speaks for stays alone, in a cluster that no network uses.
        clusters, alone = shadow.clusters[mapping], ~shadow.has_evidence(mapping)
        taken = np.concatenate([np.delete(state.clusters, part), clusters[~alone]])
        clusters[alone] = np.setdiff1d(np.arange(len(state.clusters)), taken)[: alone.sum()]
        if turn.sweep == self._voting and outcome.votes and outcome.search:
            state.shares[part] = outcome.votes.at(nodes, mapping) / outcome.search.voters
        else:
            state.shares[part] *= clusters == state.clusters[part]
        state.too_short += turn.sweep == self._voting and bool(outcome.seconds_to_try)
        state.clusters[part] = clusters
        return outcome

    def _fingerprint(self, networks: Sequence[Network]) -> dict[str, str]:
        lists = [
            (n.graph.offsets, n.graph.neighbours, *arc_parts(n.graph), "\n".join(n.texts))
            for n in networks
        ]
        tables = [
            (pair, t.rows, t.columns, t.values) for pair, t in sorted(self._similarities.items())
        ]
        fixed = {flag_name(name): str(getattr(self.options, name)) for name in MANY_OPTIONS[:5]}
        return {
            "networks": digest(*itertools.chain(*lists)),
            "similarities": digest(*itertools.chain(*tables)),
            **fixed,
        }

    def _save(self, fingerprint: dict[str, str]) -> None:
        if self._path:
            plain = vars(self._state) | {"seconds": self._clock()}
            arrays = {name: plain.pop(name) for name in ("clusters", "shares")}
            try:
                save_archive(self._path, fingerprint, plain, arrays)
            except InputError as error:
                self._tell(f"{WARNING}{error}; the last checkpoint stands")

    def _unpack(self, header: dict[str, Any], arrays: dict[str, Any]) -> _State:
        state, nodes = _State(**header["run"], **arrays), self._parts[-1].stop
        distinct = all(
            len(set(state.clusters[p].tolist())) == p.stop - p.start for p in self._parts
        )
        if not (
            distinct
            and len(state.shares) == nodes
            and 0 <= state.clusters.min() <= state.clusters.max() < nodes
        ):
            raise ValueError("the clusters do not fit")
        return state

    def run(
        self,
        networks: Sequence[Network],
        sequence: Iterable[tuple[tuple[int, int] | None, Any]] = (),
        truth: Any = None,
        progress: Callable[[Progress], object] | None = None,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> Clustering:
        """A stop keeps the turns that were finished."""
        if len(networks) < 2:
            raise UsageError("give two or more networks")
        notes = [line for network in networks for line in network.lines()]
        self._graphs = [network.graph for network in networks]
        self._similarities = read_similarities(networks, sequence, notes, self.encoding)
        groups = None if truth is None else read_groups(networks, truth, "truth", self.encoding)
        ends = np.cumsum([0, *(graph.nodes for graph in self._graphs)]).tolist()
        self._parts = list(itertools.starmap(slice, pairwise(ends)))
        turns, fingerprint = self._plan(), self._fingerprint(networks)
        seed = secrets.randbits(31) if self.options.seed is None else self.options.seed
        saved = self._path and load_archive(self._path, fingerprint, self._unpack)
        state = self._state = saved or _State(seed, np.arange(ends[-1]), np.full(ends[-1], np.nan))
        self.started -= state.seconds
        notes += [f"{WARNING}--beta has no effect without --sequence"] * bool(
            self.options.beta and not self._similarities
        )
        notes += [f"{self._path}: resuming after {state.seconds:.1f} s"] * bool(saved)
        for note in [
            *notes,
            "; ".join([f"back end: {self._hardware.described[0]}", *self._passed_over]),
        ]:
            self._tell(note)

        saved_at, outcome = self._clock(), None
        while state.turns < len(turns) and (outcome is None or outcome.finished):
            turn, left = turns[state.turns], sum(turn.share for turn in turns[state.turns :])

            def report(own: Progress, turn: _Turn = turn, left: float = left) -> None:
                done, now = 1 - left + turn.share * own.fraction, self._clock()
                if progress:
                    stage = f"{turn.sweep} {turn.network + 1}"
                    progress(
                        Progress(
                            stage,
                            done,
                            now,
                            now * (1 - done) / max(done, 0.01),
                            own.best,
                            state.proposals + own.proposals,
                        )
                    )

            joined = {self._first, *(turn.network for turn in turns[: state.turns])}
            resources = self._resources(turn, left, should_stop)
            outcome, self._hardware = (
                self._take(turn, joined, resources, report),
                resources.hardware,
            )
            state.turns += outcome.finished
            if self._clock() - saved_at >= self.options.checkpoint_interval:
                self._save(fingerprint)
                saved_at = self._clock()
        self._save(fingerprint)
        failure = outcome.failure if outcome else None
        return self._result(networks, groups, state.turns == len(turns), failure)

    def _result(
        self,
        networks: Sequence[Network],
        groups: Membership | None,
        finished: bool,
        failure: str | None,
    ) -> Clustering:
        state, seconds = self._state, self._clock()
        record = {
            "status": "complete" if finished else "failed" if failure else "stopped",
            **({"failure": failure} if failure else {}),
            "backend": self._hardware.backends[0].name,
            "seed": state.seed,
            "proposals": state.proposals,
            "seconds": round(seconds, 3),
            "versions": {"sana-gpu": __version__},
            "command": self.command,
        }
        if 2 * state.too_short > len(networks):
            record["seconds_to_try"] = longer = math.ceil(4 * seconds)
            self._tell(too_short_warning(longer))
        membership = [state.clusters[part] for part in self._parts]
        shares = [state.shares[part] for part in self._parts]
        return assemble_clusters(networks, membership, shares, groups, record, self._notes)
