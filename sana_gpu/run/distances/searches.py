"""The pairs that are near, without comparing those whose bounds rule them out."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Ints, rank_in_group
from ...results.distances.compared import Compared

Compare = Callable[[Ints, Ints, float], Compared]  # with a share of the time that is left


class Near(NamedTuple):
    kept: Compared
    skipped: int  # by their bounds alone
    doubtful: int  # left out, though their bounds would let them in


def within(first: Ints, second: Ints, bounds: Ints, most: int, compare: Compare) -> Near:
    may_be = bounds <= most
    found = compare(first[may_be], second[may_be], 1)
    doubtful = np.count_nonzero((found.bounds <= most) & (found.distances > most))
    return Near(found.take(found.distances <= most), len(first) - len(found.first), int(doubtful))


def nearest(first: Ints, second: Ints, bounds: Ints, count: int, compare: Compare) -> Near:
    """For each first graph, which comes with all its pairs. Of equals, the earlier is nearer.

    Pairs are compared in the order of their bounds, in waves that double, for as long as one could
    still displace the farthest that is kept.
    """
    order = np.lexsort((second, bounds, first))
    queries, ranks = first - first.min(), np.empty_like(order)
    ranks[order] = rank_in_group(first[order])
    limits = np.full((2, queries.max() + 1), np.iinfo(np.int64).max)  # a distance, and its graph
    found, begin, end = Compared.joined([]), 0, count
    while True:
        most, last = limits[:, queries]
        could = (ranks >= begin) & ((bounds < most) | ((bounds == most) & (second < last)))
        if not could.any():
            break
        wave = could & (ranks < end)
        share = max(1, int(wave.sum())) / int(could.sum())
        found = Compared.joined([found, compare(first[wave], second[wave], share)])
        found = found.take(np.lexsort((found.second, found.distances, found.first)))
        farthest = found.take(rank_in_group(found.first) == count - 1)
        limits[:, farthest.first - first.min()] = farthest.distances, farthest.second
        begin, end = end, 2 * end
    is_kept = rank_in_group(found.first) < count
    doubtful = ~is_kept & (found.bounds < limits[0, found.first - first.min()])
    return Near(found.take(is_kept), len(first) - len(found.first), int(doubtful.sum()))
