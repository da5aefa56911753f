"""What one chain must get right, on the quickest CPU back end."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare, kstest

from sana_gpu.backends.choice import cpu_backend
from sana_gpu.backends.interface import MoveMix
from sana_gpu.backends.numpy.chains import NumpyBackend
from sana_gpu.backends.numpy.recount import Recount
from sana_gpu.measures.scores import all_scores
from sana_gpu.model import dice
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.model.objective import Objective
from sana_gpu.problem.encoding import Encoding

from ..cases import graph_of, random_task, set_up, starts_of, workout

SHAPES = st.sampled_from(["random", "star", "clique", "isolated", "hub"])
MEASURES = st.sampled_from(["ec", "ics", "s3", "wec", "graphlet", "sequence"])


@settings(max_examples=120)
@given(
    seed=st.integers(0, 10**6),
    n1=st.integers(2, 24),
    spare=st.sampled_from([0, 0, 1, 9]),
    shapes=st.tuples(SHAPES, SHAPES),
    weights=st.dictionaries(MEASURES, st.floats(0.05, 1), min_size=1),
    wec_measure=st.sampled_from(["graphlet", "sequence"]),
    guided=st.booleans(),
    restricted=st.booleans(),
)
def test_totals_equal_a_recount_and_constraints_hold(
    seed, n1, spare, shapes, weights, wec_measure, guided, restricted
):
    task = random_task(seed, n1, n1 + spare, shapes, restricted)
    encoding = set_up(task, weights, wec_measure)
    seen = workout(cpu_backend(), encoding, guided, rounds=10)
    assert seen == workout(NumpyBackend(), encoding, guided, rounds=10)
    for alignments, totals in seen[:-1]:
        scores = encoding.energy.scores(np.array(totals))
        for alignment, total, score in zip(np.array(alignments), totals, scores, strict=True):
            partner = np.full(encoding.problem.graph.nodes, n1)
            partner[:n1], partner[alignment] = alignment, np.arange(n1)
            assert Recount(encoding.problem).totals(partner).tolist() == total
            mapping = encoding.numbering.outward(alignment)
            exact = encoding.energy.objective.value(all_scores(task, mapping, wec_measure))
            assert score == pytest.approx(exact, abs=1e-4)
            assert len(set(mapping.tolist())) == n1
            if restricted:
                assert (task.colours[0] == task.colours[1][mapping]).all()
                assert (mapping == task.locks)[task.locks >= 0].all()


def sampled(backend, task, temperature, rounds, count):
    encoding = set_up(task, "ec")
    chains = backend.open(encoding.problem, count)
    chains.start(np.ones(count, int), 1, starts_of(encoding).by_rank())
    chains.anneal(encoding.energy.weights(chains.totals(), temperature), 2, 0, rounds, MoveMix())
    return Counter(map(tuple, encoding.numbering.outward(chains.alignments(np.arange(count)))))


@pytest.mark.parametrize("backend", [cpu_backend(), NumpyBackend()], ids=["quickest", "numpy"])
def test_uniform_chains_have_boltzmann_frequencies(backend):
    task = GraphPair(graph_of(3, [(0, 1), (1, 2)]), graph_of(4, [(0, 1), (1, 2), (0, 2), (2, 3)]))
    states = list(itertools.permutations(range(4), 3))
    scores = np.array([all_scores(task, np.array(state))["ec"] for state in states])
    count, temperature = 4000, 0.4
    visits = sampled(backend, task, temperature, 4, count)

    def fit(at):
        odds = np.exp(scores / at)
        return chisquare([visits[state] for state in states], count * odds / odds.sum()).pvalue

    assert fit(temperature) > 0.001
    assert max(fit(temperature * 1.5), fit(temperature / 1.5)) < 1e-6


def test_the_papers_chain_does_not_depend_on_the_width():
    narrow, wide = (
        workout(cpu_backend(), set_up(random_task(1), "s3", width=width), guided=False)[:4]
        for width in (32, 256)
    )
    assert narrow == wide
    assert narrow[1] != narrow[2], "the chains did not move"
    guided = [workout(cpu_backend(), set_up(random_task(1), "s3", width=w))[:4] for w in (32, 256)]
    assert guided[0] != guided[1]


def test_no_round_loses_at_temperature_zero():
    encoding = set_up(random_task(2), "ec", width=128)
    chains = cpu_backend().open(encoding.problem, 64)
    chains.start(np.ones(64, int), 1, starts_of(encoding).random())
    conserved = [chains.totals()[:, 0]]
    for first in range(0, 120, 4):
        chains.anneal(encoding.energy.weights(chains.totals(), 0.0), 2, first, 4, MoveMix(200))
        conserved.append(chains.totals()[:, 0])
    assert (np.diff(conserved, axis=0) >= 0).all()
    assert (conserved[-1] > conserved[0]).all()


def test_thresholds_are_exponential():
    drawn = dice.words(5, np.arange(100)[:, None], 9, np.arange(128)).ravel()
    assert kstest(dice.negative_log2(drawn) / 2**27 * np.log(2), "expon").pvalue > 0.01


def test_cutting_a_launch_between_rounds_changes_nothing():
    encoding = set_up(random_task(1), "s3", width=64)
    results = []
    for cuts in ([0, 30], [0, 2, 12, 30]):
        chains = cpu_backend().open(encoding.problem, 2)
        chains.start(np.ones(2, int), 1, starts_of(encoding).random())
        weights = encoding.energy.weights(chains.totals(), 0.005)
        for first, end in itertools.pairwise(cuts):
            chains.anneal(weights, 2, first, end - first, MoveMix(200))
        results.append(chains.alignments(np.arange(2)).tolist())
    assert results[0] == results[1]
    assert results[0][0] != results[0][1]


@pytest.mark.parametrize(("light_degree", "conserved"), [(0, 5), (3, 7)])
def test_a_hub_moves_only_if_its_leaves_follow(monkeypatch, light_degree, conserved):
    star = graph_of(8, [(0, leaf) for leaf in range(1, 8)])
    stars = graph_of(14, [(0, n) for n in range(1, 6)] + [(6, n) for n in range(7, 14)])
    monkeypatch.setattr("sana_gpu.problem.encoding._LIGHT_DEGREE", light_degree)
    encoding = Encoding.of(GraphPair(star, stars), Objective.of("ec"), 1)
    chains = cpu_backend().open(encoding.problem, 4)
    chains.offer(encoding.numbering.inward(np.arange(8))[None])
    chains.adopt(np.zeros(4, int))
    chains.anneal(
        encoding.energy.weights(chains.totals(), 0.0), 2, 0, 200, MoveMix(128, hauls=True)
    )
    assert chains.totals()[:, 0].tolist() == [conserved] * 4


def test_grafts_never_lose_and_take_up_a_better_donor():
    first = random_task(3).first
    encoding = set_up(GraphPair(first, first), "ec")
    chains = cpu_backend().open(encoding.problem, 4)
    chains.start(np.ones(4, int), 1, starts_of(encoding).random())
    chains.offer(encoding.numbering.inward(np.arange(first.nodes))[None])
    conserved = [chains.totals()[:, 0]]
    for attempt in range(0, 200, 10):
        chains.graft(encoding.energy.weights(chains.totals(), 0.0), 2, attempt, 10)
        conserved.append(chains.totals()[:, 0])
    assert (np.diff(conserved, axis=0) >= 0).all()
    assert (conserved[0] < first.edges).all()
    assert (conserved[-1] == first.edges).all()


def one_round_of_grafts(task, own, donor, width):
    encoding = set_up(task, "ec", width=width)
    chains = cpu_backend().open(encoding.problem, 1)
    chains.offer(encoding.numbering.inward(own)[None])
    chains.adopt(np.zeros(1, int))
    chains.offer(encoding.numbering.inward(donor)[None])
    chains.graft(encoding.energy.weights(chains.totals(), 0.0), 2, 0, width)
    return encoding.numbering.outward(chains.alignments(np.zeros(1, int))[0])


def test_a_graft_moves_a_dense_region_though_half_of_it_is_a_great_loss():
    clique, nodes = list(itertools.combinations(range(16), 2)), np.arange(16)
    second = graph_of(32, [*clique[8:], *np.add(clique, 16)])
    found = one_round_of_grafts(GraphPair(graph_of(16, clique), second), nodes, nodes + 16, 32)
    assert found.tolist() == (nodes + 16).tolist()


def test_grafts_that_share_no_place_are_all_made():
    paths, nodes = 1000, np.arange(20_000)
    edges = [(node, node + 1) for node in nodes if node % 20 < 19]
    task = GraphPair(graph_of(len(nodes), edges), graph_of(2 * len(nodes), edges))
    moved = one_round_of_grafts(task, nodes + len(nodes), nodes, 256) == nodes
    drawn = paths * (1 - (1 - 1 / paths) ** 256)
    assert moved.reshape(paths, -1).all(axis=1).sum() == pytest.approx(drawn, abs=20)
