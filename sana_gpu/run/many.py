"""An alignment of many networks from start to finish: its budget, checkpoints and result."""

import itertools
import math
import secrets
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..atomic import check_writable
from ..backends.choice import choose_backends
from ..backends.pool import Hardware
from ..backends.team import Team
from ..errors import WARNING, InputError, UsageError
from ..model.dice import hash64
from ..model.flags import flag_name
from ..model.network import Network
from ..model.options import MANY_OPTIONS, SearchOptions
from ..read.side.groups import read_groups, read_similarities
from ..results.clustering import Clustering
from ..results.statements import too_short_warning
from ..search.budget import Budget
from ..search.checkpoint import load_archive, save_archive
from ..search.legs import Outcome
from ..search.resources import Resources
from ..search.state import RunState
from ..search.watch import Progress, Watch
from ..version import __version__
from .clusters import assemble_clusters
from .digests import arc_parts, digest
from .turns import Turns

_CLOSING_SHARE = 0.02  # of the time, and a fixed part, for scoring and writing
_CLOSING_SECONDS = 0.3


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

    def _clock(self) -> float:
        return time.monotonic() - self.started

    def _take_turn(
        self,
        turns: Turns,
        progress: Callable[[Progress], object] | None,
        should_stop: Callable[[], bool],
    ) -> Outcome:
        options, state = self.options, self._state
        turn, left = turns.plan[state.turns], sum(own.share for own in turns.plan[state.turns :])
        steps, seconds = options.steps and max(1, round(options.steps * turn.share)), options.time
        if seconds:
            remaining = seconds * (1 - _CLOSING_SHARE) - _CLOSING_SECONDS - self._clock()
            seconds = max(remaining, 1e-3) * turn.share / left
        run = RunState(int(hash64(state.seed, 0, state.turns)[0] >> np.uint64(1)))
        budget = Budget(run, steps, seconds, time.monotonic(), self._team, should_stop)
        resources = Resources(run, self._hardware, budget, options, turn.tuning, self._tell)

        def report(own: Progress) -> None:
            done, now = 1 - left + turn.share * own.fraction, self._clock()
            stage, to_come = f"{turn.sweep} {turn.network + 1}", now * (1 - done) / max(done, 0.01)
            if progress:
                progress(
                    Progress(stage, done, now, to_come, own.best, state.proposals + own.proposals)
                )

        outcome = turns.take(state, resources, Watch(resources, None, report))
        self._hardware = resources.hardware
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
        self._similarities = read_similarities(networks, sequence, notes, self.encoding)
        groups = None if truth is None else read_groups(networks, truth, "truth", self.encoding)
        turns = Turns(
            [network.graph for network in networks], self._similarities, self.options.beta
        )
        fingerprint = self._fingerprint(networks)
        seed = secrets.randbits(31) if self.options.seed is None else self.options.seed
        saved = self._path and load_archive(self._path, fingerprint, turns.stored_state)
        state = self._state = saved or turns.first_state(seed)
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
        while state.turns < len(turns.plan) and (outcome is None or outcome.finished):
            outcome = self._take_turn(turns, progress, should_stop)
            if self._clock() - saved_at >= self.options.checkpoint_interval:
                self._save(fingerprint)
                saved_at = self._clock()
        self._save(fingerprint)
        status, failure = (outcome.status, outcome.failure) if outcome else ("complete", None)
        seconds = self._clock()
        record = {
            "status": status,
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
        membership = [state.clusters[part] for part in turns.parts]
        shares = [state.shares[part] for part in turns.parts]
        return assemble_clusters(networks, membership, shares, groups, record, self._notes)
