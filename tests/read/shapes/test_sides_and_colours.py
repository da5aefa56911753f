"""Sides and colours, by what a table or an object holds."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sana_gpu
from sana_gpu import InputError
from sana_gpu.read.side.features import read_features
from sana_gpu.read.side.labels import read_labels
from sana_gpu.read.side.matching import SideReader
from sana_gpu.read.side.sides import read_sides

SIDES = [1, -1, -1, 1, 0, -1, 1, 1]
NAMES = [f"n{at}" for at in range(len(SIDES))]
LEFT, RIGHT = ([n for n, s in zip(NAMES, SIDES, strict=True) if s == side] for side in (-1, 1))


def words(left, middle, right):
    return [(left, middle, right)[side + 1] for side in SIDES]


def frame(**columns):
    return pd.DataFrame({"node": NAMES, **columns})


FORMS = {
    "under any heading": frame(kind=list("abababab"), where=words("L", "M", "R")),
    "beside a heading that misleads": frame(inside=list("ynynynyn"), h=words("lh", "", "rh")),
    "two flags": frame(left=words(True, False, False), right=words(False, False, True)),
    "flags as numbers": frame(is_right=words(0, 1, 1), is_left=words(1, 1, 0)),
    "a third word": frame(side=words("left", "axial", "right")),
    "mixed spellings": frame(side=["R", "left", "L", "Right", "na", "l", "r", "right"]),
    "beside another flag": frame(left_handed=[0, 1] * 4, hemisphere=words("A", "Z", "B")),
    "one flag with a gap": frame(is_left=words(True, None, False)),
    "signs": frame(side=SIDES),
    "lists by side": {"right": RIGHT, "left": LEFT},
    "two lists": (LEFT, RIGHT),
    "two columns of nodes": pd.DataFrame({"left": [*LEFT, None], "right": RIGHT}),
    "a vector": words("L", "M", "R"),
    "an array": np.array(SIDES),
    "an attribute": "half",
}


def sides_of(source):
    graph = nx.path_graph(NAMES)
    nx.set_node_attributes(graph, dict(zip(NAMES, words("L", "M", "R"), strict=True)), "half")
    network = sana_gpu.read_network(graph)
    return read_sides(SideReader(network, network), source, network).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_sides_are_found(form, tmp_path):
    source = FORMS[form]
    assert sides_of(source) == SIDES
    if isinstance(source, pd.DataFrame):
        source.to_csv(tmp_path / "sides.csv", index=False)
        assert sides_of(tmp_path / "sides.csv") == SIDES


@pytest.mark.parametrize("header", ["", "side\n"])
def test_a_file_with_a_side_on_each_line(header, tmp_path):
    (path := tmp_path / "sides").write_text(header + "\n".join(words("L", "M", "R")))
    assert sides_of(path) == SIDES


def test_columns_that_could_all_be_meant_are_asked_about():
    with pytest.raises(InputError, match="which column holds the sides"):
        sides_of(frame(soma=words("L", "M", "R"), root=words("R", "M", "L")))


def test_a_colour_that_one_network_lacks_has_no_partner():
    path = [(at, at + 1) for at in range(7)]
    colours = {"colours1": list("CNOCSCNN"), "colours2": list("cnocpcnn"), "seed": 1}
    result = sana_gpu.align(path, path, partial=True, **colours)
    assert result.mapping == {at: at for at in range(8) if at != 4}
    assert result.no_partner == {4: 1}
    with pytest.raises(InputError, match=r"colour 'S'.*--partial"):
        sana_gpu.align(path, path, **colours)


def test_labels_on_v_lines_are_used_on_request(command):
    edges = "".join(f"e {at} {(at + 1) % 5} 0\n" for at in range(5))
    for name, labels in (("a.lg", "CCNOO"), ("b.lg", "OOCCN")):
        Path(name).write_text("".join(f"v {at} {c}\n" for at, c in enumerate(labels)) + edges)
    assert "warning: the labels on the v lines" in command("align a.lg b.lg").err
    assert "warning" not in command("align a.lg b.lg --colours1 label --colours2 label").err
    assert Path("alignment.align").read_text().split()[1::2] == list("23401")


def test_a_header_in_capitals_is_no_stranger(tmp_path):
    rows = "".join(f"NM_{at}\tENSG{at}\tABC{at}\n" for at in range(9))
    (path := tmp_path / "labels").write_text("REFSEQ\tENSEMBL\tSYMBOL\n" + rows)
    network = sana_gpu.read_network(nx.path_graph(["NM_1", "NM_2", "NM_3"]))
    assert read_labels(SideReader(network, network), path, network)[0] == "ABC1"


@pytest.mark.parametrize("strangers", [1, 3, 9])
def test_labels_whose_first_genes_are_not_in_the_network_have_no_header(strangers, tmp_path):
    genes = [f"YAL0{at}W" for at in range(10, 30)]
    (path := tmp_path / "labels").write_text("".join(f"{g}\tABC{g[4:6]}\n" for g in genes))
    network = sana_gpu.read_network(nx.path_graph(genes[strangers:]))
    reader = SideReader(network, network)
    assert read_labels(reader, path, network)[0] == f"ABC{10 + strangers}"
    assert f"{path}: columns 1 and 2" in reader.notes


def test_a_vector_with_a_stray_point_is_read_as_far_as_it_has_numbers(tmp_path):
    (path := tmp_path / "features").write_text('node,v\na,"[1, 2]"\nb,"[.]"\nc,"[3, 5]"\n')
    network = sana_gpu.read_network(nx.path_graph("abc"))
    numbers = read_features(SideReader(network, network), (path, path))[0].numbers
    assert np.isnan(numbers).all(axis=1).tolist() == [False, True, False]
