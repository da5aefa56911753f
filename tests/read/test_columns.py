"""One network, in the shapes that tables of it come in."""

import gzip
import json
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from sana_gpu import InputError, read_network
from sana_gpu.model.graph import Graph
from sana_gpu.read import text, unpack
from sana_gpu.read.table import parse_blocks

NAMES = [f"G{letter}X{number}" for number, letter in enumerate("ABCDEFHKLMNP")]
_RNG = random.Random(1)
PAIRS = sorted(
    {
        *((n, (n + 1) % 12) for n in range(11)),
        *(tuple(sorted(_RNG.sample(range(12), 2))) for _ in range(18)),
    }
)
EXPECTED = sorted((NAMES[u], NAMES[v]) for u, v in PAIRS)


def found(network, rename=str):
    ends = zip(*network.graph.edge_list(), strict=True)
    return sorted(tuple(sorted(rename(network.names[end]) for end in edge)) for edge in ends)


def by_number(first):
    return lambda name: NAMES[int(name) - first]


def rows(header, pattern):
    """a and b are names, i and j numbers from 0, n the row from 1, r from 0, and w a weight."""
    lines = [
        pattern.format(a=NAMES[u], b=NAMES[v], i=u, j=v, n=at + 1, r=at, w=(at % 9 + 1) / 10)
        for at, (u, v) in enumerate(PAIRS)
    ]
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *lines])


def matrix(corner=None, value="1", other="0", diagonal="0", labels=True, mark=","):
    def cell(u, v):
        return diagonal if u == v else value if tuple(sorted((u, v))) in PAIRS else other

    body = [[NAMES[u]] * labels + [cell(u, v) for v in range(12)] for u in range(12)]
    return (
        "".join(mark.join(row) + "\n" for row in [corner + NAMES] * (corner is not None) + body)
        if corner is not None
        else "".join(mark.join(row) + "\n" for row in body)
    )


def around(u, first=1):
    return [str(a + b - u + first) for a, b in PAIRS if u in (a, b)]


NAMED = {
    "R's row names": rows('"","from","to"', '"{n}","{a}","{b}"'),
    "R's short header": rows("Gene.1 Gene.2 Score", "{n} {a} {b} {w}"),
    "R's filtered rows": rows('"from" "to"', '"{n}7" "{a}" "{b}"'),
    "pandas, twice saved": rows(",Unnamed: 0,gene_a,gene_b", "{r},{r},{a},{b}"),
    "pandas' own headings": rows("0,1,2", "{a},{b},{w}"),
    "a row number, no header": rows("", "{n}\t{a}\t{b}"),
    "an id first": rows("", "EDGE{n}\t{a}\t{b}\t{w}"),
    "an id first, with a header": rows("interaction_id,protein_a,protein_b", "E{n},{a},{b}"),
    "a score first": rows("", "{w} {a} {b}"),
    "a score first, with a header": rows("score\tbait\tprey", "{n}\t{a}\t{b}"),
    "a score between": rows("", "{a} {w} {b}"),
    "id and symbol for each end": rows("", "10{i}\t{a}\t10{j}\t{b}\t{w}"),
    "SIGNOR": rows(
        "ENTITYA\tTYPEA\tIDA\tDATABASEA\tENTITYB\tTYPEB\tIDB\tDATABASEB\tEFFECT",
        "{a}\tprotein\tP{i}\tUNIPROT\t{b}\tprotein\tP{j}\tUNIPROT\tup-regulates",
    ),
    "a commented header": rows("#id\tsource\ttarget", "x{n}\t{a}\t{b}"),
    "Cytoscape's table": rows("SUID,interaction,name,selected", "{n},pp,{a} (pp) {b},false"),
    "SIF as text": rows("", "{a} pp {b}"),
    "an unknown relation": rows("", "{a}\tphosphorylates\t{b}"),
    "Pathway Commons": rows(
        "PARTICIPANT_A\tINTERACTION_TYPE\tPARTICIPANT_B\tSOURCE", "{a}\tin-complex-with\t{b}\tX"
    )
    + "\nPARTICIPANT\tPARTICIPANT_TYPE\tPARTICIPANT_NAME\nGAX0\tProteinReference\tsome name\n",
    "STRING from R": rows('"protein1" "protein2" "combined_score"', '"{n}" "{a}" "{b}" 700'),
    "BioGRID from R": rows(
        '"X.BioGRID.Interaction.ID"\t"Official.Symbol.Interactor.A"\t"Official.Symbol.Interactor.B"',
        '"{n}"\t5{n}\t"{a}"\t"{b}"',
    ),
    "a matrix from pandas": matrix([""]),
    "a matrix from R": matrix([], mark=" "),
    "a matrix with a header alone": matrix([], labels=False),
    "a matrix with row names alone": matrix(),
    "a matrix with blanks": matrix(["id"], other="", diagonal="NA"),
    "an adjacency list": "".join(
        " ".join([NAMES[u], *(NAMES[int(v)] for v in around(u, 0))]) + "\n" for u in range(12)
    ),
    "Pajek": "*Vertices 12\n"
    + "".join(f'{n} "{name}" 0.1 0.2\n' for n, name in enumerate(NAMES, 1))
    + "*Arcs\n*Edges\n"
    + "".join(f"{u + 1} {v + 1} 2\n" for u, v in PAIRS),
    "node-link JSON": json.dumps(
        {
            "nodes": [{"id": n} for n in NAMES],
            "edges": [{"source": a, "target": b} for a, b in EXPECTED],
        }
    ),
    "D3's JSON": json.dumps(
        {
            "nodes": [{"name": n} for n in NAMES],
            "links": [{"source": u, "target": v} for u, v in PAIRS],
        }
    ),
    "CX": json.dumps(
        [
            {"nodes": [{"@id": at, "n": n} for at, n in enumerate(NAMES)]},
            {"edges": [{"@id": 99 + at, "s": u, "t": v} for at, (u, v) in enumerate(PAIRS)]},
        ]
    ),
    "CX2": json.dumps(
        [
            {"attributeDeclarations": [{"nodes": {"name": {"a": "n"}}}]},
            {"nodes": [{"id": at, "v": {"n": n}} for at, n in enumerate(NAMES)]},
            {"edges": [{"id": at, "s": u, "t": v} for at, (u, v) in enumerate(PAIRS)]},
        ]
    ),
    "XGMML": '<graph label="x">'
    + "".join(f'<node id="{at}" label="{n}"/>' for at, n in enumerate(NAMES))
    + rows("", '<edge source="{i}" target="{j}"/>')
    + "</graph>",
}
NUMBERED = {
    "a line of counts": (0, rows(f"12 {len(PAIRS)}", "{i} {j}")),
    "a matrix's size": (0, rows(f"12 12 {len(PAIRS)}", "{i} {j} 1")),
    "pandas' index": (0, rows(",0,1", "{r},{i},{j}")),
    "ids as floats": (0, rows("a,b", "{i}.0,{j}")),
    "whole weights": (0, rows("", "{i} {j} {n}")),
    "a bare matrix": (1, matrix(labels=False, value="1.000e+00", mark=" ")),
    "METIS": (
        1,
        f"% a remark\n12 {len(PAIRS)}\n" + "".join(" ".join(around(u)) + "\n" for u in range(12)),
    ),
    "DIMACS": (
        1,
        f"c a remark\np edge 12 {len(PAIRS)}\n" + "".join(f"e {u + 1} {v + 1}\n" for u, v in PAIRS),
    ),
}


@pytest.mark.parametrize("shape", NAMED)
def test_named_tables(write, shape):
    assert found(read_network(write(NAMED[shape]))) == EXPECTED


@pytest.mark.parametrize("shape", NUMBERED)
def test_numbered_tables(write, shape):
    first, content = NUMBERED[shape]
    network = read_network(write(content))
    assert (found(network, by_number(first)), network.graph.nodes) == (EXPECTED, 12)


@pytest.mark.parametrize(
    "shape", ["R's short header", "SIGNOR", "STRING from R", "SIF as text", "BioGRID from R"]
)
def test_blocks_change_nothing(write, monkeypatch, shape):
    header, *lines = NAMED[shape].splitlines(keepends=True)
    path = write(header + "".join(lines) * 40)
    whole = read_network(path)
    monkeypatch.setattr(text, "BLOCK", 700)
    with text.TextFile(path) as file:
        assert len(list(parse_blocks(file))) > 3
    cut = read_network(path)
    assert (cut.names, found(cut), cut.repeated_edges) == (
        whole.names,
        EXPECTED,
        whole.repeated_edges,
    )


@pytest.mark.parametrize(
    ("content", "first_edge"),
    [
        ("d1 T1 3 4\nd2 T1 4 5\nd2 T2 3 5\nd3 T3 5 4\n", ["d1", "T1"]),
        ("TP53 1001 0.5\nMYC 1001 0.2\nMYC 1002 0.7\n", ["TP53", "1001"]),
        ("a hub 1\nb hub 2\nc hub 1\n", ["a", "hub"]),
        ("1 0 5\n2 0 3\n3 1 1\n4 1 2\n5 2 4\n", ["1", "0"]),
        ("1 2 0.5\n2 3 0.7\n1 3 0.2\n", ["1", "2"]),
        ("4 3\n3 2\n2 1\n1 4\n", ["4", "3"]),
        ("1.0 2.0\n2.0 3.0\n", ["1.0", "2.0"]),
        ("A B C\nB C A\nC D A\n", ["A", "B"]),
    ],
    ids=["bipartite", "mixed ids", "star", "tree", "triangle", "no counts", "floats", "third name"],
)
def test_plain_files_keep_their_first_two_columns(write, content, first_edge):
    network = read_network(write(content))
    assert (network.names[:2], network.graph.edges) == (first_edge, content.count("\n"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (rows("", "{r} {i} {j}"), "row numbers, or nodes.*Column 1 has '0'.*--columns"),
        ("source,target\n", "no rows"),
        ("gene,s1,s2,s3,s4\nA,0.5,1.5,2,3\nB,0.1,2.5,1,1\nC,1.1,0.2,3,1\n", "3 by 4.*--format"),
        (matrix([""]).rpartition("GPX11")[0], "cut off"),
    ],
)
def test_doubt_is_said(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_network(write(content))


@pytest.mark.parametrize("pattern", ["{a} {b}", "{a} {b} {n}", "{n},p{a},p{b}", "p{a}\tpp\tp{b}"])
def test_tables_longer_than_the_sample(write, pattern):
    ends = np.random.default_rng(1).integers(3000, size=(30_000, 2))
    lines = (pattern.format(a=a, b=b, n=n) for n, (a, b) in enumerate(ends.tolist()))
    assert (
        read_network(write("\n".join(lines))).graph.edges == Graph.from_edges(3000, *ends.T).edges
    )


def test_columns_settle_it_and_are_reported(command):
    Path("net").write_text(rows("", "{r} {i} {j}"))
    said = command("info net --columns 2,3").out
    assert "columns 2 and 3" in said
    assert f"0 -- {PAIRS[0][1]}" in said
    Path("net").write_text(NAMED["SIGNOR"])
    assert read_network("net", columns=["ida", "IDB"]).names[0] == "P0"
    command("info net --columns x,y").assert_refused(1, "no column 'x'", "3 (IDA)")


def test_a_correlation_matrix_wants_a_threshold(write):
    path = write(matrix([""], value="0.951", other="-0.12", diagonal="1"))
    assert "nearly all nodes are joined" in read_network(path).lines()[1]
    assert found(read_network(path, min_score=0.5)) == EXPECTED


def test_an_option_takes_effect_or_gets_a_note(write):
    path = write(
        rows(
            "a,b,symbol_a,symbol_b,taxid_a,taxid_b,score", "{i},{j},{a},{b},7,{w:.0f},{w}"
        ).replace(",7,1,", ",7,7,")
    )
    strong = [edge for at, edge in enumerate(EXPECTED) if at % 9 >= 5]
    assert found(read_network(path, name_column="symbol", min_score=0.6)) == strong
    assert found(read_network(path, name_column="symbol", taxon=7)) == strong
    lines = read_network(write("A B\nB C\n"), min_score=1, taxon=7, name_column="x").lines()
    assert [line.split(": ")[2].split()[0] for line in lines[1:]] == [
        "--name-column",
        "--taxon",
        "--min-score",
    ]


def test_binary_and_markup_files(tmp_path):
    import openpyxl
    from scipy import sparse

    graph, book = nx.Graph(EXPECTED), openpyxl.Workbook()
    for row in [("Table S1",), (), ("Bait", "Prey", "Score"), *((a, b, 1.5) for a, b in EXPECTED)]:
        book.active.append(row)
    book.save(tmp_path / "net.xlsx")
    nx.write_gexf(graph, tmp_path / "net.gexf")
    (tmp_path / "net.cyjs").write_text(json.dumps(nx.cytoscape_data(graph)))
    for name, format in (("net.xlsx", "edges"), ("net.gexf", "gexf"), ("net.cyjs", "json")):
        network = read_network(tmp_path / name)
        assert (found(network), network.format) == (EXPECTED, format)
    dense = nx.to_numpy_array(graph, NAMES)
    np.save(tmp_path / "net.npy", dense)
    sparse.save_npz(tmp_path / "net.npz", sparse.coo_array(dense))
    for name in ("net.npy", "net.npz"):
        assert found(read_network(tmp_path / name), by_number(0)) == EXPECTED


def test_a_file_that_is_packed_too_well_is_refused_before_it_is_read(write, monkeypatch):
    path = write(gzip.compress(b"A B\nB C\n" * 3_000_000))
    assert read_network(path).repeated_edges == 5_999_998
    monkeypatch.setattr(unpack, "MAX_PACKED_BYTES", 20 << 20)
    with pytest.raises(InputError, match=r"input.txt: larger than the limit of 20 MB"):
        read_network(path)


def test_a_matrix_with_its_names_last_is_refused(write):
    with pytest.raises(InputError, match="names in the last column"):
        read_network(write("a,b,c,\n0,0.5,2,a\n0.5,0,1,b\n2,1,0,c\n"))
