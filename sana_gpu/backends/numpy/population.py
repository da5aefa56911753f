"""Chains side by side in flat arrays, and the end of a round: claims, and making the winners."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Bools, Ints, sum_by
from ..interface import KernelProblem
from .recount import Recount

MODEST = 1 << 15  # added to the lane of a plan that yields to those with followers
_UNCLAIMED = 1 << 30


class Seats(NamedTuple):
    """Plans: each seat gives a target a new holder, or nobody, on behalf of a chain's lane."""

    chain: Ints
    lane: Ints
    target: Ints
    holder: Ints

    @classmethod
    def joined(cls, plans: Sequence["Seats"]) -> "Seats":
        return cls(*map(np.concatenate, zip(*plans, strict=True)))

    def take(self, keep: Bools) -> "Seats":
        return Seats(*(column[keep] for column in self))


class Population:
    """A chain's entry for a node is at `base + node`, where `base` is chain * nodes."""

    def __init__(self, problem: KernelProblem, count: int) -> None:
        self.problem, self.recount = problem, Recount(problem)
        self.nodes, self.nobody = problem.graph.nodes, problem.n1
        self.rows = np.full((count, self.nodes), self.nobody)
        self.partner = self.rows.reshape(-1)
        # Conserved arcs in the first network, and arcs to occupied targets in the second.
        self.links = np.zeros_like(self.partner)
        self.wec = np.zeros_like(self.partner)
        self.bonds = np.zeros_like(self.partner)  # what WEC and weights add to those conserved arcs
        self.weighs_edges = bool(problem.wec or problem.kinds)
        self._claims = np.full_like(self.partner, _UNCLAIMED)
        self._totals = np.zeros((count, 4), dtype=np.int64)
        self._stale = np.zeros(count, dtype=bool)

    def load(self, chain: int, alignment: Ints) -> None:
        cells, nodes = slice(chain * self.nodes, (chain + 1) * self.nodes), np.arange(self.nobody)
        self.partner[cells], self.links[cells], self.bonds[cells] = self.nobody, 0, 0
        self.make(Seats(np.full_like(nodes, chain), nodes, alignment, nodes))

    def totals(self) -> Ints:
        for chain in np.flatnonzero(self._stale):
            self._totals[chain] = self.recount.totals(self.rows[chain])
        self._stale[:] = False
        return self._totals.copy()

    def conserved(self, base: Ints, nodes: Ints, targets: Ints) -> tuple[Ints, Ints, Ints, Ints]:
        """The edges that nodes would conserve there: whose, the far end's entry, arcs and bonds."""
        recount, degrees = self.recount, self.problem.graph.degrees
        walked = np.where(degrees[nodes] <= degrees[targets], nodes, targets)
        which, neighbours, _ = recount.neighbours(walked)
        across = self.partner[base[which] + neighbours]
        kept = np.flatnonzero(recount.adjacent((nodes + targets - walked)[which], across))
        which, neighbours, across = which[kept], neighbours[kept], across[kept]
        others = np.minimum(neighbours, across)
        far = base[which] + others
        if not self.weighs_edges:
            return which, far, np.ones_like(far), np.zeros_like(far)
        hits, energy = recount.bonds(nodes[which], others, targets[which], self.partner[far])
        return (
            which,
            far,
            hits,
            hits * (recount.wec(nodes, targets)[which] + self.wec[far]) + energy,
        )

    def exchange(self, chain: Ints, lane: Ints, first: Ints, second: Ints) -> Seats:
        """The seats by which the holders of these targets trade them."""
        chain, lane = np.concatenate([chain, chain]), np.concatenate([lane, lane])
        holders = self.partner[chain * self.nodes + np.concatenate([second, first])]
        return Seats(chain, lane, np.concatenate([first, second]), holders)

    def _count(self, sign: int, base: Ints, nodes: Ints, targets: Ints) -> tuple[Ints, Ints]:
        """Adds their conserved edges to the far ends' counts, and returns their own."""
        which, far, hits, bonds = self.conserved(base, nodes, targets)
        np.add.at(self.links, far, sign * hits)
        np.add.at(self.bonds, far, sign * bonds)
        return sum_by(which, hits, len(nodes)), sum_by(which, bonds, len(nodes))

    def make(self, seats: Seats) -> None:
        base, nobody = seats.chain * self.nodes, self.nobody
        leavers = self.partner[base + seats.target]
        self._count(-1, base, leavers, seats.target)
        occupancy = (leavers == nobody).astype(np.int64) - (seats.holder == nobody)
        which, around, entries = self.recount.neighbours(np.where(occupancy, seats.target, nobody))
        np.add.at(self.links, base[which] + around, occupancy[which] * self.recount.arcs[entries])
        self.partner[base + seats.target] = seats.holder
        real = seats.holder != nobody
        base, nodes, targets = base[real], seats.holder[real], seats.target[real]
        self.partner[base + nodes], self.wec[base + nodes] = (
            targets,
            self.recount.wec(nodes, targets),
        )
        self.links[base + nodes], self.bonds[base + nodes] = self._count(1, base, nodes, targets)
        self._stale[seats.chain] = True

    def _disturbed(self, seats: Seats) -> Bools:
        """Whether an earlier lane moves a neighbour of the holder, or of a target that changes."""
        base, count = seats.chain * self.nodes, len(seats.chain)
        changes = (self.partner[base + seats.target] == self.nobody) != (
            seats.holder == self.nobody
        )
        centres = np.concatenate([seats.holder, np.where(changes, seats.target, self.nobody)])
        which, around, _ = self.recount.neighbours(centres)
        which %= count
        targets = np.maximum(around, self.partner[base[which] + around])
        earlier = self._claims[base[which] + targets] < seats.lane[which]
        return sum_by(which, earlier, count) > 0

    def make_winners(self, seats: Seats, careful: Bools) -> None:
        """`careful` is by chain; kernels/round.cuh has the rules."""
        slots = seats.chain * self.nodes + seats.target
        np.minimum.at(self._claims, slots, seats.lane)
        lost = self._claims[slots] != seats.lane
        if careful.any():
            lost |= careful[seats.chain] & self._disturbed(seats)
        self._claims[slots] = _UNCLAIMED
        plans = seats.chain * self.problem.width + seats.lane % MODEST % self.problem.width
        losers = np.zeros(len(careful) * self.problem.width, dtype=bool)
        losers[plans[lost]] = True
        self.make(seats.take(~losers[plans]))
