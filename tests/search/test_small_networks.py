"""Small networks with no budget are aligned by chains in lock step."""

import itertools

import networkx as nx
import numpy as np
import pytest

import sana_gpu
from sana_gpu.search.lockstep.vote import Ends

from ..cases import needs_native
from ..distances.graphs import shuffled

pytestmark = needs_native


def aligned(first, second, **options):
    result = sana_gpu.align(first, shuffled(second, 1), seed=1, **options)
    assert result._course.start == "random"  # which no other search has
    return result


@pytest.mark.parametrize("directed", [False, True])
def test_a_noisy_copy_is_found_with_confidence(directed):
    whole = nx.gnp_random_graph(25, 0.3, seed=1, directed=directed)
    copy = whole.copy()
    copy.remove_edges_from(list(whole.edges)[::10])
    result = aligned(whole, copy, directed=directed)
    assert all(u == v for u, v in result.mapping.items())
    assert min(result.confidence.values()) > 0.9


def test_no_pair_that_a_symmetry_moves_is_confident():
    graph = nx.gnp_random_graph(14, 0.4, seed=2)
    graph.add_edges_from([(0, "a"), (0, "b"), (1, "c"), ("c", "d"), (1, "e"), ("e", "f")])
    result = aligned(graph, graph)
    assert result.scores["s3"] == 1
    assert {node for node, share in result.confidence.items() if share < 0.5} == set("abcdef")


def test_unrelated_networks_get_no_confidences():
    result = aligned(*(nx.gnp_random_graph(25, 0.3, seed=seed) for seed in (1, 2)))
    assert result.confidence == {}
    assert "unrelated networks" in result.run["no_confidences"]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("objective", ["s3", "ec"])
def test_a_smaller_network_gets_the_best_score_of_all(objective, directed):
    for seed in range(5):
        small, large = (nx.gnp_random_graph(n, 0.6, seed + n, directed) for n in (5, 8))
        ours, theirs = map(nx.to_numpy_array, (small, large))
        images = np.array([theirs[np.ix_(m, m)] for m in itertools.permutations(range(8), 5)])
        among = np.maximum(images, ours).sum(axis=(1, 2)) if objective == "s3" else ours.sum()
        best = ((images * ours).sum(axis=(1, 2)) / among).max()
        result = sana_gpu.align(small, large, objective=objective, directed=directed, seed=seed)
        assert result.scores[objective] == pytest.approx(best)


@pytest.mark.parametrize("directed", [False, True])
def test_the_gains_of_all_exchanges_agree_with_a_recount(directed):
    first, second = (
        nx.to_numpy_array(nx.gnp_random_graph(n, 0.5, seed=n, directed=directed)) for n in (5, 7)
    )
    first, mapping = np.pad(first, (0, 2)), np.array([[3, 0, 6, 1, 4]])
    partners, gains = Ends.of(first, second, mapping, directed).exchanges(0, 0.25)
    for node, slot in itertools.product(range(5), range(7)):
        tried = partners.copy()
        tried[[node, slot]] = tried[[slot, node]]
        ends = Ends.of(first, second, np.array([partners[:5], tried[:5]]), directed)
        assert gains[node, slot] == pytest.approx(np.diff(ends.kept - 0.25 * ends.induced)[0])


def test_nor_do_unrelated_networks_that_fit_well_by_their_shape():
    for seed in range(5):
        for make in (
            lambda s: nx.barabasi_albert_graph(17, 3, s),
            lambda s: nx.watts_strogatz_graph(20, 4, 0.2, s),
        ):
            result = sana_gpu.align(make(11 + 2 * seed), make(111 + 2 * seed), seed=seed)
            assert max(result.confidence.values(), default=0) < 0.5


def test_an_exact_part_of_a_tree_is_found():
    for seed in range(6):
        tree = nx.random_labeled_tree(33, seed=seed)
        part = nx.Graph(tree.subgraph(list(nx.bfs_tree(tree, max(tree, key=tree.degree)))[:15]))
        assert sana_gpu.align(part, tree, seed=0).scores["s3"] == 1
