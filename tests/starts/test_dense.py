"""Dense and small networks, whose founders come from products of matrices."""

import numpy as np
import pytest

from sana_gpu import InputError, align
from sana_gpu.model import network

from ..cases import needs_native

ARCS = {"weighted": True, "directed": True, "seed": 1}


def noisy_pair(nodes, spread, seed=1):
    rng = np.random.default_rng(seed)
    weights, order = rng.lognormal(size=(nodes, nodes)), rng.permutation(nodes)
    first, second = (weights * rng.lognormal(0, spread, weights.shape) for _ in "ab")
    return first[np.ix_(order, order)], second, dict(enumerate(order.tolist()))


def confident(result):
    return sum(share >= 0.5 for share in result.confidence.values())


@pytest.mark.parametrize("nodes", [25, 200])
def test_a_noisy_complete_pair_is_solved_and_the_run_ends_by_itself(nodes):
    first, second, truth = noisy_pair(nodes, 0.3 if nodes < 100 else 0.7)
    result = align(first, second, **ARCS)
    assert result.mapping == truth
    assert confident(result) == nodes
    assert result.run["proposals"] < 5000 * nodes


def test_a_part_of_a_complete_network_is_found_within_its_colours_and_locks():
    first, second, truth = noisy_pair(120, 0.2)
    colours = {"colours1": {u: truth[u] % 2 for u in range(100)}}
    colours["colours2"] = {v: v % 2 for v in range(120)}
    result = align(first[:100, :100], second, lock={0: truth[0]}, **colours, **ARCS)
    assert len(result.mapping) == 100
    assert result.mapping.items() <= truth.items()


@needs_native
@pytest.mark.parametrize("nodes", [25, 100])
def test_unrelated_complete_networks_get_no_confidence(nodes):
    for seed in range(3):
        first, second = noisy_pair(nodes, 0, seed)[0], noisy_pair(nodes, 0, seed + 9)[0]
        result = align(first, second, steps=3000, chains=8, **ARCS)
        assert len(result.confidence) == nodes or "an alignment as good" in result._verdict()
        assert confident(result) <= 1


@needs_native
def test_every_back_end_gives_the_same_bits(emulate):
    emulate()
    first, second, _ = noisy_pair(52, 0.9)
    found = [
        align(first, second, steps=64, chains=2, backend=backend, **ARCS).pairs
        for backend in ("native", "numpy", "cuda")
    ]
    assert found[0] == found[1] == found[2]


def test_a_pair_that_cannot_fit_is_refused_with_what_it_needs(monkeypatch):
    monkeypatch.setattr(network, "usable_memory", lambda: 2e8)
    with pytest.raises(InputError, match=r"need about 0\.3 GB, and this job may use 0\.2 GB"):
        align(np.ones((1000, 1000)), np.ones((1000, 1000)), **ARCS)
