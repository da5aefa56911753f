"""Noisy copies of a symmetric network are not confident in the image that the noise favours."""

import numpy as np
import pytest

from bench import generated
from sana_gpu import align
from sana_gpu.model.graph import Graph
from sana_gpu.starts.images import _closed

from ..cases import named_edges, needs_native

SEEDS = range(1, 5)


def two_halves(rng):
    """Copies of one random graph, with an edge between them at one node in ten."""
    ends, joints = np.array(generated.uniform(150, 6, rng).edge_list()), np.arange(0, 150, 10)
    return Graph.from_edges(300, *np.hstack([ends, ends + 150, [joints, joints + 150]]))


def repeated_module(rng):
    """Nodes from 200 on are two copies of a module, which hang on the same three of the others."""
    rest, module = (np.array(generated.uniform(n, 6, rng).edge_list()) for n in (200, 50))
    joints = np.arange(3)
    parts = [np.hstack([module + at, [joints, joints + at]]) for at in (200, 250)]
    return Graph.from_edges(300, *np.hstack([rest, *parts]))


def copies(make, seed):
    rng = np.random.default_rng(seed)
    parent = make(rng)
    sides = (Graph.from_edges(300, *generated.thinned(parent, 0.07, rng)) for _ in "ab")
    return list(map(named_edges, sides, "ab")), {f"a{u}": f"b{u}" for u in range(300)}


def confident_pairs(result, truth):
    """Whether each is right."""
    shares = result.confidence or {}
    return [truth[u] == v for u, v in result.mapping.items() if shares.get(u, 0) >= 0.5]


@needs_native
@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_two_like_halves_get_no_confident_pair(seed, partial):
    networks, truth = copies(two_halves, seed)
    result = align(*networks, seed=seed, partial=partial)
    assert not confident_pairs(result, truth)
    assert len(result.mapping) > 280
    assert result.scores["s3"] > 0.8


@needs_native
@pytest.mark.parametrize("seed", SEEDS)
def test_a_repeated_module_leaves_the_rest_confident(seed):
    networks, truth = copies(repeated_module, seed)
    result = align(*networks, seed=seed)
    right = confident_pairs(result, truth)
    assert 185 < sum(right) <= len(right) < 210
    assert any("symmetric but for their noise" in note for note in result.notes)


@needs_native
@pytest.mark.parametrize("seed", SEEDS)
def test_a_few_known_pairs_choose_the_image(seed):
    networks, truth = copies(two_halves, seed)
    known = {u: truth[u] for u in sorted({edge[0] for edge in networks[0]})[:8]}
    result = align(*networks, seed=seed, known=known)
    right = confident_pairs(result, truth)
    assert sum(right) > max(270, 0.97 * len(right))
    assert not any("warning" in note for note in result.notes)


@needs_native
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("missing", [range(0, 300, 15), range(150, 300)], ids=["a few", "a half"])
def test_missing_nodes_do_not_hide_the_symmetry(missing, seed):
    (first, second), truth = copies(two_halves, seed)
    first = [edge for edge in first if not any(int(end[1:]) in missing for end in edge)]
    assert not confident_pairs(align(first, second, seed=seed), truth)


@needs_native
@pytest.mark.parametrize("seed", SEEDS)
def test_features_that_the_twins_share_do_not_choose_between_them(seed):
    networks, truth = copies(repeated_module, seed)
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(250, 6))[np.r_[:250, 200:250]]
    features = {
        f"features{side}": {
            f"{letter}{u}": row + rng.normal(0, 0.3, 6) for u, row in enumerate(rows)
        }
        for side, letter in ((1, "a"), (2, "b"))
    }
    right = confident_pairs(align(*networks, seed=seed, **features), truth)
    assert 185 < sum(right) <= len(right) < 210


@needs_native
def test_a_locked_pair_stays_certain():
    networks, truth = copies(two_halves, 2)
    node = networks[0][0][0]
    assert align(*networks, seed=2, lock={node: truth[node]}).confidence[node] == 1


@needs_native
def test_weights_tell_the_halves_apart():
    networks, truth = copies(two_halves, 1)
    rng, weights = np.random.default_rng(1), {}

    def weight(*ends):
        return weights.setdefault(frozenset(truth.get(end, end) for end in ends), rng.lognormal())

    weighted = ([(u, v, weight(u, v)) for u, v in edges] for edges in networks)
    right = confident_pairs(align(*weighted, weighted=True, seed=1), truth)
    assert sum(right) > max(270, 0.97 * len(right))


def test_open_chains_of_moves_are_closed():
    assert _closed(np.array([1, 2, 2, 4, 3, 5, 7, 7])).tolist() == [1, 2, 0, 4, 3, 5, 7, 6]


@needs_native
@pytest.mark.parametrize("parts", [2, 3])
@pytest.mark.parametrize("seed", [1, 2])
def test_the_size_of_very_noisy_like_parts_does_not_refute_their_symmetry(parts, seed):
    rng = np.random.default_rng(seed)
    ends = np.array(generated.attached(600, 5, rng).edge_list())
    parent = Graph.from_edges(600 * parts, *np.hstack([ends + 600 * at for at in range(parts)]))
    sides = (Graph.from_edges(parent.nodes, *generated.thinned(parent, 0.25, rng)) for _ in "ab")
    result = align(*map(named_edges, sides, "ab"), seed=seed)
    assert any("symmetric but for their noise" in note for note in result.notes)
    assert max(result.confidence.values()) < 0.5
