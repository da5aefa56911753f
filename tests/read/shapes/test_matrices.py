"""Matrices as people have them, formats that are not read, and what a fuzzer found."""

import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scipy.sparse import csr_array

import sana_gpu
from sana_gpu import InputError
from sana_gpu.read.columns import Column

ARCS = {("a", "b"): 3, ("a", "d"): 2, ("b", "c"): 7, ("c", "d"): 4, ("d", "b"): 5, ("d", "e"): 6}
SQUARE = np.array([[0, 1, 0, 1], [1, 0, 1, 0], [0, 1, 0, 0], [1, 0, 0, 0]])


@pytest.fixture
def read(tmp_path):
    def network(content, **options):
        (path := tmp_path / "input").write_bytes(getattr(content, "encode", lambda: content)())
        return sana_gpu.read_network(path, **options)

    return network


def arcs_of(network):
    table, names = network.graph.arcs.table, network.texts
    rows = zip(table.rows, table.columns, table.values, strict=True)
    return {(names[u], names[v]): weight for u, v, weight in rows}


def pivot(arcs, **options):
    rows = pd.DataFrame([(*ends, w) for ends, w in arcs.items()], columns=["pre", "post", "n"])
    return rows.pivot_table("n", "pre", "post", "sum", **options)


@pytest.mark.parametrize("fill", [0, None])
@pytest.mark.parametrize(
    "arcs",
    [
        ARCS,
        ARCS | {("f", "b"): 1, ("e", "c"): 8},
        {(str(ord(u)), str(ord(v))): w for (u, v), w in ARCS.items()},
    ],
    ids=["square", "more rows", "numbered"],
)
def test_a_pivoted_table_is_matched_by_label(read, arcs, fill):
    table, options = pivot(arcs, fill_value=fill), {"directed": True, "weighted": True}
    assert arcs_of(sana_gpu.read_network(table, **options)) == arcs
    assert arcs_of(read(table.to_csv(), **options)) == arcs


def test_totals_are_not_taken_for_a_node(read):
    table = pivot(ARCS, fill_value=0, margins=True)
    visits = "plant,bee,fly,moth\nsage,1,0,1\nmint,0,1,1\nrose,1,1,0\nTotal,2,2,2\n"
    for attempt in (
        lambda: sana_gpu.read_network(table),
        lambda: read(table.to_csv()),
        lambda: read(visits),
    ):
        with pytest.raises(InputError, match="totals"):
            attempt()


def test_counts_between_two_kinds_of_node_are_no_edge_list(read):
    counts = "plant,bee,fly,moth\nsage,4,0,1\nmint,0,9,1\nrose,0,3,0\nlily,2,0,0\n"
    with pytest.raises(InputError, match="--format matrix, bipartite"):
        read(counts)
    assert read(counts, format="bipartite").graph.edges == 6


@pytest.mark.parametrize("diagonal", ["inf", "Inf", "#NUM!"])
def test_an_infinite_diagonal_is_dropped(read, diagonal):
    text = f",p,q,r\np,{diagonal},0.5,\u22120.2\nq,0.5,{diagonal},0.1\nr,\u22120.2,0.1,{diagonal}\n"
    assert arcs_of(read(text, weighted=True)) == {
        ("p", "q"): 0.5,
        ("p", "r"): -0.2,
        ("q", "r"): 0.1,
    }


def test_an_infinite_value_elsewhere_is_refused():
    assert sana_gpu.read_network(SQUARE + np.diag([np.inf] * 4), weighted=True).graph.edges == 3
    with pytest.raises(InputError, match="off the diagonal"):
        sana_gpu.read_network(np.where(SQUARE, 2.5, np.inf))


def test_nested_lists_are_a_matrix_if_an_array_would_be():
    assert sana_gpu.read_network(SQUARE.tolist()).graph.edges == 3
    assert sana_gpu.read_network([[0, 1, 1], [1, 0, 1], [1, 1, 0]]).graph.edges == 3
    assert sana_gpu.read_network([[5, 6, 0.5], [6, 7, 2], [7, 8, 1]]).graph.nodes == 4


@pytest.mark.parametrize(
    "variables",
    [
        {"Problem": {"name": "x", "A": csr_array(SQUARE), "Zeros": csr_array(np.eye(4))}},
        {"data": {"subject": {"fc": SQUARE, "age": 31}, "xyz": np.ones((4, 3))}},
    ],
)
def test_a_matrix_is_found_inside_a_matlab_struct(variables, tmp_path):
    savemat(tmp_path / "x.mat", variables)
    assert sana_gpu.read_network(tmp_path / "x.mat").graph.edges == 3


def test_a_column_with_a_unicode_minus_is_one_of_numbers(read):
    network = read("from\tto\tr\np\tq\t\u22120.5\nq\tr\t1e\u22122\nr\ts\t3\n", weighted=True)
    assert list(arcs_of(network).values()) == [-0.5, 0.01, 3]
    assert read("p q \u22121\nq r \u22122\nr s \u22121\ns t \u22122\n").texts == list("pqrst")


def test_a_column_of_grouped_numbers_can_be_judged(read):
    assert read("2,035.4\t2\t1\n3,100.5\t1\t2\n", format="edges").graph.edges == 2
    assert Column(0, "", ["2,035.4"]).numbers[0] > 2000


def test_a_mitab_score_is_chosen_by_its_name(read):
    def row(a, b, scores):
        cells = [f"uniprotkb:{a}", f"uniprotkb:{b}", *"-------", "taxid:1", "taxid:1", *"---"]
        return "\t".join([*cells, scores]) + "\n"

    text = row("A", "B", "hpr:900|lpr:900|np:1") + row("B", "C", "hpr:2|lpr:1|np:5")
    assert read(text, min_score=3).texts == ["B", "C"]
    assert read(text, min_score=3, weight_column="lpr").texts == ["A", "B"]
    with pytest.raises(InputError, match="no row has a score named 'miscore'"):
        read(text, min_score=1, weight_column="miscore")


@pytest.mark.skipif(not shutil.which("diamond"), reason="no DIAMOND")
def test_one_peptide_of_dnas_letters_does_not_stop_a_proteome(tmp_path):
    rng = np.random.default_rng(1)
    proteins = ["".join(rng.choice(list("ACDEFGHIKLMNPQRSTVWY"), 90)) for _ in range(3)]
    records = zip("pqrs", ["TACGAT", *proteins], strict=True)
    (path := tmp_path / "x.fa").write_text("".join(f">{name}\n{text}\n" for name, text in records))
    edges = ["pq", "qr", "rs"]
    result = sana_gpu.align(*[list(map(tuple, edges))] * 2, fasta1=path, fasta2=path, alpha=1)
    assert result.mapping == {name: name for name in "pqrs"}


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("format-version: 1.2\n\n[Term]\nid: GO:1\nis_a: GO:2\n", "OBO"),
        ('<sbml xmlns="urn:x"><model/></sbml>', "SBML"),
        (">p1\nMKVLAAGIVALLLAAG\n>p2\nMKKLLPTAAAGLLL\n", "FASTA"),
        ("((a,b),(c,d));\n", "Newick"),
        ("// made by hand\ndigraph g {\na -> b\n}\n", "DOT"),
        (pickle.dumps([(1, 2)]), "pickle"),
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, content, name):
    with pytest.raises(InputError, match=name):
        read(content)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("A|B\nB|||nan\n", {}),
        ("A|B\nB|||nan\nC||nan", {}),
        ("a\nb\tc\n", {"format": "matrix"}),
        ("a\n||\n| |\n", {"format": "adjlist"}),
    ],
)
def test_odd_inputs_get_one_line(read, content, options):
    with pytest.raises(InputError, match=r"^\S*input[^\n]*$"):
        read(content, **options)


@pytest.mark.parametrize("weights", [[], [3]])
def test_row_numbers_and_default_headings_do_not_make_a_matrix(read, weights):
    frame = pd.DataFrame([(at // 4 + 10, at + 11, *weights) for at in range(12)])
    assert sana_gpu.read_network(frame.iloc[1:]).graph.edges == 11
    assert read(frame.to_csv()).graph.nodes == 13
    frame = frame.set_axis(["source", "target", "weight"][: frame.shape[1]], axis=1) - 10
    assert read(frame.to_csv()).graph.edges == 12
    assert read(",X1,X2,X3\n1,10,11,5\n2,11,12,7\n3,12,13,1\n4,13,14,9\n").graph.nodes == 5


def test_a_bare_symmetric_matrix_is_not_labelled_by_its_own_values(read):
    text = "1,0.2,0.3,0.1\n0.2,1,0.1,0.5\n0.3,0.1,1,0.6\n0.1,0.5,0.6,1\n"
    assert read(text).texts == list("1234")


def test_a_pivot_with_few_common_names_is_asked_about_and_then_matched_by_label(read):
    text = "pre,c,d,e\na,1,2,6\nb,7,3,4\nc,8,9,5\n"
    with pytest.raises(InputError, match="--format matrix"):
        read(text)
    assert read(text, format="matrix").texts == list("abcde")
    with pytest.raises(InputError, match="2: 'x' is not a number"):
        read("pre,b,c,d\na,3,x,2\nb,0,7,0\nc,0,0,4\n")
    with pytest.raises(InputError, match="must be its index"):
        sana_gpu.read_network(pivot(ARCS, fill_value=0).reset_index())
