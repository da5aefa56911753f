"""RDF in its three syntaxes, and the formats in which ontology matchers exchange pairs."""

import csv
import sys

import pytest

import sana_gpu
from sana_gpu import InputError

pyoxigraph = pytest.importorskip("pyoxigraph")

PREFIXES = """@prefix : <http://example.org/x#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix obo: <http://www.geneontology.org/formats/oboInOwl#> .
"""
ONTOLOGY = f"""{PREFIXES}
:partOf a owl:ObjectProperty ; rdfs:label "part of" .
:c1 a owl:Class ; obo:hasExactSynonym "pump" ; rdfs:label "heart" ; rdfs:subClassOf :c2 ,
    [ a owl:Restriction ; owl:onProperty :partOf ; owl:someValuesFrom :c3 ] ,
    [ a owl:Restriction ; owl:onProperty :partOf ; owl:allValuesFrom :LoneBone ] .
:c2 a owl:Class ; skos:altLabel "viscus" ; skos:prefLabel "organ" ; rdfs:subClassOf owl:Thing .
:c3 a owl:Class ; rdfs:label "chest" ; obo:hasRelatedSynonym :synonym1 .
:synonym1 a obo:Synonym ; rdfs:label "th\\u00f6rax \\"proper\\"" .
:c4 a owl:Class ; owl:equivalentClass [ owl:intersectionOf
    ( :c2 [ a owl:Restriction ; owl:onProperty :near ; owl:someValuesFrom :c1 ] ) ] .
:LoneBone a owl:Class .
"""
GRAPH = f"""{PREFIXES}
:Town a owl:Class .
:q1 a :Town ; rdfs:label "Paris"@fr ; :in :q2 ; :people 2000000 .
:q2 rdfs:label "France" ; :borders [ :in :q3 ] .
:q3 :in :q3x .
:q4 rdfs:label "Atlantis" .
:in rdfs:label "lies in" .
"""
SYNTAXES = {"turtle": "TURTLE", "rdfxml": "RDF_XML", "ntriples": "N_TRIPLES"}


def written(folder, turtle, format, name="file"):
    facts = pyoxigraph.parse(turtle, pyoxigraph.RdfFormat.TURTLE)
    content = pyoxigraph.serialize(facts, format=getattr(pyoxigraph.RdfFormat, SYNTAXES[format]))
    (folder / name).write_bytes(turtle.encode() if format == "turtle" else content)
    return folder / name


def short(name):
    return name.strip("<>").partition("#")[2]


@pytest.mark.parametrize("format", SYNTAXES)
def test_an_ontology_is_its_classes_with_their_labels(tmp_path, format):
    network = sana_gpu.read_network(
        written(tmp_path, ONTOLOGY, format), directed=True, edge_types="type"
    )
    names, types = list(map(short, network.names)), network.graph.types
    assert (network.format, sorted(names)) == (format, ["LoneBone", "c1", "c2", "c3", "c4"])
    rows = zip(types.tails, types.codes, types.heads, strict=True)
    assert {(names[u], types.names[code], names[v]) for u, code, v in rows} == {
        ("c1", "is_a", "c2"),
        ("c1", "part_of", "c3"),
        ("c4", "is_a", "c2"),
        ("c4", "near", "c1"),
    }
    assert {names[node]: labels for node, labels in network.aliases.items()} == {
        "c1": ["heart", "pump"],
        "c2": ["organ", "viscus"],
        "c3": ["chest", 'thörax "proper"'],
    }


@pytest.mark.parametrize("format", SYNTAXES)
def test_a_knowledge_graph_with_a_schema_keeps_its_individuals(tmp_path, format):
    path = written(tmp_path, GRAPH, format)
    network = sana_gpu.read_network(path)
    assert (network.graph.nodes, network.graph.edges) == (7, 6)
    assert sorted(network.symbols.values()) == ["France", "Paris"]
    assert sana_gpu.read_network(path).names == network.names
    pairs = sana_gpu.align(path, path, match_names=True, seed=1).mapping
    assert [short(v) for u, v in pairs.items() if short(u) == "q4"] == ["q4"]


@pytest.mark.parametrize(
    ("format", "spoil", "message"),
    [
        ("turtle", lambda text: text.replace('"heart" ;', '"heart"'), r"file:8: broken.* Turtle"),
        ("turtle", lambda text: text[:-40], r"file:1\d: broken or cut-off Turtle"),
        ("rdfxml", lambda text: text.rpartition("</")[0], r"file:\d+: broken or cut-off XML"),
        (
            "rdfxml",
            lambda text: text.replace("?>", '?><!DOCTYPE r [<!ENTITY a "&b;&b;">]>', 1),
            "file:1: an entity",
        ),
    ],
)
def test_a_fault_gets_its_line(tmp_path, format, spoil, message):
    path = written(tmp_path, ONTOLOGY, format)
    path.write_text(spoil(path.read_text()))
    with pytest.raises(InputError, match=message):
        sana_gpu.read_network(path)


def test_only_ntriples_does_without_the_extra(tmp_path, monkeypatch):
    turtle, triples = (written(tmp_path, ONTOLOGY, f, f) for f in ("turtle", "ntriples"))
    monkeypatch.setitem(sys.modules, "pyoxigraph", None)
    assert sana_gpu.read_network(triples).graph.nodes == 5
    with pytest.raises(InputError, match=r'pip install "sana-gpu\[rdf\]"'):
        sana_gpu.read_network(turtle)


@pytest.fixture
def ontologies(tmp_path):
    other = ONTOLOGY.replace("example.org/x#", "purl.obolibrary.org/obo/YY_")
    return written(tmp_path, ONTOLOGY, "ntriples", "a"), written(tmp_path, other, "rdfxml", "b")


def cell(first, second, relation):
    return (
        f'<map><Cell><entity1 rdf:resource="http://example.org/x#{first}"/>'
        f'<entity2 rdf:resource="http://purl.obolibrary.org/obo/YY_{second}"/>'
        f"<measure>1.0</measure><relation>{relation}</relation></Cell></map>\n"
    )


OAEI = f"""<?xml version="1.0"?>
<rdf:RDF xmlns="urn:alignment" xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><Alignment>
{cell("c1", "c1", "=")}{cell("c2", "c3", "=")}{cell("c4", "c2", "&lt;")}</Alignment></rdf:RDF>"""
SSSOM = """# curie_map:
#   X: "http://example.org/x#"
subject_id\tpredicate_id\tpredicate_modifier\tobject_id
X:c1\tskos:exactMatch\t\tYY:c1
X:c2\towl:equivalentClass\t\tYY:c3
X:c4\tskos:broadMatch\t\tYY:c2
X:c3\tskos:exactMatch\tNot\tYY:c4
"""


@pytest.mark.parametrize("content", [OAEI, SSSOM, SSSOM.replace("\t", " ;") + "  \n"])
def test_only_equivalences_are_true_pairs(tmp_path, ontologies, content):
    (tmp_path / "truth").write_text(content)
    result = sana_gpu.align(*ontologies, match_names=True, truth=tmp_path / "truth", seed=1)
    stated = sum(share >= 0.5 for share in result.confidence.values())
    assert stated >= 3
    expected = {"nc": 0.5, "precision": 1 / stated, "recall": 0.5, "f1": 2 / (stated + 2)}
    assert {name: result.scores[name] for name in expected} == expected
    assert any("no equivalence" in note for note in result.notes)


def test_the_confident_pairs_are_written_as_sssom_and_read_again(tmp_path, ontologies):
    result = sana_gpu.align(*ontologies, match_names=True, seed=1)
    path = result.save(tmp_path / "out")[-1]
    lines = path.read_text().splitlines()
    assert '#  YY: "http://purl.obolibrary.org/obo/YY_"' in lines
    rows = list(csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t"))
    heart = next(row for row in rows if row["subject_label"] == "heart")
    assert (heart["predicate_id"], heart["object_id"]) == ("skos:exactMatch", "YY:c1")
    assert len(rows) == sum(share >= 0.5 for share in result.confidence.values())
    assert sana_gpu.score(*ontologies, result, truth=path)["nc"] == 1
    assert sana_gpu.align(*ontologies, known=path, truth=path, seed=1).scores["nc"] == 1


def test_two_syntaxes_share_their_types_and_a_blank_node_spoils_no_sssom(tmp_path):
    facts = "<urn:x:ann> <urn:p:knows> <urn:x:bob> .\n<urn:x:bob> <urn:p:owns> _:b .\n"
    (tmp_path / "a.nt").write_text(facts)
    (tmp_path / "b.ttl").write_text(facts.replace("> .\n<urn:x:bob>", "> .\n<urn:x:bob>\n"))
    files = tmp_path / "a.nt", tmp_path / "b.ttl"
    result = sana_gpu.align(*files, match_names=True, directed=True, edge_types="relation", seed=1)
    assert not any("types differently" in note for note in result.notes)
    result.save(tmp_path / "out")
    rows = (tmp_path / "out.sssom.tsv").read_text().splitlines()[-2:]
    assert sorted(row.split("\t")[0] for row in rows) == ["ns1:ann", "ns1:bob"]
