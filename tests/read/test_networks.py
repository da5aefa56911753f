import bz2
import gzip
import io
import json
import lzma
import subprocess
import zipfile

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sana_gpu
from sana_gpu import InputError, read_network
from sana_gpu.read import unpack

from ..cases import COMMAND, ENVIRONMENT, named_edges
from .samples import MATRIX, SAMPLES


def edges(network):
    ends = zip(*network.graph.edge_list(), strict=True)
    return sorted("-".join(sorted([network.names[u], network.names[v]])) for u, v in ends)


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("inner", content)
    return packed.getvalue()


SAVED_AS = {
    "plain": str.encode,
    "BOM": lambda content: content.encode("utf-8-sig"),
    "UTF-16": lambda content: content.encode("utf-16"),
    "UTF-16 with no mark": lambda content: content.encode("utf-16-be"),
    "CRLF": lambda content: content.replace("\n", "\r\n").encode(),
    "CR": lambda content: content.replace("\n", "\r").encode(),
    "blank rows": lambda content: ("\n" + content.replace("\n", "\n\n")).encode(),
    "no last newline": lambda content: content.rstrip("\n").encode(),
    "gzip": lambda content: gzip.compress(content.encode()),
    "bzip2": lambda content: bz2.compress(content.encode()),
    "xz": lambda content: lzma.compress(content.encode()),
    "zip": zipped,
}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_however_it_was_saved(write, name):
    for way, save in SAVED_AS.items():
        network = read_network(write(save(SAMPLES[name]), name))
        assert (edges(network), network.graph.nodes) == (["A-B", "B-C", "C-D"], 4), way


def test_matrix_market(write):
    network = read_network(write(MATRIX))
    assert (edges(network), network.graph.nodes) == (["1-2", "2-3"], 5)
    dense = "%%MatrixMarket matrix array integer symmetric\n3 3\n0\n0\n1\n0\n1\n0\n"
    assert edges(read_network(write(dense))) == ["1-3", "2-3"]


@pytest.mark.parametrize("save", [nx.write_gml, nx.write_graphml, nx.write_edgelist])
def test_files_that_networkx_writes(tmp_path, save):
    save(nx.DiGraph([("A&B", "é", {"weight": 2.0}), ("é", "<C>")]), tmp_path / "net")
    network = read_network(tmp_path / "net")
    assert edges(network) == ["<C>-é", "A&B-é"]
    assert "weights" in network.describe()
    assert ("directions" in network.describe()) == (save is not nx.write_edgelist)


NAMES = [
    "NA",
    "007",
    "7",
    "ARG5,6",
    "IMP2'",
    "1e5",
    "heat shock 70",
    '"q"',
    "a;b",
    "#1",
    "a # b",
    "%x",
    "é",
]


def test_names_are_text_and_come_back_through_align_and_score(write, tmp_path):
    rows = "".join(f'hub\t"{name.replace(chr(34), 2 * chr(34))}"\n' for name in NAMES)
    path = write(rows.encode("cp1252"))
    assert read_network(path).names == ["hub", *NAMES]
    result = sana_gpu.align(path, path, steps=100, seed=1)
    result.save(tmp_path / "out")
    assert sana_gpu.score(path, path, tmp_path / "out.align", truth=result.mapping)["nc"] == 1


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("ARG5,6 A\nA B\n", ["ARG5,6", "A", "B"]),
        ("ARG5,6;A\nA;B\n", ["ARG5,6", "A", "B"]),
        ("heat shock,A\nA,B\n", ["heat shock", "A", "B"]),
        ("sp|P1|X sp|P2|Y\n", ["sp|P1|X", "sp|P2|Y"]),
        ("node1 node2\nnode3 node4\n", ["node1", "node2", "node3", "node4"]),
        ("protein1 protein2\nA B\n", ["A", "B"]),
        ("u v\n1 2\n2 3\n", ["1", "2", "3"]),
        ("A\tB\nB\tC\nC D\n", ["A", "B", "C", "D"]),
        ("My title\nA\tB\nB\tC\n", ["A", "B", "C"]),
        ("left right\n" + "A B\n" * 30, ["A", "B"]),
        ("SRC ABL1\nTP53 MYC\n", ["SRC", "ABL1", "TP53", "MYC"]),
        ("e\u0301 x\n\u00e9 y\n", ["é", "x", "y"]),
        (",A,B\n,B,C\n", ["A", "B", "C"]),
        ("1,2\n2,3\n", ["1", "2", "3"]),
    ],
)
def test_separators_and_headers_are_told_from_names(write, content, names):
    assert read_network(write(content)).names == names


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("biogrid.txt", {"physical_only": False}, "A-B A-D B-C C-D"),
        ("biogrid.txt", {"taxon": 10090}, "X-Y"),
        ("biogrid.txt", {"taxon": "all"}, "A-B A-V B-C C-D X-Y"),
        ("biogrid.txt", {"name_column": "entrez"}, "eA-eB eB-eC eC-eD"),
        ("mitab.txt", {"min_score": 0.5, "name_column": "symbol"}, "gB-gC gC-gD"),
        ("string.txt", {"min_score": 0}, "A-B A-D B-C C-D"),
        ("string.txt", {"min_score": 0.7}, "B-C C-D"),
        ("net.graphml", {"name_column": "id"}, "nA-nB nB-nC nC-nD"),
        ("tab.el", {"header": True}, "B-C C-D"),
    ],
)
def test_options(write, name, options, expected):
    assert edges(read_network(write(SAMPLES[name]), **options)) == expected.split()


def test_defaults_of_downloads_are_reported(write):
    said = read_network(write(SAMPLES["biogrid.txt"])).describe()
    assert "kept taxon 9606 (2 rows dropped, --taxon)" in said
    assert "kept physical interactions (1 rows dropped" in said
    assert "named by symbol" in said


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0", "binary data"),
        (gzip.compress(b"A B\n" * 99, mtime=0)[:-9], "cut off or damaged"),
        ("é x\ny z\n".encode() + b"w\xe9 x\n", ":3: not UTF-8.*--encoding"),
        ("蛋白质 x\n".encode("gbk"), ":1: not UTF-8.*--encoding"),
        ("# only\n", "nothing but comments"),
        ("A A\n", "no edges but self-loops"),
        ("A\tB\n\tC\n", ":2: column 1 has no name"),
        ("A B\nheat shock C\nC D\n", ":2: .* more than two names"),
        ("ID1 ID2\nTP53 MYC\n", ":1: .*--header or --no-header"),
        ("gene other\nA B\n", ":1: .*--header or --no-header"),
        ("<!DOCTYPE html><html>", "a web page"),
        (SAMPLES["net.gw"][:-11], ":10: states 3 edges, but 2 follow"),
        (SAMPLES["net.gw"][:-3], ":13: expected an edge"),
        (SAMPLES["net.gw"].replace("3 4 0", "3 9 0"), ":13: '9' is not a node"),
        (SAMPLES["net.gw"].replace("{B}", "{A}"), ":7: a second node"),
        ("LEDA.GRAPH\nstring\nshort\n-2\n1000000000000\n", ":5: .* beyond the limit"),
        (MATRIX.replace("5 5 3", f"{10**12} {10**12} 3"), ":3: .* beyond the limit"),
        (MATRIX.replace("5 5 3", "5 5 4"), "cut off"),
        (MATRIX.replace("5 5 3", "5 6 3"), "square"),
        (SAMPLES["net.gml"][:-3], "cut off"),
        (SAMPLES["net.gml"].replace("target 68", "target 1"), "not among the nodes"),
        (SAMPLES["net.graphml"][:-12], "cut-off XML"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "declares entities"),
        (SAMPLES["net.lgf"][:-3], ":11: expected 3 columns"),
        (SAMPLES["biogrid.txt"][:-20], ":7: .*cut off"),
        (SAMPLES["mitab.txt"][:-80], ":5: .*cut off"),
    ],
)
def test_faults_are_named(write, content, cause):
    with pytest.raises(InputError, match=f"input.txt.*{cause}"):
        read_network(write(content))


def test_a_compression_bomb_stops_at_the_limit(write, monkeypatch):
    monkeypatch.setattr(unpack, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_network(write(gzip.compress(b"A B\n" * 1000)))


def test_a_pipe():
    packed = gzip.compress(SAMPLES["net.gw"].encode())
    for name in ("-", "/dev/stdin"):
        line = [*COMMAND, "info", name, "--json"]
        assert (
            json.loads(subprocess.check_output(line, input=packed, env=ENVIRONMENT))["edges"] == 3
        )


FRAGMENTS = st.sampled_from(
    [
        *(bytes([byte]) for byte in b'\t\n ,;|"[]<>#@%-0\0\xff{}='),
        b"",
        b"9" * 30,
        b"nan",
        b"\xc2\xb2",
    ]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), FRAGMENTS), min_size=1, max_size=5)


def mutated(sample, edits):
    content = sample.encode()
    for where, length, fragment in edits:
        at = int(where * len(content))
        content = content[:at] + fragment + content[at + length :]
    return content


def test_an_edge_above_lone_names_is_refused_at_the_first_of_them(write):
    with pytest.raises(InputError, match=":2: expected two node names"):
        read_network(write("a b\nc\nd\ne\n"))


def test_a_bipartite_matrix_needs_a_heading_for_every_column(write):
    with pytest.raises(InputError, match=":1: 2 headings above 4 columns"):
        read_network(write("x,y\na,1,0,1,1\nb,0,1,0,1\nc,1,1,1,1\n"))


@pytest.mark.parametrize("name", [*SAMPLES, "net.mtx"])
@settings(max_examples=150)
@given(edits=EDITS)
def test_fuzzed_files_give_a_network_or_one_clear_line(write, name, edits):
    path = write(mutated(SAMPLES.get(name, MATRIX), edits), name)
    try:
        assert named_edges(read_network(path).graph)
    except InputError as error:
        assert str(error).startswith(str(path))
        assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("name", "nodes", "count"),
    [
        ("formats/CElegans-crlf.el", 3134, 5428),
        ("formats/yeast.csv", 2390, 16127),
        ("formats/natalie-rno.gml", 973, 1153),
        ("formats/galFiltered.sif", 330, 358),
        ("biology/yeast-human-go/example1.net", 5499, 31261),
    ],
)
def test_real_files(data, name, nodes, count):
    graph = read_network(data / name).graph
    assert (graph.nodes, graph.edges) == (nodes, count)


@pytest.mark.parametrize("extension", ["gw", "gml", "lgf", "xml"])
def test_the_originals_dialects(data, extension):
    expected = edges(read_network(data / "networks" / "RNorvegicus.el"))
    assert edges(read_network(data / "formats" / f"RNorvegicus.{extension}")) == expected


@pytest.mark.parametrize(
    ("name", "edge"),
    [
        ("biogrid.tab3.txt", "ERG7-YRO2"),
        ("intact.mitab.txt", "O95487-Q15436"),
        ("string.links.full.txt.gz", "9606.ENSP00000000233-9606.ENSP00000272298"),
    ],
)
def test_real_downloads(data, name, edge):
    assert edge in edges(read_network(data / "formats" / name, taxon="all"))
