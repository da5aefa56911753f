"""The objective in the kernels' integers: scores from totals, and weights from scores."""

import math
from dataclasses import dataclass

import numpy as np

from ..backends.interface import CONSERVED, GRAPHLET_SCALE, INDUCED, LOCAL, WEC, KernelProblem, Term
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..numerics.arrays import Floats, Ints
from .numbering import Numbering
from .weights import CodedWeights

# The largest possible move is given 28 bits, so that sums of a few and a threshold fit in 31.
_MOVE_RANGE = 1 << 28
_HEAT_LIMIT = (1 << 30) - 1
_HEAT_PER_ENERGY = 32 * math.log(2)
# ICS's slope is 1 / induced edges. Counting at least this share of m1 keeps it in range.
_LEAST_INDUCED = 1 / 8
# About what optimised alignments reach; it only sets the scale of temperatures.
_TYPICAL_GRAPHLET = 0.3
# In edges, times the root of the mean degree: about the temperature at which chains vote, so that
# a bonus multiplies a pair's share of the vote by about its odds.
_ONE_LOG = 0.2


def local_table(graphs: GraphPair, objective: Objective) -> PairTable:
    """The weighted sum of the objective's local measures, apart from graphlets."""
    weights = objective.local_weights
    tables = [graphs.similarities[n].scaled(w) for n, w in weights.items() if n != "graphlet"]
    return PairTable.total(graphs.shape, tables)


def _bonus(graphs: GraphPair, objective: Objective, coded: CodedWeights | None) -> PairTable:
    """In units of the score."""
    if not graphs.bonus:
        return PairTable.empty(graphs.shape)
    by_edges = 1 - sum(objective.bond_weights.values())
    edge = by_edges / graphs.first.link_count + (coded.typical_bond() if coded else 0)
    degree = max(1.0, float(graphs.first.degrees.mean()))
    return graphs.bonus.scaled(_ONE_LOG * math.sqrt(degree) * edge)


def _typical(term: Term | None, n1: int) -> float:
    if term is None:
        return 0.0
    best = np.zeros(n1)
    np.maximum.at(best, term.table.rows, term.table.values)
    return float(best.mean()) + _TYPICAL_GRAPHLET * term.graphlet_weight


@dataclass(frozen=True, eq=False)
class Energy:
    objective: Objective
    edges: int  # or arcs, of the first graph
    other_edges: int
    scale: float  # energy for a score of 1
    local: Term | None
    wec: Term | None
    typical_local: float  # a well-placed node's, in units of the score
    typical_wec: float  # a conserved edge's, with its bond
    coded: CodedWeights | None

    @classmethod
    def of(cls, graphs: GraphPair, objective: Objective, numbering: Numbering) -> "Energy":
        n1, edges, weight = graphs.first.nodes, graphs.first.link_count, objective.weight
        slope = (weight("ec") + weight("ics") / _LEAST_INDUCED + 2 * weight("s3")) / edges
        # The floors leave room for temperatures of several edges, or of a whole similarity.
        degree = max(64, int(graphs.first.degrees.max()) + 1)
        coded, ways = CodedWeights.of(graphs, objective), 1 + graphs.first.directed
        bond = 2 * float(np.abs(coded.scores).max()) if coded else 0.0
        bonus = _bonus(graphs, objective, coded)
        largest_move = ways * (
            degree * (slope + bond + weight("wec") / edges)
            + int(graphs.second.degrees.max()) * slope
            + 4 * sum(objective.local_weights.values()) / n1
            + 4 * bonus.values.max(initial=0)
        )
        scale = _MOVE_RANGE / (largest_move or 1)

        def term(table: PairTable, graphlet: float, factor: float) -> Term:
            table = numbering.table_inward(table)
            whole = PairTable(
                table.shape, table.rows, table.columns, np.rint(table.values * factor)
            )
            return Term(whole, round(graphlet * factor / GRAPHLET_SCALE))

        local = wec = None
        if objective.local_weights or bonus:
            tables = [local_table(graphs, objective), bonus.scaled(n1)]
            local = term(PairTable.total(graphs.shape, tables), weight("graphlet"), scale / n1)
        if weight("wec"):
            measure = objective.wec_measure
            table = graphs.similarities.get(measure, PairTable.empty(graphs.shape))
            wec = term(table, measure == "graphlet", weight("wec") * scale / (2 * edges))
        per_edge = 2 * _typical(wec, n1) / scale
        per_edge += coded.typical_bond() if coded and objective.bond_weights else 0
        sizes = edges, graphs.second.link_count
        return cls(
            objective, *sizes, scale, local, wec, _typical(local, n1) / scale, per_edge, coded
        )

    def scores(self, totals: Ints) -> Floats:
        conserved, induced, weight = totals[:, CONSERVED], totals[:, INDUCED], self.objective.weight
        ratios = (
            weight("ec") / self.edges
            + weight("ics") / np.maximum(induced, 1)
            + weight("s3") / (self.edges + induced - conserved)
        )
        base = self.coded.base if self.coded else 0.0
        return base + conserved * ratios + (totals[:, WEC] + totals[:, LOCAL]) / self.scale

    def upper_bound(self, problem: KernelProblem) -> float:
        """No alignment scores more. With similarities or weights, no such bound is known."""
        if (
            self.local
            or self.wec
            or self.objective.bond_weights
            or (self.coded and self.coded.is_typed)
        ):
            return math.inf
        others = self.other_edges
        conserved = min(self.edges, others)
        induced = others if problem.n1 == problem.n2 else conserved
        return float(self.scores(np.array([[conserved, induced, 0, 0]]))[0])

    def _slopes(self, totals: Ints) -> tuple[Floats, Floats]:
        """What one more conserved edge adds to the score, and one more induced edge takes."""
        conserved, induced, weight = totals[:, CONSERVED], totals[:, INDUCED], self.objective.weight
        union = (self.edges + induced - conserved).astype(np.float64)
        ics = weight("ics") / np.maximum(induced, self.edges * _LEAST_INDUCED)
        s3 = weight("s3") / union
        loss = ics * conserved / np.maximum(induced, 1) + s3 * conserved / union
        return weight("ec") / self.edges + ics + s3 * (1 + conserved / union), loss

    def edge_worth(self, totals: Ints) -> Floats:
        """The unit of automatic temperatures."""
        # Where similarity outweighs the edges by far, it is the unit instead.
        return np.maximum(self._slopes(totals)[0] + self.typical_wec, self.typical_local / 100)

    def weights(self, totals: Ints, temperatures: Floats | float) -> Ints:
        """Temperatures are in units of the score."""
        heat = np.minimum(np.multiply(temperatures, self.scale * _HEAT_PER_ENERGY), _HEAT_LIMIT)
        gain, loss = self._slopes(totals)
        columns = np.broadcast_arrays(gain * self.scale, loss * self.scale, heat)
        return np.rint(np.stack(columns, axis=1)).astype(np.int64)
