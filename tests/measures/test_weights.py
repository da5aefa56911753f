"""Weights and directions, from the file to the score."""

import itertools
import math
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sana_gpu
from sana_gpu.backends.choice import cpu_backend
from sana_gpu.measures.scores import all_scores

from ..cases import needs_native, networks_of, random_task, set_up, with_arcs, workout

FIRST = "a b 2\nb c 4\nc a 1\nc c 3\n"
SECOND = "x y 1\nx y 1\nz y 8\nz x 4\nz z 1\nw x 5\n"
MAPPING = {"a": "x", "b": "y", "c": "z"}


@pytest.mark.parametrize(
    ("directed", "pairs", "conserved"),
    [(True, [(2, 2), (4, 0), (1, 4), (3, 1)], 2), (False, [(2, 2), (4, 8), (1, 4), (3, 1)], 3)],
)
def test_scores_by_their_formulas(write, directed, pairs, conserved):
    files = write(FIRST, "one"), write(SECOND, "two")
    scores = sana_gpu.score(*files, MAPPING, directed=directed, weighted=True)
    best = sum(math.sqrt(a * b) for a, b in zip([4, 3, 2, 1], [8, 5, 4, 2], strict=True))
    expected = {
        "ec": conserved / 3,
        "s3": conserved / (6 - conserved),
        "emin": sum(map(min, pairs)) / 10,
        "eprod": sum(a * b for a, b in pairs) / math.sqrt(30 * 110),
        "egm": sum(math.sqrt(a * b) for a, b in pairs) / best,
        "er": sum((min(pair) / max(pair) + 1) / 2 for pair in pairs) / 6,
        "ed": 1 - sum(abs(a - b) for a, b in pairs) / 12,
    }
    assert {name: scores[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("objective", ["emin", "eprod", "egm", "er", "ed", "s3,wec,emin,sequence"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_kernels_score_is_the_recounted_one(objective, directed):
    task = with_arcs(random_task(3), directed, True, least=0 if "emin" in objective else -3)
    encoding = set_up(task, objective)
    for alignments, totals in workout(cpu_backend(), encoding)[:-1]:
        exact = [all_scores(task, encoding.numbering.outward(np.array(row))) for row in alignments]
        expected = list(map(encoding.energy.objective.value, exact))
        assert encoding.energy.scores(np.array(totals)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("objective", ["s3", "emin", "eprod", "ed"])
def test_tiny_cases_reach_the_brute_force_optimum(objective):
    task = with_arcs(random_task(4, 5, 6, ("random", "random")), True, True)
    result = sana_gpu.align(*networks_of(task), objective=objective, steps=3000, chains=8, seed=1)
    mappings = map(np.array, itertools.permutations(range(6), 5))
    assert result.scores[objective] == pytest.approx(
        max(all_scores(task, m)[objective] for m in mappings)
    )


@needs_native
@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize("scale", [None, "raw", "rank"])
def test_a_complete_graph_is_told_apart_by_its_weights(noise, scale):
    rng = np.random.default_rng(1)
    weights, order = np.triu(rng.normal(size=(60, 60)), 1), rng.permutation(60)
    blurred = weights * rng.lognormal(0, noise, weights.shape)
    second = (blurred + blurred.T)[np.ix_(order, order)]
    options = {"weighted": True, "weight_scale": scale, "truth": np.argsort(order), "seed": 1}
    result = sana_gpu.align(weights + weights.T, second, steps=20_000, chains=2, **options)
    assert result.scores["nc"] == 1
    assert min(result.confidence.values()) >= 0.5
    assert "emin" not in result.scores


def test_directions_and_weights_tell_twins_apart_and_reach_the_graphml(tmp_path):
    star = [("hub", "out", 1), ("in", "hub", 1), ("hub", "heavy", 5)]
    result = sana_gpu.align(star, star, directed=True, weighted=True, seed=1)
    assert len(result.mapping) == 4
    assert all(u == v and result.confidence[u] > 0.5 for u, v in result.mapping.items())
    plain = sana_gpu.align(star, star, seed=1)
    assert max(plain.confidence[leaf] for leaf in ("in", "out", "heavy")) < 0.5
    result.save(tmp_path / "out")
    graph = nx.read_graphml(
        sana_gpu.Result.load(tmp_path / "out").save(tmp_path / "out", graphml=True)[-1]
    )
    arcs = {
        (graph.nodes[u]["node1"], graph.nodes[v]["node1"], w)
        for u, v, w in graph.edges(data="weight2")
    }
    assert arcs == set(star)


@pytest.mark.parametrize(
    "content",
    [
        "A B 2\nB C 1\nB C 4\n",
        "weight,target,source\n2,B,A\n5,C,B\n",
        "A B {'weight': 2}\nB C {'x': 1, 'weight': 5.0}\n",
        ",A,B,C\nA,0,2,0\nB,0,0,5\nC,0,0,0\n",
        '*Vertices 3\n1 "A"\n2 "B"\n3 "C"\n*Arcs\n1 2 2\n2 3 5\n',
        "LEDA.GRAPH\nstring\nint\n-1\n3\n|{A}|\n|{B}|\n|{C}|\n2\n1 2 0 |{2}|\n2 3 0 |{5}|\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 2\n2 3 5\n",
        "p sp 3 2\na 1 2 2\na 2 3 5\n",
        *(
            "\n".join(lines(nx.DiGraph([("A", "B", {"weight": 2}), ("B", "C", {"weight": 5})])))
            for lines in (nx.generate_gml, nx.generate_graphml, nx.generate_gexf)
        ),
    ],
    ids=range(11),
)
def test_formats_give_their_weights_and_directions(write, content):
    table = sana_gpu.read_network(write(content), directed=True, weighted=True).graph.arcs.table
    assert (table.rows.tolist(), table.columns.tolist(), table.values.tolist()) == (
        [0, 1],
        [1, 2],
        [2, 5],
    )


def test_database_scores_keep_their_maximum_and_a_network_is_read_again_for_its_weights(write):
    network = sana_gpu.read_network(write("protein1 protein2 combined_score\nA B 500\nB A 700\n"))
    result = sana_gpu.align(network, network, weighted=True, steps=32)
    assert result._backing.edge_weights == [[700], [700]]
    assert "1 repeated edges keep the largest" in result.notes[0]


@pytest.mark.parametrize(
    ("content", "options", "status", "cause"),
    [
        ("a b 1\nb c\nc d 2\n", "", 1, "net:2: the weight is missing"),
        ("a b 1\nb c inf\n", "", 1, "net:2: the weight is missing or not finite"),
        ("a b 1\nb c heavy\n", "", 1, "net:2: 'heavy' is not a number"),
        ("a b\nb c\n", "", 1, "no weights"),
        ("from to p q\na b 1 2\nb c 3 4\n", "", 1, "--weight-column"),
        ("a b -1\nb c 2\n", "--objective emin", 1, "emin is not defined for negative weights"),
    ],
)
def test_faulty_weights(command, content, options, status, cause):
    Path("net").write_text(content)
    command(f"align net net --weighted {options}").assert_refused(status, cause)


def test_the_originals_flags_read_elw_files(command):
    Path("one.elw").write_text(FIRST)
    assert command("sana -fg1 one.elw -fg2 one.elw -er 1 -itk 1").status == 0
    assert "egm: 1\n" in Path("sana.out").read_text()
    command("align a.el b.el --objective emin").assert_refused(2, "needs --weighted")


def test_a_real_complete_graph_against_its_shuffled_self(data):
    rows = [
        line.split() for line in (data / "connectomes" / "WMean_con.el").read_text().splitlines()
    ]
    first = [(u, v, float(w)) for u, v, w in rows]
    second = random.Random(1).sample(first, len(first))
    assert sana_gpu.align(first, second, weighted=True, truth="same-names").scores["nc"] == 1
