import numpy as np
import pytest
from hypothesis import given, settings

import sana_gpu
from sana_gpu import InputError
from sana_gpu.read.networks import as_network
from sana_gpu.read.side.annotations import read_annotations
from sana_gpu.read.side.labels import read_words
from sana_gpu.read.side.matching import SideReader
from sana_gpu.read.side.pairs import read_pairs
from sana_gpu.read.side.similarities import read_similarity

from .test_networks import EDITS, SAVED_AS, mutated

FIRST, SECOND = [("a", "b")], [("x", "y"), ("y", "z")]


@pytest.fixture
def reader():
    return SideReader(as_network(FIRST, "one"), as_network(SECOND, "two"))


def blast(query, subject, bits):
    return "\t".join([query, subject, *["1"] * 8, "1e-5", f" {bits}"]) + "\n"


SIMILARITIES = {
    "triples": "a x 1000\nb z 250\nb z 125\nstranger x 9999\n",
    "reversed": "x\ta\t1000\nz\tb\t250\n",
    "both orders": "a,x,1000\nz,b,250\n",
    "titled": "Scores from May\nquery;subject;bits\na;x;10,0\nb;z;2,5\n",
    "decimal commas among blanks": "a x 1,0\nb z 0,25\n",
    "thousands": 'a\tx\t"1,000.0"\nb\tz\t250.0\n',
    "european thousands": "a\tx\t1.000,0\nb\tz\t250,0\n",
    "blast": "# BLASTP\n" + blast("a", "x", 1000) + blast("a", "x", 30) + blast("b", "z", 250),
    "blast with lengths": blast("a", "x", "1000\t5\t7") + blast("b", "z", "250\t90\t900"),
    "blast's fields": "# Fields: query id, subject id, bit score, subject length\n"
    "a\tx\t1000\t1\nb\tz\t250\t9\n",
    "by heading": "qseqid,sseqid,bitscore,evalue\na,x,1000,0.0\nb,z,250,1e-4\n",
    "e-value last": "a x 1000 1e-90\nb z 250 1e-20\n",
    "after the e-value": "a x 31.5 1e-90 1000 7\nb z 99.0 1e-20 250 900\n",
    "e-values alone": "a x 1e-80\nb z 1e-20\n",
    "row numbers": ",query,hit,score\n0,a,x,1000\n1,b,z,250\n",
    "versions": "a.1 x.2 1000\nb.1 z.11 250\n",
    "huge": "a x 1.6e308\nb z 4e307\n",
    "remarks": "a,x,4,checked\nb,z,1,checked\n",
    "matrix": "4 0 0\n0 0 1\n",
    "transposed matrix": "4 0\n0 0\n0 1\n",
    "labelled matrix": ",z,y,x\nb,1,0,0\na,0,0,4\n",
}


@pytest.mark.parametrize("name", SIMILARITIES)
def test_similarities(reader, write, name):
    for way, save in SAVED_AS.items():
        table = read_similarity(reader, write(save(SIMILARITIES[name])), "sequence")[0]
        found = table.rows.tolist(), table.columns.tolist(), table.values.tolist()
        assert found == ([0, 1], [0, 2], [1, 0.25]), way


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("p q 1\n", "no names match: it has 'p' with 'q', but one has 'a' and two has 'x'"),
        ("a x 1\nb y high\n", ":2: 'high' is not a number"),
        ("a x 1\nb y nan\n", ":2: 'nan' is not a finite"),
        ("a x 1\nb y 2\nb z", ":3: .*cut off"),
        ("a\tx\t1,234\nb\ty\t5\n", ":1: the comma in '1,234' is ambiguous"),
        ("a,x,0,5\nb,y,0,7\n", "a decimal comma among commas"),
        ("a x 300 200\nb z 150 900\n", "which column holds the scores.*--sequence-column"),
        ("a x 0\n", "no pair is more similar"),
        (blast("a", "x", 9) * 2 + "b\ty\t33.1\t7", ":3: .*12 columns"),
    ],
)
def test_faulty_similarities(reader, write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_similarity(reader, write(content), "sequence")


def test_the_column_can_be_named_and_ids_are_found_within_longer_ones(write):
    first, second = [("P001", "P002")], [("9606.Q001", "9606.Q002")]
    path = write("sp|P001|A_X Q002 300 200\nsp|P002|B_X Q001 150 900\n")
    with pytest.raises(InputError, match="no names match"):
        sana_gpu.align(first, [("r", "s")], sequence=path, sequence_column=3, alpha=1)
    result = sana_gpu.align(first, second, sequence=path, sequence_column=3, alpha=1)
    assert (result.mapping["P001"], result.scores["sequence"]) == ("9606.Q002", 0.75)
    assert any("without their prefixes" in note for note in result.notes)


@pytest.mark.parametrize(
    "content",
    [
        "Orthogroup\tone\ttwo\nOG1\ta, q\tz\nOG2\tb\tw, x\n",
        "Gene ID,Gene name,Mouse ID,Mouse name\nE1,a,M1,z\nE2,c,,\nE3,b,M3,x\n",
        '"","p","q"\n"1","a","z"\n"2","b","x"\n',
    ],
)
def test_ortholog_tables(reader, write, content):
    assert [side.tolist() for side in read_pairs(reader, write(content), "lock")] == [
        [0, 1],
        [2, 0],
    ]


def test_one_column_pairs_each_name_with_itself(write):
    assert sana_gpu.score(SECOND, SECOND, write("x\ny\n"), truth="same-names")["nc"] == 2 / 3


def test_few_matches_are_a_warning(write):
    path = write("a x 1\np q 1\nr s 1\n")
    with pytest.warns(UserWarning, match="33.3% of 3 rows match"):
        sana_gpu.score(FIRST, SECOND, {"a": "x"}, sequence=path)


def gaf(identifier, symbol, qualifier, term):
    return "\t".join(["DB", identifier, symbol, qualifier, term, *["-"] * 10, "", ""]) + "\n"


ANNOTATIONS = {
    "plain": "a 1 2\nb 3\n",
    "plain with ids": "node\tterms\na\tGO:0000001;GO:0000002\nb\tGO:0000003\n",
    "one term a line": "a,GO:0000001\na,GO:0000002\nb,GO:0000003\n",
    "gaf": "!gaf-version: 2.2\n"
    + gaf("a", "-", "enables", "GO:0000001")
    + gaf("P1", "a", "", "GO:0000002")
    + gaf("P2", "b", "NOT|enables", "GO:0000009")
    + gaf("P2", "b", "", "GO:0000003"),
    "gpad 1": "!gpa-version: 1.1\n"
    + "".join(
        f"DB\t{n}\t{q}\tGO:000000{t}\tPMID:1\tECO:1\tGO:0000008\n"
        for n, q, t in [("a", "", 1), ("a", "", 2), ("b", "", 3), ("b", "NOT|enables", 9)]
    ),
    "gpad 2": "".join(
        f"DB:{n}\t{q}\tRO:1\tGO:000000{t}\tPMID:1\tECO:1\n"
        for n, q, t in [("a", "", 1), ("a", "", 2), ("b", "", 3), ("b", "NOT", 9)]
    ),
    "uniprot": "Entry\tGene Names\tGene Ontology (GO)\n"
    "P1\ta a2\tcell wall [GO:0000001]; binding of 7 things [GO:0000002]\n"
    "P2\tb\tcell wall part [GO:0000003]\n",
    "described numbers": "a\t1\tpart of the wall\na\t2\tthe rest of it\nb\t3\tthe wall\n",
    "gene2go": "#tax_id\tGeneID\tGO_ID\tEvidence\tQualifier\n"
    + "".join(f"9606\t{n}\tGO:000000{t}\tIEA\t-\tsome term\t-\tF\n" for n, t in ["a1", "a2", "b3"])
    + "9606\tb\tGO:0000009\tIEA\tNOT enables\tsome term\t-\tF\n",
}


@pytest.mark.parametrize("name", ANNOTATIONS)
def test_go_terms(reader, write, name):
    assert read_annotations(reader, write(ANNOTATIONS[name]), reader.first)[0] == [
        {"1", "2"},
        {"3"},
    ]
    with pytest.raises(InputError, match="no names match"):
        read_annotations(reader, write(ANNOTATIONS[name]), reader.second)


def test_pairs_with_a_header_in_either_order(reader, write):
    u, v = read_pairs(reader, write("node2\tnode1\tconfidence\nz\ta\t1\nx\tb\t1\n"), "start")
    assert (u.tolist(), v.tolist()) == ([0, 1], [2, 0])
    with pytest.raises(InputError, match=":2: 'x' is paired twice"):
        read_pairs(reader, write("a x\nb x\n"), "start")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"colours1": {"a": "red"}}, "1 nodes have the colour 'red', but only 0"),
        ({"colours2": {"x": "red"}, "lock": {"a": "x"}}, "differ in colour"),
        ({"colours1": [("a", "red"), ("a", "blue")]}, "two colours"),
        ({"sequence": np.ones((4, 4))}, "expected \\(2, 3\\)"),
    ],
)
def test_impossible_constraints(options, cause):
    with pytest.raises(InputError, match=cause):
        sana_gpu.align(FIRST, SECOND, steps=1, **options)


@pytest.mark.parametrize(
    "sample", [*SIMILARITIES.values(), *ANNOTATIONS.values()], ids=[*SIMILARITIES, *ANNOTATIONS]
)
@settings(max_examples=50)
@given(edits=EDITS)
def test_fuzzed_side_files_give_only_clear_errors(reader, write, sample, edits):
    path = write(mutated(sample, edits))
    for read, *arguments in (
        (read_similarity, "sequence"),
        (read_pairs, "start"),
        (read_annotations, reader.first),
        (read_words, reader.first, "colour"),
    ):
        try:
            read(reader, path, *arguments)
        except InputError as error:
            assert str(error).startswith(str(path))
            assert "\n" not in str(error)


def test_real_gaf_and_blast(data):
    query, subject = "gi|16080617|ref|NP_391444.1|", "gi|145479850|ref|XM_001425911.1|"
    other = "gi|72012412|ref|XM_777959.1|"
    first = as_network([(query, "YAL019W-A"), (query, "A0A023PXA5")], "one")
    reader = SideReader(first, as_network([(subject, other)], "two"))
    table = read_similarity(reader, data / "formats" / "blast.outfmt6.txt", "sequence")[0]
    assert table.values.tolist() == pytest.approx([1, 31.6 / 34.7])
    found = read_annotations(reader, data / "formats" / "goa_yeast.gaf", first)
    assert found.symbols[2] == "YAL019W-A"
    assert not found.terms[2]  # it has only ND rows
