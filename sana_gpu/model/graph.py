"""A graph on the nodes 0 .. n-1, and a sparse table over the pairs of two graphs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numerics.arrays import (
    Bools,
    Floats,
    Index,
    Ints,
    distinct,
    offsets_of,
    run_starts,
    stable_order,
)
from .edge_types import EdgeTypes


@dataclass(frozen=True, eq=False)
class Arcs:
    """A graph's directions and weights: distinct (tail, head) pairs, in that order.

    An undirected edge is listed once, from its lower node. Self-loops are here only if `weighted`.
    """

    table: "PairTable"  # the weights; all 1 unless `weighted`
    directed: bool
    weighted: bool

    def renumbered(self, new_numbers: Ints) -> "Arcs":
        table = self.table
        ends = np.array([new_numbers[table.rows], new_numbers[table.columns]])
        tails, heads = ends if self.directed else np.sort(ends, axis=0)
        return replace(self, table=PairTable.build(table.shape, tails, heads, table.values))

    def find(self, tails: Ints, heads: Ints) -> tuple[Bools, Floats]:
        """Whether each is an arc, and its weight or 0."""
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return self.table.find(tails, heads)


@dataclass(frozen=True, eq=False)
class Graph:
    """CSR with sorted rows; each edge is stored in both directions, whatever `arcs` says of it."""

    offsets: Ints
    neighbours: Ints
    arcs: Arcs | None = None  # with types, the sum over them
    types: EdgeTypes | None = None

    @classmethod
    def from_edges(cls, nodes: int, first: Ints, second: Ints) -> "Graph":
        """Drops self-loops and repeated edges."""
        proper = first != second
        first, second = first[proper].astype(np.int64), second[proper].astype(np.int64)
        keys = distinct(np.concatenate([first * nodes + second, second * nodes + first]))
        sources, neighbours = np.divmod(keys, max(nodes, 1))
        return cls(offsets_of(sources, nodes), neighbours)

    @property
    def nodes(self) -> int:
        return len(self.offsets) - 1

    @property
    def edges(self) -> int:
        return len(self.neighbours) // 2

    @cached_property
    def degrees(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def sources(self) -> Ints:
        """The node that each entry of `neighbours` belongs to."""
        return np.repeat(np.arange(self.nodes), self.degrees)

    @cached_property
    def _index(self) -> Index:
        return Index(self.sources * self.nodes + self.neighbours, self.nodes**2)

    @cached_property
    def _lists(self) -> tuple[Ints, Ints]:
        """The nodes that have entries, and where those start."""
        linked = np.flatnonzero(self.degrees)
        return linked, self.offsets[linked]

    def sums(self, per_entry: NDArray[Any]) -> NDArray[Any]:
        """For each node, the sum over its entries, in their own type."""
        totals, (linked, starts) = np.zeros(self.nodes, dtype=per_entry.dtype), self._lists
        totals[linked] = np.add.reduceat(per_entry, starts)
        return totals

    def edge_list(self) -> tuple[Ints, Ints]:
        """Each edge once."""
        forward = self.sources < self.neighbours
        return self.sources[forward], self.neighbours[forward]

    def locate(self, first: Ints, second: Ints) -> tuple[Bools, Ints]:
        """Whether each pair is an edge, and its entry if so."""
        return self._index.locate(first.astype(np.int64) * self.nodes + second)

    def has_edges(self, first: Ints, second: Ints) -> Bools:
        return self.locate(first, second)[0]

    def renumbered(self, new_numbers: Ints) -> "Graph":
        first, second = self.edge_list()
        plain = Graph.from_edges(self.nodes, new_numbers[first], new_numbers[second])
        types = self.types and self.types.renumbered(new_numbers, self.directed)
        return replace(plain, arcs=self.arcs and self.arcs.renumbered(new_numbers), types=types)

    @property
    def directed(self) -> bool:
        return bool(self.arcs and self.arcs.directed)

    @property
    def weighted(self) -> bool:
        return bool(self.arcs and self.arcs.weighted)

    def links(self) -> tuple[Ints, Ints]:
        """What the measures count: each arc of a directed graph, or else each edge. No loops."""
        if not (self.arcs and self.directed):
            return self.edge_list()
        tails, heads = self.arcs.table.rows, self.arcs.table.columns
        return tails[tails != heads], heads[tails != heads]

    @cached_property
    def link_count(self) -> int:
        return len(self.links()[0]) if self.directed else self.edges

    def has_links(self, tails: Ints, heads: Ints) -> Bools:
        if self.arcs and self.directed:
            return self.arcs.find(tails, heads)[0]
        return self.has_edges(tails, heads)


@dataclass(frozen=True, eq=False)
class PairTable:
    """Values for some (row, column) pairs, sorted by row and then column. The others are 0."""

    shape: tuple[int, int]
    rows: Ints
    columns: Ints
    values: Floats

    @classmethod
    def build(
        cls,
        shape: tuple[int, int],
        rows: Ints,
        columns: Ints,
        values: Floats | Ints,
        combine: np.ufunc = np.add,
    ) -> "PairTable":
        """`combine` merges the values of a repeated pair."""
        keys = rows.astype(np.int64) * shape[1] + columns
        order = stable_order(keys)
        starts = np.flatnonzero(run_starts(keys[order]))
        merged = combine.reduceat(values[order].astype(np.float64), starts)
        rows, columns = np.divmod(keys[order[starts]], shape[1])
        return cls(shape, rows, columns, merged)

    @classmethod
    def empty(cls, shape: tuple[int, int]) -> "PairTable":
        return cls(shape, np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))

    @classmethod
    def total(cls, shape: tuple[int, int], tables: list["PairTable"]) -> "PairTable":
        if len(tables) == 1:
            return tables[0]
        tables = [cls.empty(shape), *tables]
        return cls.build(
            shape,
            np.concatenate([table.rows for table in tables]),
            np.concatenate([table.columns for table in tables]),
            np.concatenate([table.values for table in tables]),
        )

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def _index(self) -> Index:
        return Index(self.rows * self.shape[1] + self.columns, self.shape[0] * self.shape[1])

    def locate(self, rows: Ints, columns: Ints) -> tuple[Bools, Ints]:
        return self._index.locate(rows.astype(np.int64) * self.shape[1] + columns)

    def find(self, rows: Ints, columns: Ints) -> tuple[Bools, Floats]:
        found, where = self.locate(rows, columns)
        return found, np.where(found, self.values[where], 0.0) if len(self) else np.zeros(
            found.shape
        )

    def at(self, rows: Ints, columns: Ints) -> Floats:
        return self.find(rows, columns)[1]

    @property
    def is_one_to_one(self) -> bool:
        return len(distinct(self.rows)) == len(distinct(self.columns)) == len(self)

    def scaled(self, factor: float) -> "PairTable":
        return PairTable(self.shape, self.rows, self.columns, self.values * factor)

    def where(self, keep: Bools) -> "PairTable":
        return PairTable(self.shape, self.rows[keep], self.columns[keep], self.values[keep])

    def transposed(self) -> "PairTable":
        return PairTable.build(self.shape[::-1], self.columns, self.rows, self.values)

    def renumbered(self, new_rows: Ints, new_columns: Ints) -> "PairTable":
        return PairTable.build(
            self.shape, new_rows[self.rows], new_columns[self.columns], self.values
        )

    def top(self, width: int) -> tuple[Ints, Floats]:
        """Each row's largest entries, best first: (columns padded with -1, values)."""
        order = np.lexsort((-self.values, self.rows))
        rank = np.arange(len(self)) - offsets_of(self.rows, self.shape[0])[self.rows]
        kept = rank < width
        columns = np.full((self.shape[0], width), -1)
        values = np.zeros((self.shape[0], width))
        columns[self.rows[kept], rank[kept]] = self.columns[order[kept]]
        values[self.rows[kept], rank[kept]] = self.values[order[kept]]
        return columns, values
