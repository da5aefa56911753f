"""From energies to probabilities: the weights of the evidence, and one holder for each target.

A node has a row of candidates. To have none of them for a partner has the energy 0.
"""

import numpy as np

from ...numerics.arrays import Floats, Ints
from ...numerics.newton import minimised
from ..levels import FEW, UNLIKELY

_BIDS = 8  # rounds, a judgement
MOST_ENERGY = 40.0  # beside e^40, a 1 is lost in a double


def shares_of(energies: Floats) -> Floats:
    top = np.maximum(energies.max(axis=1, keepdims=True), 0)
    odds = np.exp(energies - top)
    return odds / (odds.sum(axis=1, keepdims=True) + np.exp(-top))


def prices_of(targets: Ints, energies: Floats) -> tuple[Floats, Floats]:
    """What the other nodes' demand takes off each candidate, and each target's whole price.

    This is belief propagation for a matching, which leaves a node's own demand out.
    """
    odds = np.exp(energies - np.maximum(energies.max(axis=1, keepdims=True) - MOST_ENERGY, 0))
    places = targets.astype(np.intp)  # or each round would convert them twice
    markups, bids = np.ones_like(odds), np.empty_like(odds)
    for _ in range(_BIDS):  # in place, since this is most of the host's work in a pass
        offers = np.divide(odds, markups, out=bids)
        total = np.einsum("rc->r", offers)[:, None]
        others = np.subtract(1 + total * (1 + 1e-12), offers, out=bids)
        np.minimum(np.divide(odds, others, out=bids), 1e12, out=bids)
        demand = np.bincount(places.ravel(), bids.ravel())
        np.take(1 + demand, places, out=markups, mode="clip")
        markups -= bids
    return np.log(markups), np.log1p(demand)


def fitted(
    columns: Floats, offsets: Floats, answers: Ints, counts: Floats, default: Floats, trust: Floats
) -> Floats:
    """The weights of `columns` (row, candidate, kind) that best give the answers; -1 is none.

    Each row counts `counts` times. With few rows, `trust` holds the weights near the `default`.
    """
    rows, has_answer = np.arange(len(answers)), answers >= 0
    chosen = (counts * has_answer) @ columns[rows, answers]

    def loss(weights: Floats) -> float:
        energies = columns @ weights + offsets
        total = np.logaddexp(np.logaddexp.reduce(energies, axis=1), 0)
        return float(counts @ total - chosen @ weights + trust @ (weights - default) ** 2 / 2)

    def derivatives(weights: Floats) -> tuple[Floats, Floats]:
        shares = shares_of(columns @ weights + offsets)
        means = np.einsum("rc,rck->rk", shares, columns)
        spread = (columns * np.sqrt(shares * counts[:, None])[..., None]).reshape(-1, len(default))
        curvature = spread.T @ spread - (means.T * counts) @ means + np.diag(trust)
        return counts @ means - chosen + trust * (weights - default), curvature

    return minimised(loss, derivatives, default)


def mixing_share(likelihoods: Floats) -> float:
    """The share of the first of two accounts that makes their mixture likeliest.

    A few nodes are taken to have spoken for it already, or features of noise would cost precision.
    """
    shares = np.arange(1, 100) / 100
    mixed = likelihoods @ np.stack([shares, 1 - shares])
    prior = FEW * ((1 - UNLIKELY) * np.log(shares) + UNLIKELY * np.log(1 - shares))
    return float(shares[np.argmax(np.log(mixed + 1e-300).sum(axis=0) + prior)])
