"""What each stage may take of the budget, and whether a timed run can afford to begin it."""

import math

from ..backends.choice import usable_threads
from ..backends.team import Team
from ..errors import WARNING
from ..evidence.anchors import Anchors, Source
from ..evidence.weighing.schedule import usual_passes
from ..model.tuning import SURE_FIT
from ..problem.assignment import is_solvable
from ..problem.problem import Problem
from ..search.runtime.budget import Budget, setup_seconds
from ..search.runtime.resources import Resources
from ..starts.initial import LIKELY_COPY, likeness

# Shares of the budget that is left, for a stage that another one needs room beside, and for one
# that has yet to show that it pays. Both are judgements.
_PART, TRIAL = 1 / 3, 0.2
# As measured on one core.
_SECONDS_PER_NODE, _SECONDS_PER_PATH = 2e-5, 2e-9  # of one fold in one pass
_SECONDS_PER_COMPARISON = 1.5e-9  # of two nodes' features
_LEARNING_NODES = 1500  # learning costs a pass as much as so many nodes
_MOST_POLLED = 2700  # nodes; a judgement, since a long poll then takes 2 cores most of a minute


def _setup_seconds(problem: Problem) -> float:
    return setup_seconds([problem.graphs.first, problem.graphs.second])


def affords_searches(problem: Problem, resources: Resources, count: int = 1) -> bool:
    """One that a checkpoint has begun always goes on."""
    has_begun = resources.run.search is not None
    return has_begun or resources.budget.affords(count * _setup_seconds(problem))


def affords_beginning(problem: Problem, resources: Resources) -> bool:
    run, graphs = resources.run, problem.graphs
    if problem.weighs_evidence:
        return run.uses_features is not None or affords_searches(problem, resources)
    is_locked = graphs.locks is not None and graphs.locks.min() >= 0
    if (
        run.searches
        or is_locked
        or (problem.beta is None and is_solvable(graphs, problem.objective))
    ):
        return True
    has_two = problem.beta is not None or (graphs.start is not None and graphs.start.min() < 0)
    return affords_searches(problem, resources, 2 if has_two else 1)


def _feature_seconds(problem: Problem, threads: int) -> float:
    """To find each node's nearest."""
    seconds = _SECONDS_PER_COMPARISON * math.prod(problem.graphs.shape) / threads
    return seconds + _SECONDS_PER_NODE * problem.graphs.first.nodes / 2


def affordable_part(problem: Problem, resources: Resources) -> Problem:
    """Without the features, if there is no time for them. A resumed run keeps its decision."""
    run, has_features = resources.run, problem.graphs.features is not None
    if run.uses_features is None:
        seconds = _feature_seconds(problem, resources.options.threads or usable_threads(Team()))
        seconds += _setup_seconds(problem)
        run.uses_features = has_features and resources.budget.affords(seconds)
    if run.uses_features or not has_features:
        return problem
    resources.tell(f"{WARNING}there was no time to compare the features")
    return problem.with_graphs(features=None)


def pass_seconds(anchors: Anchors) -> float:
    graph, n1 = anchors.hints.graph, anchors.hints.n1
    paths = float(graph.offsets[n1]) * graph.degrees[graph.neighbours].sum()
    seconds = _SECONDS_PER_NODE * (n1 + _LEARNING_NODES)
    seconds += _SECONDS_PER_PATH * paths / max(1, len(graph.neighbours))
    return seconds * (len(anchors.folds) + 1)


def weighing_share(anchors: Anchors, budget: Budget) -> float:
    """Passes take time, but no steps. They gain more than the end of a search does, so they get
    room for a machine that is half as quick."""
    is_led = anchors.source == Source.SEARCH
    seconds = 2 * pass_seconds(anchors) * usual_passes(is_led)
    most = _PART if is_led or not anchors.folds else 1 - _PART
    return min(most, seconds / max(budget.seconds_until(1), 1e-9))


def scouting_share(problem: Problem, anchors: Anchors, budget: Budget) -> float:
    """0 where unaided searches could add nothing to the anchors."""
    graphs = problem.graphs
    if not problem.can_search or problem.objective.is_local:
        return 0
    may_be_copies = likeness(graphs.shape, (graphs.first.edges, graphs.second.edges)) > LIKELY_COPY
    if anchors.suffice and (anchors.hints.learns_types or not may_be_copies):
        return 0
    return _PART if anchors.folds else 1 - weighing_share(anchors, budget)


def deserves_search(problem: Problem, anchors: Anchors, resources: Resources) -> bool:
    """Where the anchors suffice, only if the scouts solved the networks. A begun one goes on."""
    run = resources.run
    is_asked_for = problem.graphs.start is not None or run.search is not None
    # In symmetric networks they are sure of no pair, yet only a search gives one whole answer.
    fit_well = run.scouts is not None and any(fit > SURE_FIT for fit in run.scouts.fits)
    is_solved = anchors.begin_from_vote or fit_well
    return problem.can_search and (is_asked_for or is_solved or not anchors.suffice)


def can_poll(problem: Problem, anchors: Anchors, resources: Resources) -> bool:
    """Chains need known pairs to be judged by, and a slow back end must be asked for them."""
    hints = anchors.hints
    if resources.budget.settling and resources.hardware.backends[0].name == "numpy":
        return False
    if anchors.source != Source.KNOWN or not anchors.folds or hints.learns_types:
        return False
    has_room = hints.count(hints.known) + 1 < hints.numbering.movable
    return has_room and problem.can_search and hints.n1 <= _MOST_POLLED


def search_share(problem: Problem, anchors: Anchors, resources: Resources) -> float:
    has_answers = len(anchors.folds) > 1
    if can_poll(problem, anchors, resources) or (has_answers and resources.budget.settling):
        return TRIAL
    return 1 - weighing_share(anchors, resources.budget)
