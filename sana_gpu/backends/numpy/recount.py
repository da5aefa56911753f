"""Totals, and their changes under a move, by direct counting."""

from functools import cached_property

import numpy as np

from ...numerics.arrays import Bools, Ints, expand, sum_by
from ..interface import CONSERVED, INDUCED, LOCAL, WEC, KernelProblem, Term

_DENSE_NODES = 25_000  # a matrix of bits of 80 MB


class Recount:
    """`partner` gives each node of either network its partner in the other, or nobody."""

    def __init__(self, problem: KernelProblem) -> None:
        self.problem = problem
        graph = problem.graph
        self._bits: Ints | None = None
        if graph.nodes <= _DENSE_NODES:
            self._bits = np.zeros(graph.nodes**2 // 8 + 1, dtype=np.uint8)
            keys = graph.sources * graph.nodes + graph.neighbours
            np.bitwise_or.at(self._bits, keys >> 3, (1 << (keys & 7)).astype(np.uint8))

    def adjacent(self, nodes: Ints, others: Ints) -> Bools:
        if self._bits is None:
            return self.problem.graph.has_edges(nodes, others)
        keys = nodes * np.int64(self.problem.graph.nodes) + others
        return np.asarray(self._bits[keys >> 3] >> (keys & 7) & 1, dtype=bool)

    def _kind(self, nodes: Ints, others: Ints) -> Ints:
        assert self.problem.kinds
        found, at = self.problem.graph.locate(nodes, others)
        return self.problem.kinds.of_entries[at] * found

    def arcs_between(self, nodes: Ints, others: Ints) -> Ints:
        if not self.problem.kinds:
            return self.adjacent(nodes, others).astype(np.int64)
        kinds = self._kind(nodes, others)
        return (kinds & 0xFFFF > 0).astype(np.int64) + (kinds >> 16 > 0)

    def bonds(self, nodes: Ints, others: Ints, targets: Ints, across: Ints) -> tuple[Ints, Ints]:
        """The conserved arcs and energy of pairs of the first network on pairs of the second."""
        if self.problem.kinds:
            return self.problem.kinds.bonds(self._kind(nodes, others), self._kind(targets, across))
        hits = (self.adjacent(nodes, others) & self.adjacent(targets, across)).astype(np.int64)
        return hits, 0 * hits

    def entry_bonds(self, entries: Ints, targets: Ints, others: Ints) -> tuple[Ints, Ints | None]:
        if self.problem.kinds:
            return self.problem.bonds(entries, targets, others)
        return self.adjacent(targets, others), None  # type: ignore[return-value]

    @cached_property
    def arcs(self) -> Ints:
        """Of each entry."""
        kinds = self.problem.kinds
        return (
            np.count_nonzero(kinds.halves, axis=0)
            if kinds
            else np.ones_like(self.problem.graph.neighbours)
        )

    def local(self, nodes: Ints, targets: Ints) -> Ints:
        problem, kinds = self.problem, self.problem.kinds
        values = self.similarity(problem.local, nodes, targets) if problem.local else 0 * nodes
        if kinds:
            values = values + kinds.energies[kinds.loops[nodes], kinds.loops[targets]]
        return values * (nodes != problem.n1)

    def similarity(self, term: Term, nodes: Ints, targets: Ints) -> Ints:
        values = term.table.at(nodes, targets).astype(np.int64)
        if term.graphlet_weight:
            x, y = self.problem.orbits[nodes], self.problem.orbits[targets]
            ratios = np.minimum(x, y) / np.maximum(np.maximum(x, y), np.float32(1))
            raw = (ratios * np.float32(65536)).astype(np.int64).sum(axis=1)
            values += raw * term.graphlet_weight >> 20
        return values

    @staticmethod
    def energy(totals: Ints, weights: Ints) -> Ints:
        edges = totals[:, CONSERVED] * weights[:, 0] - totals[:, INDUCED] * weights[:, 1]
        return edges + totals[:, WEC] + totals[:, LOCAL]

    def totals(self, partner: Ints) -> Ints:
        problem = self.problem
        graph = problem.graph
        entries: Ints = np.flatnonzero(graph.sources < graph.neighbours)
        u, v = graph.sources[entries], graph.neighbours[entries]
        occupied = (u > problem.n1) & (partner[u] != problem.n1) & (partner[v] != problem.n1)
        induced = self.arcs[entries[occupied]].sum()
        entries, u, v = (column[u < problem.n1] for column in (entries, u, v))
        hits, energies = self.entry_bonds(entries, partner[u], partner[v])
        nodes = np.arange(problem.n1)
        bonds = 0 if energies is None else energies.sum()
        totals = np.array([hits.sum(), induced, bonds, self.local(nodes, partner[nodes]).sum()])
        if problem.wec:
            weight = self.similarity(problem.wec, nodes, partner[nodes])
            totals[WEC] += (hits * (weight[u] + weight[v])).sum()
        return totals

    def neighbours(self, nodes: Ints) -> tuple[Ints, Ints, Ints]:
        """For each entry of their lists: whose it is, the neighbour, and the entry."""
        graph = self.problem.graph
        which, entries = expand(graph.offsets[nodes], graph.degrees[nodes])
        return which, graph.neighbours[entries], entries

    def wec(self, nodes: Ints, targets: Ints) -> Ints:
        term = self.problem.wec
        return self.similarity(term, nodes, targets) if term else np.zeros(len(nodes), dtype=int)

    def changes(self, partners: Ints, chain: Ints, mover: Ints, destination: Ints) -> Ints:
        """The change in each chain's totals if `mover` went to `destination`."""
        problem, count, nobody = self.problem, len(chain), self.problem.n1
        origin, rival = partners[chain, mover], partners[chain, destination]
        change = np.zeros((count, 4), dtype=np.int64)

        # Every edge at a displaced node, before and after. A swap's own edge is the mover's.
        nodes = np.concatenate([mover, rival])
        before, after = np.concatenate([origin, destination]), np.concatenate([destination, origin])
        which, other, entries = self.neighbours(nodes)
        move = which % count
        other_before = partners[chain[move], other]
        other_after = np.where(other == rival[move], origin[move], other_before)
        counted = other != mover[move]
        for sign, target, other_target in ((-1, before, other_before), (1, after, other_after)):
            hits, energies = self.entry_bonds(entries, target[which], other_target)
            kept = counted & (hits > 0)
            change[:, CONSERVED] += sign * sum_by(move[kept], hits[kept], count)
            if energies is not None:
                change[:, WEC] += sign * sum_by(move[kept], energies[kept], count)
            if problem.wec:
                weight = self.similarity(problem.wec, nodes, target)[which[kept]]
                weight += self.similarity(problem.wec, other[kept], other_target[kept])
                change[:, WEC] += sign * sum_by(move[kept], weight * hits[kept], count)
            if problem.local or problem.kinds:
                value = self.local(nodes, target)
                change[:, LOCAL] += sign * (value[:count] + value[count:])

        # Only a change alters which nodes of the larger network are occupied.
        free = rival == nobody
        which, other, entries = self.neighbours(np.where(np.tile(free, 2), before, nobody))
        move = which % count
        occupied = (partners[chain[move], other] != nobody) & (other != origin[move])
        around = sum_by(which[occupied], self.arcs[entries[occupied]], 2 * count)
        change[:, INDUCED] = around[count:] - around[:count]
        return change
