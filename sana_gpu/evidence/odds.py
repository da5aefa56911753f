"""How much likelier a value is for true partners than for any two nodes, in natural logarithms.

Each comparison is measured on pairs that count by how sure they are. Nodes are in the kernels'
numbering, and one with nothing to say about a pair gives 0.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..model.graph import PairTable
from ..numerics.arrays import Bools, Floats, Ints, batches, locate

Pairs = tuple[Ints, Ints]
Measure = Callable[[Ints, Ints], Floats]

_BINS, _LEAST_IN_BIN = 12, 8  # a judgement; so the bins are all there from about 100 pairs
# Ways in which a pair's chance may rise with its lead: a power, and a factor for the mutual best.
_SHAPES = [(power, factor) for power in (1, 2, 4, 8) for factor in (1, 8)]
CHUNK = 1 << 20  # numbers at once: a few megabytes


class Comparison(Protocol):
    name: str

    def learn(self, sure: Pairs, weights: Floats) -> None: ...

    def odds(self, nodes: Ints, targets: Ints) -> Floats: ...


def _falling(values: Floats, weights: Floats) -> Floats:
    """The nearest falling sequence. SciPy's takes longer to import than a small run takes."""
    sums, mass = (np.cumsum([0, *terms]) for terms in (values * weights, weights))
    first, end = np.triu_indices(len(sums), 1)
    means = np.full((len(values), len(values)), -np.inf)  # of each stretch, by its two ends
    means[first, end - 1] = (sums[end] - sums[first]) / (mass[end] - mass[first])
    return np.array([means[: at + 1, at:].max(axis=1).min() for at in range(len(values))])


class Binned:
    """A measure that is cut into bins which hold equally many sure pairs. NaN is no evidence."""

    def __init__(self, name: str, measure: Measure, chance: Pairs, falling: bool = False) -> None:
        """With `falling`, a larger value never counts for more."""
        self.name, self._measure, self._falling = name, measure, falling
        by_chance = measure(*chance)
        self._by_chance = np.sort(by_chance[~np.isnan(by_chance)])
        self.cuts: Floats = np.zeros(0)
        self.table: Floats = np.zeros(1)

    def learn(self, sure: Pairs, weights: Floats) -> None:
        values = self._measure(*sure)
        values, weights = values[~np.isnan(values)], weights[~np.isnan(values)]
        bins = int(min(_BINS, weights.sum() / _LEAST_IN_BIN))
        if bins < 1 or not len(self._by_chance):
            return
        # The far tail has a bin of its own, since that is where a pair is ruled out.
        shares = [*np.linspace(0, 1, bins + 1)[1:-1], 1 - 1 / (bins + 1) ** 2]
        cuts = np.quantile(values, shares, method="inverted_cdf", weights=weights)
        self.cuts = np.unique(cuts)
        observed = (
            np.bincount(np.searchsorted(self.cuts, values), weights, len(self.cuts) + 1) + 0.5
        )
        below = np.searchsorted(self._by_chance, self.cuts, side="right")
        chance = np.diff([0, *below, len(self._by_chance)]) + 0.5
        self.table = np.log(observed / observed.sum() * chance.sum() / chance)
        if self._falling:
            self.table = _falling(self.table, observed)

    def of_values(self, values: Floats) -> Floats:
        return np.where(np.isnan(values), 0, self.table[np.searchsorted(self.cuts, values)])

    def odds(self, nodes: Ints, targets: Ints) -> Floats:
        return self.of_values(self._measure(nodes, targets))


class Category:
    """To share a rare category says more than to share a common one."""

    name = "categories"

    def __init__(self, codes: Ints, n1: int) -> None:
        """`codes` has a column for each kind of category."""
        self._codes = codes
        self._common = np.ones(codes.shape, dtype=np.float32)
        for column, categories in enumerate(codes.T):
            counts = np.bincount(categories[n1 + 1 :] + 1, minlength=categories.max() + 2)
            self._common[:, column] = np.maximum(counts[categories + 1], 1) / max(
                1, counts[1:].sum()
            )
        self._kept = np.full(codes.shape[1], 0.5)

    def _compared(self, column: int, nodes: Ints, targets: Ints) -> tuple[Bools, Bools]:
        ours, other = self._codes[nodes, column], self._codes[targets, column]
        return (ours >= 0) & (other >= 0), ours == other

    def learn(self, sure: Pairs, weights: Floats) -> None:
        for column in range(len(self._kept)):
            given, equal = self._compared(column, *sure)
            luck = (weights * given) @ self._common[sure[0], column]
            kept = (weights @ (given * equal) - luck + 1) / (weights @ given - luck + 2)
            self._kept[column] = max(0.0, kept)

    def odds(self, nodes: Ints, targets: Ints) -> Floats:
        total = np.zeros(len(nodes))
        for column, kept in enumerate(self._kept):
            given, equal = self._compared(column, nodes, targets)
            total += given * np.log(1 - kept + kept * equal / self._common[nodes, column])
        return total


class Listed:
    """A similarity, by its size and by how it compares with the best that each node has."""

    def __init__(self, name: str, table: PairTable, n2: int) -> None:
        self.name, self._table, self._n2 = name, table, n2
        self._best = np.zeros(table.shape[1])
        for side in (table.rows, table.columns):
            np.maximum.at(self._best, side, table.values)
        lead = table.values**2 / (self._best[table.rows] * self._best[table.columns] + 1e-300)
        self._log_lead = np.log(np.maximum(lead, 1e-12))
        self._listed, self._odds = 0.5, np.zeros(len(table))

    def _shares(self, power: float, factor: float) -> Floats:
        rows, weights = self._table.rows, np.exp(power * self._log_lead)
        weights /= np.where(self._log_lead < -1e-9, factor, 1)
        return weights / np.maximum(np.bincount(rows, weights), 1 / factor)[rows]

    def learn(self, sure: Pairs, weights: Floats) -> None:
        found, at = self._table.locate(*sure)
        self._listed = float((weights @ found + 1) / (weights @ (self._best[sure[0]] > 0) + 2))
        options = [self._shares(*shape) for shape in _SHAPES]
        shares = max(
            options, key=lambda chances: weights[found] @ np.log(chances[at[found]] + 1e-4)
        )
        self._odds = np.log(1 - self._listed + self._listed * shares * self._n2)

    def odds(self, nodes: Ints, targets: Ints) -> Floats:
        found, at = self._table.locate(nodes, targets)
        # Each end that has hits elsewhere speaks against a pair that is not listed.
        ends = np.sign(self._best[nodes]) + np.sign(self._best[targets])
        return np.where(found, self._odds[at], np.log(1 - self._listed) * ends)


class Distances:
    """Squared distances in numbers, relative to the two rows' own sizes. They are remembered."""

    def __init__(self, numbers: Floats) -> None:
        gaps = np.isnan(numbers)
        self._given = ~gaps if gaps.any() else None
        self._numbers = np.where(gaps, 0, numbers)
        self._keys, self._values = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.float32)

    def _computed(self, nodes: Ints, targets: Ints) -> Floats:
        x, y = self._numbers[nodes], self._numbers[targets]
        both = None if self._given is None else self._given[nodes] & self._given[targets]
        if both is not None:
            x, y = x * both, y * both
        sizes = np.einsum("ij,ij->i", x, x) + np.einsum("ij,ij->i", y, y) + 1
        x -= y
        distances = np.einsum("ij,ij->i", x, x) / sizes
        return distances if both is None else np.where(both.any(axis=1), distances, np.nan)

    def __call__(self, nodes: Ints, targets: Ints) -> Floats:
        width, keys = self._numbers.shape[1], nodes.astype(np.int64) * len(self._numbers) + targets
        found, at = locate(self._keys, keys)
        values = self._values[at] if len(self._keys) else np.zeros(len(keys), dtype=np.float32)
        new = np.flatnonzero(~found)
        for part in batches(np.full(len(new), width), CHUNK):
            values[new[part]] = self._computed(nodes[new[part]], targets[new[part]])
        if width > 32 and len(keys) > len(self._keys) // 2:
            order = np.argsort(keys, kind="stable")
            self._keys, self._values = keys[order], values[order]
        return values
