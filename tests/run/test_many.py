"""Aligning and scoring many networks."""

import csv
import json
import threading
from pathlib import Path

import numpy as np
import pytest

import sana_gpu
from bench import generated
from sana_gpu.model.example import attachment_graph
from sana_gpu.problem.shadow import Shadow

from ..cases import named_edges, needs_native

QUICK = {"steps": 60_000, "chains": 2, "seed": 1}


@pytest.fixture(scope="module")
def copies():
    rng = np.random.default_rng(1)
    edges = named_edges(generated.uniform(60, 9, rng), "n")
    return [
        [edge for edge in edges if rng.random() > 0.1] + [("n1", "extra")] * (at == 2)
        for at in range(4)
    ]


def test_scores_by_their_formulas():
    networks = [[("a", "b"), ("b", "c")], [("p", "q"), ("q", "r"), ("p", "r")], [("x", "y")]]
    clusters = [("a", "p", "x"), ("b", "q", "y"), ("c", "r", None)]
    scores = sana_gpu.score_many(networks, clusters, truth=[("a", "p"), ("p", "y"), ("c", "r")])
    assert scores["ciq"] == pytest.approx((9 / 3 + 4 / 2) / 6)
    assert (scores["ncv"], scores["ses"], scores["nc"]) == (1, 1, 2 / 4)
    assert scores["s3"][0] == [1, pytest.approx(2 / 3), 1]
    shuffled = [("p", "x", "a"), ("y", "b", "q")]
    assert sana_gpu.score_many(networks, shuffled)["ncv"] == 6 / 8


@needs_native
def test_copies_are_clustered_whatever_their_order(copies):
    result = sana_gpu.align_many(copies, truth="same-names", **QUICK)
    assert result.scores["nc"] == 1
    assert result.clusters[-1] == (None, None, "extra", None)
    assert np.mean([share >= 0.5 for share in result.confidence[:-1]]) > 0.9
    backwards = sana_gpu.align_many(copies[::-1], **QUICK)
    assert {cluster[::-1] for cluster in backwards.clusters} == set(result.clusters)


@needs_native
def test_the_command_writes_what_it_can_score_again(command, copies):
    for at, edges in enumerate(copies):
        Path(f"{at}.el").write_text("".join(f"{u}x{at} {v}x{at}\n" for u, v in edges))
    Path("sim").write_text("n1x0 n1x2 50\nn2x1 n2x3 40\n")
    Path("groups").write_text("".join(f"n{n}x{at} G{n}\n" for n in range(60) for at in range(4)))
    line = "multi 0.el 1.el 2.el 3.el --truth groups"
    outcome = command(
        f"{line} --steps 30000 --chains 2 --seed 1 --sequence sim --beta 0.01 --report -o out"
    )
    assert outcome.status == 0, outcome.err
    with open("out.clusters.tsv", newline="") as stream:
        header, *rows = csv.reader(stream, delimiter="\t")
    assert header == ["0.el", "1.el", "2.el", "3.el", "confidence"]
    assert sorted(filter(None, (row[2] for row in rows))) == sorted(
        sana_gpu.read_network("2.el").names
    )
    loaded = sana_gpu.Clustering.load("out")
    assert loaded.scores["nc"] > 0.95
    assert sum(support for _, _, support in loaded.consensus) == sum(map(len, copies))
    scored = command(f"{line} --score out.clusters.tsv")
    assert scored.status == 0, scored.err
    assert "ciq" in scored.out
    assert scored.out in outcome.out
    assert "<rect" in Path("out.html").read_text()
    command(f"{line} --sequence 1,9=sim").assert_refused(2, "two different networks")


@needs_native
def test_a_stopped_run_resumes_to_the_same_clusters(copies, tmp_path):
    stop, options = threading.Event(), QUICK | {"checkpoint": tmp_path / "saved"}
    stopped = sana_gpu.align_many(
        copies, stop=stop, progress=lambda p: p.fraction > 0.2 and stop.set(), **options
    )
    assert stopped.run["status"] == "stopped"
    assert sum(node is not None for cluster in stopped.clusters for node in cluster) == 241
    resumed, whole = sana_gpu.align_many(copies, **options), sana_gpu.align_many(copies, **QUICK)
    assert any("resuming" in note for note in resumed.notes)
    assert (resumed.clusters, resumed.confidence) == (whole.clusters, whole.confidence)


@needs_native
def test_unrelated_networks_get_a_higher_ciq_without_support(monkeypatch):
    rng, sizes = np.random.default_rng(1), (40, 70, 120, 200)
    networks = [named_edges(attachment_graph(nodes, 3, 0.3, rng), "n") for nodes in sizes]
    result = sana_gpu.align_many(networks, **QUICK)
    assert any(share is not None for share in result.confidence)
    assert sum(share is not None and share >= 0.5 for share in result.confidence) < 5
    of = Shadow.of
    monkeypatch.setattr(Shadow, "of", lambda *arguments: of(*arguments[:-1], alike=True))
    assert result.scores["ciq"] > sana_gpu.align_many(networks, **QUICK).scores["ciq"]


def test_exact_copies_are_confident_with_no_budget(command):
    command("multi a.el b.el a.el --seed 1 -o copies")
    shares = json.loads(Path("copies.json").read_text())["confidence"]
    assert sum((share or 0) >= 0.5 for share in shares) > 0.9 * len(shares)
