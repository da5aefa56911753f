"""Where several answers are equally good, one is written whole, and none is called confident."""

import networkx as nx
import numpy as np
import pytest

from sana_gpu import align, mirror
from sana_gpu.evidence.symmetry import shared_out, up_to_symmetry
from sana_gpu.model.graph import Graph, PairTable
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.problem.coherence import coherent

from ..cases import needs_native

SHAPES = {
    "path": nx.path_graph(30),
    "tree": nx.balanced_tree(2, 4),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6)),
    "ring": nx.cycle_graph(30),
}


def named(graph, letter):
    return [(f"{letter}{u}", f"{letter}{v}") for u, v in graph.edges]


@needs_native
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_identical_halves_mirror_each_other_wholly(shape, partial, seed):
    graph = SHAPES[shape]
    sides = {f"{side[0]}{node}": side for side in ("left", "right") for node in graph}
    result = mirror(named(graph, "l") + named(graph, "r"), sides, partial=partial, seed=seed)
    assert result.scores["s3"] == 1


@needs_native
@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("shape", SHAPES)
def test_partial_keeps_every_node_of_identical_networks(shape, seed):
    graph = SHAPES[shape]
    result = align(named(graph, "a"), named(graph, "b"), partial=True, seed=seed)
    assert (len(result.mapping), result.scores["s3"]) == (len(graph), 1)
    confident = [node for node, chance in result.confidence.items() if chance >= 0.5]
    assert confident == (["a0"] if shape == "tree" else [])


@needs_native
@pytest.mark.parametrize("seed", range(1, 9))
def test_one_known_pair_fixes_a_ring_but_for_its_direction(seed):
    ring = SHAPES["ring"]
    result = align(named(ring, "a"), named(ring, "b"), known={"a3": "b3"}, seed=seed)
    assert result.scores["s3"] == 1
    confident = {(u, result.mapping[u]) for u, chance in result.confidence.items() if chance >= 0.5}
    assert confident == {("a3", "b3"), ("a18", "b18")}


def table(rows):
    values = np.array(rows, dtype=float)
    return PairTable(values.shape, *np.nonzero(values), values[values > 0])


@pytest.mark.parametrize(
    ("lead", "written"), [(0.52, [0, 1, 2, 3]), (0.7, [3, 1, 2, 0])], ids=["a tie", "no tie"]
)
def test_the_rival_is_written_only_where_it_is_as_probable(lead, written):
    path = Graph.from_edges(4, np.arange(3), np.arange(1, 4))
    ends = [1 - lead, 0, 0, lead]
    chances = table([ends, [0, 1, 0, 0], [0, 0, 1, 0], ends[::-1]])
    found = coherent(GraphPair(path, path), chances, np.array([3, 1, 2, 0]), np.arange(4))
    assert found.tolist() == written


def test_twins_pool_their_vote_and_share_their_probability():
    vote, equals = table([[0.45, 0.45, 0], [0.1, 0, 0.9]]), np.array([2, 1])
    pooled = up_to_symmetry(vote, np.array([0, 2]), equals)
    assert pooled.at(np.arange(2), np.array([0, 2])) == pytest.approx([0.9, 0.9])
    shared = shared_out(table([[0.8, 0, 0], [0, 0, 0.7]]), vote, equals)
    assert shared.values == pytest.approx([0.4, 0.4, 0.7])


@needs_native
def test_a_mirror_keeps_the_searchs_answer_where_its_voters_found_nothing(monkeypatch):
    """One initial solution is all that there is time for, and so the voters start elsewhere."""
    monkeypatch.setattr("sana_gpu.search.steps.initials._wants_more", lambda *a: not a[-1].fits)
    monkeypatch.setattr("sana_gpu.search.steps.trial.FAIR_FIT", 1)
    half = list(nx.gnm_random_graph(300, 1200, seed=1).edges)
    edges = [(f"l{u}", f"l{v}") for u, v in half[160:]] + [
        (f"r{u}", f"r{v}") for u, v in half[:-160]
    ]
    sides = {node: "left" if node[0] == "l" else "right" for edge in edges for node in edge}
    result = mirror(edges, sides=sides, steps=200_000, chains=4, seed=1)
    assert (result.run["kind"], "seconds_to_try" in result.run) == ("related", True)
    assert sum(u[1:] == v[1:] for u, v in result.mapping.items()) > 250
