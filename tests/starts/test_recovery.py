"""Kinds of network that have no hubs to start from, and what may be claimed of each."""

import time

import networkx as nx
import numpy as np
import pytest

import sana_gpu
from bench import generated
from sana_gpu.model.example import Example
from sana_gpu.model.graph_pair import GraphPair

from ..cases import graph_of, needs_native, networks_of

KINDS = {
    "uniform": lambda rng: generated.uniform(400, 10, rng),
    "small world": lambda rng: generated.small_world(400, 8, 0.1, rng),
    "tree": lambda rng: generated.tree(400, rng),
    "regular": lambda rng: generated.regular(300, 6, rng),
    "geometric": lambda rng: generated.geometric(400, 10, rng),
    "communities": lambda rng: generated.communities(400, 12, 40, rng),
    "grid": lambda rng: generated.grid(12),
    "torus": lambda rng: generated.grid(10, wrapped=True),
    "cliques": lambda rng: graph_of(60, [(u, v) for u in range(60) for v in range(u // 5 * 5, u)]),
    "star": lambda rng: graph_of(300, [(0, leaf) for leaf in range(1, 300)]),
}
pytestmark = needs_native


def aligned(pair, **options):
    """The result, and whether each of its confident pairs is right."""
    result = sana_gpu.align(
        *networks_of(GraphPair(pair.first, pair.second)), truth=pair.answer, seed=1, **options
    )
    sure = [u for u, share in result.confidence.items() if share >= 0.5]
    return result, [result.mapping[u] == pair.answer[u] for u in sure]


def copies(kind, *off):
    rng = np.random.default_rng(1)
    return generated.noisy_copies(KINDS[kind](rng), off, rng)


@pytest.mark.parametrize("kind", KINDS)
def test_exact_copies_align_perfectly_and_symmetric_pairs_are_not_confident(kind):
    result, right = aligned(copies(kind, 0, 0))
    assert result.scores["s3"] == 1
    assert all(right)
    assert len(right) >= (result.scores["nc"] > 0.7) * len(result.mapping) / 2


@pytest.mark.parametrize(
    ("kind", "off", "least"),
    [
        ("uniform", (0.1, 0.1), 0.98),
        ("small world", (0.05, 0), 0.9),
        ("tree", (0.03, 0), 0.6),
        ("regular", (0.05, 0), 0.98),
        ("geometric", (0.1, 0), 0.75),
        ("communities", (0.1, 0.1), 0.98),
    ],
)
@pytest.mark.parametrize("steps", [1000, 100_000])
def test_noisy_copies_are_found_and_confident_pairs_are_right(kind, off, least, steps):
    result, right = aligned(copies(kind, *off), steps=steps, chains=2)
    assert result.scores["nc"] > least
    assert len(right) > 0.5 * result.scores["nc"] * len(result.mapping)
    assert np.mean(right) > 0.9


@pytest.mark.parametrize("kind", ["uniform", "tree", "small world", "geometric"])
@pytest.mark.parametrize("steps", [1000, 100_000])
def test_unrelated_networks_get_next_to_no_confident_pairs(kind, steps):
    first, second = (KINDS[kind](np.random.default_rng(seed)) for seed in (1, 2))
    result, right = aligned(Example(first, second, np.arange(first.nodes)), steps=steps, chains=2)
    assert result.confidence or "too short" in result._verdict()
    assert len(right) < 0.01 * first.nodes


def test_locks_colours_and_similarities_break_a_grids_symmetry():
    pair = copies("grid", 0.02, 0)
    corners = np.flatnonzero(pair.second.degrees[pair.answer] == 2).tolist()
    known = {u: int(pair.answer[u]) for u in corners}
    assert aligned(pair, steps=50_000, chains=2)[0].scores["nc"] < 0.5
    for clues in (
        {"lock": known},
        {"colours1": {u: u for u in known}, "colours2": {v: u for u, v in known.items()}},
        {"sequence": dict.fromkeys(known.items(), 1), "alpha": 0.5},
    ):
        assert aligned(pair, steps=50_000, chains=2, **clues)[0].scores["nc"] > 0.95, clues


def test_with_no_budget_an_easy_pair_ends_early_whatever_the_clock_says(monkeypatch):
    pair = copies("small world", 0.05, 0)
    quick = aligned(pair)[0]
    clock = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: 1000 * clock())
    assert aligned(pair)[0].pairs == quick.pairs
    assert quick.run["proposals"] < 1500 * pair.first.edges
    assert "seconds_to_try" not in quick.run


@pytest.mark.parametrize("budget", [{"steps": 64}, {"time": 0.001}])
def test_a_budget_that_was_too_short_is_said_everywhere(tmp_path, budget):
    result = aligned(copies("geometric", 0.1, 0.1), **budget)[0]
    advice = f"try --time {result.run['seconds_to_try']}s"
    assert any(note.startswith("warning: ") and advice in note for note in result.notes)
    assert advice in result._verdict()
    assert advice in result.save(tmp_path / "out", report=True)[-1].read_text()


def test_a_likely_copy_gets_a_founder_however_slow_proposals_seem(monkeypatch):
    monkeypatch.setattr("sana_gpu.starts.founders._PASSES", 10**9)
    result = aligned(copies("small world", 0.05, 0), time=4)[0]
    assert result.run["kind"] == "copies"
    unlike = sana_gpu.align(nx.gnm_random_graph(100, 300, 1), nx.cycle_graph(300), time=0.5)
    assert (unlike.run["passes"], result.run["passes"] > 0) == (0, True)


def weighted_edges(graph, rng):
    return [(u, v, round(rng.lognormal(), 3)) for u, v in graph.edges]


@pytest.mark.parametrize("seed", range(3))
def test_a_small_weighted_pattern_is_found_where_it_was_planted(seed):
    whole, rng = nx.gnm_random_graph(3000, 9000, seed), np.random.default_rng(seed)
    edges = weighted_edges(whole, rng)
    members = {v for _, v in list(nx.bfs_edges(whole, edges[0][0]))[:14]} | {edges[0][0]}
    part = [edge for edge in edges if {*edge[:2]} <= members]
    result = sana_gpu.align(part, edges, weighted=True, seed=seed, steps=3000)
    assert result.mapping.keys() == members
    assert all(u == v for u, v in result.mapping.items())


@pytest.mark.parametrize("seed", range(3))
def test_a_plain_pattern_is_found_with_no_further_edges(seed):
    whole = nx.random_geometric_graph(2000, 0.035, seed=seed)
    first = max(nx.connected_components(whole), key=len).pop()
    part = whole.subgraph([first, *(v for _, v in list(nx.bfs_edges(whole, first))[:29])])
    result = sana_gpu.align(list(part.edges), list(whole.edges), seed=seed, steps=3000)
    assert result.scores["s3"] == 1


def test_a_pattern_with_many_copies_is_found_but_not_confident():
    whole = nx.gnm_random_graph(1000, 3000, 1)
    pieces = nx.disjoint_union(nx.balanced_tree(2, 2), nx.path_graph(5))
    result = sana_gpu.align(pieces, whole, seed=1, steps=3000)
    assert result.scores["s3"] == 1
    assert len(result.confidence) == len(pieces)
    assert max(result.confidence.values(), default=0) < 0.5


@pytest.mark.parametrize("weighted", [False, True])
def test_unrelated_small_networks_have_no_confident_pairs(weighted):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        pair = [weighted_edges(nx.gnm_random_graph(12, 24, 2 * seed + k), rng) for k in (0, 1)]
        result = sana_gpu.align(*pair, weighted=weighted, seed=seed, steps=20_000)
        assert result.confidence or "an alignment as good" in result._verdict()
        assert max(result.confidence.values(), default=0) < 0.5
    copy = sana_gpu.align(pair[0], pair[0], weighted=weighted, seed=seed, steps=20_000)
    assert max(copy.confidence.values()) >= 0.5
