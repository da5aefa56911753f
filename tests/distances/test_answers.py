"""A distance is the cost of its map, a bound is true, and tiny pairs are exact."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pytest

import sana_gpu
from bench.distances.graphs import known_pairs, write_pairs

from ..cases import needs_native
from .graphs import UNIT, all_maps, common_edges, cost_of, drawn, shuffled

COSTS = {
    "unit": {},
    "fractions": {
        "node_relabel": 0.3,
        "edge_insert": 0.1,
        "edge_delete": 0.1,
        "edge_relabel": 0.15,
    },
    "lopsided": {"node_insert": 3, "edge_delete": 2, "edge_relabel": 5},
    "dear labels": {"node_relabel": 3.5},
    "forbidden labels": {"node_relabel": 1e6},
    "free nodes": {"node_insert": 0, "node_delete": 0, "node_relabel": 0},
    "free edges": {"edge_insert": 0, "edge_delete": 0},
}


def rows(result):
    return zip(result.first, result.second, result.distance, result.lower_bound, strict=True)


def check_maps(result, graphs, costs=UNIT):
    for row, (a, b, distance, bound) in enumerate(rows(result)):
        assert cost_of(graphs[a], graphs[b], result.node_map(row), costs) == pytest.approx(distance)
        assert sum(edit.cost for edit in result.edits(row)) == pytest.approx(distance)
        assert 0 <= bound <= distance


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("costs", COSTS.values(), ids=COSTS)
def test_tiny_pairs_get_the_least_cost_of_all_maps(costs, directed):
    graphs = drawn(len(str(costs)), 7, range(5), directed)
    result = sana_gpu.distances(graphs, costs=costs, maps=True)
    check_maps(result, graphs, costs)
    for a, b, distance, bound in rows(result):
        pair = graphs[a], graphs[b]
        assert (
            bound
            == distance
            == pytest.approx(min(cost_of(*pair, m, costs) for m in all_maps(*pair)))
        )


@needs_native
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("costs", COSTS.values(), ids=COSTS)
def test_chains_and_cheap_bounds_enclose_the_proved_distance(costs, directed, monkeypatch):
    graphs = drawn(1, 8, range(6, 11), directed, density=0.25)
    exact = sana_gpu.distances(graphs, costs=costs)
    assert exact.counts["proved"] == len(exact)
    monkeypatch.setattr("sana_gpu.run.distances.solver.MOST_PROVED", 0)
    found = sana_gpu.distances(graphs, costs=costs, maps=True)
    check_maps(found, graphs, costs)
    assert all(found.lower_bound <= exact.distance)
    assert all(exact.distance <= found.distance)
    assert np.mean(found.distance == exact.distance) > 0.85


@pytest.mark.parametrize("directed", [False, True])
def test_the_largest_common_edge_subgraph(directed):
    graphs = drawn(2, 8, range(2, 6), directed, density=0.7)
    result = sana_gpu.distances(graphs, measure="mces", maps=True)
    assert result.common_edges.max() > 2
    for row, (a, b, distance, bound) in enumerate(rows(result)):
        pair = graphs[a], graphs[b]
        most = max(common_edges(*pair, partners) for partners in all_maps(*pair))
        assert result.common_edges[row] == common_edges(*pair, result.node_map(row)) == most
        assert bound == distance == sum(g.number_of_edges() for g in pair) - 2 * most
        assert len(result.edits(row)) == distance


@needs_native
@pytest.mark.parametrize("directed", [False, True])
def test_hubs_at_the_limit_of_lock_step_do_not_overflow(directed):
    (whole,) = drawn(3, 1, [127], directed, density=0.98)
    copy = shuffled(whole, 1)
    copy.remove_edges_from(list(copy.edges)[:300:100])
    result = sana_gpu.distances([whole], [copy], maps=True)
    assert result.distance.tolist() == result.lower_bound.tolist() == [3]


@needs_native
@pytest.mark.parametrize(
    ("options", "directed"),
    [
        ({}, False),
        ({}, True),
        ({"costs": {"node_relabel": 9}}, False),
        ({"measure": "mces"}, False),
    ],
)
def test_a_graph_beyond_the_limit_goes_through_the_ordinary_search(options, directed):
    (whole,) = drawn(4, 1, [140], directed, density=0.04)
    graphs = [whole, shuffled(whole, 1), nx.subgraph(whole, list(whole)[:4])]
    graphs[1].remove_edges_from(list(whole.edges)[:40:10])
    result = sana_gpu.distances(graphs, maps=True, **options)
    assert (result.distance[0], result.lower_bound[0]) == (4, 4)
    if "measure" not in options:
        check_maps(result, graphs, options.get("costs", {}))


@needs_native
def test_an_answer_depends_on_no_other_pair_and_on_no_order():
    graphs = drawn(5, 7, range(20, 26), labels="abcde", density=0.15)
    options = {"steps": 100, "maps": True}  # so few that the answers are far from the best
    among_all = sana_gpu.distances(graphs, **options)
    assert any(sana_gpu.distances(graphs, seed=1, **options).distance != among_all.distance)
    backwards = sana_gpu.distances(graphs[::-1], threads=3, **options)
    assert np.array_equal(backwards.matrix()[::-1, ::-1], among_all.matrix())
    for row, (a, b, distance, bound) in enumerate(rows(among_all)):
        alone = sana_gpu.distances([graphs[a]], [graphs[b]], **options)
        assert (alone.distance[0], alone.lower_bound[0]) == (distance, bound)
        assert alone.node_map(0) == among_all.node_map(row)


@needs_native
@pytest.mark.parametrize("costs", [{}, COSTS["lopsided"]])
@pytest.mark.parametrize("has_others", [False, True])
def test_searches_find_what_all_pairs_would_and_skip_most(costs, has_others):
    sides = [drawn(6, 30, range(1, 13), density=0.2), drawn(7, 40, range(1, 13), density=0.2)]
    sides = sides[: 1 + has_others]
    matrix = sana_gpu.distances(*sides, costs=costs).matrix()
    pairs = [p for p in itertools.product(*map(range, matrix.shape)) if has_others or p[0] != p[1]]

    near = sana_gpu.distances(*sides, costs=costs, nearest=3)
    ranked = sorted((a, matrix[a, b], b) for a, b in pairs)
    best = [row for _, own in itertools.groupby(ranked, lambda r: r[0]) for row in list(own)[:3]]
    assert [(a, distance, b) for a, b, distance, _ in rows(near)] == best

    close = sana_gpu.distances(*sides, costs=costs, within=6.5)
    wanted = [(a, b) for a, b in pairs if matrix[a, b] <= 6.5 and (has_others or costs or a < b)]
    assert [row[:2] for row in rows(close)] == wanted != []
    assert min(near.counts["skipped"], close.counts["skipped"]) > len(pairs) / 4


def test_the_matrix_is_symmetric_unless_the_costs_are_not():
    graphs = [nx.path_graph(2), nx.path_graph(3), nx.cycle_graph(3)]
    assert sana_gpu.distances(graphs).matrix().tolist() == [[0, 2, 3], [2, 0, 1], [3, 1, 0]]
    lopsided = sana_gpu.distances(graphs, costs="edge-insert=0.1")
    assert lopsided.matrix().tolist() == [[0, 1.1, 1.2], [2, 0, 0.1], [3, 1, 0]]


@needs_native
@pytest.mark.parametrize(
    ("table", "least", "proved"),
    [("aids700.exact", 1, 1), ("molecules.exact", 0.98, 0), ("imdb.best-known", 0.98, 0.7)],
)
def test_real_collections(data, tmp_path, table, least, proved):
    pairs = known_pairs(data, table)
    first, second, listed = write_pairs(pairs, tmp_path)
    result, known = sana_gpu.distances(first, second, pairs=listed), [p.distance for p in pairs]
    assert all(result.lower_bound <= known)
    assert np.mean(result.distance == known) >= least
    assert result.counts["proved"] >= proved * len(pairs)


@needs_native
@pytest.mark.parametrize("size", [100, 130])
def test_a_long_ring_is_no_distance_from_itself(size):
    ring = nx.cycle_graph(size)
    ring.add_edges_from([(0, 0), (50, 50)])
    assert sana_gpu.distances([ring, shuffled(ring, 1)]).distance == [0]


def test_a_pair_on_the_threshold_is_within_it():
    graphs = [nx.empty_graph(1), nx.empty_graph(1)]
    graphs[0].nodes[0]["label"] = "other"
    assert len(sana_gpu.distances(graphs, within=2 / 3, costs={"node_relabel": 2 / 3})) == 1


def test_a_result_can_be_pickled():
    result = sana_gpu.distances([nx.path_graph(3), nx.cycle_graph(3)], maps=True)
    edits = result.edits(0)
    assert pickle.loads(pickle.dumps(result)).edits(0) == edits
