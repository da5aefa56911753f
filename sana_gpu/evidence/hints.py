"""All that the user knows of a pair of networks, in the numbering of the kernels that weigh it."""

import numpy as np

from ..backends.interface import Backend, Clues, Matcher
from ..model.edge_types import common_codes
from ..model.graph import PairTable
from ..model.graph_pair import GraphPair
from ..numerics.arrays import Bools, Ints
from ..problem.numbering import Numbering
from .edge_evidence import EdgeEvidence
from .node_evidence import NodeEvidence
from .odds import Pairs


class Hints:
    """An alignment gives each node its partner, or n1 for nobody."""

    def __init__(self, graphs: GraphPair, backend: Backend, seed: int) -> None:
        self.numbering = numbering = Numbering.of(graphs, seed)
        self.n1, self.n2 = graphs.shape
        n1 = self.n1
        self.graph = graph = numbering.joined(graphs)
        self.node_evidence = NodeEvidence(graphs, numbering, graph, seed)
        self.edge_evidence = EdgeEvidence(graphs, numbering, graph)
        types = graphs.first.types, graphs.second.types
        self.learns_types = self.edge_evidence.is_typed and not common_codes(*types)
        self.listed = self.node_evidence.listed(self.matcher_on(backend))
        self.is_locked: Bools = np.arange(n1) >= numbering.movable
        known = np.full(n1, n1) if graphs.known is None else numbering.inward(graphs.known)
        self.known: Ints = np.where(numbering.allows(np.arange(n1), known), known, n1)
        self.known[self.is_locked] = numbering.allowed_first[self.is_locked]
        self.shuffled = np.random.default_rng(seed).permutation(n1)  # the nodes

    def matcher_on(self, backend: Backend) -> Matcher:
        numbering, none = self.numbering, PairTable.empty((self.n1, self.graph.nodes))
        limits = numbering.movable, numbering.allowed_first, numbering.allowed_count
        matcher = backend.matcher(Clues(self.graph, self.n1, self.n2, *limits, none))
        matcher.describe(self.node_evidence.sketch)
        return matcher

    def pairs(self, alignment: Ints) -> Pairs:
        nodes = np.flatnonzero(alignment != self.n1)
        return nodes, alignment[nodes]

    def count(self, alignment: Ints) -> int:
        """Its pairs, without the locks."""
        return int(np.count_nonzero((alignment != self.n1) & ~self.is_locked))
