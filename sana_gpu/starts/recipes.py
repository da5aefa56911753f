"""Recipes for the start kernel. The host lists candidates once; each chain adds its own noise."""

import numpy as np

from ..backends.interface import CANDIDATE_SLOTS, Recipe
from ..model.graph import PairTable
from ..numerics.arrays import Floats, Ints
from ..problem.encoding import Encoding

_COST_UNIT = 4096
_NOISE = 0.3  # of a node's best value


class Starts:
    def __init__(self, encoding: Encoding) -> None:
        self._numbering, _, self._problem = encoding
        self.movable = self._problem.movable

    def _recipe(self, order: Ints, targets: Ints, costs: Floats, noise: float = 0) -> Recipe:
        """`targets` and `costs` have a row for every node; those in `order` are used."""
        nobody = self._problem.n1
        targets = np.where(
            self._numbering.allows(order[:, None], targets[order]), targets[order], nobody
        )
        listed = (targets != nobody).any(axis=1)
        return Recipe(
            order=order[listed],
            candidates=targets[listed],
            costs=np.rint(costs[order[listed]] * _COST_UNIT).astype(np.int64),
            noise=round(noise * _COST_UNIT),
            window=2,
        )

    def are_valid(self, alignments: Ints, partial: bool = False) -> bool:
        """Whether every row is one-to-one and keeps to colours and locks."""
        nobody = self._problem.n1
        if alignments.shape[1:] != (nobody,):
            return False
        allowed = self._numbering.allows(np.arange(nobody), alignments)
        ordered = np.sort(alignments, axis=1)
        repeated = (ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] != nobody)
        return bool((allowed | (partial & (alignments == nobody))).all() and not repeated.any())

    def are_allowed(self, table: PairTable) -> bool:
        """Whether its pairs are of these networks, and keep to colours and locks."""
        fits = table.shape == (self._problem.n1, self._problem.graph.nodes)
        return fits and bool(self._numbering.allows(table.rows, table.columns).all())

    def random(self) -> Recipe:
        none = np.zeros((0, 1), dtype=np.int64)
        return Recipe(none[:, 0], none, none, 0, window=self._problem.n2)

    def given(self, alignment: Ints) -> Recipe:
        n1 = self._problem.n1
        return self._recipe(np.arange(n1), alignment[:, None], np.zeros((n1, 1)))

    def by_rank(self) -> Recipe:
        return self.given(np.full(self._problem.n1, self._problem.n1))

    def by_table(self, table: PairTable) -> Recipe:
        """Nodes choose in order of their best value."""
        targets, values = table.top(min(CANDIDATE_SLOTS, np.bincount(table.rows).max()))
        best = values[:, 0]
        costs = 1 - values / np.where(best > 0, best, 1)[:, None]
        return self._recipe(np.argsort(-best, kind="stable"), targets, costs, _NOISE)

    def by_similarity(self) -> Recipe | None:
        table = self._problem.listed_similarity
        return self.by_table(table) if len(table) else None
