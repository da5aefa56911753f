"""Directions and weights as the kernels' codes, and what a pair of codes adds to the objective."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..backends.interface import Kinds
from ..measures.weights import WeightMeasure, weight_measures
from ..model.edge_types import common_codes
from ..model.graph import Arcs, Graph, PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..numerics.arrays import Floats, Ints, expand, offsets_of, run_starts
from .numbering import Numbering
from .typed import coded_mixes

MOST_CODES = 512  # their table then stays in a core's cache; rarer weights share a code
_LOG_UNIT = 0.1  # the quantile of the weights' sizes below which the logarithm is nearly linear


def scaled_weights(sides: list[Floats], scale: str | None) -> list[Floats]:
    if scale == "log":
        sizes = np.abs(np.concatenate(sides))
        unit = np.quantile(sizes[sizes > 0], _LOG_UNIT) if sizes.any() else 1.0
        return [np.sign(side) * (np.log(unit + np.abs(side)) - np.log(unit)) for side in sides]
    if scale == "rank":
        return [np.sign(side) * _mid_ranks(np.abs(side)) for side in sides]
    return sides


def _mid_ranks(values: Floats | Ints) -> Floats:
    """From 0 to 1; equal values get the middle of theirs."""
    _, groups, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((np.cumsum(counts) - counts / 2) / len(values))[groups]


def _coded(weights: Floats, first: Floats) -> tuple[Ints, Floats]:
    """A code from 1 for each weight, and the weight that each code stands for.

    If the `first` network has few weights, each keeps a code of its own, so that exact copies show.
    """
    values, codes, counts = np.unique(weights, return_inverse=True, return_counts=True)
    if len(values) >= MOST_CODES:
        # Half by rank and half by size, so that neither the many light nor the few heavy blur.
        span = (values / 2 - values[0] / 2) / (values[-1] / 2 - values[0] / 2)
        place = (np.cumsum(counts) / len(weights) + span) / 2
        is_first = np.isin(values, first) & (len(np.unique(first)) <= MOST_CODES // 2)
        levels = np.floor(place * (MOST_CODES - 2 - is_first.sum()))
        groups = np.unique(np.where(is_first, levels + place / 2, levels), return_inverse=True)[1]
        sizes = np.bincount(groups, counts)
        values = np.bincount(groups, values * (counts / sizes[groups])).astype(float)
        codes = groups[codes]
    return codes + 1, np.concatenate([[0], values])


@dataclass(frozen=True, eq=False)
class CodedWeights:
    arcs: tuple[Arcs, Arcs]  # with codes in place of weights
    scores: Floats  # by two codes: what that bond adds to the score
    base: float  # the score with no bond
    weights: Floats  # by code
    is_typed: bool = False  # and so the codes are in no order of weight

    @classmethod
    def of(cls, graphs: GraphPair, objective: Objective) -> "CodedWeights | None":
        first, second = graphs.first.arcs, graphs.second.arcs
        if types := common_codes(graphs.first.types, graphs.second.types):
            return cls._typed(graphs, objective, types)
        if not (first and second and (first.directed or objective.bond_weights)):
            return None
        sides = [arcs.table.values for arcs in (first, second)]
        sides = (
            scaled_weights(sides, objective.weight_scale)
            if objective.bond_weights
            else [np.ones_like(s) for s in sides]
        )
        codes, values = _coded(np.concatenate(sides), sides[0])
        codes1, codes2 = np.split(codes, [len(sides[0])])
        measures = weight_measures(values[codes1], values[codes2], graphs.first.nodes)
        scores, base = np.zeros((len(values), len(values))), 0.0
        for name, weight in objective.bond_weights.items():
            term, unit, offset = measures.get(name) or WeightMeasure(np.multiply, math.inf)
            alone = term(values, np.zeros_like(values))
            scores[1:, 1:] += (
                weight * (term(values[:, None], values) - alone[:, None])[1:, 1:] / unit
            )
            base += weight * (offset + float(alone[codes1].sum()) / unit)
        coded = [
            replace(a, table=replace(a.table, values=c.astype(float)))
            for a, c in ((first, codes1), (second, codes2))
        ]
        # Pairs of codes that cannot meet must not widen the range of energies.
        present = [np.bincount(side, minlength=len(values)) > 0 for side in (codes1, codes2)]
        return cls((coded[0], coded[1]), scores * np.outer(*present), base, values)

    @classmethod
    def _typed(cls, graphs: GraphPair, objective: Objective, types: list[Ints]) -> "CodedWeights":
        """A bond is the sum over the types that both arcs have."""
        sides = [graph.types for graph in (graphs.first, graphs.second) if graph.types]
        weights = [
            side.weights if objective.bond_weights else np.ones(len(side.weights)) for side in sides
        ]
        weights = scaled_weights(weights, objective.weight_scale)
        codes, means, blurred = coded_mixes(sides, types, weights)
        by_type, count = means.transposed(), means.shape[0]
        offsets = offsets_of(by_type.rows, by_type.shape[0])
        one, other = expand(offsets[by_type.rows], np.diff(offsets)[by_type.rows])
        ours, theirs = by_type.values[one], by_type.values[other]
        # The kernels count a conserved arc whatever its types, so that much is taken off again.
        by_edges = sum(map(objective.weight, ("ec", "ics", "s3"))) / graphs.first.link_count
        totals = np.bincount(means.rows, means.values, count).astype(float)
        totals[blurred] = np.median(totals) if blurred else 0
        scores = np.zeros((count, count))
        gains, base = np.full(len(one), by_edges), 0.0
        measures = weight_measures(weights[0], weights[1], graphs.first.nodes)
        for name, weight in objective.bond_weights.items():
            term, unit, offset = measures.get(name) or WeightMeasure(np.multiply, math.inf)
            gains += weight * (term(ours, theirs) - term(ours, 0 * ours)) / unit
            base += weight * (offset + float(term(weights[0], 0 * weights[0]).sum()) / unit)
        cells = by_type.columns[one] * count + by_type.columns[other]
        scores += np.bincount(cells, gains, count**2).reshape(count, count)
        if blurred:
            scores[blurred] = scores[:, blurred] = np.diagonal(scores) / 2
            scores[blurred, blurred] = np.median(np.diagonal(scores)) / 2
        scores[1:, 1:] -= by_edges
        arcs = []
        for graph, rows, side_codes in zip(
            (graphs.first, graphs.second), sides, codes, strict=True
        ):
            first = run_starts(rows.tails) | run_starts(rows.heads)
            table = PairTable(
                (graph.nodes,) * 2, rows.tails[first], rows.heads[first], 1.0 * side_codes
            )
            arcs.append(Arcs(table, graph.directed, graph.weighted))
        return cls((arcs[0], arcs[1]), scores, base, totals, True)

    def _shares(self, side: int) -> Floats:
        """Of each code, 0 included, among all pairs of nodes."""
        arcs = self.arcs[side]
        pairs = arcs.table.shape[0] ** 2 / (1 if arcs.directed else 2)
        shares = np.bincount(arcs.table.values.astype(int), minlength=len(self.scores)) / pairs
        shares[0] = max(0.0, 1 - shares.sum())
        return shares / shares.sum()

    def typical_bond(self) -> float:
        """A bond's worth where edges are few, and its spread where they are many."""
        first, second = self._shares(0), self._shares(1)
        rest = self.scores - (self.scores * second).sum(axis=1, keepdims=True)
        rest -= (first[:, None] * rest).sum(axis=0)
        return math.sqrt(
            (np.outer(first, second) * rest**2).sum() / (1 - first[0]) / (1 - second[0])
        )

    def kinds(self, graph: Graph, numbering: Numbering, scale: float) -> Kinds:
        """For the joined graph."""
        of_entries = np.zeros(len(graph.neighbours), dtype=np.int64)
        loops = np.zeros(graph.nodes, dtype=np.int64)
        for arcs, numbers in zip(self.arcs, (numbering.number1, numbering.number2), strict=True):
            table = arcs.table
            tails, heads, codes = (
                numbers[table.rows],
                numbers[table.columns],
                table.values.astype(int),
            )
            loop = tails == heads
            loops[tails[loop]] = codes[loop]
            tails, heads, codes = tails[~loop], heads[~loop], codes[~loop]
            of_entries[graph.locate(tails, heads)[1]] += codes
            of_entries[graph.locate(heads, tails)[1]] += codes << 16 * arcs.directed
        return Kinds(
            of_entries,
            loops,
            np.rint(self.scores * scale).astype(np.int64),
            self.weights,
            self.is_typed,
        )
