"""Node features, in the shapes that programs save them in."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from sana_gpu import InputError, read_network
from sana_gpu.read.side.features import read_features
from sana_gpu.read.side.matching import SideReader

NODES = 24
_RNG = np.random.default_rng(1)
VALUES = _RNG.uniform(1, 9, (NODES, 3)).round(2)
# Neither the network nor a table has its nodes in the order of their numbers.
IN_NETWORK, IN_TABLE = (_RNG.permutation(NODES).tolist() for _ in range(2))
EXPECTED = VALUES[IN_NETWORK]
NAMES = {
    "named": [f"cell{n}" for n in range(NODES)],
    "from 0": [str(n) for n in range(NODES)],
    "from 1": [str(n + 1) for n in range(NODES)],
}


def reader_of(naming="named", **options):
    names = [NAMES[naming][n] for n in IN_NETWORK]
    return SideReader(*(read_network(list(pairwise(names))) for _ in "ab"), **options)


def table(header, pattern, naming="named", **more):
    """n is the node, x to z its values, and r the row from 0 and s from 1. `more` is by node."""
    lines = [
        pattern.format(
            n=NAMES[naming][n],
            r=at,
            s=at + 1,
            **dict(zip("xyz", VALUES[n], strict=True)),
            **{key: own[n] for key, own in more.items()},
        )
        for at, n in enumerate(IN_TABLE)
    ]
    return "".join(f"{line}\n" for line in [header, *lines])


def warnings(reader):
    return [note for note in reader.notes if note.startswith("warning")]


def assert_read(reader, sources, headings):
    first, second, names = read_features(reader, sources)
    assert (names.numbers, names.categories) == (list(headings), [])
    assert first.numbers == pytest.approx(EXPECTED)
    assert second.numbers == pytest.approx(EXPECTED)


PLAIN = table("node,x,y,z", "{n},{x},{y},{z}")
SOME_NAMES = [name if n % 3 else f"alias{n}" for n, name in enumerate(NAMES["named"])]
REMARKS = ["dim\nand small" if n % 4 == 1 else "bright" for n in range(NODES)]
# How the nodes are named, the header, a row, and the headings that are read.
SHAPES = {
    "R's row numbers": ("from 1", '"","node","x","y","z"', '"{s}",{n},{x},{y},{z}', "xyz"),
    "pandas' index": ("named", ",node,x,y,z", "{r},{n},{x},{y},{z}", "xyz"),
    "nodes last": ("from 0", "x,y,z,node", "{x},{y},{z},{n}", "xyz"),
    "pandas' own headings": ("from 0", "0,1,2,3", "{n},{x},{y},{z}", "012"),
    "word2vec": ("from 1", f"{NODES} 3", "{n} {x} {y} {z}", "012"),
    "vectors in cells": ("named", "node,v", '{n},"[{x}, {y}, {z}]"', ["v0", "v1", "v2"]),
}
AGAINST_PLAIN = {
    "long form": table("node,feature,value", "{n},x,{x}\n{n},y,{y}\n{n},z,{z}"),
    "some names first": table("symbol,node,x,y,z", "{a},{n},{x},{y},{z}", a=SOME_NAMES),
    "line breaks": table("node,remark,x,y,z", '{n},"{a}",{x},{y},{z}', a=REMARKS),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_node_gets_its_own_numbers(write, shape):
    naming, header, row, headings = SHAPES[shape]
    reader = reader_of(naming)
    assert_read(reader, [write(table(header, row, naming))] * 2, headings)
    assert not warnings(reader)


@pytest.mark.parametrize("shape", AGAINST_PLAIN)
def test_a_table_agrees_with_its_plain_form(write, shape):
    assert_read(reader_of(), [write(AGAINST_PLAIN[shape]), write(PLAIN, "plain.csv")], "xyz")


def test_whole_numbers_before_the_heading_node_are_not_the_nodes(write):
    ranks = np.roll(np.arange(NODES), 1)
    path = write(table("rank,x,node", "{a},{x},{n}", "from 0", a=ranks))
    first, _, _ = read_features(reader_of("from 0"), [path, path])
    assert first.numbers == pytest.approx(np.c_[ranks, VALUES[:, 0]][IN_NETWORK])


def test_years_are_headings_by_which_columns_are_matched(write):
    forth = write(table("site,1990,2000,2010", "{n},{x},{y},{z}"), "forth.csv")
    back = write(table("site,2010,2000,1990", "{n},{z},{y},{x}"), "back.csv")
    assert_read(reader_of(), [forth, back], ["1990", "2000", "2010"])


def test_an_array_for_nodes_from_1_needs_its_order(tmp_path):
    np.save(path := tmp_path / "values.npy", VALUES)
    with pytest.raises(InputError, match="--matrix-order ids"):
        read_features(reader_of("from 1"), [path, path])
    assert_read(reader_of("from 1", matrix_order="ids"), [path, path], "012")


def test_a_bare_text_array_has_a_row_for_each_number_from_0(tmp_path):
    np.savetxt(path := tmp_path / "values.txt", VALUES)
    assert_read(reader_of("from 0"), [path, path], "012")


def test_a_sorted_frames_old_index_is_not_its_nodes():
    frame = pd.DataFrame({"node": IN_TABLE} | dict(zip("xyz", VALUES[IN_TABLE].T, strict=True)))
    assert_read(reader_of("from 0"), [frame.sort_values(by) for by in "xz"], "xyz")


def test_a_view_of_a_graphs_nodes_gives_their_attributes():
    graph = nx.Graph()
    for n in IN_TABLE:
        graph.add_node(NAMES["named"][n], **dict(zip("xyz", VALUES[n], strict=True)))
    assert_read(reader_of(), [graph.nodes(data=True)] * 2, "xyz")


@pytest.mark.parametrize("step", [1, -1], ids=["sparse first", "dense first"])
def test_a_wide_dense_array_is_folded_like_the_sparse_one(step):
    words = (np.random.default_rng(1).random((NODES, 700)) < 0.1).astype(float)
    first, second, _ = read_features(reader_of("from 0"), [csr_array(words), words][::step])
    assert first.numbers.tolist() == second.numbers.tolist()
    assert first.numbers.sum(axis=1).tolist() == words.sum(axis=1)[IN_NETWORK].tolist()


def test_a_comma_marks_thousands_beside_decimal_points(write):
    counts = 1001 + 617 * np.arange(NODES)
    path = write(table("node,reads,x", '{n},"{a:,}",{x}', a=counts))
    first, _, _ = read_features(reader_of(), [path, path])
    assert first.numbers == pytest.approx(np.c_[counts, VALUES[:, 0]][IN_NETWORK])


def test_large_numbers_keep_their_last_digits(write):
    path = write(table("node,born", "{n},{a}", a=1_600_000_000 + np.arange(NODES)))
    for side in read_features(reader_of(), [path, path])[:2]:
        assert (side.numbers[:, 0] - side.numbers.min()).tolist() == IN_NETWORK


@pytest.mark.parametrize(("heading", "prefix"), [("entrez_id", ""), ("barcode", "AC")])
def test_a_column_of_ids_is_left_out_and_named(write, heading, prefix):
    def saved(side):
        ids = [f"{prefix}{5000 + 14 * n + side}" for n in range(NODES)]
        return write(table(f"node,{heading},x,y,z", "{n},{a},{x},{y},{z}", a=ids), f"{side}.csv")

    assert_read(reader := reader_of(), [saved(0), saved(1)], "xyz")
    (warning,) = warnings(reader)
    assert f"'{heading}' is left out" in warning


def test_numbers_are_categories_where_the_other_side_has_text(write):
    sides = [["1234"[n % 4] for n in range(NODES)], ["123X"[n % 4] for n in range(NODES)]]
    paths = [write(table("node,chromosome", "{n},{a}", a=own), own[3]) for own in sides]
    first, second, names = read_features(reader_of(), paths)
    assert (names.numbers, names.categories) == ([], ["chromosome"])
    words = np.array(sides)[:, IN_NETWORK]
    assert ((first.categories == second.categories.T) == (words[0][:, None] == words[1])).all()


@pytest.mark.parametrize(
    ("factors", "offsets", "causes"),
    [
        ([100, 100, 100], [0, 0, 0], dict.fromkeys("xyz", "in other units")),
        ([1, -1, 1], [0, 0, 0], {"y": "mirrored"}),
        ([1, 1, 1], [30, 0, -20], dict.fromkeys("xz", "shifted")),
    ],
    ids=["other units", "mirrored", "shifted"],
)
def test_each_axis_that_differs_is_named_and_converted(write, factors, offsets, causes):
    changed = table("node,x,y,z", "{n},{a[0]},{a[1]},{a[2]}", a=VALUES * factors + offsets)
    assert_read(reader := reader_of(), [write(PLAIN, "plain.csv"), write(changed)], "xyz")
    for (axis, cause), warning in zip(causes.items(), warnings(reader), strict=True):
        assert f"'{axis}' seems to be {cause} on" in warning
