"""The scoreboard's figures, on results that are small enough to count by hand."""

import json

import numpy as np
import pytest

from bench import generated
from bench.harness import spread, worst_gap
from bench.scoreboard import makers
from bench.scoreboard.judge import figures_of
from bench.scoreboard.task import Task

RINGS = [[[f"{side}{n}", f"{side}{(n + 1) % 6}"] for n in range(6)] for side in "ab"]
TRUTH = [(f"a{n}", f"b{n}") for n in range(4)]  # a4 and a5 are not listed
# One pair was known, one is right and sure, one right and unsure, and one wrong and sure.
FOUND = [("a0", "b0", 10), ("a1", "b1", 9), ("a2", "b2", 3), ("a3", "b4", 8), ("a4", "b3", 10)]


@pytest.fixture
def figures(tmp_path):
    def judge(task, **more):
        document = {
            "pairs": [pair[:2] for pair in FOUND],
            "votes": {u: {v: votes} for u, v, votes in FOUND},
            "voters": 10,
            "scores": {"s3": 0.25},
            "run": {"proposals": 7, "passes": 3},
        }
        (tmp_path / "run.json").write_text(json.dumps(document | more))
        return figures_of([(task, tmp_path / "run")])

    return judge


def test_known_pairs_earn_nothing_and_unlisted_nodes_are_not_judged(figures):
    found = figures(Task(RINGS, TRUTH, known=TRUTH[:1]))
    expected = {"right": 2 / 3, "confident": 1 / 3, "precision": 1 / 2, "gap": 0.7 / 200}
    assert found == pytest.approx(expected | {"proposals": 7, "passes": 3})


def test_where_the_truth_is_complete_an_unlisted_node_has_no_partner(figures):
    found = figures(Task(RINGS, TRUTH, True, options="--partial"))
    assert (found["F1"], found["precision"]) == (6 / 9, 2 / 4)
    assert figures(Task(RINGS, [], True))["false confidence"] == 4 / 5


def test_with_no_truth_there_is_only_the_score(figures):
    assert figures(Task(RINGS)) == {"S3": 0.25, "proposals": 7, "passes": 3}


def test_a_cluster_is_right_if_all_of_its_pairs_are(figures):
    truth = makers.pairs_of_groups([f"{side}{n}", n] for side in "abc" for n in range(2))
    clusters = [["a0", "b0", "c1"], ["a1", "b1", None], [None, None, "c0"]]
    task = Task([], truth, True, "multi")
    found = figures(task, clusters=clusters, confidence=[0.9, 0.8, None])
    assert (found["right"], found["precision"]) == (2 / 6, 1 / 2)


def test_terms_are_judged_on_the_hidden_proteins(figures, tmp_path):
    (tmp_path / "run.terms.tsv").write_text("b0\tX\t0.9\nb0\tY\t0.6\nb0\tZ\t0.2\nb1\tX\t0.9\n")
    found = figures(Task(RINGS, terms=[["a0", "X"]], hidden_terms=[["b0", "X"], ["b0", "Z"]]))
    assert (found["F1"], found["precision"]) == (1 / 2, 1 / 2)


def test_the_gap_is_the_worst_fifths_and_a_thin_fifth_counts_in_proportion():
    assert worst_gap([0.9] * 400 + [0.1] * 400, [1, 0] * 200 + [0] * 400) == pytest.approx(0.4)
    assert worst_gap([0.9] * 100, [1, 0] * 50) == pytest.approx(0.2)


def test_a_figure_is_shown_with_its_range():
    assert (spread([0.1, 0.2, 0.6], 1), spread([1, 1])) == ("0.3 (0.1 to 0.6)", "1.000")


def test_a_cut_and_disguised_task_keeps_its_answer():
    rng = np.random.default_rng(1)
    whole = makers.copies(generated.geometric(600, 10, rng), rng, 0, 0)
    task = makers.cut(makers.with_known(whole, rng, 300), 150, rng).disguised()
    partner, (first, second) = dict(task.truth), task.networks
    assert len(partner) == 150
    assert len(first) > 0.8 * 150 * len(whole.networks[0]) / 600
    assert {frozenset(map(partner.get, edge)) for edge in first} == set(map(frozenset, second))
    assert set() < set(task.known) < set(task.truth)
    assert sum(u[1:] == v[1:] for u, v in task.truth) < 10
