"""Chains in lock step, on several pairs at once. Maps are by pair, chain and slot."""

import numpy as np

from ....model.collection.costs import Savings
from ....model.dice import scale_to, words
from ....numerics.arrays import Ints
from ...lockstep import CHAINS, NOISE_BITS, Cooling, Tasks
from .matrices import Matrices, laid


def _shuffled(slots: int, cooling: Cooling, attempt: int) -> Ints:
    maps, chains = np.zeros((CHAINS, slots), dtype=np.int64), np.arange(CHAINS)
    for slot in range(slots):
        drawn = scale_to(words(cooling.key, chains, attempt, slot), slot + 1)
        earlier = np.where(chains < cooling.unshuffled, slot, drawn)
        maps[:, slot] = maps[chains, earlier]
        maps[chains, earlier] = slot
    return maps


def _shares(first: Matrices, second: Matrices, maps: Ints, savings: Savings, slots: Ints) -> Ints:
    """The worth of these slots' nodes, and of each edge that has an end among them."""
    pair, own = np.arange(len(maps))[:, None, None], maps[:, :, slots]
    nodes = laid(first.nodes[:, None, slots], second.nodes[pair, own], *savings[2:])
    found = second.edges[pair[..., None], own[..., None], maps[:, :, None]]
    outward = laid(first.edges[:, None, slots], found, *savings[:2])
    if not first.directed:
        twice = np.triu(outward[..., slots], 1)
        return nodes.sum(axis=2) + outward.sum(axis=(2, 3)) - twice.sum(axis=(2, 3))
    found = second.edges[pair[..., None], maps[:, :, None], own[..., None]]
    inward = laid(first.edges.swapaxes(1, 2)[:, None, slots], found, *savings[:2])
    inward[..., slots] = 0
    return nodes.sum(axis=2) + (outward + inward).sum(axis=(2, 3))


def _swept(
    first: Matrices, second: Matrices, maps: Ints, tick: Ints, noise: Ints, sweeps: int, draw: int
) -> Ints:
    size, weights = np.count_nonzero(first.nodes[0]), Savings(*tick[:4].tolist())
    steps = np.transpose(np.triu_indices(maps.shape[2], 1))
    for slots in np.tile(steps[steps[:, 0] < size], (sweeps, 1)):
        draw = (draw * 1664525 + 1013904223) % 2**32
        tried = maps.copy()
        tried[..., slots] = maps[..., slots[::-1]]
        before, after = (_shares(first, second, state, weights, slots) for state in (maps, tried))
        passes = after - before + tick[4] * noise[draw >> 32 - NOISE_BITS :][:CHAINS] >= 0
        maps = np.where(passes[..., None], tried, maps)
    return maps


def cooled(
    first: Matrices, second: Matrices, savings: Savings, tasks: Tasks, cooling: Cooling
) -> tuple[Ints, Ints]:
    """Worths and maps, by pair and kept chain. The tasks differ only in their graphs and goals."""
    slots, sweeps, heat, attempt = (int(column[0]) for column in tasks[3:])
    ticks, pairs = cooling.ticks[heat], np.arange(len(tasks.first))
    maps = np.tile(_shuffled(slots, cooling, attempt), (len(pairs), 1, 1))
    if not sweeps:
        return _shares(first, second, maps[:, :1], savings, np.arange(slots)), maps[:, :1]
    best, best_maps = np.full(len(pairs), np.iinfo(np.int64).min), maps[:, 0].copy()
    for number in range(len(ticks) + 1):
        worths = _shares(first, second, maps, savings, np.arange(slots))
        ranking = np.argsort(-worths, axis=1, kind="stable")
        better = pairs[worths.max(axis=1) > best]
        best[better] = worths[better].max(axis=1)
        best_maps[better] = maps[better, ranking[better, 0]]
        going = pairs[(best < tasks.goals) | cooling.keeps_all]
        if number == len(ticks) or not len(going):
            break
        for rank in range(cooling.replaced if number and not cooling.keeps_all else 0):
            maps[going, ranking[going, -1 - rank]] = maps[going, ranking[going, rank]]
        ours, theirs = (
            Matrices(side.nodes[going], side.edges[going], side.directed)
            for side in (first, second)
        )
        draw = int(words(cooling.key, CHAINS, attempt, number)[0])
        count, noise = sweeps if number + 1 < len(ticks) else 1, cooling.noise.astype(np.int64)
        maps[going] = _swept(ours, theirs, maps[going], ticks[number], noise, count, draw)
    return (worths, maps) if cooling.keeps_all else (best[:, None], best_maps[:, None])
