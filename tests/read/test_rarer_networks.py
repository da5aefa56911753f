"""Networks in rarer layouts, which could pass for something else; and their sequences."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy.sparse import csc_array

from sana_gpu import InputError, read_network
from sana_gpu.read.side.matching import SideReader
from sana_gpu.read.side.sequences import bit_scores

from .test_columns import EXPECTED, NAMES, PAIRS, by_number, found, matrix, rows


def assert_whole(network, rename=str):
    assert (found(network, rename), network.graph.nodes) == (EXPECTED, len(NAMES))


def mitab(ids="uniprotkb:{a}\tuniprotkb:{b}", aliases="-\t-", confidence="-"):
    """The pattern of a row."""
    taxon, kind = "taxid:6239(worm)", 'psi-mi:"MI:0407"(direct interaction)'
    method = 'psi-mi:"MI:0096"(pull down)'
    cells = [ids, "-", "-", aliases, method, "-", "pubmed:7", taxon, taxon, kind, "-", "x:{n}"]
    return "\t".join([*cells, confidence])


def test_quoted_symbols_in_mitab_keep_their_brackets(write):
    aliases = 'uniprotkb:"e(2){a}"(gene name)\tuniprotkb:"e(2){b}"(gene name)'
    path = write(rows("", mitab("uniprotkb:P{i}\tuniprotkb:P{j}", aliases)))
    assert_whole(read_network(path, name_column="symbol"), {f"e(2){n}": n for n in NAMES}.get)


def test_a_description_is_no_part_of_an_id_in_mitab(write):
    assert_whole(read_network(write(rows("", mitab("uniprotkb:{a}(identity)\tuniprotkb:{b}")))))


def test_a_confidence_of_any_type_is_a_score_in_mitab(write):
    network = read_network(write(rows("", mitab(confidence="own-score:{w}"))), min_score=0.55)
    assert found(network) == [edge for at, edge in enumerate(EXPECTED) if at % 9 >= 5]


def test_biogrids_oldest_layout_has_text_above_its_header(write):
    headings = [
        f"{kind}_{side}"
        for kind in ("INTERACTOR", "OFFICIAL_SYMBOL", "ALIASES_FOR")
        for side in "AB"
    ]
    headings += ["EXPERIMENTAL_SYSTEM", "SOURCE", "PUBMED_ID", "ORGANISM_A_ID", "ORGANISM_B_ID"]
    legend = "".join(f"{at}. {name}: what it holds\n" for at, name in enumerate(headings, 1))
    header = f"Interactions, for a test.\n\nA legend follows.\n\n{legend}\n" + "\t".join(headings)
    row = (
        "ORF{i}\tORF{j}\t{a}\t{b}\tN/A\tOLD{j}|EX{j}\tCo-purification\tDoe J (1999)\t7\t6239\t6239"
    )
    assert_whole(read_network(write(rows(header, row))))


@pytest.mark.parametrize("form", [np.array, csc_array])
def test_a_matlab_file_with_one_square_matrix(tmp_path, form):
    scipy.io.savemat(
        tmp_path / "net.mat", {"A": form(nx.to_numpy_array(nx.Graph(EXPECTED), NAMES))}
    )
    assert_whole(read_network(tmp_path / "net.mat"), by_number(0))


def test_json_records(write):
    frame = pd.DataFrame(EXPECTED, columns=["source", "target"]).assign(weight=2)
    assert_whole(read_network(write(frame.to_json(orient="records"))))


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("1)sourceName\t2)targetName", "{a}\t{b}", {}),
        (
            "# A remark\n1)rowId\t2)sigmaName\t3)boxId\t4)lastGene",
            "R{n}\t{a}\tB{n}\t{b}",
            {"columns": [2, 4]},
        ),
    ],
    ids=["two columns", "chosen columns"],
)
def test_numbered_headings_are_no_edge(write, header, row, options):
    assert_whole(read_network(write(rows(header, row)), **options))


def test_a_matrix_with_fewer_rows_in_another_order_is_asked_about(write):
    header, *body = matrix([""], value="4", other="").splitlines(keepends=True)
    path = write(header + "".join(body[7::-1]))
    with pytest.raises(InputError, match=r"a matrix of 8 by 12.*--format"):
        read_network(path, directed=True)


def test_numbered_triples_are_asked_about(write):
    path = write("".join(f"{u}\t{at % 3}\t{v}\n" for at, (u, v) in enumerate(PAIRS)))
    with pytest.raises(InputError, match=r"a relation between.*--columns 1,3"):
        read_network(path)
    assert_whole(read_network(path, columns=[1, 3]), by_number(0))


def test_v_lines_are_nodes_and_e_lines_edges(write):
    nodes = "".join(f"v {n} {n % 4}\n" for n in range(len(NAMES)))
    assert_whole(read_network(write("t # 0\n" + nodes + rows("", "e {i} {j} 1"))), by_number(0))


def test_weights_that_are_all_equal_get_a_warning(write):
    path = write(rows("Source,Target,Weight,contacts", "{a},{b},1.0,{n}"))
    (warning,) = [line for line in read_network(path, weighted=True).lines() if "warning" in line]
    assert "--weight-column" in warning
    chosen = read_network(path, weighted=True, weight_column="contacts")
    assert not any("warning" in line for line in chosen.lines())
    assert set(chosen.graph.arcs.table.values.tolist()) == set(range(1, len(PAIRS) + 1))


def test_a_comma_ends_the_name_in_a_fasta_header(write):
    network, compared = read_network(EXPECTED), []
    proteins = {name: "MKLV" + "W" * at for at, name in enumerate(NAMES)}
    path = write("".join(f">{name}, a kinase, partial\n{own}\n" for name, own in proteins.items()))

    def compare(first, second):
        compared.extend(
            {network.names[node]: own for node, own in side} for side in (first, second)
        )
        return "n0x0\tn0x0\t50\n", {"program": "none", "version": "0"}

    bit_scores(SideReader(network, network), (path, path), compare)
    assert compared == [proteins, proteins]
