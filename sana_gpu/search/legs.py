"""A whole run: the searches that the options call for, each a leg.

topology   with beta: the topological term alone, to find S_top
fill       with a partial start: its pairs are held while the other nodes settle
main       the objective itself
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import BackendError
from ..evidence.weighing import Weighed
from ..measures.scores import all_scores
from ..model.arrays import Ints
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective, alpha_for
from ..problem.assignment import EXACT_ROWS, TOLERANCE, is_solvable, solve_local
from ..problem.encoding import Encoding
from ..starts.founders import Founders
from .annealer import Annealer, Stopped
from .resources import Resources
from .state import Founded, Summary
from .steps import search, search_independently
from .steps.confidence import is_brief
from .steps.verdict import seconds_to_try, trusted_votes
from .watch import Watch

_LEG_SHARES = {"topology": 0.25, "fill": 0.5, "main": 1.0}  # of what is left when each begins


@dataclass
class Outcome:
    """On the graphs' nodes."""

    mapping: Ints
    objective: Objective
    votes: PairTable | None = None
    summary: Summary | None = None  # None for an exact answer
    balance: dict[str, float] = field(default_factory=dict)
    finished: bool = True
    failure: str | None = None
    weighed: Weighed | None = None

    @property
    def status(self) -> str:
        return "complete" if self.finished else "failed" if self.failure else "stopped"


@dataclass(frozen=True)
class Guidance:
    """For a search that is one part of a run."""

    first_leg: int = 0
    share: float = 1.0  # of the budget that is left
    scouts: Founded = field(default_factory=Founded)  # founders to go on from
    refines_unlike: bool = True  # whether a high score is wanted even if the pairs mean nothing


class Legs:
    """Runs the legs in turn."""

    def __init__(
        self,
        resources: Resources,
        graphs: GraphPair,
        objective: Objective,
        beta: float | None,
        watch: Watch,
        rival: Ints | None = None,
        guidance: Guidance | None = None,
    ) -> None:
        """With `beta`, strictly between 0 and 1, `objective` is the topological term.

        `rival` is an earlier answer, which takes part as a founder.
        """
        self._resources, self._graphs, self._objective = resources, graphs, objective
        self._beta, self._watch, self._rival = beta, watch, rival
        self._guidance = guidance or Guidance()
        self._balance: dict[str, float] = {}
        self._by_sequence: Ints | None = None

    def _balanced(self) -> Objective:
        topology = self._resources.run.best_topology
        if self._beta is None or topology is None:
            return self._objective
        alpha = alpha_for(self._beta, topology, self._balance["s_seq"])
        self._balance |= {"s_top": topology, "alpha": alpha}
        return self._objective.with_sequence(alpha)

    def _graphs_of(self, leg: str) -> GraphPair:
        graphs, filled = self._graphs, self._resources.run.filled_start
        if leg == "topology":
            return replace(graphs, start=None, bonus=None)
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
        resources = self._resources
        on_cores = resources.budget.timed and not resources.hardware.has_gpu
        encoding = Encoding.of(graphs, objective, resources.run.seed, resources.options, on_cores)
        numbering = encoding.numbering
        # Sequence often shows the way to a better topological optimum, and so a truer S_top.
        given, hint, rival = (
            None if mapping is None else numbering.inward(mapping)
            for mapping in (
                graphs.start,
                self._by_sequence if leg == "topology" else None,
                self._rival,
            )
        )
        self._watch.prefix = "" if leg == "main" else f"{leg}: "
        guidance = self._guidance
        annealer = Annealer(
            resources, encoding, _LEG_SHARES[leg] * guidance.share, given, self._watch
        )
        founders, state = (
            Founders(
                encoding.problem, resources.hardware.backends[0], resources.budget.seconds_until(1)
            ),
            annealer.state,
        )
        if rival is not None:
            state.founded = Founded(rival[None], [founders.judged(rival).fit])
        if leg == "main" and guidance.scouts.fits and not state.founded.fits:
            scouts = guidance.scouts
            fits = [founders.judged(own).fit for own in scouts.founders] if graphs.bonus else []
            state.founded = replace(scouts, fits=fits or list(scouts.fits))
        best, failure = None, None
        try:
            with suppress(Stopped):
                population = resources.options.population
                best = (
                    search(annealer, founders, hint, guidance.refines_unlike)
                    if population
                    else search_independently(annealer)
                )
                state.finished = True
            if leg == "main" or best is None:
                self._watch.save()
        except (BackendError, MemoryError) as error:
            best, failure = None, str(error) or "out of memory"
        finished, best = best is not None, annealer.best if best is None else best
        summary = Summary.of(state)
        summary.is_brief = (
            is_brief(state.survey, encoding.problem) and not resources.budget.settling
        )
        outcome = Outcome(numbering.outward(best), objective, None, summary, {}, finished, failure)
        if leg == "main" or not finished:
            outcome.votes, summary.doubt = trusted_votes(state, encoding, founders, graphs, best)
        if leg == "main" and finished:
            summary.seconds_to_try = seconds_to_try(annealer, graphs, outcome.mapping)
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
            leg = legs[run.leg - self._guidance.first_leg]
            outcome = self._search(leg)
            if leg == "main" or not outcome.finished:
                return replace(outcome, balance=self._balance)
            if leg == "topology":
                objective = outcome.objective
                graphlets = "graphlet" in objective.similarities
                scores = all_scores(graphs, outcome.mapping, objective.wec_measure, graphlets)
                # Alpha weighs what the search sees, and that may be rescaled weights.
                run.best_topology = objective.value(scores)
                if outcome.summary and objective.bond_weights:
                    run.best_topology = outcome.summary.best_score
                run.history = []  # it was of another objective
            else:
                run.filled_start = outcome.mapping[None]
            run.leg, run.search, self._watch.snapshot = run.leg + 1, None, None
