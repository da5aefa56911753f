"""Exact linear assignment: the answer to a purely local objective, and a vote's consensus."""

import math

import numpy as np

from ..measures.graphlets import graphlet_similarity
from ..measures.scores import both_orbit_counts
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..numerics.arrays import (
    Floats,
    Ints,
    batches,
    distinct,
    expand,
    offsets_of,
    run_starts,
    top_two,
    unlisted,
)
from .energy import local_table
from .numbering import classes

DENSE_LIMIT = 100_000_000  # pairs; graphlet similarity has a value for each, 800 MB in all
TOLERANCE = 1e-3  # of the largest value
EXACT_ROWS = 20_000  # a few seconds of the exact solver
_PRECISION = 1 << 30  # the sparse solver can cycle on rounding errors, so it gets whole numbers


def _runners_up(groups: Ints, values: Floats, count: int) -> Floats:
    """For each entry, the largest other value in its group; 0 if it is alone."""
    best, second = top_two(groups, values, count)
    return np.where(values == best[groups], second[groups], best[groups])


def _solve_sparse(table: PairTable) -> tuple[Ints, Ints]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    (nodes, rows), (targets, columns) = (
        np.unique(side, return_inverse=True) for side in (table.rows, table.columns)
    )
    gains = np.rint(table.values * (_PRECISION / table.values.max()))
    # A private spare column for each row lets it stay unmatched.
    positions = np.arange(len(nodes))
    costs = np.concatenate([_PRECISION + 1 - gains, np.full(len(nodes), _PRECISION + 1.0)])
    at = np.concatenate([[rows, columns], [positions, len(targets) + positions]], axis=1).astype(
        np.int32
    )
    chosen = min_weight_full_bipartite_matching(csr_array((costs, (at[0], at[1]))))[1]
    matched = chosen < len(targets)
    return nodes[matched], targets[chosen[matched]]


def _auction(table: PairTable, tolerance: float) -> tuple[Ints, Ints]:
    """Bertsekas's, all open rows bidding at once. Each row ends within `tolerance` of its best."""
    offsets, step = offsets_of(table.rows, table.shape[0]), tolerance * table.values.max()
    prices, holders = np.zeros(table.shape[1]), np.full(table.shape[1], -1)
    waiting = distinct(table.rows)
    while len(waiting):
        which, at = expand(offsets[waiting], offsets[waiting + 1] - offsets[waiting])
        targets, firsts = table.columns[at], np.flatnonzero(run_starts(which))
        gains = table.values[at] - prices[targets]
        best = np.lexsort((-gains, which))[firsts]
        top, gains[best] = gains[best], 0  # staying unmatched is worth 0
        raised = top - np.maximum.reduceat(gains, firsts) + step
        waiting, targets, raised = waiting[top > 0], targets[best][top > 0], raised[top > 0]
        order = np.lexsort((-raised, targets))
        won = order[run_starts(targets[order])]
        ousted = holders[targets[won]]
        holders[targets[won]] = waiting[won]
        prices[targets[won]] += raised[won]
        waiting = np.concatenate([np.delete(waiting, won), ousted[ousted >= 0]])
    return holders[holders >= 0], np.flatnonzero(holders >= 0)


def best_matching(
    table: PairTable, most_rows: float = math.inf, tolerance: float = TOLERANCE
) -> Ints:
    """The matching of greatest total value; -1 for the rows that it leaves out.

    The solver's time grows with the square of its rows, so pairs that outweigh both of their best
    rivals together are settled first. If more than `most_rows` remain, they go to auction.
    """
    matching = np.full(table.shape[0], -1)
    sides = zip((table.rows, table.columns), table.shape, strict=True)
    sure = table.values > sum(_runners_up(side, table.values, count) for side, count in sides)
    matching[table.rows[sure]] = table.columns[sure]
    rest = table.where((matching[table.rows] < 0) & ~np.isin(table.columns, matching))
    if len(rest):
        few = np.count_nonzero(run_starts(rest.rows)) <= most_rows
        nodes, targets = _solve_sparse(rest) if few else _auction(rest, tolerance)
        matching[nodes] = targets
    return matching


def completed(graphs: GraphPair, mapping: Ints) -> Ints:
    """Pairs the nodes that are left, within each class, by degree rank."""
    class1, class2 = classes(graphs)
    waiting = np.flatnonzero(mapping < 0)
    free = unlisted(graphs.second.nodes, mapping)
    waiting = waiting[np.lexsort((-graphs.first.degrees[waiting], class1[waiting]))]
    free = free[np.lexsort((-graphs.second.degrees[free], class2[free]))]
    groups = class1[waiting]
    rank = np.arange(len(waiting)) - np.searchsorted(groups, groups)
    mapping[waiting] = free[np.searchsorted(class2[free], groups) + rank]
    return mapping


def is_solvable(graphs: GraphPair, objective: Objective) -> bool:
    dense = objective.weight("graphlet") > 0
    return objective.is_local and not (
        dense and graphs.first.nodes * graphs.second.nodes > DENSE_LIMIT
    )


def solve_local(graphs: GraphPair, objective: Objective, most_rows: float = math.inf) -> Ints:
    """The best alignment for an objective that `is_solvable`."""
    table = local_table(graphs, objective)
    class1, class2 = classes(graphs)
    if not objective.weight("graphlet"):
        allowed = table.where(class1[table.rows] == class2[table.columns])
        return completed(graphs, best_matching(allowed, most_rows))

    from scipy.optimize import linear_sum_assignment

    first, second = both_orbit_counts(graphs)
    costs = np.empty(graphs.shape)
    for part in batches(np.full(len(first), len(second)), 1 << 14):
        gains = objective.weight("graphlet") * graphlet_similarity(first[part, None], second)
        costs[part] = np.where(class1[part, None] == class2, -gains, np.inf)
    costs[table.rows, table.columns] -= table.values
    return linear_sum_assignment(costs)[1]
