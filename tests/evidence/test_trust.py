"""A hint never makes the answer much worse, and noise never makes it confident."""

import json

import networkx as nx
import numpy as np
import pytest

from bench import generated
from sana_gpu import align
from sana_gpu.evidence.odds import _falling
from sana_gpu.model.example import attachment_graph

from ..cases import named_edges, needs_native

pytestmark = needs_native
FIXED = {"steps": 150_000, "chains": 8, "seed": 1}


def confident(result):
    return [node for node, share in result.confidence.items() if share >= 0.5]


def features(first, second):
    return {
        f"features{side}": {f"{letter}{node}": row for node, row in enumerate(np.asarray(rows))}
        for side, letter, rows in ((1, "a", first), (2, "b", second))
    }


def networks_and_truth(pair):
    linked = np.flatnonzero(pair.first.degrees).tolist()
    truth = {f"a{u}": f"b{pair.answer[u]}" for u in linked}
    return (named_edges(pair.first, "a"), named_edges(pair.second, "b")), truth, pair.answer


@pytest.fixture(scope="module")
def copy():
    rng = np.random.default_rng(1)
    return networks_and_truth(generated.noisy_copies(generated.uniform(500, 7, rng), (0.1, 0), rng))


@pytest.fixture(scope="module")
def hard_copy():
    """And its node correctness with no hint."""
    rng = np.random.default_rng(1)
    pair = generated.noisy_copies(generated.geometric(500, 8, rng), (0.1, 0), rng)
    networks, truth, _ = copy = networks_and_truth(pair)
    return copy, align(*networks, truth=truth, **FIXED).scores["nc"]


@pytest.fixture(scope="module")
def tree_copy():
    """And its result with no hint."""
    rng = np.random.default_rng(1)
    copy = networks_and_truth(generated.noisy_copies(generated.tree(500, rng), (0.03, 0), rng))
    return copy, align(*copy[0], **FIXED)


def right_but_for_symmetry(copy, result):
    """Among a tree's interchangeable nodes, luck alone moves node correctness by 0.08."""
    networks, truth, _ = copy
    graphs = [nx.Graph(edges) for edges in networks]
    for graph in graphs:
        nx.set_node_attributes(graph, dict(graph.degree), "degree")
    first, second = (
        nx.weisfeiler_lehman_subgraph_hashes(graph, node_attr="degree", iterations=12)
        for graph in graphs
    )
    right = {(first[u][-1], second[v][-1]) for u, v in truth.items()}
    return np.mean([(first[u][-1], second[result.mapping[u]][-1]) in right for u in truth])


def hinted(copy, hint):
    (networks, truth, answer), rng = copy, np.random.default_rng(2)
    values, noise = rng.normal(size=(2, 500, 4))
    options = {
        "two values": features(values[answer, :1] > 0, values[:, :1] > 0),
        "weak": features(values[answer] + 2 * noise, 2 * values),
        "noise": features(noise, values),
        "three known": {"known": dict(list(truth.items())[:3])},
        "similarity": {
            "objective": "evidence",
            "similarities": {"noise": [(u, f"b{rng.integers(500)}", 1.0) for u in truth]},
        },
    }[hint]
    return align(*networks, truth=truth, **options, **FIXED)


@pytest.mark.parametrize("hint", ["two values", "weak", "noise", "three known", "similarity"])
def test_a_poor_hint_does_no_harm(copy, hard_copy, tree_copy, hint):
    result, truth = hinted(copy, hint), copy[1]
    assert result.scores["nc"] > 0.97
    assert np.mean([result.mapping[u] == truth[u] for u in confident(result)]) > 0.97
    hard, unhinted = hard_copy
    assert 0.5 < unhinted < 0.95
    assert hinted(hard, hint).scores["nc"] > unhinted - 0.03
    tree, plain = tree_copy
    before, after = (right_but_for_symmetry(tree, own) for own in (plain, hinted(tree, hint)))
    assert after > before - 0.03 > 0.9


def test_wrong_known_pairs_are_overruled_with_a_warning(copy):
    networks, truth, _ = copy
    nodes = list(truth)[:40]
    known = {u: truth[nodes[at - 1]] for at, u in enumerate(nodes)}
    result = align(*networks, known=known, truth=truth, **FIXED)
    assert result.scores["nc"] > 0.97
    assert len(result.overruled) >= 38
    assert any("no better than random" in note for note in result.notes)


@pytest.mark.parametrize("hint", ["features", "known"])
def test_unrelated_networks_get_no_confidence_from_random_hints(hint):
    rng = np.random.default_rng(1)
    networks = [named_edges(generated.uniform(500, 12, rng), letter) for letter in "ab"]
    known = {"known": {f"a{n}": f"b{n}" for n in range(100)}}
    result = align(
        *networks, **known if hint == "known" else features(*rng.normal(size=(2, 500, 8))), **FIXED
    )
    assert len(result.confidence) == 500
    assert len(confident(result)) <= 5
    assert any("no better than random" in note for note in result.notes) == (hint == "known")


def test_unrelated_bipartite_networks_are_not_copies():
    rng = np.random.default_rng(0)
    ends = rng.integers([300, 200], size=(2, 1500, 2)).tolist()
    result = align(*([(f"u{u}", f"v{v}") for u, v in side] for side in ends), **FIXED)
    assert result.run["kind"] != "copies"


def test_topology_alone_tells_which_nodes_have_no_partner():
    rng = np.random.default_rng(1)
    whole, kept = generated.uniform(600, 12, rng), rng.random((2, 600)) < 0.88
    parts = [
        [(u, v) for u, v in np.transpose(whole.edge_list()).tolist() if own[u] and own[v]]
        for own in kept
    ]
    result = align(*parts, partial=True, **FIXED)
    right = sum(u == v for u, v in result.mapping.items())
    assert right > 0.95 * max(len(result.mapping), kept.all(axis=0).sum())


def test_the_weighing_goes_by_weights_where_every_edge_is_there(monkeypatch):
    monkeypatch.setattr("sana_gpu.search.steps.founding._wants_more", lambda *_: False)
    rng = np.random.default_rng(1)
    weights = rng.lognormal(size=(70, 70)) * (1 - np.eye(70))
    blurred, known = weights * rng.lognormal(0, 0.5, weights.shape), {n: n for n in range(30)}
    result = align(weights, blurred, weighted=True, directed=True, known=known, steps=1, seed=1)
    assert np.mean([u == v for u, v in result.mapping.items()]) > 0.95
    for control in ({"weighted": True}, {"known": known}):
        without = align(weights, blurred, directed=True, steps=1, seed=1, **control)
        assert np.mean([u == v for u, v in without.mapping.items()]) < 0.6, control


def test_the_nearest_falling_sequence_is_scipys():
    from scipy.optimize import isotonic_regression

    values, weights = np.random.default_rng(1).random((2, 15))
    expected = isotonic_regression(values, weights=weights, increasing=False).x
    assert _falling(values, weights) == pytest.approx(expected)


def strangers(seed):
    rng = np.random.default_rng(seed)
    return rng, [named_edges(attachment_graph(200, 3, 0.3, rng), letter) for letter in "ab"]


def random_pairs(rng, count):
    ends = (rng.choice(200, count, replace=False) for _ in range(2))
    return {f"a{u}": f"b{v}" for u, v in zip(*ends, strict=True)}


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_hits_as_weak_as_chance_make_no_orthologs_and_strong_ones_do(seed):
    rng, networks = strangers(seed)
    hits = [
        (*pair, rng.uniform(20, 35)) for _ in range(3) for pair in random_pairs(rng, 200).items()
    ]
    likely = []
    for factor in (1, 10):
        scaled = [(u, v, factor * bits) for u, v, bits in hits]
        result = align(*networks, sequence=scaled, objective="evidence", steps=20_000, seed=seed)
        likely += [len(confident(result)), sum(o.probability >= 0.5 for o in result.orthologs)]
    assert max(likely[:2]) <= 3
    assert min(likely[2:]) > 100


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_known_pairs_that_nothing_bears_out_get_a_warning(copy, seed):
    rng, networks = strangers(seed)
    result = align(*networks, known=random_pairs(rng, 10), steps=20_000, seed=seed)
    assert any("neither confirm nor refute the 10" in note for note in result.notes)
    known = dict(list(copy[1].items())[:10])
    assert not any("warning" in note for note in align(*copy[0], known=known, **FIXED).notes)


@pytest.mark.parametrize("seed", [1, 2, 3, 6])
def test_refuted_pairs_are_listed_though_nothing_takes_their_place(seed):
    rng, networks = strangers(1)
    result = align(*networks, known=random_pairs(rng, 40), steps=20_000, seed=seed)
    assert len(result.overruled) >= 38


def test_known_pairs_of_hubs_do_not_deny_the_other_nodes_a_partner(monkeypatch, tmp_path):
    monkeypatch.setattr("sana_gpu.solve.effort.can_poll", lambda *_: False)
    rng = np.random.default_rng(1)
    pair = generated.noisy_copies(generated.attached(900, 7, rng), (0.5, 0.5), rng)
    networks, truth, _ = networks_and_truth(pair)
    sizes = (pair.first.degrees + pair.second.degrees[pair.answer]).astype(float)
    hubs = rng.choice(900, 120, replace=False, p=sizes / sizes.sum())
    known = {f"a{u}": truth[f"a{u}"] for u in hubs}
    align(*networks, known=known, seed=1, steps=5000, chains=2).save(tmp_path / "hubs")
    learnt = json.loads((tmp_path / "hubs.json").read_text())["evidence"]
    assert len(learnt["no_partner"]) < len(truth) / 20


@pytest.mark.parametrize(
    ("parent", "is_in_doubt"),
    [
        (nx.relaxed_caveman_graph(100, 6, 0.05, seed=1), True),
        (nx.gnm_random_graph(600, 4000, seed=1), False),
    ],
)
def test_an_overlap_that_cliques_hide_is_said_to_be_in_doubt(parent, is_in_doubt):
    rng = np.random.default_rng(1)
    sides = []
    for letter in "ab":
        part = parent.subgraph(np.flatnonzero(rng.random(600) < 0.8).tolist())
        sides.append(
            [(f"{letter}{u}", f"{letter}{v}") for u, v in part.edges if rng.random() < 0.8]
        )
    ours, theirs = ({node[1:] for edge in edges for node in edge} for edges in sides)
    known = {f"a{node}": f"b{node}" for node in rng.permutation(sorted(ours & theirs))[:130]}
    result = align(*sides, known=known, steps=5000, chains=2, seed=1)
    assert len(confident(result)) >= 150
    assert any("would look much like the others" in note for note in result.notes) == is_in_doubt
