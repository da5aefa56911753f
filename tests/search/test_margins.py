"""A pair that every chain finds is not certain if its edges nearly tie."""

import numpy as np
import pytest

from sana_gpu import align


def weighted(prefix, exchanged):
    """Nodes 60 and 61 have the same six neighbours, and exchange so many of their weights."""
    rng = np.random.default_rng(1)
    matrix = np.zeros((62, 62))
    matrix[:60, :60] = np.triu(rng.random((60, 60)) < 0.15, 1) * rng.integers(1, 20, (60, 60))
    matrix[:6, 60], matrix[:6, 61] = [2, 18] * 3, [18, 2] * 3
    matrix[:exchanged, 60:] = matrix[:exchanged, :59:-1]
    return [(f"{prefix}{u}", f"{prefix}{v}", matrix[u, v]) for u, v in np.argwhere(matrix)]


# By emin, 4 edges are for the pair and 2 against it, so z is 2 / √6 and Φ(z) is 0.793.
@pytest.mark.parametrize(
    ("objective", "exchanged", "least", "most"),
    [("emin", 0, 1, 1), ("eprod", 0, 1, 1), ("emin", 2, 0.75, 0.793)],
)
def test_confidence_falls_as_edges_speak_for_a_swap(objective, exchanged, least, most):
    result = align(
        weighted("a", 0), weighted("b", exchanged), weighted=True, objective=objective, seed=1
    )
    assert all(partner == f"b{node[1:]}" for node, partner in result.mapping.items())
    assert least <= result.confidence["a60"] <= most
    assert np.median(list(result.confidence.values())) > 0.95


def test_a_dead_tie_is_not_confident():
    result = align(weighted("a", 0), weighted("b", 3), weighted=True, seed=1)
    assert max(result.confidence["a60"], result.confidence["a61"]) < 0.5
