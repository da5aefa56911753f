"""Confidences from the ends of independent chains on two small networks.

If each edge is kept or lost by itself, an alignment's probability is proportional to
exp(beta * conserved edges), where beta is the log odds ratio of the edges under the true one. A
pair's share is taken twice under that law: among the chains' ends, which show distant rivals, and
among all single exchanges, which show every near one. The smaller counts.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.graph import PairTable
from ...model.tuning import CONFIDENT
from ...numerics.arrays import Bools, Floats, Ints

# All were chosen on generated copies and unrelated pairs of 10 to 40 nodes.
# Of beta: the best alignment overstates it, and chains seldom end at a loss in any case.
_FOR_EXCHANGES, _FOR_ENDS, _WITH_NO_DECOY = 0.6, 0.3, 0.5
_DISTANT = 0.5  # the share of pairs in common, below which an end is a decoy
_FULL_LEAD = 1.0  # with less, all shares fall in proportion


class Ends(NamedTuple):
    """Both matrices have the size of the larger network. The arrays after them are by chain."""

    first: Floats
    second: Floats
    maps: Ints
    directed: bool
    edges: float  # of the first network
    kept: Floats
    induced: Floats

    @classmethod
    def of(cls, first: Floats, second: Floats, maps: Ints, directed: bool) -> "Ends":
        tails, heads = np.nonzero(first)
        kept = second[maps[:, tails], maps[:, heads]].sum(axis=1)
        held = np.zeros((len(maps), len(second)))
        held[np.arange(len(maps))[:, None], maps] = 1
        induced, listings = (held @ second * held).sum(axis=1), 1 if directed else 2
        return cls(
            first,
            second,
            maps,
            directed,
            len(tails) / listings,
            kept / listings,
            induced / listings,
        )

    def scores(self, measure: str) -> Floats:
        if measure == "ec":
            return self.kept / self.edges
        others = self.edges - self.kept if measure == "s3" else 0
        return self.kept / np.maximum(self.induced + others, 1)

    def beta(self, chain: int) -> float:
        nodes, listings = self.maps.shape[1], 1 if self.directed else 2
        both, theirs = self.kept[chain], self.induced[chain] - self.kept[chain]
        ours = self.edges - both
        neither = nodes * (nodes - 1) / listings - both - ours - theirs
        return max(0.0, math.log((both + 0.5) * (neither + 0.5) / (ours + 0.5) / (theirs + 0.5)))

    def lead(self, chain: int, are_firm: Bools) -> float:
        """In beta, over the best worse end that has few of these nodes' pairs in common with it.

        Unrelated networks of like shape fit well too, but in many ways.
        """
        scores, shared = self.scores("s3"), (self.maps == self.maps[chain])[:, are_firm].sum(axis=1)
        if scores[chain] == 1:
            return np.inf
        are_decoys = (shared < _DISTANT * are_firm.sum()) & (scores < scores[chain])
        if not are_decoys.any():
            return _WITH_NO_DECOY * self.beta(chain)
        return self.beta(chain) - self.beta(int(np.argmax(scores * are_decoys)))

    def exchanges(self, chain: int, for_induced: float) -> tuple[Ints, Floats]:
        """All slots' partners, and what each node would gain by taking each of them."""
        nodes, is_free = self.maps.shape[1], np.ones(len(self.second), dtype=bool)
        is_free[self.maps[chain]] = False
        partners = np.concatenate([self.maps[chain], np.flatnonzero(is_free)])
        ours, theirs = self.first.copy(), self.second[partners][:, partners]
        ours[:nodes, :nodes] -= for_induced * (1 - np.eye(nodes))
        held = ours @ theirs.T + ours.T @ theirs
        own = held.diagonal()
        gains = held + held.T - own - own[:, None] + (ours + ours.T) * (theirs + theirs.T)
        return partners, gains[:nodes] / (1 if self.directed else 2)


def chosen_and_votes(ends: Ends, are_best: Bools, slope: float) -> tuple[Ints, PairTable]:
    """Of the best ends the likeliest, and each pair's share in votes of the chains.

    An induced edge that is not conserved costs `slope` of a conserved one.
    """
    (chains, n1), n2, for_induced = ends.maps.shape, len(ends.second), slope / (1 + slope)
    nodes, worths = np.arange(n1), ends.kept - for_induced * ends.induced
    beta, cells = ends.beta(int(are_best.argmax())), ends.maps + n2 * nodes
    weights = np.exp(_FOR_ENDS * beta * (worths - worths.max()))
    far = np.bincount(cells.ravel(), np.repeat(weights / weights.sum(), n1), n1 * n2)
    chain = int(np.argmax(far[cells].sum(axis=1) * are_best))
    partners, gains = ends.exchanges(chain, for_induced)
    near = np.empty((n1, n2))
    near[:, partners] = np.exp(_FOR_EXCHANGES * beta * np.minimum(gains, 0))
    near /= near.sum(axis=1, keepdims=True)
    chosen, shares = ends.maps[chain], far.reshape(n1, n2)
    shares = np.where((near < shares)[nodes, chosen, None], near, shares)
    are_firm = (gains > -1e-9).sum(axis=1) == 1
    shares *= np.clip(ends.lead(chain, are_firm) / _FULL_LEAD, 0, 1)
    # Of two partners that do equally well, neither may be called confident.
    is_tied = (ends.maps[are_best] != chosen).any(axis=0) | ~are_firm
    shares[is_tied] = np.minimum(shares[is_tied], CONFIDENT - 1 / chains)
    votes = np.rint(shares * chains)
    votes[nodes, chosen] = np.maximum(votes[nodes, chosen], 1)
    rows, columns = np.nonzero(votes)
    return chosen, PairTable((n1, n2), rows, columns, votes[rows, columns])
