"""Every form of a collection gives the same distances, and a bad record is named."""

import gzip

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import sana_gpu
from sana_gpu import InputError, UsageError

from ..test_api import test_a_docstring_describes_every_argument as check_docstring

LINES = """\
t # ethanol
v 0 C
v 1 C
v 2 O
e 0 1 1
e 1 2 1
t # acetaldehyde
v 0 C
v 1 C
v 2 O
e 0 1 1
e 1 2 2
t # water
v 0 O
"""
NAMES, SMILES = ["ethanol", "acetaldehyde", "water"], ["CCO", "CC=O", "O"]
MATRIX = [[0, 1, 4], [1, 0, 4], [4, 4, 0]]
TUDATASET = {
    "A": "1, 2\n2, 1\n2, 3\n3, 2\n4, 5\n5, 4\n5, 6\n6, 5\n",
    "edge_labels": "0\n0\n0\n0\n0\n0\n1\n1\n",
    "graph_indicator": "1\n1\n1\n2\n2\n2\n3\n",
    "node_labels": "0\n0\n1\n0\n0\n1\n1\n",
}


def check(source, ids, **options):
    result = sana_gpu.distances(source, **options)
    assert result.matrix().tolist() == MATRIX
    assert [*result.first[:1], *result.second[:2]] == ids


def tudataset(folder, **changes):
    for part, text in (TUDATASET | changes).items():
        (folder / f"DS_{part}.txt").write_text(text)
    return folder


@pytest.mark.parametrize(
    "content",
    [
        LINES,
        f"# a comment\n\n{LINES}t # -1\n".replace("\n", "\r\n"),
        LINES.replace("# ", "").replace(" ", "\t").encode("utf-16"),
        LINES.replace("e 0 1 1", "e 0 1 1\ne 1 0 1"),
        LINES.replace("v 2 O", "v 2 O # oxygen", 1),
        gzip.compress(LINES.encode(), mtime=0),
    ],
)
def test_lines(write, content):
    check(write(content), NAMES)


def test_lines_that_state_counts_and_degrees(write):
    text = "t 3 2\nv 0 C 1\nv 1 C 2\nv 2 O 1\ne 0 1\ne 1 2\n"
    check(
        write(f"{text}{text.replace('e 1 2', 'e 1 2 2')}e 1 0\ne 2 1 2\nt 1 0\nv 0 O 0\n"),
        ["0", "1", "2"],
    )


def test_a_tudataset(tmp_path):
    check(tudataset(tmp_path), ["1", "2", "3"])
    check(tmp_path / "DS_A.txt", ["1", "2", "3"])


@pytest.mark.parametrize(
    "text",
    [
        "CCO ethanol\nCC=O acetaldehyde\n\nO water\n",
        'smiles,id,note\nCCO,ethanol,"x\nC,y"\nCC=O,acetaldehyde,5" long\nO,water,""\n',
        "CCO\tethanol\t1\nCC=O\tacetaldehyde\t2\nO\twater\t3\n",
        "Our list\nmass,name,Canonical SMILES\n46,ethanol,CCO\n44,acetaldehyde,CC=O\n18,water,O\n",
    ],
)
def test_smiles(write, text):
    pytest.importorskip("rdkit")
    check(write(text), NAMES)


def test_sdf_and_molecules(write):
    chem = pytest.importorskip("rdkit.Chem")
    molecules = list(map(chem.MolFromSmiles, SMILES))
    blocks = [chem.MolToMolBlock(molecule) + "$$$$\n" for molecule in molecules]
    check(write("".join(blocks)), ["0", "1", "2"])
    check(write("".join(map(str.__add__, NAMES, blocks))), NAMES)
    check(molecules, [0, 1, 2])
    check(dict(zip(NAMES, SMILES, strict=True)), NAMES)
    assert sana_gpu.distances(molecules, write(LINES)).matrix().tolist() == MATRIX
    with pytest.raises(InputError, match=r"input.txt:\d\d: graph '1': not a valid molfile"):
        sana_gpu.distances(write(blocks[0] + blocks[1][:150]))
    with pytest.raises(InputError, match=r":2: graph 'b': Explicit valence"):
        sana_gpu.distances(write("CC a\nC(C)(C)(C)(C)C b\n"))


def test_hydrogens_and_the_way_a_ring_is_drawn_do_not_count():
    chem = pytest.importorskip("rdkit.Chem")
    phenol = chem.MolFromSmiles("c1ccccc1O")
    chem.Kekulize(drawn := chem.Mol(phenol), True)
    assert (
        not sana_gpu.distances([phenol, chem.AddHs(phenol), drawn, "[2H]Oc1ccccc1"]).matrix().any()
    )


def test_molecules_that_would_be_misread_are_refused(write):
    chem = pytest.importorskip("rdkit.Chem")
    for text, fault in (
        (2 * chem.MolToMolBlock(chem.MolFromSmiles("CC")), "no line of"),
        ("smiles,id\nCC O,a\n", "has a blank"),
        ('smiles,id\nCC,"a\nC,b\n', ":2: a quote is never closed"),
    ):
        with pytest.raises(InputError, match=fault):
            sana_gpu.distances(write(text))


def test_ids_with_blanks(write):
    assert (
        sana_gpu.distances(write(LINES.replace("# ethanol", "# grain spirit"))).first[0]
        == "grain spirit"
    )
    pytest.importorskip("rdkit")
    assert sana_gpu.distances(write("smiles name\nCCO grain spirit\nO water\n")).first == [
        "grain spirit"
    ]


def test_graphs_and_matrices():
    graphs = [nx.path_graph(3), nx.path_graph(3), nx.empty_graph([2])]
    for graph in graphs:
        nx.set_node_attributes(graph, {0: 6, 1: 6.0, 2: 8}, "element")
        nx.set_edge_attributes(graph, 1, "label")
    graphs[1].edges[1, 2]["label"] = 2
    check(graphs, [0, 1, 2], node_label="element")
    matrices = [nx.to_numpy_array(graph, weight="label") for graph in graphs]
    check([matrices[0].tolist(), sparse.csr_array(matrices[1]), matrices[2]], [0, 1, 2])
    with pytest.warns(UserWarning, match="nodes count as unlabelled; they have 'element'"):
        sana_gpu.distances(graphs)
    with pytest.raises(InputError, match="no node has the attribute 'atom'"):
        sana_gpu.distances(graphs, node_label="atom")


def test_directions(write):
    outward, inward = nx.DiGraph([(0, 1), (0, 2)]), nx.DiGraph([(1, 0), (2, 0)])
    assert sana_gpu.distances([outward, inward]).distance == [2]
    assert sana_gpu.distances([outward, inward], directed=False).distance == [0]
    matrices = list(map(nx.to_numpy_array, (outward, inward)))
    assert sana_gpu.distances(matrices, directed=True).distance == [2]
    for unclear in (matrices, [outward, nx.path_graph(2)]):
        with pytest.raises(InputError, match="give directed=True or False"):
            sana_gpu.distances(unclear)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("e 1 2 2", "e 1 7 2", ":12: graph 'acetaldehyde': the node '7' has no v line"),
        ("e 1 2 2", "ve 1 2 2", ":12: graph 'acetaldehyde': expected v NODE LABEL or e"),
        ("e 1 2 2", "e 1", ":12: graph 'acetaldehyde': expected v NODE LABEL or e"),
        ("e 1 2 2", "v 2 N", ":12: graph 'acetaldehyde': the node '2' is listed twice"),
        ("e 1 2 2", "e 1 0 2", ":12: graph 'acetaldehyde': .* two labels.*--directed"),
    ],
)
def test_a_bad_record_is_named_or_skipped(write, old, new, fault):
    path = write(LINES.replace(old, new))
    with pytest.raises(InputError, match=fault):
        sana_gpu.distances(path)
    with pytest.warns(UserWarning) as warned:
        listed = [("water", "ethanol"), ("water", "acetaldehyde")]
        result = sana_gpu.distances(path, pairs=listed, skip_bad=True)
    assert warned[0].message.args[0].endswith("it is left out")
    assert (result.second, result.distance.tolist()) == (["ethanol"], [4])


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        (
            {"A": TUDATASET["A"].replace("6, 5", "6, 9")},
            "DS_A.txt:8: expected two nodes from 1 to 7",
        ),
        ({"A": TUDATASET["A"].replace("6, 5", "6, 7")}, "DS_A.txt:8: graph '2': the node 7 is of"),
        ({"node_labels": "0\n"}, "DS_node_labels.txt: 1 labels for 7 nodes"),
        ({"graph_indicator": "1\n2\n1\n"}, "indicator.txt:3: the graphs are not in their order"),
    ],
)
def test_a_bad_tudataset(tmp_path, changes, fault):
    with pytest.raises(InputError, match=fault):
        sana_gpu.distances(tudataset(tmp_path, **changes))


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        (nx.path_graph(3), "expected a path, or a list"),
        ([], "no graphs"),
        ([np.eye(2), np.ones((2, 3))], "graph '1': expected .* a square matrix"),
        ([np.eye(2), None], "graph '1': it is None"),
        ([[(0, 1), (1, 2)]], "a list of edges"),
        ([nx.MultiGraph([(0, 1), (0, 1)])], "several edges join 0 and 1"),
    ],
)
def test_bad_objects(source, fault):
    with pytest.raises(InputError, match=fault):
        sana_gpu.distances(source)


@pytest.mark.parametrize(
    "text",
    [
        "water ethanol\nethanol acetaldehyde\n",
        "Our pairs\ndistance,second,first\n9,ethanol,water\n9,acetaldehyde,ethanol\n",
        ",query,target\n0,water,ethanol\n1,ethanol,acetaldehyde\n",
    ],
)
def test_listed_pairs(write, text):
    result = sana_gpu.distances(write(LINES), pairs=write(text, "pairs.txt"))
    assert (result.first, result.distance.tolist()) == (["water", "ethanol"], [4, 1])


def test_an_unknown_or_repeated_id(write):
    with pytest.raises(InputError, match=r"pairs.txt:2: no graph of .* has the id 'wine'"):
        sana_gpu.distances(write(LINES), pairs=write("water ethanol\nwater wine\n", "pairs.txt"))
    with pytest.raises(InputError, match="has the id '#N/A'"):
        sana_gpu.distances(write(LINES), pairs=write("water,ethanol\n#N/A,water\n", "pairs.txt"))
    with pytest.raises(InputError, match=":13: the id 'ethanol' is that of the graph on line 1"):
        sana_gpu.distances(write(LINES.replace("water", "ethanol")))


@pytest.mark.parametrize(
    "options",
    [
        {"costs": "node=2"},
        {"costs": "node_insert=-1"},
        {"costs": {"edge_relabel": np.inf}},
        {"costs": {"edge_relabel": 1e15}},
        {"costs": "node_insert=2", "measure": "mces"},
        {"nearest": 1, "within": 2},
        {"nearest": 0},
    ],
)
def test_options_that_make_no_sense(options):
    with pytest.raises(UsageError):
        sana_gpu.distances("never read", **options)


def test_the_docstring_describes_every_argument():
    check_docstring("distances")
