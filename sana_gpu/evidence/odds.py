"""How much likelier a value is for true partners than for any two nodes, in natural logarithms.

Each comparison is measured on pairs that count by how sure they are. Nodes are in the kernels'
numbering, and one with nothing to say about a pair gives 0.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints, batches, locate
from .levels import MANY

Pairs = tuple[Ints, Ints]
Measure = Callable[[Ints, Ints], Floats]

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


class Bins:
    """Each holds equally many sure pairs. A larger value never counts for more, and NaN for 0."""

    def __init__(self, by_chance: Floats) -> None:
        self._by_chance = np.sort(by_chance[~np.isnan(by_chance)])
        self.cuts: Floats = np.zeros(0)
        self.table: Floats = np.zeros(1)

    def learn(self, values: Floats, weights: Floats) -> None:
        values, weights = values[~np.isnan(values)], weights[~np.isnan(values)]
        bins = int(min(weights.sum(), MANY) / math.sqrt(MANY))  # ten, unless they would hold fewer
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
        self.table = _falling(np.log(observed / observed.sum() * chance.sum() / chance), observed)

    def of(self, values: Floats) -> Floats:
        return np.where(np.isnan(values), 0, self.table[np.searchsorted(self.cuts, values)])


class Binned:
    """A distance between two nodes, against that of the `chance` pairs."""

    def __init__(self, name: str, measure: Measure, chance: Pairs) -> None:
        self.name, self._measure, self.bins = name, measure, Bins(measure(*chance))

    def learn(self, sure: Pairs, weights: Floats) -> None:
        self.bins.learn(self._measure(*sure), weights)

    def odds(self, nodes: Ints, targets: Ints) -> Floats:
        return self.bins.of(self._measure(nodes, targets))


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
