"""From probabilities, or from whatever a run has so far, to the one alignment that is written."""

from dataclasses import replace

import numpy as np

from ..evidence.anchors import Anchors, Source
from ..evidence.orthologs import as_orthologs
from ..evidence.posterior import Posterior
from ..evidence.symmetry import shared_out
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..model.tuning import CONFIDENT
from ..numerics.arrays import Ints
from ..problem.assignment import best_matching, completed, solve_local
from ..problem.coherence import clear_pairs, coherent
from ..problem.numbering import classes
from ..problem.problem import Problem
from ..search.state import Solution
from .answer import Answer


def filled(graphs: GraphPair, *mappings: Ints | None) -> Ints:
    """The locks, then the pairs of each mapping whose nodes are still free, and then by degree."""
    whole = np.full(graphs.first.nodes, -1)
    for mapping in (graphs.locks, *mappings):
        if mapping is not None:
            whole = np.where((whole < 0) & ~np.isin(mapping, whole), mapping, whole)
    return completed(graphs, whole)


def unsearched(problem: Problem) -> Answer:
    """With no time to set anything up: the pairs that are given, and then the best hits."""
    graphs, by_hits = problem.graphs, None
    usable = graphs.similarities if problem.weighs_evidence else problem.optimised_similarities
    if listed := graphs.similarities.keys() & usable:
        by_hits = solve_local(graphs, Objective.of(min(listed)), most_rows=0)
    return Answer.of(problem, Solution(filled(graphs, graphs.known, graphs.start, by_hits)))


def interrupted(problem: Problem, solution: Solution | None) -> Answer:
    """Of a run that was cut outside the search and the passes."""
    graphs = problem.graphs
    mapping = filled(graphs, graphs.known, solution.mapping if solution else None, graphs.start)
    return Answer.of(problem, Solution(mapping, finished=False))


def _without_refuted(probabilities: PairTable, anchors: Anchors) -> PairTable:
    """Where the known pairs are mostly wrong, one is kept only if it is confident."""
    hints = anchors.hints
    refuted = hints.numbering.outward(np.where(anchors.believed == hints.n1, hints.known, hints.n1))
    is_refuted = probabilities.columns == refuted[probabilities.rows]
    return probabilities.where(~is_refuted | (probabilities.values >= CONFIDENT))


def _likest(graphs: GraphPair, anchors: Anchors) -> Ints | None:
    """Where nothing else is known, even a doubtful similarity is the best guess."""
    if not anchors.favourites.are_by_similarity or anchors.source == Source.SEARCH:
        return None
    table, (class1, class2) = graphs.similarities[anchors.favourites.name], classes(graphs)
    return best_matching(table.where(class1[table.rows] == class2[table.columns]), most_rows=0)


def decide(problem: Problem, anchors: Anchors, posterior: Posterior, solution: Solution) -> Answer:
    graphs, is_learnt = problem.graphs, bool(posterior.weights)
    if anchors.by_features and "sequence" in anchors.hints.node_evidence.tables:
        posterior = as_orthologs(graphs, posterior)
    worth = posterior.probabilities
    if is_learnt or not solution.summary:
        likeliest = best_matching(_without_refuted(worth, anchors), most_rows=0)
    else:  # the search has heard all the rest
        likeliest = anchors.hints.numbering.outward(anchors.believed)
    mapping = filled(graphs, likeliest, _likest(graphs, anchors), solution.mapping)
    if is_learnt and not (posterior.of_orthology or anchors.stand_alone):
        clear = clear_pairs(worth, mapping, solution.mapping)
        mapping = coherent(graphs, worth, mapping, filled(graphs, clear, solution.mapping, mapping))
    if is_learnt and solution.equals is not None and (vote := solution.shares):
        posterior = replace(posterior, probabilities=shared_out(worth, vote, solution.equals))
    return replace(Answer.of(problem, solution), mapping=mapping, posterior=posterior)
