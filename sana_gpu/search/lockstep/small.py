"""Aligns two small networks with chains in lock step, where that beats the ordinary search."""

import numpy as np

from ...backends.interface import BATCH
from ...backends.lockstep import CHAINS, SmallGraphs, Tasks
from ...measures.chance import AS_GOOD_BY_CHANCE, is_within_chance
from ...model.collection.costs import Savings
from ...model.graph import Graph
from ...model.graph_pair import GraphPair
from ...model.tuning import LEAST_VOTERS, RANDOM_START, SMALL
from ...numerics.arrays import Floats
from ...problem.problem import Problem
from ..runtime.resources import Resources
from ..state import Regime, Sample, Solution, Summary
from . import schedule
from .vote import Ends, chosen_and_votes

_NODES_PER_SWEEP = 8  # of each tick; the mean score is then above the ordinary search's
_MOST_COOLINGS = 6  # after which the ordinary search would have been quicker
_DENSE_DEGREE = 8  # a sparser network gets more sweeps, which are quicker and find less
_FIRST_GUESS = 0.7  # of S3
_NEARLY_EXACT = 0.75  # such a score is worth all the coolings, even if chance would give it
_WHOLE = 64  # the saving of a conserved edge


def _suits(problem: Problem, resources: Resources) -> bool:
    """Only the cores' kernels are quick on a single pair, and they count nothing but edges."""
    graphs, options, hardware = problem.graphs, resources.options, resources.hardware
    first, (n1, n2) = graphs.first, graphs.shape
    measures = {"s3", "ec", "ics"} if n1 == n2 else {"s3", "ec"}
    restrictions = graphs.locks, graphs.colours, graphs.start, graphs.bonus, problem.rival
    settings = options.chains, options.width, options.t_initial, options.t_decay
    return (
        n2 <= SMALL
        and problem.can_search
        and str(problem.objective) in measures
        and not (first.weighted or first.types or problem.weighs_evidence)
        and all(given is None for given in (*restrictions, *settings, resources.run.search))
        and (options.population and options.guided and resources.budget.settling)
        and (hardware.backends[0].name == "native" and hardware.team.size == 1)
        and not resources.budget.stopping
    )


def _matrix(graph: Graph, size: int) -> Floats:
    matrix = np.zeros((size, size))
    matrix[graph.links() if graph.directed else (graph.sources, graph.neighbours)] = 1
    return matrix


def _lists(first: Floats, second: Floats, n1: int, directed: bool, with_gaps: bool) -> SmallGraphs:
    """As `small_graphs` would make them, in a third of its time, but for the parts of a bound.

    With `with_gaps`, nodes of the first network that are not joined get an edge of another label.
    Any edge that is laid on another is then an induced one.
    """
    codes = np.zeros((n1 + len(second), 2, len(second)), dtype=np.int64)
    ours = 2 - 2 * np.eye(n1) - first[:n1, :n1] if with_gaps else first[:n1, :n1]
    codes[:n1, 0, :n1], codes[n1:, 0] = ours, second
    if directed:
        codes[:n1, 1, :n1], codes[n1:, 1] = ours.T, second.T
    lists, others = codes.reshape(-1, len(second)).nonzero()
    node_starts, labels = np.array([0, n1, len(codes)]), np.array([0, 0, 1, 0, 0])
    return SmallGraphs(
        node_starts,
        node_codes=np.ones(len(codes), dtype=np.int64),
        degrees=labels[:0],
        label_starts=np.array([0, 1, 3, 4, 5]),
        labels=labels,
        label_counts=labels[:0],
        list_starts=np.searchsorted(lists, np.arange(2 * len(codes) + 1)),
        entries=codes[codes > 0] << 8 | others,
        directed=directed,
        has_edge_labels=with_gaps,
    )


def _may_be_exact(graphs: GraphPair, score: float) -> bool:
    """Whether the ordinary search might find a whole copy or part that the chains have missed."""
    if graphs.first.nodes <= graphs.second.nodes / 2:
        return _NEARLY_EXACT <= score < 1
    return score < 1 and np.array_equal(
        np.sort(graphs.first.degrees), np.sort(graphs.second.degrees)
    )


def search_small(problem: Problem, resources: Resources) -> Solution | None:
    """None if it does not suit, or if too few chains confirm an alignment that is beyond chance.

    Where the number of induced edges can vary, S3 is a ratio. Its best alignment is also that of
    conserved - S3 * (induced - conserved), so each cooling goes by the best S3 so far.
    """
    if not _suits(problem, resources):
        return None
    graphs, run, (n1, n2) = problem.graphs, resources.run, problem.graphs.shape
    measure, sides = str(problem.objective), (graphs.first, graphs.second)
    is_ratio, directed = measure == "s3" and n1 < n2, graphs.first.directed
    first, second = (_matrix(graph, n2) for graph in sides)
    lists = _lists(first, second, n1, directed, is_ratio)
    kernels, edges = resources.hardware.backends[0].pair_kernels(lists), graphs.first.link_count
    heat = schedule.heats_for(np.array([s.link_count for s in sides]), np.array([n1, n2])).min()
    sweeps = max(1, round(n2 / _NODES_PER_SWEEP * max(1, _DENSE_DEGREE * n1 / (n1 + 2 * edges))))
    maps = np.zeros((0, n1), dtype=np.int64)
    slope = _FIRST_GUESS if is_ratio else 0.0
    for attempt in range(_MOST_COOLINGS):
        for_gap = round(slope * _WHOLE)
        savings = Savings(-for_gap, _WHOLE + for_gap, 0, 0)
        task = Tasks.of(0, 1, 0, n2, sweeps, heat, attempt)
        found = kernels.cool(savings, task, n1, schedule.for_a_vote(savings, run.seed))()[1]
        ends = Ends.of(first, second, maps := np.concatenate([maps, found]), directed)
        scores = ends.scores(measure)
        best, slope = float(scores.max()), float(scores.max()) if is_ratio else 0.0
        is_confirmed = np.count_nonzero(scores == best) >= LEAST_VOTERS
        by_chance = is_within_chance(*sides, maps[scores.argmax()])
        knows_slope = attempt > 0 or not is_ratio
        if is_confirmed or (by_chance and knows_slope and best < _NEARLY_EXACT):
            break
    if not (is_confirmed or by_chance) or _may_be_exact(graphs, best):
        return None
    resources.watch.save()
    steps = (attempt + 1) * int(schedule.steps_in_cooling(*np.array([n1, n2, sweeps])))
    run.proposals, run.batches = run.proposals + CHAINS * steps, run.batches + steps // BATCH
    run.history.append(Sample(resources.budget.read_clock(), "refine", 0.0, best, scores.mean()))
    regime = Regime.UNLIKE if by_chance else Regime.COPIES
    summary = Summary(str(regime), RANDOM_START, len(maps), len(maps), [], scores.tolist(), best)
    if by_chance:
        summary.doubt = AS_GOOD_BY_CHANCE
        return Solution(maps[scores.argmax()], summary=summary)
    return Solution(*chosen_and_votes(ends, scores == best, slope), summary=summary)
