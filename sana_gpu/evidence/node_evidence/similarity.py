"""What a table of similarities says of a pair: by its size, and by its lead over its rivals."""

import numpy as np

from ...model.graph import PairTable
from ...numerics.arrays import Bools, Floats, Ints, top_two
from ..levels import FEW, UNLIKELY
from ..odds import Bins, Pairs

# Ways in which a pair's chance may rise with its lead: a power, and a factor for the mutual best.
_SHAPES = [(power, factor) for power in (1, 2, 4, 8) for factor in (1, 8)]
# Sizes that are learnt from the table's own pairs confirm themselves. With 1, 80% of the confident
# pairs between two parts of one ontology are right.
_CAUTION = 2
_POWER = 6  # names with a cosine of 0.89 are then as often right as not; a judgement


def at_face_value(sizes: Floats) -> Floats:
    """The probability that the likest pair of a node is right, where nothing can be learnt."""
    return sizes**_POWER


def best_two(table: PairTable) -> tuple[Floats, Floats]:
    """The largest value of each node of both networks, and the next, which may be as large."""
    nodes = np.concatenate([table.rows, table.columns])
    return top_two(nodes, np.tile(table.values, 2), table.shape[1])


class Listed:
    """A pair that the table lacks is taken to be less alike than any that it lists."""

    def __init__(self, name: str, table: PairTable, n2: int) -> None:
        self.name, self._table, self._n2 = name, table, n2
        self._best, self._second = best_two(table)
        lead = table.values**2 / (self._best[table.rows] * self._best[table.columns] + 1e-300)
        self._log_lead = np.log(np.maximum(lead, 1e-12))
        self._has_hits: Bools = self._best[: table.shape[0]] > 0
        self._listed = 0.5  # of the true pairs whose first node has hits
        self._odds = np.zeros(len(table))

    @property
    def unlisted(self) -> float:
        """The share of the true pairs that the table lacks."""
        return 1 - self._listed * float(self._has_hits.mean())

    def _shares(self, power: float, factor: float) -> Floats:
        rows, weights = self._table.rows, np.exp(power * self._log_lead)
        weights /= np.where(self._log_lead < -1e-9, factor, 1)
        return weights / np.maximum(np.bincount(rows, weights), 1 / factor)[rows]

    def _by_size(self, entries: Ints, weights: Floats) -> Floats:
        """How much commoner each size is among these sure entries than as a chance best.

        A node's runner-up is the best that it would have without its partner. Only the stronger
        half of the pairs shows that fairly, since a runner-up lies below the pair itself.
        """
        table = self._table
        if not len(entries):
            return np.zeros(len(table))
        sizes = table.values[entries]
        strong = entries[sizes >= np.sort(sizes)[len(sizes) // 2]]
        ends = np.concatenate([table.rows[strong], table.columns[strong]])
        bins = Bins(-self._second[ends])
        bins.learn(-sizes, weights)
        return bins.of(-table.values)

    def learn(self, sure: Pairs, weights: Floats, overlap: float | None = None) -> None:
        """With the `overlap`, the pairs are no fair sample, but all that are sure so far."""
        found, at = self._table.locate(*sure)
        judged = weights @ self._has_hits[sure[0]]
        # Pairs that the table chose are all listed, so the other nodes count as even chances.
        undecided = 2 + (self._has_hits.sum() - judged if overlap else 0)
        self._listed = float((weights @ found + undecided / 2) / (judged + undecided))
        partnered = max(judged, (overlap or 0) * self._has_hits.sum())
        proven = float((weights @ found + 1) / (partnered + 2)) / (_CAUTION if overlap else 1)
        entries, weights = at[found], weights[found]
        options = [self._shares(*shape) for shape in _SHAPES]
        shares = max(options, key=lambda chances: weights @ np.log(chances[entries] + 1e-4))
        sizes = self._table.values
        if overlap and len(entries) < FEW and self.name != "sequence":
            chances = at_face_value(sizes)
            by_size = chances / (1 - chances + UNLIKELY) / overlap
        else:
            by_size = proven * np.exp(self._by_size(entries, weights))
        any_size = UNLIKELY * sizes**2  # keeps the order of sizes that no sure pair has
        self._odds = np.log(1 - self._listed + shares * self._n2 * (by_size + any_size))

    def odds(self, nodes: Ints, targets: Ints) -> Floats:
        found, at = self._table.locate(nodes, targets)
        return np.where(found, self._odds[at], np.log(1 - self._listed) * self._has_hits[nodes])
