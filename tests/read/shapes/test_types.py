"""Types of edge are names, in whatever form they come."""

import random
from collections import namedtuple

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

import sana_gpu
from sana_gpu import InputError

KINDS = [0, 0, 1, 0, 2, 2, 1, 0, 1, 1]  # of a ring's edges; no turn or flip of it keeps them
NODES = len(KINDS)


def ring(turn, name=lambda kind: kind):
    return [((at + turn) % NODES, (at + turn + 1) % NODES, name(k)) for at, k in enumerate(KINDS)]


def assert_solved(first, second, **options):
    result = sana_gpu.align(first, second, steps=20_000, seed=1, **options)
    assert result.mapping == {at: (at + 3) % NODES for at in range(NODES)}
    assert result.scores["ec"] == 1
    return result


def layers(rows):
    stack = np.zeros((3, NODES, NODES))
    for u, v, kind in rows:
        stack[kind, u, v] = stack[kind, v, u] = 1
    return stack


def graph(rows, vector):
    return nx.Graph([(u, v, {"bond": vector(kind)}) for u, v, kind in rows])


Fact = namedtuple("Fact", "head relation tail")
FORMS = {
    "head, relation, tail": (lambda rows: [(u, f"r{k}", v) for u, v, k in rows], 2),
    "the same by name": (lambda rows: [(u, f"r{k}", v) for u, v, k in rows], "relation"),
    "named tuples": (lambda rows: [Fact(u, k, v) for u, v, k in rows], "relation"),
    "the type last": (lambda rows: [(u, v, f"r{k}") for u, v, k in rows], 3),
    "counted from 0": (lambda rows: [(u, v, f"r{k}") for u, v, k in rows], 2),
    "with weights": (lambda rows: [(u, v, 0.5, k) for u, v, k in rows], 4),
    "an array": (lambda rows: np.array(rows)[:, [0, 2, 1]], 2),
    "three rows": (lambda rows: np.array(rows).T, 3),
    "one-hot": (lambda rows: graph(rows, lambda k: np.eye(3)[k]), "bond"),
    "lists of types": (lambda rows: graph(rows, lambda k: ["any", f"r{k}"]), "bond"),
    "records": (lambda rows: [{"k": k, "from": u, "to": v} for u, v, k in rows], "k"),
    "a graph for each": (
        lambda rows: {k: nx.Graph([r[:2] for r in rows if r[2] == k]) for k in range(3)},
        None,
    ),
    "a stack": (layers, None),
    "layers last": (lambda rows: np.moveaxis(layers(rows), 0, 2), None),
    "sparse layers": (
        lambda rows: dict(zip("xyz", map(csr_array, layers(rows)), strict=True)),
        None,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_usual_forms_of_a_typed_graph(form):
    make, column = FORMS[form]
    assert_solved(make(ring(0)), make(ring(3)), edge_types=column)


def test_a_symmetric_layer_goes_both_ways_beside_a_directed_one():
    stack = np.zeros((2, 3, 3))
    stack[0, 0, 1] = stack[0, 2, 0] = stack[1, 1, 2] = stack[1, 2, 1] = 1
    network = sana_gpu.read_network(stack, edge_types="layer", directed=True)
    assert sorted(zip(*network.graph.links(), strict=True)) == [(0, 1), (1, 2), (2, 0), (2, 1)]
    with pytest.raises(InputError, match="2 layers; say --edge-types"):
        sana_gpu.read_network(stack)


def test_a_tuple_is_one_type():
    ours, theirs = (graph(ring(0), lambda _, t=t: t) for t in [("a", "b"), ("b", "a")])
    assert sana_gpu.read_network(ours, edge_types="bond").graph.types.names == ["('a', 'b')"]
    assert sana_gpu.read_network(theirs, edge_types="bond").graph.types.names == ["('b', 'a')"]


@pytest.mark.parametrize(
    ("rows", "column", "nodes"),
    [
        ([(0, 0, 1), (0, 1, 2), (0, 0, 3), (1, 1, 4), (1, 0, 5), (2, 1, 6)], 2, 7),
        ([(0, 1, 0), (0, 2, 1), (1, 3, 0), (1, 4, 1), (2, 5, 2), (2, 6, 0)], "type", 7),
        ([("a", "eats", "x"), ("b", "eats", "y"), ("b", "fears", "z")], "relation", 5),
    ],
)
def test_the_type_of_a_triple_is_not_taken_for_a_node(rows, column, nodes):
    assert sana_gpu.read_network(rows, edge_types=column).graph.nodes == nodes


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (str, float),
        (str, "{:.3e}".format),
        (lambda k: "abc"[k] + "x", lambda k: "ABC"[k] + "x"),
        ("\u00e9{}".format, "e\u0301{} ".format),
    ],
    ids=["1 and 1.0", "exponents", "case", "accents"],
)
def test_other_spellings_are_the_same_type(ours, theirs):
    result = assert_solved(ring(0, ours), ring(3, theirs), edge_types=3)
    assert [pair.share for pair in result.types] == [1, 1, 1]


def test_case_tells_types_apart_where_a_network_has_both():
    same = {at: at for at in range(NODES)}
    scores = sana_gpu.score(
        ring(0, "aAb".__getitem__), ring(0, "Aab".__getitem__), same, edge_types=3
    )
    assert scores["ec"] == KINDS.count(2) / NODES


def test_a_query_goes_by_its_types_though_they_are_rare_in_the_host_and_all_differ():
    rare = [f"rare{at}" for at in range(6)]
    host = [(at, at + 1, "usual") for at in range(150)]
    host[40:46] = [(at, at + 1, kind) for at, kind in enumerate(rare, 40)]
    query = [(at, at + 1, kind) for at, kind in enumerate(rare)]
    result = sana_gpu.align(query, host, edge_types=3, steps=50_000, seed=1)
    assert result.mapping == {at: 40 + at for at in range(7)}


def test_one_type_in_common_is_enough_in_small_networks_and_the_run_says_so():
    first, second = (ring(0, ["a" + side, "b" + side, "both"].__getitem__) for side in "12")
    result = sana_gpu.align(first, second, edge_types=3, steps=5000, seed=1)
    assert result.scores["ec"] == KINDS.count(2) / NODES
    assert any(note.startswith("warning: only 1 of the types") for note in result.notes)


def test_a_shared_name_is_never_learnt_as_another():
    """The edges would have the first network's `p` be the second's `x`."""
    rng, count = random.Random(1), 60
    edges = [
        (at, (at + step) % count, rng.randrange(5)) for at in range(count) for step in (1, 2, 5)
    ]
    first, second = ([(u, v, names[k]) for u, v, k in edges] for names in ("pabcd", "xpyzw"))
    known = {at: at for at in range(0, count, 2)}
    result = sana_gpu.align(first, second, edge_types=3, known=known, steps=20_000, seed=1)
    learnt = {(pair.type1, pair.type2) for pair in result.types}
    assert learnt == {("p", "p"), ("b", "y"), ("c", "z"), ("d", "w")}
    assert any("warning" in note and "two languages" in note for note in result.notes)


def brain(left, right):
    halves = (("L", left), ("R", right))
    edges = [(f"{s}{u}", f"{s}{v}", name(k)) for s, name in halves for u, v, k in ring(0)]
    return sana_gpu.mirror(
        edges, {u: u[0] for u, _, _ in edges}, edge_types=3, steps=20_000, seed=1
    )


@pytest.mark.parametrize(
    "names", ["n{}_L n{}_R", "LH({})(L) LH({})(R)", "Left{} Right{}", "AM{}l AM{}r", "lh.{} rh.{}"]
)
def test_a_mirror_swaps_the_sides_in_the_names_of_types(names):
    result = brain(*(name.format for name in names.split()))
    assert result.mapping == {f"L{at}": f"R{at}" for at in range(NODES)}
    assert result.scores["ec"] == 1


def test_a_mirror_leaves_alone_letters_that_name_no_side():
    assert brain("LRX".__getitem__, "LRX".__getitem__).scores["ec"] == 1


def test_a_mirror_warns_of_types_that_only_one_side_has():
    assert any("one side only" in note for note in brain("p{}".format, "q{}".format).notes)
