"""From FASTA files and downloads to modules and predictions."""

import csv
import gzip
import random
import re
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.stats import hypergeom, kstest

import sana_gpu
from sana_gpu.measures.modules import enriched_terms, hypergeometric_tail, modules_among
from sana_gpu.measures.shared_terms import against_chance
from sana_gpu.model.example import attachment_graph
from sana_gpu.model.graph_pair import GraphPair

from ..browser import in_chromium, needs_chromium
from ..emulator.build import ROOT

COMPLEXES, SIZE = 6, 6
NODES = COMPLEXES * SIZE
# Cliques in a chain, each with a term of its own. Only the first species has the last edge.
EDGES = [(u, v) for u in range(NODES) for v in range(u // SIZE * SIZE, u)]
EDGES += [(u, u + 1) for u in range(SIZE - 1, NODES - 1, SIZE)] + [(0, 20)]
IDS = [f"4932.YAL{n:03}C" for n in range(NODES)], [f"9606.ENSP{n:011}" for n in range(NODES)]
SYMBOLS = [f"YST{n}" for n in range(NODES)], [f"HUM{n}" for n in range(NODES)]


@pytest.fixture
def downloads(command):
    """Under the names that the manual uses."""
    rng = random.Random(1)
    proteins = ["".join(rng.choices("ACDEFGHIKLMNPQRSTVWY", k=120)) for _ in range(NODES)]
    for side, species in enumerate(["yeast", "human"]):
        ids, symbols = IDS[side], SYMBOLS[side]
        links = "".join(f"{ids[u]} {ids[v]} 900\n" for u, v in EDGES[: len(EDGES) - side])
        info = "".join(f"{ids[n]}\t{symbols[n]}\t120\ta protein, of sorts\n" for n in range(NODES))
        fasta = "".join(
            f">sp|P{n:05}|X_Y Binds {symbols[0]} OS=Sp GN={symbols[n]} PE=1\n{part}*\n"
            for n, protein in enumerate(proteins)
            for part in (protein[:40], protein[side * 5 :])
        )
        gaf = "".join(
            f"DB\tP{n:05}\t{symbols[n]}\tenables\tGO:{term:07}" + "\t-" * 10 + "\n"
            for n in range(not side, NODES)  # the first yeast protein has no terms
            for term in (100 + n // SIZE, 200 + n, 1, 2, 3)
        )
        files = {
            "links.txt.gz": "protein1 protein2 combined_score\n" + links,
            "info.txt.gz": "#string_protein_id\tpreferred_name\tprotein_size\tannotation\n" + info,
            "fasta.gz": fasta,
            "gaf.gz": "!gaf-version: 2.2\n" + gaf,
        }
        for name, content in files.items():
            Path(f"{species}.{name}").write_bytes(gzip.compress(content.encode()))
    stanzas = (
        f"[Term]\nid: GO:{100 + n:07}\nname: complex {n}\nis_a: GO:0000300 ! x\n\n"
        for n in range(COMPLEXES)
    )
    Path("go-basic.obo").write_text("".join(stanzas) + "[Typedef]\nid: part_of\n")
    Path("bits.tsv").write_text("".join(f"{a}\t{b}\t200\n" for a, b in zip(*IDS, strict=True)))


def table(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def check_findings(prefix):
    pairs = table(f"{prefix}.pairs.tsv")
    assert {(pair["label1"], pair["label2"]) for pair in pairs} == set(zip(*SYMBOLS, strict=True))
    assert set(Path(f"{prefix}.align").read_text().split()) == {*IDS[0], *IDS[1]}
    modules = table(f"{prefix}.modules.tsv")
    assert [(m["pairs"], m["conserved_edges"]) for m in modules] == [("6", "15")] * COMPLEXES
    assert {m["enriched_terms"].split(" (")[0] for m in modules} == {
        f"GO:{100 + n:07} complex {n}" for n in range(COMPLEXES)
    }
    node = next(iter(nx.read_graphml(f"{prefix}.graphml").nodes.values()))
    assert node["link1"] == f"https://string-db.org/network/{node['node1']}"
    assert node["name"] == f"{node['label1']} / {node['label2']}"


@pytest.mark.skipif(not shutil.which("diamond"), reason="no DIAMOND")
def test_the_manuals_commands(command, downloads):
    page = (ROOT / "docs" / "biology.md").read_text().replace("\\\n", "")
    lines = re.findall(r"^    sana-gpu (.*)", page, re.MULTILINE)
    assert len(lines) >= 3
    for line in lines:
        outcome = command(line)
        assert outcome.status == 0, outcome.err
    check_findings("yeast-human")
    scores = table("yeast-human.sequence.tsv")
    assert len(scores) == NODES
    assert min(float(row["bitscore"]) for row in scores) > 150  # of the longer isoforms


ALIGN = (
    "align yeast.links.txt.gz human.links.txt.gz --sequence bits.tsv --beta 0.5 --seed 1 --report "
    "--labels1 yeast.info.txt.gz --labels2 human.info.txt.gz -o run "
)
GO = "--go1 yeast.gaf.gz --go2 human.gaf.gz --ontology go-basic.obo"


@pytest.mark.skipif(not shutil.which("diamond"), reason="no DIAMOND")
def test_multi_takes_the_same_downloads(command, downloads):
    files = " ".join(
        f"{n}.links.txt.gz --fasta {n}.fasta.gz --labels {n}.info.txt.gz --go {n}.gaf.gz"
        for n in ("yeast", "human")
    )
    outcome = command(f"multi {files} --ontology go-basic.obo --steps 40000 --seed 1 -o many")
    assert outcome.status == 0, outcome.err
    names = {module["name"] for module in table("many.modules.tsv")}
    assert names == {f"complex {n}" for n in range(COMPLEXES)}


def test_modules_labels_and_predictions(command, downloads):
    outcome = command(ALIGN + GO)
    assert "times as much as shuffled pairs" in outcome.out
    check_findings("run")
    assert command(f"transfer run {GO} -o found.tsv").status == 0
    best = {row["term"]: row for row in table("found.tsv") if float(row["score"]) > 0.5}
    assert {row["node"] for row in best.values()} == {IDS[0][0]}
    assert best["GO:0000100"]["name"] == "complex 0"
    assert "partner: HUM0 (1 of 1)" in best["GO:0000100"]["evidence"]
    (missing,) = table("found.interactions.tsv")
    assert ({missing["node_a"], missing["node_b"]}, missing["network"]) == (
        {IDS[1][0], IDS[1][20]},
        "2",
    )
    loaded = sana_gpu.Result.load("run")
    assert loaded.modules[0].terms
    assert (
        sana_gpu.transfer(loaded, "yeast.gaf.gz", "human.gaf.gz").predictions[0].node == IDS[0][0]
    )


def test_every_candidate_in_the_vote_gives_its_terms():
    star = [("hub", "a"), ("hub", "b"), ("hub", "c"), ("c", "d")]
    result = sana_gpu.align(star, star, seed=1)
    found = sana_gpu.transfer(
        result, {"d": ["T0"]}, {"a": ["T1"], "b": ["T2"]}, all_terms=True
    ).predictions
    assert {p.term for p in found if (p.network, p.node) == (1, "a") and 0.1 < p.score < 0.6} == {
        "T1",
        "T2",
    }


def test_with_no_program_the_remedy_is_named(command, downloads, monkeypatch):
    monkeypatch.setenv("PATH", "")
    command("align a.el b.el --fasta1 x --fasta2 y").assert_refused(1, "diamond", "install")


def test_gene_info_gives_labels_and_links(write, tmp_path):
    header = "#tax_id\tGeneID\tSymbol\tLocusTag\tdescription\n"
    info = write(header + "9606\t7157\tTP53\t-\tsome words\n9606\t4193\tMDM2\t-\tmore\n")
    result = sana_gpu.align(
        [(7157, 4193)], [("a", "b")], labels1=info, labels2={"a": "=A"}, steps=32
    )
    assert [pair.label1 for pair in result.pairs] == ["TP53", "MDM2"]
    assert result._links() == [
        [f"https://www.ncbi.nlm.nih.gov/gene/{n}" for n in (7157, 4193)],
        ["", ""],
    ]
    assert "'=A" in result.save(tmp_path / "out")[1].read_text()


def test_the_tail_is_scipys():
    for hits, drawn, marked, total in [
        (3, 10, 20, 500),
        (0, 4, 4, 9),
        (7, 7, 90, 100),
        (2, 8, 9, 10),
    ]:
        expected = hypergeom.sf(hits - 1, total, marked, drawn)
        assert hypergeometric_tail(hits, drawn, marked, total) == pytest.approx(expected)


def test_p_is_uniform_when_terms_follow_degree_alone_and_no_module_is_enriched():
    rng, found, enriched = np.random.default_rng(1), [], 0
    graph = attachment_graph(120, 2, 0.8, rng)
    modules = modules_among([1] * graph.nodes, np.transpose(graph.edge_list()).tolist())
    for seed in range(60):
        octaves = np.frexp(graph.degrees)[1]
        sides = [
            [frozenset(map(str, 3 * k + rng.integers(9, size=2))) for k in octaves] for _ in "ab"
        ]
        found.append(
            against_chance(GraphPair(graph, graph, annotations=sides), np.arange(120), seed).p
        )
        enriched += any(enriched_terms(modules, sides))
    assert kstest(found, "uniform").pvalue > 0.01
    assert len(modules) > 3
    assert enriched <= 3
    own = [frozenset({str(node)}) for node in range(120)]  # which only the true pairs share
    assert (
        against_chance(GraphPair(graph, graph, annotations=[own, own]), np.arange(120), 1).p < 0.01
    )


@needs_chromium
def test_a_click_on_a_module_filters_the_pairs(command, downloads):
    command(ALIGN + GO)
    probe = """const count = () => document.getElementById("count").textContent;
    const seen = [count()]; document.querySelector("[data-module] rect").dispatchEvent(
    new MouseEvent("click", {bubbles: true}));
    seen.push(count(), document.querySelector("td a").host);
    document.getElementById("filter").click();
    return [...seen, count()]"""
    assert in_chromium("run.html", probe) == [
        "15 of 36 rows",
        "6 of 6 rows",
        "string-db.org",
        "15 of 36 rows",
    ]
    assert "beta 0.5, which comes to alpha" in Path("run.html").read_text()
