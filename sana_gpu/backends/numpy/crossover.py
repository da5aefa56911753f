"""A round's crossovers, tried in step on copies of the chains, as in kernels/moves/."""

import numpy as np

from ...model import dice
from ...numerics.arrays import Ints, batches, rank_in_group, sum_by
from ..interface import LONGEST_CROSSOVER
from .population import Population, Seats

_DRAFT_ENTRIES = 1 << 23


def _worth(state: Population, edge: Ints, alignments: Ints, rows: Ints, nodes: Ints) -> Ints:
    recount, targets = state.recount, alignments[rows, nodes]
    which, others, entries = recount.neighbours(nodes)
    hits, energy = recount.entry_bonds(entries, targets[which], alignments[rows[which], others])
    bonds: Ints = hits * (edge + 2 * recount.wec(nodes, targets))[which]
    bonds += 0 if energy is None else energy
    return sum_by(which, bonds, len(nodes)) + recount.local(nodes, targets)


class _Regions:
    """A row for each attempt: its draft, its queue of nodes, and the log of its copies."""

    def __init__(self, state: Population, chain: Ints, donors: Ints, picks: Ints) -> None:
        self._state, self._chain, self._donors, self._picks = state, chain, donors, picks
        self._drafts = state.rows.astype(np.int32)[chain]
        self._queue = np.full((len(chain), LONGEST_CROSSOVER), state.nobody)
        self._queued = np.zeros(len(chain), dtype=np.int64)
        self._known = np.zeros((len(chain), state.nobody + 1), dtype=bool)
        self._known[:, state.nobody] = True

    def _enqueue(self, rows: Ints, nodes: Ints) -> None:
        fresh = ~self._known[rows, nodes]
        rows, nodes = rows[fresh], nodes[fresh]
        slots = self._queued[rows] + rank_in_group(rows)
        fits = slots < LONGEST_CROSSOVER
        rows, nodes = rows[fits], nodes[fits]
        self._queue[rows, slots[fits]], self._known[rows, nodes] = nodes, True
        self._queued += np.bincount(rows, minlength=len(self._queued))

    def _enqueue_neighbours(self, rows: Ints, nodes: Ints, targets: Ints) -> None:
        recount, room = self._state.recount, self._queued[rows] < LONGEST_CROSSOVER
        which, others, entries = recount.neighbours(np.where(room, nodes, self._state.nobody))
        rows, targets = rows[which], targets[which]
        theirs, gain = recount.entry_bonds(
            entries, targets, self._donors[self._picks[rows], others]
        )
        ours, loss = recount.entry_bonds(entries, targets, self._drafts[rows, others])
        better = theirs > ours if gain is None or loss is None else theirs + gain > ours + loss
        better &= theirs > 0
        self._enqueue(rows[better], others[better])

    def plan(self, weights: Ints, lanes: Ints, roots: Ints) -> Seats:
        state, drafts, count = self._state, self._drafts, len(roots)
        gain, best, kept = np.zeros((3, count), dtype=np.int64)
        log = np.full((2, count, LONGEST_CROSSOVER, 2), state.nobody)  # targets, and their holders
        self._enqueue(np.arange(count), roots)
        for at in range(LONGEST_CROSSOVER):
            rows = np.flatnonzero(self._queued > at)
            if not len(rows):
                break
            nodes = self._queue[rows, at]
            destinations = self._donors[self._picks[rows], nodes]
            differs = drafts[rows, nodes] != destinations
            rows, nodes, destinations = rows[differs], nodes[differs], destinations[differs]
            origins, rivals = drafts[rows, nodes], drafts[rows, destinations]
            change = state.recount.changes(drafts, rows, nodes, destinations)
            gain[rows] += state.recount.energy(change, weights[self._chain[rows]])
            for side, (holders, targets) in enumerate([(nodes, destinations), (rivals, origins)]):
                drafts[rows, holders], drafts[rows, targets] = targets, holders
                log[:, rows, at, side] = targets, holders
            drafts[rows, state.nobody] = state.nobody
            kept[gain > best], best = at + 1, np.maximum(gain, best)
            self._enqueue(rows, rivals)
            self._enqueue_neighbours(rows, nodes, destinations)
        wanted = (np.arange(LONGEST_CROSSOVER) < kept[:, None])[:, :, None] & (
            log[0] != state.nobody
        )
        rows, (targets, holders) = np.nonzero(wanted)[0][::-1], log[:, wanted][:, ::-1]
        last = np.unique(rows * state.nodes + targets, return_index=True)[1]
        return Seats(self._chain[rows[last]], lanes[rows[last]], targets[last], holders[last])


def plan_crossovers(
    state: Population, weights: Ints, donors: Ints, key: int, ids: Ints, counters: Ints
) -> Seats:
    words = dice.words(key, ids[:, None], counters, np.arange(2)[:, None, None]).reshape(2, -1)
    roots, picks = dice.scale_to(words, np.array([[state.problem.movable], [len(donors)]]))
    chain, lanes = np.divmod(np.arange(len(roots)), len(counters))
    edge = weights[chain, 0]
    tried = np.flatnonzero(
        (donors[picks, roots] != state.rows[chain, roots])
        & (
            _worth(state, edge, donors, picks, roots)
            > _worth(state, edge, state.rows, chain, roots)
        )
    )
    parts = [tried[part] for part in batches(np.full(len(tried), state.nodes), _DRAFT_ENTRIES)]
    return Seats.joined(
        [
            _Regions(state, chain[part], donors, picks[part]).plan(
                weights, lanes[part], roots[part]
            )
            for part in parts or [tried]
        ]
    )
