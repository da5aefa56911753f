import csv
import json
from html.parser import HTMLParser

import networkx as nx
import pytest

import sana_gpu

HOSTILE = [
    "<script>alert(1)</script>",
    "</script><img src=x>",
    "=1+1",
    "@SUM(A1)",
    '"=2"',
    "$style",
]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    network = folder / "<img src=y>.graphml"
    nx.write_graphml(nx.path_graph(HOSTILE), network)
    result = sana_gpu.align(network, network, steps=2000, chains=8, seed=1)
    result.save(folder / "out", report=True, graphml=True)
    return folder, result


def test_the_page_is_self_contained_and_names_stay_text(saved):
    folder, result = saved
    page = Page((folder / "out.html").read_text())
    assert page.tags.count("script") == 3
    assert not {"img", "link"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    table = json.loads(next(text for text in page.texts if text.startswith('{"columns"')))
    assert {row[0]: row[1] for row in table["rows"]} == result.mapping
    assert f"{result.scores['s3']:.4f}" in page.texts


def test_no_cell_of_the_table_is_a_formula(saved):
    with open(saved[0] / "out.pairs.tsv", newline="") as stream:
        rows = list(csv.reader(stream, delimiter="\t"))
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row)
    assert [row[0].removeprefix("'") for row in rows[1:]] == HOSTILE


def test_the_conserved_subgraph_opens_in_another_reader(saved):
    graph = nx.read_graphml(saved[0] / "out.graphml")
    assert graph.number_of_edges() == len(HOSTILE) - 1
    assert {node["node1"]: node["node2"] for node in graph.nodes.values()} == saved[1].mapping


def test_a_report_with_no_search_and_no_conserved_edge(tmp_path):
    result = sana_gpu.align([("a", "b")], [("w", "x"), ("y", "z")], lock={"a": "w", "b": "y"})
    page = result.save(tmp_path / "out", report=True)[-1].read_text()
    assert "There are no modules" in page
    assert "solved exactly" in page


def test_a_character_that_xml_lacks_does_not_break_the_graphml(tmp_path):
    edges = [("a\ufffe", "b")]
    path = sana_gpu.align(edges, edges, steps=32).save(tmp_path / "out", graphml=True)[-1]
    assert nx.read_graphml(path).number_of_edges() == 1
