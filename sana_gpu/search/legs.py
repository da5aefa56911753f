"""A whole run: the searches that the options call for, each a leg.

topology   with beta: the topological term alone, to find S_top
fill       with a partial start: its pairs are held while the other nodes settle
main       the objective itself
"""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import BackendError
from ..measures.scores import all_scores
from ..model.graph_pair import GraphPair
from ..model.objective import Objective, alpha_for
from ..numerics.arrays import Ints
from ..problem.assignment import EXACT_ROWS, TOLERANCE, is_solvable, solve_local
from ..problem.encoding import Encoding
from ..problem.problem import Problem
from ..starts.initial import Initialiser
from . import steps
from .annealer import Annealer, Stopped
from .runtime.resources import Resources
from .state import Balance, InitialSolutions, Solution, Summary
from .steps.confidence import is_brief
from .steps.verdict import seconds_to_try, trusted_votes

_LEG_SHARES = {"topology": 0.25, "fill": 0.5, "main": 1.0}  # of what is left when each begins


@dataclass(frozen=True)
class Guidance:
    """For a search that is one part of a run."""

    first_leg: int = 0
    share: float = 1.0  # of the budget that is left
    scouts: InitialSolutions = field(
        default_factory=InitialSolutions
    )  # initial solutions to go on from
    refines_unlike: bool = True  # whether a high score is wanted even if the pairs mean nothing


def search(problem: Problem, resources: Resources, guidance: Guidance | None = None) -> Solution:
    """The alignment with the best score that the budget allows to be found."""
    return _Legs(problem, resources, guidance or Guidance()).execute()


class _Legs:
    def __init__(self, problem: Problem, resources: Resources, guidance: Guidance) -> None:
        self._problem, self._resources, self._guidance = problem, resources, guidance
        self._graphs, self._watch = problem.graphs, resources.watch
        self._balance: Balance | None = None
        self._by_sequence: Ints | None = None

    def _balanced(self) -> Objective:
        balance, topology = self._balance, self._resources.run.best_topology
        if balance is None or topology is None:
            return self._problem.objective
        balance.s_top, balance.alpha = topology, alpha_for(balance.beta, topology, balance.s_seq)
        return self._problem.objective.with_sequence(balance.alpha)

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

    def _search(self, leg: str) -> Solution:
        graphs, objective = self._graphs_of(leg), self._balanced()
        if graphs.locks is not None and graphs.locks.min() >= 0:
            return Solution(graphs.locks)
        if is_solvable(graphs, objective):
            return Solution(self._solved(graphs, objective))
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
                self._problem.rival,
            )
        )
        self._watch.prefix = "" if leg == "main" else f"{leg}: "
        guidance = self._guidance
        annealer = Annealer(resources, encoding, _LEG_SHARES[leg] * guidance.share, given)
        initialiser, state = (
            Initialiser(
                encoding.problem, resources.hardware.backends[0], resources.budget.seconds_until(1)
            ),
            annealer.state,
        )
        if rival is not None:
            state.initials = InitialSolutions(rival[None], [initialiser.judged(rival).fit])
        if leg == "main" and guidance.scouts.fits and not state.initials.fits:
            scouts = guidance.scouts
            fits = (
                [initialiser.judged(alignment).fit for alignment in scouts.alignments]
                if graphs.bonus
                else []
            )
            state.initials = replace(scouts, fits=fits or list(scouts.fits))
        best, failure = None, None
        try:
            with suppress(Stopped):
                population = resources.options.population
                best = (
                    steps.search(annealer, initialiser, hint, guidance.refines_unlike)
                    if population
                    else steps.search_independently(annealer)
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
        solution = Solution(numbering.outward(best), None, summary, None, finished, failure)
        if leg == "main" or not finished:
            solution.votes, summary.doubt = trusted_votes(
                state, encoding, initialiser, graphs, best
            )
        if solution.votes and summary.is_agreed:
            equals = np.maximum(initialiser.equals[: len(best)], initialiser.equals[best])
            solution.equals = equals[numbering.number1]
        if leg == "main" and finished:
            summary.seconds_to_try = seconds_to_try(annealer, graphs, solution.mapping)
        return solution

    def execute(self) -> Solution:
        run, graphs = self._resources.run, self._graphs
        beta, legs = self._problem.beta, ["main"]
        if graphs.start is not None and graphs.start.min() < 0:
            legs.insert(0, "fill")
        if beta is not None:
            legs.insert(0, "topology")
            best = self._by_sequence = self._solved(graphs, Objective.of("sequence"))
            values = graphs.similarities["sequence"].at(np.arange(len(best)), best)
            self._balance = Balance(beta, float(values.mean()))
        while True:
            leg = legs[run.leg - self._guidance.first_leg]
            solution = self._search(leg)
            if leg == "main" or not solution.finished:
                return replace(solution, balance=self._balance)
            if leg == "topology":
                objective = self._problem.objective
                graphlets = "graphlet" in objective.similarities
                scores = all_scores(graphs, solution.mapping, objective.wec_measure, graphlets)
                # Alpha weighs what the search sees, and that may be rescaled weights.
                run.best_topology = objective.value(scores)
                if solution.summary and objective.bond_weights:
                    run.best_topology = solution.summary.best_score
                run.history = []  # it was of another objective
            else:
                run.filled_start = solution.mapping[None]
            self._resources.begin_leg(run.leg + 1)
