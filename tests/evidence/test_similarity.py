"""The edges add to a similarity and never take from it, and close anchors do not mislead."""

import json
import lzma
import re
import threading

import networkx as nx
import numpy as np
import pytest

from sana_gpu import align, mirror

from ..cases import needs_native

pytestmark = needs_native
FIXED = {"steps": 20_000, "chains": 4, "seed": 1}


def pair_of(first, second):
    sides = zip((first, second), "ab", strict=True)
    return [[(f"{letter}{u}", f"{letter}{v}") for u, v in graph.edges] for graph, letter in sides]


def trees(nodes):
    return pair_of(*(nx.random_labeled_tree(nodes, seed=seed) for seed in (1, 2)))


def similarity(nodes, perfect, rivals=5):
    """Of chance, below 0.6, but for the true pairs of the `perfect` nodes."""
    rng = np.random.default_rng(1)
    pairs = ((u, v) for u in range(nodes) for v in rng.integers(nodes, size=rivals))
    table = {(f"a{u}", f"b{v}"): 0.6 * rng.random() for u, v in pairs}
    return table | {(f"a{u}", f"b{u}"): 1.0 for u in perfect}


def by_evidence(networks, table):
    return align(*networks, similarities={"mine": table}, objective="evidence", **FIXED)


def confident(result):
    """The numbers of the nodes whose confident pair is right, and how many others there are."""
    sure = [u for u, v in result.mapping.items() if result.confidence.get(u, 0) >= 0.5]
    right = {int(u[1:]) for u in sure if result.mapping[u][1:] == u[1:]}
    return right, len(sure) - len(right)


def warned(result, words):
    return any(note.startswith("warning") and words in note for note in result.notes)


@pytest.mark.parametrize("nodes", [12, 60, 500])
def test_a_similarity_that_stands_out_is_believed_though_the_edges_say_nothing(nodes):
    result = by_evidence(trees(nodes), similarity(nodes, range(nodes)))
    assert confident(result) == (set(range(nodes)), 0)
    assert warned(result, "rest on that similarity alone") == (nodes > 12)


def test_a_few_perfect_matches_count_and_the_weak_favourites_beside_them_do_not():
    right, wrong = confident(by_evidence(trees(600), similarity(600, range(80))))
    assert right >= set(range(80))
    assert wrong <= 4


@pytest.mark.parametrize("rivals", [1, 2, 20])
def test_a_similarity_of_noise_gives_no_confidence_and_a_warning(rivals):
    result = by_evidence(trees(500), similarity(500, [], rivals))
    assert confident(result)[1] <= 5
    assert warned(result, "the similarity mine counts for little")


def test_two_copies_overrule_a_misleading_similarity_and_say_so():
    graph = nx.barabasi_albert_graph(150, 3, seed=1)
    table = {
        (u, f"b{(int(v[1:]) + 1) % 150}"): s for (u, v), s in similarity(150, range(150)).items()
    }
    result = by_evidence(pair_of(graph, graph), table)
    assert len(confident(result)[0]) > 140
    assert warned(result, "counts for little")


def test_edges_do_not_outvote_a_perfect_match():
    """Twenty leaves hang elsewhere in the second tree, and a poor match takes each one's place."""
    first = nx.random_labeled_tree(400, seed=1)
    second, leaves = first.copy(), [u for u in first if first.degree[u] == 1][:20]
    table = similarity(400, range(400))
    for at, leaf in enumerate(leaves):
        nx.relabel_nodes(second, {leaf: 400 + at}, copy=False)
        second.add_edge(leaf, 100 + at)
        table[f"a{leaf}", f"b{400 + at}"] = 0.4
    second.add_edges_from((u, 500 + u) for u in range(300))  # so that they are no copies
    assert confident(by_evidence(pair_of(first, second), table))[0] >= set(leaves)


def typed_copies(nodes=1500):
    """Whose types share no name, so that no search can read them. Near numbers lie close."""
    rng = np.random.default_rng(1)
    tails = np.repeat(np.arange(nodes), 4)
    heads = (tails + rng.integers(1, 120, len(tails))) % nodes
    edges = list(zip(tails, heads, rng.integers(12, size=len(tails)), strict=True))
    return [
        [
            (f"{side}{u}", f"{side}{v}", f"{side}{kind}")
            for u, v, kind in edges
            if rng.random() < 0.8
        ]
        for side in "ab"
    ]


def learnt(result, folder):
    result.save(folder / "out")
    return json.loads((folder / "out.json").read_text())["evidence"]


TYPED = {"directed": True, "edge_types": 3, **FIXED}


def test_known_pairs_that_lie_close_together_spread_and_promise_no_more_than_they_give(tmp_path):
    result = align(*typed_copies(), known={f"a{u}": f"b{u}" for u in range(200)}, **TYPED)
    right, wrong = confident(result)
    assert len(right) > 1300
    assert wrong < 30
    found = np.mean([result.mapping.get(f"a{u}") == f"b{u}" for u in range(200, 1500)])
    assert learnt(result, tmp_path)["expected"] == pytest.approx(found, abs=0.05)


def test_scattered_known_pairs_speak_for_the_others(tmp_path):
    result = align(*typed_copies(), known={f"a{u}": f"b{u}" for u in range(0, 1500, 7)}, **TYPED)
    assert learnt(result, tmp_path).get("expected") is None


def test_pairs_that_a_similarity_lacks_are_found_by_their_edges():
    """All its favourites are listed, which says nothing of the other nodes."""
    table = similarity(1500, range(200))
    result = align(*typed_copies(), similarities={"mine": table}, objective="evidence", **TYPED)
    assert len(confident(result)[0]) > 1300


def test_names_resume_to_the_same_bits(tmp_path):
    networks, options = typed_copies(400), {"match_names": True, **TYPED}
    for side, letter in enumerate("ab", 1):
        options[f"labels{side}"] = {f"{letter}{u}": f"place {u**3}" for u in range(60)}
    whole, stops = align(*networks, **options), 0
    while stops < 100:
        stop, seen = threading.Event(), []

        def progress(snapshot, seen=seen, stop=stop):
            seen.append(snapshot)
            if len(seen) == 4:
                stop.set()

        checkpoint = tmp_path / "saved"
        result = align(*networks, checkpoint=checkpoint, progress=progress, stop=stop, **options)
        if result.run["status"] == "complete":
            break
        stops += 1
    assert stops
    assert (result.mapping, result.confidence) == (whole.mapping, whole.confidence)


def labelled(networks, first, second):
    labels = [
        {f"{side}{u}": name for u, name in enumerate(names)}
        for side, names in zip("ab", (first, second), strict=True)
    ]
    return align(*networks, match_names=True, labels1=labels[0], labels2=labels[1], **FIXED)


def words(count, seed):
    letters = np.random.default_rng(seed).choice(list("abcdefghijklmnop"), (count, 9))
    return list(map("".join, letters))


@pytest.mark.parametrize("nodes", [16, 40])
def test_unrelated_names_on_small_networks_give_no_confidence(nodes):
    first, second = words(nodes, 1), words(nodes, 2)
    second = [name[:3] + other for name, other in zip(first, second, strict=True)]
    result = labelled(trees(nodes), first, second[::-1])
    assert confident(result) == (set(), 0)


def test_a_handful_of_equal_names_is_kept_and_no_other_node_is_said_to_lack_a_partner():
    first, second = words(300, 1), words(300, 2)
    result = labelled(trees(300), first, first[:8] + second[8:])
    assert confident(result) == (set(range(8)), 0)
    assert not result.no_partner


def test_a_doubtful_similarity_is_still_the_best_guess():
    result = by_evidence(trees(400), similarity(400, range(400), rivals=0))
    assert result.mapping == {f"a{u}": f"b{u}" for u in range(400)}
    assert confident(result) == (set(), 0)


def test_the_best_guess_keeps_to_colours():
    colours = [
        {f"{side}{u}": "xy"[u // step % 2] for u in range(400)}
        for side, step in (("a", 1), ("b", 2))
    ]
    table = {"mine": similarity(400, range(400), rivals=0)}
    result = align(
        *trees(400),
        similarities=table,
        objective="evidence",
        colours1=colours[0],
        colours2=colours[1],
        **FIXED,
    )
    assert all(colours[0][u] == colours[1][v] for u, v in result.mapping.items())


def test_a_strong_match_stays_a_candidate_of_a_hub():
    """Forty nodes of the second network have the hub's neighbours, and its namesake has none."""
    first = nx.barabasi_albert_graph(400, 3, seed=1)
    second = first.copy()
    second.add_edges_from((400 + at, u) for at in range(40) for u in range(60))
    first.add_edges_from((999, u) for u in range(60))
    second.add_edge(999, 399)
    result = by_evidence(pair_of(first, second), similarity(400, [*range(400), 999]))
    assert "b999" in dict(result.candidates["a999"])


def test_overruled_perfect_matches_are_counted():
    graph, names = nx.barabasi_albert_graph(150, 3, seed=1), words(150, 1)
    result = labelled(pair_of(graph, graph), names, names[:100] + names[:99:-1])
    assert "other evidence overruled 50 perfect matches by names" in result.notes


def test_names_that_are_serial_numbers_get_a_warning():
    ids = [f"n{u}" for u in range(20)]
    assert warned(labelled(trees(20), ids, ids), "differ only in their digits")


def test_names_pair_the_sides_of_a_mirror():
    organs = ["lung", "kidney", "retina", "femur", "thumb", "ovary"]
    edges = [(f"left {organs[0]}", f"left {organ}") for organ in organs[1:]]
    edges += [(f"right {organs[0]}", f"right {organ}") for organ in organs[:0:-1]]
    sides = {node: node.split()[0] for edge in edges for node in edge}
    result = mirror(edges, sides=sides, match_names=True, seed=1)
    assert result.mapping == {f"left {organ}": f"right {organ}" for organ in organs}


@pytest.mark.parametrize("count", [0, 25])
def test_the_anatomy_task(data, count):
    files = [data / "named" / "anatomy" / f"{name}.xz" for name in ("mouse.owl", "human.owl")]
    truth = files[0].with_name("reference.rdf.xz")
    cells = re.findall(
        r'entity[12] rdf:resource="(.*?)"', lzma.decompress(truth.read_bytes()).decode()
    )
    known = list(zip(cells[::2], cells[1::2], strict=True))[::60][:count] or None
    scores = align(*files, match_names=True, known=known, truth=truth, seed=1).scores
    assert scores["f1"] >= 0.875
    assert scores["precision"] >= 0.9
