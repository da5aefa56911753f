"""Modules and predictions on generated species, where the truth is known."""

import networkx as nx
import numpy as np
import pytest

import sana_gpu

GROUPS, SIZE = 40, 8
NODES = range(GROUPS * SIZE)


@pytest.fixture(scope="module")
def species():
    graphs = [nx.planted_partition_graph(GROUPS, SIZE, 0.7, 0.002, seed) for seed in (1, 2)]
    edges = [
        [(f"{s}{u}", f"{s}{v}") for u, v in g.edges] for s, g in zip("ab", graphs, strict=True)
    ]
    hits = {(f"a{n}", f"b{n}"): 100 + n for n in NODES if n % 4}
    return edges, sana_gpu.align(*edges, sequence=hits, objective="evidence", seed=1)


def group(node):
    return int(node[1:]) // SIZE


def test_modules_are_the_planted_groups_and_unrelated_networks_have_none(species):
    modules = species[1].modules
    assert len(modules) > 0.7 * GROUPS
    assert np.mean([len({group(p.node1) for p in m.pairs}) == 1 for m in modules]) > 0.9
    unrelated = [list(nx.powerlaw_cluster_graph(n, 4, 0.6, n).edges) for n in (200, 400)]
    assert sana_gpu.align(*unrelated, seed=1, steps=60_000).modules == []


def test_scores_are_probabilities_and_keep_to_the_ontology(species, write):
    stanzas = (
        f"[Term]\nid: GO:{g:07}\nis_a: GO:{100 + g // 4:07}\n\n" for g in range(1, GROUPS + 1)
    )
    terms = [
        {f"{s}{n}": [f"GO:{1 + n // SIZE:07}"] for n in NODES if s == "b" or n % 5} for s in "ab"
    ]
    found = sana_gpu.transfer(species[1], *terms, ontology=write("".join(stanzas)), all_terms=True)
    scores = {(p.node, int(p.term[3:])): p.score for p in found.predictions if p.network == 1}
    hidden = [f"a{n}" for n in NODES[::5]]
    assert np.mean([scores.get((node, 1 + group(node)), 0) for node in hidden]) > 0.85
    wrong = [s for (node, term), s in scores.items() if term <= GROUPS and term != 1 + group(node)]
    assert sum(wrong) < 0.15 * len(hidden)
    for node in hidden:
        assert scores[node, 100 + (1 + group(node)) // 4] >= scores[node, 1 + group(node)]
    quality = found.quality["G1 all terms"]
    assert quality["combined"] > quality["sequence_alone"] > quality["frequency_alone"]
    assert np.mean([group(i.node_a) == group(i.node_b) for i in found.interactions[:100]]) > 0.9


def test_evidence_codes_choose_rows(write):
    def gaf(side):
        rows = (
            f"DB\t{side}{n}\tS{n}\t\tGO:{n + 1:07}\t-\t{'IEA' if n else 'IDA'}" + "\t-" * 8
            for n in (0, 1)
        )
        return write("\n".join(rows), f"{side}.gaf")

    pair = [("a0", "a1")], [("b0", "b1")]
    result = sana_gpu.align(*pair, lock={"a0": "b0", "a1": "b1"})
    for codes, nodes in ((None, ["a0", "a1"]), ("experimental", ["a0"]), ("-IDA", ["a1"])):
        found = sana_gpu.transfer(result, {"a0": ["T"]}, gaf("b"), evidence_codes=codes)
        assert sorted(p.node for p in found.predictions if p.network == 1) == nodes
