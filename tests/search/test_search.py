"""The search through the public `align`."""

import itertools
import random

import numpy as np
import pytest

import sana_gpu
from sana_gpu.measures.scores import all_scores
from sana_gpu.model.example import attachment_graph, make_example
from sana_gpu.model.graph import Graph
from sana_gpu.model.objective import Objective, alpha_for
from sana_gpu.search.state import Founded, Kind
from sana_gpu.search.steps.trial import _decided

from ..cases import OBJECTIVES, named_edges, needs_native, networks_of, random_task


def sequence_of(task):
    table = task.similarities["sequence"]
    table.values[:] /= table.values.max()
    return list(zip(table.rows.tolist(), table.columns.tolist(), table.values, strict=True))


def align_task(task, **options):
    options = {"steps": 3000, "chains": 8, "seed": 1, "sequence": sequence_of(task)} | options
    return sana_gpu.align(*networks_of(task), **options)


@pytest.mark.parametrize("objective", [*OBJECTIVES, "sequence", "graphlet,sequence"])
@pytest.mark.parametrize("way", [{}, {"moves": "uniform", "strategy": "independent"}], ids=str)
def test_tiny_cases_reach_the_brute_force_optimum(objective, way):
    task = random_task(4, 5, 6, ("random", "random"))
    result, goal = align_task(task, objective=objective, **way), Objective.of(objective)
    best = max(
        goal.value(all_scores(task, np.array(mapping)))
        for mapping in itertools.permutations(range(6), 5)
    )
    assert goal.value(result.scores) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("objective", ["s3", "s3,wec,sequence", "sequence", "graphlet"])
@pytest.mark.parametrize("way", [{}, {"moves": "uniform"}, {"strategy": "independent"}], ids=str)
def test_locks_and_colours_hold(objective, way):
    task = random_task(2, restricted=True)
    locks = {u: v for u, v in enumerate(task.locks.tolist()) if v >= 0}
    first, second = (dict(enumerate(colours.tolist())) for colours in task.colours)
    result = align_task(
        task, objective=objective, lock=locks, colours1=first, colours2=second, steps=500, **way
    )
    assert locks.items() <= result.mapping.items()
    assert all(first[u] == second[v] for u, v in result.mapping.items())
    assert len(set(result.mapping.values())) == task.first.nodes


def test_with_every_node_locked_the_locks_are_the_answer():
    locks = {u: u + 1 for u in range(42)}
    assert align_task(random_task(1), lock=locks).mapping == locks


@pytest.fixture(scope="module")
def example():
    pair = make_example(200)
    truth = {f"a{u}": f"b{v}" for u, v in enumerate(pair.answer.tolist())}
    return named_edges(pair.first, "a"), named_edges(pair.second, "b"), truth


@needs_native
def test_a_noisy_copy_is_found_and_its_confident_pairs_are_right(example):
    first, second, truth = example
    result = sana_gpu.align(first, second, steps=400_000, chains=8, seed=1, truth=truth)
    assert result.scores["s3"] == pytest.approx(len(first) / len(second))
    confident = [node for node, share in result.confidence.items() if share >= 0.5]
    assert len(confident) > 150
    assert np.mean([result.mapping[node] == truth[node] for node in confident]) > 0.97
    assert "almost none" not in result._verdict()


@needs_native
def test_unrelated_networks_get_no_confidence_and_the_population_beats_lone_chains():
    rng = np.random.default_rng(1)
    first, second = (named_edges(attachment_graph(n, 2, 0.2, rng)) for n in (400, 900))
    options = {"steps": 150_000, "chains": 32, "seed": 1}
    result = sana_gpu.align(first, second, **options)
    assert "Topology determines almost none" in result._verdict()
    for pair in result.pairs:
        assert pair.runner_up not in (None, pair.node2)
        assert pair.confidence + pair.runner_up_confidence <= 1
    alone = sana_gpu.align(first, second, strategy="independent", **options)
    assert result.scores["s3"] > alone.scores["s3"] + 0.01


@needs_native
def test_a_stray_ballot_among_many_makes_no_candidate():
    rng = np.random.default_rng(1)
    first, second = (named_edges(attachment_graph(n, 2, 0.2, rng)) for n in (400, 900))
    result = sana_gpu.align(first, second, steps=20_000, chains=100, seed=1)
    others = [
        share
        for node, candidates in result.candidates.items()
        for partner, share in candidates
        if partner != result.mapping[node]
    ]
    assert min(others) == 0.02
    assert 0.01 in result.confidence.values()


def test_names_and_order_do_not_leak():
    """On a ring all rotations are equal, so only a leak could favour the same names."""
    ring = [(node, (node + 1) % 30) for node in range(30)]
    options = {"steps": 2000, "chains": 4, "truth": "same-names"}
    runs = [sana_gpu.align(ring, ring, seed=seed, **options) for seed in range(6)]
    assert np.mean([run.scores["nc"] for run in runs]) < 0.25
    assert max(runs[0].confidence.values()) < 0.5
    assert [run.scores["s3"] for run in runs] == [1] * 6
    assert sana_gpu.align(ring, ring, seed=0, lock={0: 0, 1: 1}, **options).scores["nc"] == 1


@pytest.mark.parametrize("strategy", ["population", "independent"])
def test_a_start_is_refined_and_not_melted(example, strategy):
    first, second, truth = example
    nodes = random.Random(1).sample(sorted(truth), 20)
    start = truth | {u: truth[w] for u, w in zip(nodes, nodes[1:] + nodes[:1], strict=True)}
    options = {"chains": 2, "seed": 1, "truth": truth, "strategy": strategy}
    before = sana_gpu.score(first, second, start)["s3"]
    assert sana_gpu.align(first, second, start=start, steps=1, **options).scores["s3"] >= before
    assert sana_gpu.align(first, second, start=start, steps=20_000, **options).scores["nc"] > 0.97
    assert sana_gpu.score(first, second, start, truth=truth)["nc"] == 0.9

    # Founders solve that pair with no start. Here only the start tells which rotation is meant.
    ring = [(u, (u + step) % 100) for u in range(100) for step in (1, 2, 5)]
    start = {u: u for u in range(100)} | {u: (u + 10) % 100 for u in range(0, 100, 10)}
    options |= {"truth": "same-names", "steps": 20_000}
    assert sana_gpu.align(ring, ring, start=start, **options).scores["nc"] == 1
    assert sana_gpu.align(ring, ring, **options).scores["nc"] < 0.5


@needs_native
def test_a_partial_start_guides_the_rest():
    """A random regular graph gives degrees nothing to go by."""
    rng = np.random.default_rng(1)
    cycles = [rng.permutation(300) for _ in range(4)]
    graph = Graph.from_edges(300, np.ravel(cycles), np.roll(cycles, 1, axis=1).ravel())
    edges = named_edges(graph)
    options = {"steps": 100_000, "chains": 2, "seed": 1, "strategy": "independent"}
    start = {str(node): str(node) for node in range(45)}
    assert sana_gpu.align(edges, edges, start=start, **options).scores["s3"] > 0.95
    assert sana_gpu.align(edges, edges, **options).scores["s3"] < 0.5


def test_beta_finds_both_optima_within_the_budget():
    task = random_task(5)
    result = align_task(task, beta=0.5, steps=3200)
    found = vars(result._goal)
    assert found["s_seq"] == pytest.approx(align_task(task, alpha=1).scores["sequence"])
    assert result.scores["s3"] < found["s_top"]
    assert found["alpha"] == found["weights"]["sequence"]
    assert found["alpha"] == pytest.approx(alpha_for(0.5, found["s_top"], found["s_seq"]))
    assert result.run["steps"] == 3200


def test_temperature_overrides_are_the_papers_schedule():
    result = align_task(random_task(1), strategy="independent", t_initial=0.01, t_decay=2)
    temperatures = [sample[2] for sample in result._course.history if sample[2]]
    assert len(temperatures) > 2
    expected = 0.01 * np.exp(-2 * np.linspace(0, 1, len(temperatures)))
    assert temperatures == pytest.approx(expected, rel=1e-4)


def test_a_short_run_claims_only_what_it_can_know():
    rng = np.random.default_rng(1)
    first, second = (named_edges(attachment_graph(n, 4, 0.2, rng)) for n in (400, 900))
    short = sana_gpu.align(first, second, steps=2000, chains=8, seed=1)
    assert "too short" in short._verdict()
    assert "determines almost none" not in short._verdict()
    solved = sana_gpu.align(second[20:], second, steps=2000, chains=8, seed=1)
    assert solved.run["kind"] == "copies"
    assert "too short" not in solved._verdict()


@pytest.mark.parametrize(("score", "kind"), [(0.31, Kind.UNLIKE), (0.4, Kind.RELATED)])
def test_founders_that_disagree_are_followed_only_if_they_lead_clearly(score, kind):
    founders = np.array([np.arange(50), np.arange(50)[::-1]]) + 51
    founded = Founded(founders=founders, fits=[0.3, 0.3])
    assert _decided({"matched": score, "rank": 0.3}, founded, founders, np.arange(50)) == (
        kind,
        "rank",
    )
