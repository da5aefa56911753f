"""A whole run: the searches that the options call for, with progress and checkpoints.

topology   with beta: the topological term alone, to find S_top
fill       with a partial start: its pairs are held while the other nodes settle
main       the objective itself
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import BackendError, InputError
from ..evidence.inference import Inferred
from ..measures.scores import all_scores
from ..model.arrays import Ints
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective, alpha_for
from ..problem.assignment import EXACT_ROWS, TOLERANCE, is_solvable, solve_local
from .annealer import Annealer
from .checkpoint import save_checkpoint
from .confidence import calibrated
from .resources import Resources
from .state import SearchState
from .ties import settle_ties
from .verdict import doubt_in_vote, seconds_to_try, was_too_short

_LEG_SHARES = {"topology": 0.25, "fill": 0.5, "main": 1.0}  # of what is left when each begins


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
    """On the graphs' nodes."""

    mapping: Ints
    objective: Objective
    votes: PairTable | None = None
    search: SearchState | None = None  # None for an exact answer
    balance: dict[str, float] = field(default_factory=dict)
    finished: bool = True
    failure: str | None = None
    doubt: str = ""  # why there are no votes
    inferred: Inferred | None = None  # with --objective evidence
    seconds_to_try: int | None = None  # if the budget was too short


class Legs:
    """Runs the legs in turn."""

    def __init__(
        self,
        resources: Resources,
        graphs: GraphPair,
        objective: Objective,
        beta: float | None,
        saving: Saving | None,
        progress: Callable[[Progress], object] | None,
        rival: Ints | None = None,
    ) -> None:
        """With `beta`, strictly between 0 and 1, `objective` is the topological term.

        `rival` is an earlier answer, which takes part as a founder.
        """
        self._rival = rival
        self._resources = resources
        self._graphs = graphs
        self._objective = objective
        self._beta = beta
        self._saving = saving
        self._progress = progress
        self._saved_at = resources.run.seconds
        self._balance: dict[str, float] = {}
        self._by_sequence: Ints | None = None
        self._entered = resources.budget.now, resources.budget.spent

    def _balanced(self) -> Objective:
        topology = self._resources.run.best_topology
        if self._beta is None or topology is None:
            return self._objective
        alpha = alpha_for(self._beta, topology, self._balance["s_seq"])
        self._balance |= {"s_top": topology, "alpha": alpha}
        return self._objective.with_sequence(alpha)

    def _save(self, search: Annealer) -> None:
        resources, saving = self._resources, self._saving
        if saving is None:
            return
        search.snapshot()
        if resources.hardware.team.rank == 0:
            try:
                save_checkpoint(saving.path, saving.fingerprint, resources.run)
            except InputError as error:
                resources.tell(f"warning: {error}; the last checkpoint stands")
        self._saved_at = resources.budget.read_clock()

    def _report(self, search: Annealer, leg: str) -> None:
        budget, state = self._resources.budget, search.state
        if self._progress:
            now, spent, (since, spent_then) = (
                budget.own_clock(),
                min(1.0, budget.spent),
                self._entered,
            )
            left = (
                (1 - spent) * (budget.now - since) / (spent - spent_then)
                if spent > spent_then
                else 0
            )
            kind = state.stage.kind if state.stage else "match"
            stage, proposals = (
                kind if leg == "main" else f"{leg}: {kind}",
                self._resources.run.proposals,
            )
            self._progress(Progress(stage, spent, now, left, state.best_score, proposals))

    def _pause(self, search: Annealer, leg: str) -> None:
        budget = self._resources.budget
        self._report(search, leg)
        # Saving comes second: until the first progress, a signal ends the run with no outputs.
        if self._saving and budget.now - self._saved_at >= self._saving.interval:
            self._save(search)

    def _graphs_of(self, leg: str) -> GraphPair:
        graphs, filled = self._graphs, self._resources.run.filled_start
        if leg == "topology":
            return replace(graphs, start=None)
        if leg == "fill":
            return replace(graphs, start=None, locks=graphs.start)
        return replace(graphs, start=filled[0]) if len(filled) else graphs

    def _solved(self, graphs: GraphPair, objective: Objective) -> Ints:
        if not self._resources.budget.timed or graphs.first.nodes <= EXACT_ROWS:
            return solve_local(graphs, objective)
        self._resources.tell(
            f"to keep to --time, similarities are matched to within {TOLERANCE:.1%} of the largest"
        )
        return solve_local(graphs, objective, EXACT_ROWS)

    def _search(self, leg: str) -> Outcome:
        graphs, objective = self._graphs_of(leg), self._balanced()
        if graphs.locks is not None and graphs.locks.min() >= 0:
            return Outcome(graphs.locks, objective)
        if is_solvable(graphs, objective):
            return Outcome(self._solved(graphs, objective), objective)
        # Sequence often shows the way to a better topological optimum, and so a truer S_top.
        hint = self._by_sequence if leg == "topology" else None
        search = Annealer(self._resources, graphs, objective, _LEG_SHARES[leg], hint)
        if self._rival is not None:
            search.add_founder(self._rival)
        failure = None
        try:
            finished = search.run(
                partial(self._report, search, leg), partial(self._pause, search, leg)
            )
            if leg == "main" or not finished:
                self._save(search)
        except (BackendError, MemoryError) as error:
            if not len(search.state.best):
                raise
            finished, failure = False, str(error) or "out of memory"
        state, best = search.state, search.encoding.numbering.outward(search.state.best[0])
        outcome = Outcome(best, objective, None, state, {}, finished, failure)
        return outcome if finished and leg != "main" else self._concluded(search, graphs, outcome)

    def _concluded(self, search: Annealer, graphs: GraphPair, outcome: Outcome) -> Outcome:
        """Settles ties, and decides what the result may claim."""
        resources, state, (numbering, _, problem) = self._resources, search.state, search.encoding
        best, votes, agreed = state.best[0], state.votes, state.kind.is_agreed
        # No tie may blur an exact part.
        may_tie = resources.tuning.use_votes and not search.founders.finds_exact_part
        if outcome.finished and agreed and votes and may_tie:
            best = settle_ties(search.encoding, best, votes)
        mapping = outcome.mapping = numbering.outward(best)
        outcome.doubt = doubt_in_vote(state, problem, graphs, mapping)
        if votes and not outcome.doubt:
            if agreed and not state.raw_votes:
                votes = calibrated(votes, state, best, problem, search.founders.equals())
            outcome.votes = numbering.table_outward(votes)
        limited = outcome.finished and not (resources.budget.settling or search.is_optimal)
        if limited and was_too_short(state, problem, graphs, mapping):
            speed = search.sizing.speed.per_second or search.sizing.measure().per_second
            outcome.seconds_to_try = seconds_to_try(resources.run, problem, speed, resources.tuning)
        return outcome

    def execute(self) -> Outcome:
        run, graphs = self._resources.run, self._graphs
        incomplete = graphs.start is not None and graphs.start.min() < 0
        legs = ["topology"] * (self._beta is not None) + ["fill"] * bool(incomplete) + ["main"]
        if self._beta is not None:
            best = self._by_sequence = self._solved(graphs, Objective.of("sequence"))
            values = graphs.similarities["sequence"].at(np.arange(len(best)), best)
            self._balance = {"beta": self._beta, "s_seq": float(values.mean())}
        while True:
            leg = legs[run.leg]
            outcome = self._search(leg)
            if leg == "main" or not outcome.finished:
                return replace(outcome, balance=self._balance)
            if leg == "topology":
                objective = outcome.objective
                graphlets = "graphlet" in objective.similarities
                scores = all_scores(graphs, outcome.mapping, objective.wec_measure, graphlets)
                # Alpha weighs what the search sees, and that may be rescaled weights.
                seen = (
                    outcome.search.best_score if outcome.search and objective.bond_weights else None
                )
                run.best_topology = objective.value(scores) if seen is None else seen
                run.history = []  # it was of another objective
            else:
                run.filled_start = outcome.mapping[None]
            run.leg, run.search = run.leg + 1, None
