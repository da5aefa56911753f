"""The report in a real browser, by its elements' boxes."""

import csv
import itertools
import xml.etree.ElementTree as ElementTree
from urllib.parse import unquote

import networkx as nx
import pytest

import sana_gpu

from ..browser import in_chromium, needs_chromium

HOSTILE = "</script><b>WWWWMMMM&蛋白質"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Cliques of 4, 9 and 30 with names of every width. `bextra` has no partner."""
    graph = nx.disjoint_union_all(map(nx.complete_graph, (4, 9, 30)))
    first, second = ([(f"{s}{u}", f"{s}{v}") for u, v in graph.edges] for s in "ab")
    second = [*second[1:], ("b0", "bextra")]
    result = sana_gpu.align(
        first,
        second,
        objective="evidence",
        sequence={(f"a{n}", f"b{n}"): 100 + n for n in graph},
        labels1={f"a{n}": HOSTILE[: 3 + n] + str(n) for n in graph},
        go1={f"a{n}": [f"GO:{5669 + n:07}", "1", "2"] for n in graph},
        go2={f"b{n}": [str(5669 + n), "1", "2"] for n in graph},
        seed=7,
    )
    folder = tmp_path_factory.mktemp("report")
    result.save(folder / "run", report=True, graphml=True)
    return folder


@needs_chromium
@pytest.mark.parametrize("width", [1100, 400])
def test_no_label_overlaps_another_or_is_cut(folder, width):
    cards = in_chromium(
        folder / "run.html",
        """const box = (e) => { const r = e.getBoundingClientRect();
          return [r.left, r.top, r.right, r.bottom]; };
        return [...document.querySelectorAll("figure svg")].map((svg) =>
          [box(svg), box(svg.closest("figure")), [...svg.querySelectorAll("text")].map(box)]);""",
        width,
    )
    assert len(cards) == 4  # the overview, and three modules
    for drawing, card, labels in cards:
        for inner, outer in [(drawing, card), *((label, drawing) for label in labels)]:
            assert outer[0] <= inner[0] < inner[2] <= outer[2]
            assert outer[1] <= inner[1] < inner[3] <= outer[3]
        for a, b in itertools.combinations(labels, 2):
            assert min(a[2], b[2]) <= max(a[0], b[0]) or min(a[3], b[3]) <= max(a[1], b[1]) + 0.5


@needs_chromium
def test_any_gene_or_term_can_be_found_and_a_drawing_saved(folder):
    aligned, alone, by_term, typo, saved, bold = in_chromium(
        folder / "run.html",
        """const ask = (text) => { search.value = text; search.dispatchEvent(new Event("input"));
          return matches.textContent + (view.hidden ? "" : view.textContent); };
        let saved; HTMLAnchorElement.prototype.click = function () { saved = this.href; };
        document.querySelector(".modules .save").click();
        return [...["a0", "bextra", "GO:0005670", "nothing"].map(ask), saved,
          document.querySelectorAll("figure b, #gene b, #pairs b").length];""",
    )
    assert "Its partner is b0" in aligned
    assert "Interactions: 3, of which 2 are conserved" in aligned
    assert "It is not aligned" in alone
    assert by_term.startswith("2 found")
    assert "No gene in either network" in typo
    drawing = ElementTree.fromstring(unquote(saved.partition(",")[2]))
    assert any(HOSTILE in text for text in drawing.itertext())
    assert bold == 0


def test_the_tables_and_the_graphml_have_what_the_page_shows(folder):
    pairs, edges = (
        list(csv.DictReader((folder / f"run.{name}.tsv").read_text().splitlines(), delimiter="\t"))
        for name in ("pairs", "edges")
    )
    assert list(pairs[0])[-4:] == ["module", "bit_score", "shared_terms", "co_orthologs"]
    assert (pairs[0]["module"], float(pairs[0]["bit_score"])) == ("3", 100)
    assert pairs[0]["shared_terms"] == "GO:0005669"
    assert [edge["status"] for edge in edges].count("only in network 1") == 1
    graph = nx.read_graphml(folder / "run.graphml")
    assert graph.nodes["n0"]["module"] == 3
    assert graph.edges["n0", "n1"]["status"] == "only in network 1"
    assert "(seed 7)" in (folder / "run.html").read_text()
