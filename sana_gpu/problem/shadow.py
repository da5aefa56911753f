"""One network against the union of the others, as an ordinary weighted pair of graphs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..measures.scores import all_scores
from ..measures.topology import Conserved
from ..model.graph import Arcs, Graph, PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..numerics.arrays import Bools, Floats, Ints, locate
from .assignment import completed
from .weights import scaled_weights

_TYPICAL_TOPOLOGY = 0.5  # the share of its possible support that a network's edges get


def _strengths(graph: Graph) -> PairTable:
    """Weights count by rank, since each network may have units of its own."""
    tails, heads = graph.links()
    values: Floats = np.ones(len(tails))
    if graph.arcs and graph.weighted:
        weights = graph.arcs.find(tails, heads)[1]
        values = 2 * scaled_weights([weights], "rank")[0]
    return PairTable((graph.nodes,) * 2, tails, heads, values)


def _weighted_graph(table: PairTable, directed: bool) -> Graph:
    plain = Graph.from_edges(table.shape[0], table.rows, table.columns)
    return replace(plain, arcs=Arcs(table, directed, weighted=True))


@dataclass(frozen=True, eq=False)
class Shadow:
    """The second graph has a node for each of `clusters`; its weights add up the others'."""

    graphs: GraphPair
    objective: Objective
    clusters: Ints  # the others', and then -1 for each spare node

    @classmethod
    def of(
        cls,
        graphs: Sequence[Graph],
        membership: Sequence[Ints | None],
        similarities: Mapping[tuple[int, int], PairTable],
        network: int,
        beta: float,
        alike: bool = True,
    ) -> "Shadow":
        """Networks whose membership is None are not aligned yet.

        Support would pile networks that are not `alike` onto one dense core. Where nothing but
        their edges ties them together, every edge of the union therefore counts the same.
        """
        others = {
            at: numbers
            for at, numbers in enumerate(membership)
            if at != network and numbers is not None
        }
        graph, current = graphs[network], membership[network]
        held = np.unique(np.concatenate(list(others.values())))
        clusters = np.concatenate([held, np.full(max(0, graph.nodes - len(held)), -1)])
        size, targets = (
            len(clusters),
            {at: np.searchsorted(held, numbers) for at, numbers in others.items()},
        )
        parts, sequences = [], []
        for at, target in targets.items():
            strengths = _strengths(graphs[at])
            ends = target[np.stack([strengths.rows, strengths.columns])]
            ends = ends if graph.directed else np.sort(ends, axis=0)
            parts.append(PairTable.build((size, size), ends[0], ends[1], strengths.values))
            if table := similarities.get((network, at)):
                sequences.append(
                    PairTable.build(
                        (graph.nodes, size), table.rows, target[table.columns], table.values
                    )
                )
        union, strengths = PairTable.total((size, size), parts), _strengths(graph)

        # Both terms are scaled by about the best that they could reach, as --beta does for a pair.
        norms = math.sqrt((union.values**2).sum() / (strengths.values**2).sum())
        weights, tables = {"eprod": (1 - beta) * norms / len(others) / _TYPICAL_TOPOLOGY}, {}
        if sequences and beta:
            tables["sequence"] = PairTable.total((graph.nodes, size), sequences)
            weights["sequence"] = beta / float(tables["sequence"].top(1)[1].mean())
        first, second = (_weighted_graph(table, graph.directed) for table in (strengths, union))
        start = None
        if current is not None:
            found, position = locate(held, current)
            start = completed(GraphPair(first, second), np.where(found, position, -1))
        objective = Objective.of(weights if any(weights.values()) else "eprod", weight_scale="raw")
        if not (alike or similarities or any(member.arcs for member in graphs)):
            objective = Objective.of("s3,ec")
            first, second = replace(first, arcs=None), replace(second, arcs=None)
        return cls(GraphPair(first, second, tables, start=start), objective, clusters)

    def value(self, mapping: Ints) -> float:
        return self.objective.value(all_scores(self.graphs, mapping, graphlets=False))

    def has_evidence(self, mapping: Ints) -> Bools:
        """Whether a conserved edge or a similarity speaks for each node's cluster."""
        graphs, nodes = self.graphs, np.arange(len(mapping))
        similar = sum(table.at(nodes, mapping) for table in graphs.similarities.values())
        return Conserved.of(graphs.first, graphs.second, mapping).per_node() + similar > 0
