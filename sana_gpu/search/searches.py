"""The search for the best score, after the preliminary ones that the options call for.

topology   with beta: the topological term alone, whose best score sets alpha
fill       with a partial start: its pairs are held while the other nodes settle

The run's state keeps what each of those found, so a resumed run passes over it.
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
from .lockstep.small import search_small
from .runtime.resources import Resources
from .state import Balance, InitialSolutions, Solution, Summary
from .steps.confidence import is_brief
from .steps.verdict import seconds_for_all_pairs, seconds_to_try, trusted_votes

_TOPOLOGY_SHARE, _FILL_SHARE = 0.25, 0.5  # of what the searches have left when each begins


@dataclass(frozen=True)
class Guidance:
    """For a search that is one part of a run."""

    share: float = 1.0  # of the budget that is left
    scouts: InitialSolutions = field(default_factory=InitialSolutions)  # to go on from
    refines_unlike: bool = True  # whether a high score is wanted even if the pairs mean nothing
    hint: Ints | None = None  # an alignment that is worth a trial
    preliminary: str = ""  # the name of such a search

    def for_preliminary(self, name: str, share: float, hint: Ints | None = None) -> "Guidance":
        return Guidance(share * self.share, InitialSolutions(), self.refines_unlike, hint, name)


def search(problem: Problem, resources: Resources, guidance: Guidance | None = None) -> Solution:
    """The alignment with the best score that the budget allows to be found."""
    guidance, run, graphs = guidance or Guidance(), resources.run, problem.graphs
    if problem.beta is None:
        return _from_start(problem, resources, guidance)
    by_sequence = _solved_exactly(graphs, Objective.of("sequence"), resources)
    values = graphs.similarities["sequence"].at(np.arange(len(by_sequence)), by_sequence)
    balance = Balance(problem.beta, float(values.mean()))
    if run.best_topology is None:
        # Sequence often shows the way to a better topological optimum, and so a truer alpha.
        hinted = guidance.for_preliminary("topology", _TOPOLOGY_SHARE, by_sequence)
        solution = _one_search(problem.with_graphs(start=None, bonus=None), resources, hinted)
        if not solution.finished:
            return replace(solution, balance=balance)
        run.best_topology = _score_as_searched(problem, solution)
        run.history = []  # it was of another objective
        resources.end_search()
    alpha = alpha_for(problem.beta, run.best_topology, balance.s_seq)
    problem = replace(problem, objective=problem.objective.with_sequence(alpha))
    balance = replace(balance, s_top=run.best_topology, alpha=alpha)
    return replace(_from_start(problem, resources, guidance), balance=balance)


def _score_as_searched(problem: Problem, solution: Solution) -> float:
    objective = problem.objective
    if solution.summary and objective.bond_weights:  # the search may have rescaled them
        return solution.summary.best_score
    graphlets = "graphlet" in objective.similarities
    scores = all_scores(problem.graphs, solution.mapping, objective.wec_measure, graphlets)
    return objective.value(scores)


def _from_start(problem: Problem, resources: Resources, guidance: Guidance) -> Solution:
    run, start = resources.run, problem.graphs.start
    if start is None or start.min() >= 0:
        return _one_search(problem, resources, guidance)
    if not len(run.filled_start):
        held = problem.with_graphs(start=None, locks=start)
        solution = _one_search(held, resources, guidance.for_preliminary("fill", _FILL_SHARE))
        if not solution.finished:
            return solution
        run.filled_start = solution.mapping[None]
        resources.end_search()
    return _one_search(problem.with_graphs(start=run.filled_start[0]), resources, guidance)


def _solved_exactly(graphs: GraphPair, objective: Objective, resources: Resources) -> Ints:
    if not resources.budget.timed or graphs.first.nodes <= EXACT_ROWS:
        return solve_local(graphs, objective)
    resources.tell(
        f"to keep to --time, similarities are matched to within {TOLERANCE:.1%} of the largest"
    )
    return solve_local(graphs, objective, EXACT_ROWS)


def _one_search(problem: Problem, resources: Resources, guidance: Guidance) -> Solution:
    graphs, objective, budget = problem.graphs, problem.objective, resources.budget
    if graphs.locks is not None and graphs.locks.min() >= 0:
        return Solution(graphs.locks)
    if is_solvable(graphs, objective):
        return Solution(_solved_exactly(graphs, objective, resources))
    is_unguided = guidance.hint is None and not (guidance.preliminary or guidance.scouts.fits)
    if is_unguided and (solution := search_small(problem, resources)):
        return solution
    on_cores = budget.timed and not resources.hardware.has_gpu
    encoding = Encoding.of(graphs, objective, resources.run.seed, resources.options, on_cores)
    given, hint, rival = (
        None if mapping is None else encoding.numbering.inward(mapping)
        for mapping in (graphs.start, guidance.hint, problem.rival)
    )
    resources.watch.prefix = f"{guidance.preliminary}: " if guidance.preliminary else ""
    annealer = Annealer(resources, encoding, guidance.share, given)
    backend, state = resources.hardware.backends[0], annealer.state
    initialiser = Initialiser(encoding.problem, backend, budget.seconds_until(1))
    if rival is not None:
        state.initials = InitialSolutions(rival[None], [initialiser.judged(rival).fit])
    elif (scouts := guidance.scouts).fits and not state.initials.fits:
        state.initials = replace(scouts, fits=list(scouts.fits))
        if graphs.bonus:
            state.initials.fits = [initialiser.judged(row).fit for row in scouts.alignments]
    found, failure = None, None
    try:
        with suppress(Stopped):
            if resources.options.population:
                found = steps.search(
                    annealer, initialiser, hint, guidance.refines_unlike, problem.seeks_partners
                )
            else:
                found = steps.search_independently(annealer)
            state.finished = True
        if found is None or not guidance.preliminary:
            resources.watch.save()
    except (BackendError, MemoryError) as error:
        found, failure = None, str(error) or "out of memory"
    return replace(_solution(graphs, annealer, initialiser, found, guidance), failure=failure)


def _solution(
    graphs: GraphPair,
    annealer: Annealer,
    initialiser: Initialiser,
    found: steps.Found | None,
    guidance: Guidance,
) -> Solution:
    """`found` is None if the search was cut short."""
    state, encoding = annealer.state, annealer.encoding
    finished, summary = found is not None, Summary.of(state)
    best, summary.is_likeliest = found or steps.Found(annealer.best)
    summary.is_brief = is_brief(state.survey, encoding.problem) and not annealer.budget.settling
    solution = Solution(encoding.numbering.outward(best), summary=summary, finished=finished)
    if finished and guidance.preliminary:
        return solution
    solution.votes, summary.doubt = trusted_votes(annealer, initialiser, graphs, best)
    if solution.votes and summary.is_agreed:
        with_images = state.survey.with_images or []
        solution.with_images = encoding.numbering.order1[with_images].tolist()
        equals = initialiser.equals_and_images(with_images)
        solution.equals = np.maximum(equals[: len(best)], equals[best])[encoding.numbering.number1]
    if finished:
        summary.seconds_for_all_pairs = seconds_for_all_pairs(annealer, initialiser)
        solution.seconds_to_try = seconds_to_try(
            annealer, graphs, encoding.numbering.outward(annealer.best)
        )
    return solution
