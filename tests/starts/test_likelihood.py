"""The model of the noise, and the copies that only it solves."""

import itertools
import math
import threading

import networkx as nx
import numpy as np
import pytest

from bench import generated
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.model.example import Example
from sana_gpu.model.graph import Graph
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.search.steps import initials
from sana_gpu.starts.dense import SHORT_STEPS
from sana_gpu.starts.initial import Initialiser
from sana_gpu.starts.likelihood.cycles import cycle_counts
from sana_gpu.starts.likelihood.noise import pairings

from ..cases import needs_native, set_up
from .test_recovery import aligned


@pytest.mark.parametrize(("ours", "theirs"), [(0, 3), (1, 1), (3, 5), (12, 9), (150, 200)])
@pytest.mark.parametrize("worth", [0.01, 0.5, 20])
def test_pairings_are_summed_over_every_count(ours, theirs, worth):
    counts = np.arange(min(ours, theirs) + 1)
    logs = [
        math.log(math.comb(ours, k) * math.perm(theirs, k)) + k * math.log(worth)
        for k in counts.tolist()
    ]
    total = np.logaddexp.reduce(logs)
    found = pairings(np.array([[ours]]), np.array([theirs]), np.array(worth))
    assert found[0].item() == pytest.approx(total, abs=0.02)
    assert found[1].item() == pytest.approx(np.exp(logs - total) @ counts, abs=0.1)


@pytest.mark.parametrize("at_once", [1, 30, 1000])
def test_cycles_are_counted_through_each_edge(monkeypatch, at_once):
    """In a graph with no triangle, every short walk that never turns back is a path."""
    monkeypatch.setattr("sana_gpu.starts.likelihood.cycles._AT_ONCE", at_once)
    lone_and_cube = nx.disjoint_union(nx.empty_graph(5), nx.hypercube_graph(3))
    for network in (nx.petersen_graph(), lone_and_cube):
        network = nx.convert_node_labels_to_integers(network)
        graph = Graph.from_edges(len(network), *np.array(network.edges).T)
        for u, v, counts in zip(
            graph.sources, graph.neighbours, cycle_counts(graph, range(graph.nodes)), strict=True
        ):
            lengths = [len(path) for path in nx.all_simple_paths(network, u, v, cutoff=4)]
            assert counts.tolist() == [lengths.count(nodes) for nodes in (3, 4, 5)]
    clique = Graph.from_edges(5, *np.array(list(itertools.combinations(range(5), 2))).T)
    assert set(cycle_counts(clique, range(5))[:, 0]) == {3}


def right_by(pair, make):
    encoding = set_up(GraphPair(pair.first, pair.second), "s3")
    initial = make(Initialiser(encoding.problem, NativeBackend(1)))
    return np.mean(encoding.numbering.outward(initial.alignment) == pair.answer), initial, encoding


def always(_):
    return True


@needs_native
def test_all_pairs_solve_what_slots_cannot_and_their_beliefs_can_be_trusted():
    pair = generated.correlated(300, 4, 0.35, np.random.default_rng(2))
    assert right_by(pair, lambda initialiser: initialiser.make(0, 1, always))[0] < 0.1
    right, initial, encoding = right_by(pair, lambda it: it.by_all_pairs(2, 1, always))
    assert right > 0.6
    sure = initial.beliefs.where(initial.beliefs.values >= 0.5)
    assert np.mean(encoding.numbering.inward(pair.answer)[sure.rows] == sure.columns) > 0.9


@needs_native
def test_a_run_turns_to_all_pairs_by_itself_and_confirms_what_they_find():
    result, right = aligned(generated.correlated(300, 4, 0.35, np.random.default_rng(2)))
    assert result.scores["nc"] > 0.6
    assert len(right) > 120
    assert np.mean(right) > 0.85


def with_hubs():
    rng = np.random.default_rng(2)
    return generated.noisy_copies(generated.attached(300, 5, rng), (0.42, 0.42), rng)


@needs_native
def test_beliefs_among_hubs_expect_about_as_much_as_they_find():
    pair = with_hubs()
    _, initial, encoding = right_by(pair, lambda it: it.by_all_pairs(2, 1, always))
    found = initial.beliefs.at(np.arange(300), encoding.numbering.inward(pair.answer)).sum()
    assert found > 60
    assert np.sum(initial.beliefs.values**2) == pytest.approx(found, rel=0.15)


@needs_native
def test_beliefs_cost_no_score_if_the_objective_is_named():
    default, named = (aligned(with_hubs(), objective=name)[0] for name in (None, "s3"))
    assert named.scores["s3"] > default.scores["s3"]
    assert ["likeliest_pairs" in result.run for result in (default, named)] == [True, False]
    assert "--objective s3 writes" in default._verdict()


@needs_native
def test_confident_pairs_are_mostly_right_among_hubs_and_triangles():
    right = []
    for seed in range(3):
        graph = Graph.from_edges(
            300, *np.array(nx.powerlaw_cluster_graph(300, 3, 0.7, seed).edges).T
        )
        right += aligned(generated.noisy_copies(graph, (0.38, 0.38), np.random.default_rng(seed)))[
            1
        ]
    assert len(right) > 200
    assert np.mean(right) > 0.85


@needs_native
def test_a_run_that_is_cut_after_all_pairs_keeps_their_beliefs(tmp_path):
    stop, options = threading.Event(), {"steps": 400_000, "chains": 4}

    def progress(snapshot):
        if snapshot.stage == "refine":
            stop.set()

    whole = aligned(with_hubs(), **options)[0]
    assert whole.scores["s3"] < aligned(with_hubs(), **options, objective="s3")[0].scores["s3"]
    options["checkpoint"] = tmp_path / "saved"
    cut = aligned(with_hubs(), **options, progress=progress, stop=stop)[0]
    assert cut.run["status"] == "stopped"
    resumed = aligned(with_hubs(), **options)[0]
    assert (resumed.mapping, resumed.confidence) == (whole.mapping, whole.confidence)


@needs_native
def test_cycles_tell_the_nodes_of_a_regular_network_apart():
    rng = np.random.default_rng(1)
    pair = generated.rewired(generated.regular(200, 8, rng), 0.05, rng)
    assert right_by(pair, lambda initialiser: initialiser.by_all_pairs(2, 1, always))[0] > 0.98


@needs_native
def test_short_steps_solve_a_dense_pair_that_whole_ones_do_not():
    pair = generated.correlated(250, 50, 0.24, np.random.default_rng(1))
    assert right_by(pair, lambda initialiser: initialiser.make(2, 1, always))[0] < 0.1
    assert right_by(pair, lambda it: it.make(2, 1, always, is_lost=True))[0] > 0.98


@needs_native
@pytest.mark.parametrize(
    "make", [lambda rng: generated.tree(250, rng), lambda rng: generated.attached(200, 3, rng)]
)
def test_unrelated_networks_of_like_size_get_no_confident_pairs_from_all_pairs(make):
    first, second = (make(np.random.default_rng(seed)) for seed in (1, 2))
    assert len(aligned(Example(first, second, np.arange(first.nodes)))[1]) <= 2


@needs_native
@pytest.mark.parametrize(("nodes", "most"), [(130, 3), (150, 1), (600, 1)])
@pytest.mark.parametrize("steps", [50_000, 400_000])
def test_two_quick_attempts_that_agree_by_chance_give_no_confident_pairs(
    monkeypatch, nodes, most, steps
):
    monkeypatch.setattr(initials, "_wants_more", lambda *given: len(given[-1].fits) < 2)
    for seed in range(0, 8, 2):
        rngs = map(np.random.default_rng, (seed, seed + 1))
        pair = Example(*(generated.attached(nodes, most, rng) for rng in rngs), np.arange(nodes))
        assert len(aligned(pair, steps=steps, chains=2)[1]) <= 2


@needs_native
def test_a_further_attempt_solves_a_pair_that_the_first_loses():
    pair = generated.correlated(500, 4, 0.35, np.random.default_rng(110))
    assert right_by(pair, lambda it: it.by_all_pairs(2, 1, always))[0] < 0.1
    assert right_by(pair, lambda it: it.by_all_pairs(6, 1, always))[0] > 0.7


@needs_native
def test_a_long_run_does_not_let_its_voters_lose_the_alignment():
    pair = generated.correlated(300, 4, 0.35, np.random.default_rng(6))
    _, right = aligned(pair, steps=2_000_000, chains=8)
    assert len(right) > 120
    assert np.mean(right) > 0.85


@needs_native
def test_beliefs_that_triangles_have_misled_do_not_choose_the_pairs():
    rng = np.random.default_rng(124)
    pair = generated.noisy_copies(generated.geometric(500, 8, rng), (0.2, 0.2), rng)
    result = aligned(pair, steps=5_000_000, chains=4)[0]
    assert "likeliest_pairs" not in result.run
    assert result.scores["nc"] > 0.68


@needs_native
@pytest.mark.parametrize(
    ("graph", "is_told_apart"),
    [
        (nx.grid_2d_graph(9, 10), False),
        (nx.triangular_lattice_graph(12, 24), False),
        (nx.grid_graph([6, 6, 6]), False),
        (nx.random_regular_graph(4, 90, seed=1), True),
        (nx.watts_strogatz_graph(150, 6, 0.1, seed=1), True),
    ],
)
def test_a_noisy_lattice_is_not_confident_in_a_mirror_image(graph, is_told_apart):
    edges = np.array(nx.convert_node_labels_to_integers(graph).edges).T
    for seed in range(4):
        whole, rng = Graph.from_edges(len(graph), *edges), np.random.default_rng(seed)
        right = aligned(generated.noisy_copies(whole, (0.03, 0.03), rng))[1]
        assert all(right)
        assert (len(right) > len(graph) / 2) == is_told_apart


@needs_native
def test_triangles_solve_dense_pairs_that_single_edges_do_not(monkeypatch):
    def solved():
        pairs = (generated.correlated(200, 50, 0.26, np.random.default_rng(s)) for s in range(10))
        return sum(right_by(p, lambda it: it.make(2, 1, always, True))[0] > 0.9 for p in pairs)

    with_triangles = solved()
    plain = [pace._replace(counts_triangles=False) for pace in SHORT_STEPS]
    monkeypatch.setattr("sana_gpu.starts.initial.SHORT_STEPS", plain)
    assert with_triangles >= solved() + 2
