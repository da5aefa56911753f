"""Exact linear assignment: the answer to a purely local objective, and a vote's consensus."""

import numpy as np

from ..arrays import Ints, batches
from ..graph import PairTable
from ..measures.graphlets import graphlet_similarity
from ..measures.scores import both_orbit_counts
from ..objective import Objective
from ..task import Task
from .energy import local_table
from .numbering import classes

DENSE_LIMIT = 100_000_000  # pairs; graphlet similarity has a value for each, 800 MB in all
_PRECISION = 1 << 30  # the sparse solver can cycle on rounding errors, so it gets whole numbers


def best_matching(table: PairTable) -> Ints:
    """The matching of greatest total value; -1 for the rows that it leaves out."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    rows, columns = table.shape
    gains = np.rint(table.values * (_PRECISION / (table.values.max(initial=0) or 1)))
    # A private spare column for each row lets it stay unmatched.
    own = np.arange(rows)
    costs = np.concatenate([_PRECISION + 1 - gains, np.full(rows, _PRECISION + 1.0)])
    at = np.concatenate([table.rows, own]), np.concatenate([table.columns, columns + own])
    matrix = csr_array((costs, np.array(at, dtype=np.int32)), shape=(rows, columns + rows))
    chosen = min_weight_full_bipartite_matching(matrix)[1]
    return np.where(chosen < columns, chosen, -1)


def _completed(task: Task, mapping: Ints) -> Ints:
    """Pairs the nodes that are left, within each class, by degree rank."""
    class1, class2 = classes(task)
    waiting = np.flatnonzero(mapping < 0)
    free = np.setdiff1d(np.arange(task.second.nodes), mapping)
    waiting = waiting[np.lexsort((-task.first.degrees[waiting], class1[waiting]))]
    free = free[np.lexsort((-task.second.degrees[free], class2[free]))]
    groups = class1[waiting]
    rank = np.arange(len(waiting)) - np.searchsorted(groups, groups)
    mapping[waiting] = free[np.searchsorted(class2[free], groups) + rank]
    return mapping


def is_solvable(task: Task, objective: Objective) -> bool:
    dense = objective.weight("graphlet") > 0
    return objective.is_local and not (dense and task.first.nodes * task.second.nodes > DENSE_LIMIT)


def solve_local(task: Task, objective: Objective) -> Ints:
    """The best alignment for an objective that `is_solvable`."""
    table = local_table(task, objective)
    class1, class2 = classes(task)
    if not objective.weight("graphlet"):
        allowed = table.where(class1[table.rows] == class2[table.columns])
        return _completed(task, best_matching(allowed))

    from scipy.optimize import linear_sum_assignment

    first, second = both_orbit_counts(task)
    costs = np.empty(task.shape)
    for part in batches(np.full(len(first), len(second)), 1 << 14):
        gains = objective.weight("graphlet") * graphlet_similarity(first[part, None], second)
        costs[part] = np.where(class1[part, None] == class2, -gains, np.inf)
    costs[table.rows, table.columns] -= table.values
    return linear_sum_assignment(costs)[1]
