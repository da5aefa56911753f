"""A whole run: the searches that the options call for, with progress and checkpoints.

topology   with beta: the topological term alone, to find S_top
fill       with a partial start: its pairs are held while the other nodes settle
main       the objective itself
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..arrays import Ints
from ..errors import BackendError, InputError
from ..graph import PairTable
from ..measures.scores import all_scores
from ..objective import Objective, alpha_for
from ..task import Task
from .assignment import is_solvable, solve_local
from .checkpoint import save_checkpoint
from .controller import Context, Search
from .state import SearchState
from .ties import settle_ties

_LEG_SHARES = {"topology": 0.25, "fill": 0.45}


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


@dataclass
class Outcome:
    """On the task's nodes."""

    mapping: Ints
    objective: Objective
    votes: PairTable | None = None
    search: SearchState | None = None  # None for an exact answer
    balance: dict[str, float] = field(default_factory=dict)
    finished: bool = True
    failure: str | None = None


class Runner:
    def __init__(
        self,
        context: Context,
        task: Task,
        objective: Objective,
        beta: float | None,
        saving: Saving | None,
        progress: Callable[[Progress], object] | None,
    ) -> None:
        """With `beta`, strictly between 0 and 1, `objective` is the topological term."""
        self._context = context
        self._task = task
        self._objective = objective
        self._beta = beta
        self._saving = saving
        self._progress = progress
        self._saved_at = context.run.seconds
        self._balance: dict[str, float] = {}
        self._by_sequence: Ints | None = None
        self._entered = context.budget.now, context.budget.spent

    def _balanced(self) -> Objective:
        topology = self._context.run.best_topology
        if self._beta is None or topology is None:
            return self._objective
        alpha = alpha_for(self._beta, topology, self._balance["s_seq"])
        self._balance |= {"s_top": topology, "alpha": alpha}
        return self._objective.with_sequence(alpha)

    def _save(self, search: Search) -> None:
        context, saving = self._context, self._saving
        if saving is None:
            return
        search.snapshot()
        if context.hardware.team.rank == 0:
            try:
                save_checkpoint(saving.path, saving.fingerprint, context.run)
            except InputError as error:
                context.tell(f"warning: {error}; the last checkpoint stands")
        self._saved_at = context.budget.read_clock()

    def _pause(self, search: Search, leg: str) -> None:
        budget, state = self._context.budget, search.state
        if self._progress and state.stage:
            spent, (since, spent_then) = min(1.0, budget.spent), self._entered
            left = (1 - spent) * (budget.now - since) / max(spent - spent_then, 1e-9)
            stage = state.stage.kind if leg == "main" else f"{leg}: {state.stage.kind}"
            proposals = self._context.run.proposals
            self._progress(Progress(stage, spent, budget.now, left, state.best_score, proposals))
        # Saving comes second: until the first progress, a signal ends the run with no outputs.
        if self._saving and budget.now - self._saved_at >= self._saving.interval:
            self._save(search)

    def _task_of(self, leg: str) -> Task:
        task, filled = self._task, self._context.run.filled_start
        if leg == "topology":
            return replace(task, start=None)
        if leg == "fill":
            return replace(task, start=None, locks=task.start)
        return replace(task, start=filled[0]) if len(filled) else task

    def _search(self, leg: str, ends: float) -> Outcome:
        task, objective = self._task_of(leg), self._balanced()
        if task.locks is not None and task.locks.min() >= 0:
            return Outcome(task.locks, objective)
        if is_solvable(task, objective):
            return Outcome(solve_local(task, objective), objective)
        # Sequence often shows the way to a better topological optimum, and so a truer S_top.
        hint = self._by_sequence if leg == "topology" else None
        search = Search(self._context, task, objective, ends, hint)
        failure = None
        try:
            finished = search.run(lambda: self._pause(search, leg))
            if leg == "main" or not finished:
                self._save(search)
        except (BackendError, MemoryError) as error:
            if not len(search.state.best):
                raise
            finished, failure = False, str(error) or "out of memory"
        state, numbering = search.state, search.setup.numbering
        best = state.best[0]
        if finished and state.alike and state.votes and self._context.tuning.use_votes:
            best = settle_ties(search.setup, best, state.votes)
        votes = state.votes and numbering.table_outward(state.votes)
        mapping = numbering.outward(best)
        return Outcome(mapping, objective, votes, state, finished=finished, failure=failure)

    def execute(self) -> Outcome:
        run, task = self._context.run, self._task
        partial = task.start is not None and task.start.min() < 0
        legs = ["topology"] * (self._beta is not None) + ["fill"] * bool(partial) + ["main"]
        if self._beta is not None:
            best = self._by_sequence = solve_local(task, Objective.of("sequence"))
            values = task.similarities["sequence"].at(np.arange(len(best)), best)
            self._balance = {"beta": self._beta, "s_seq": float(values.mean())}
        while True:
            leg = legs[run.leg]
            ends = 1.0 if leg == "main" else sum(_LEG_SHARES[name] for name in legs[: run.leg + 1])
            outcome = self._search(leg, ends)
            if leg == "main" or not outcome.finished:
                return replace(outcome, balance=self._balance)
            if leg == "topology":
                objective = outcome.objective
                graphlets = "graphlet" in objective.similarities
                scores = all_scores(task, outcome.mapping, objective.wec_measure, graphlets)
                run.best_topology = objective.value(scores)
            else:
                run.filled_start = outcome.mapping[None]
            run.leg, run.search = run.leg + 1, None
