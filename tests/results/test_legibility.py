"""What a biologist reads: small scores, labels, the counts of orthologs and the overview."""

import csv
import re
import xml.etree.ElementTree as ElementTree

import networkx as nx
import pytest

import sana_gpu
from sana_gpu.results.records import Module, Pair
from sana_gpu.results.report.overview import overview_figure


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """`b20` is a paralog of `b0`, and every other score is tiny."""
    graph = nx.gnm_random_graph(20, 60, seed=1)
    first, second = ([(f"{s}{u}", f"{s}{v}") for u, v in graph.edges] for s in "ab")
    scores = {(f"a{n}", f"b{n}"): 0.000843 if n % 2 else 0.9 for n in graph}
    result = sana_gpu.align(
        first,
        [*second, *(("b20", f"b{n}") for n in graph[0])],
        sequence=scores | {("a0", "b20"): 0.9},
        similarity_values="scores",
        objective="evidence",
        labels2={f"b{n}": f"GENE{n}" for n in range(21)},
        seed=1,
    )
    folder = tmp_path_factory.mktemp("run")
    result.save(folder / "run", report=True)
    return result, folder


def test_small_scores_keep_their_digits(run):
    for name in ("run.pairs.tsv", "run.orthologs.tsv"):
        rows = csv.DictReader((run[1] / name).read_text().splitlines(), delimiter="\t")
        assert {float(row["bit_score"]) for row in rows} == {0.000843, 0.9}
    assert "0.000843" in (run[1] / "run.html").read_text()


def test_the_report_gives_a_runner_up_its_label(run):
    rival = next(pair.runner_up for pair in run[0].pairs if pair.node1 == "a0")
    assert f"GENE{rival[1:]} ({rival})" in (run[1] / "run.html").read_text()


def test_the_two_counts_of_orthologs_are_told_apart(run):
    likely = [ortholog for ortholog in run[0].orthologs if ortholog.probability >= 0.5]
    aligned = sum(run[0].mapping[ortholog.node1] == ortholog.node2 for ortholog in likely)
    assert aligned < len(likely)
    counts = f"{len(likely)} pairs of genes .* {aligned} of them aligned"
    assert re.search(counts, (run[1] / "run.html").read_text())


def test_every_module_of_the_overview_has_its_whole_name():
    names = [
        "DNA repair",
        "late endosome to vacuole transport via multivesicular body sorting",
        "W" * 60,
    ]
    pairs = [Pair(f"gene{at}", "", 1, None, None, 1, {}) for at in range(200)]
    modules = [
        Module(pairs[at:][:size], 1, 1, [], name)
        for at, (size, name) in enumerate(zip((200, 3, 3), names, strict=True))
    ]
    drawn = ElementTree.fromstring(overview_figure(modules)).findall(".//{*}g")
    for at, (name, tile) in enumerate(zip(names, drawn, strict=True)):
        shown = "".join(text.text for text in tile.findall("{*}text"))
        assert f"{name}(gene{at})".replace(" ", "") in shown.replace(" ", "")
