"""Which stages get work: polls while they gain, and the search unless the anchors suffice."""

import networkx as nx
import numpy as np
import pytest

from bench import generated
from sana_gpu import align, clock
from sana_gpu.evidence.weighing import Weighing
from sana_gpu.numerics.gain import Gain

from ..cases import named_edges, needs_native

pytestmark = needs_native


@pytest.fixture
def run(monkeypatch):
    """With known pairs and no search, which would lead. The polls' gains are dictated."""
    rng = np.random.default_rng(1)
    pair = generated.noisy_copies(generated.uniform(150, 8, rng), (0.3, 0.3), rng)
    networks = named_edges(pair.first, "a"), named_edges(pair.second, "b")
    linked = np.flatnonzero((pair.first.degrees > 0) & (pair.second.degrees[pair.answer] > 0))
    known = {f"a{u}": f"b{pair.answer[u]}" for u in linked[:45]}
    monkeypatch.setattr("sana_gpu.solve.effort.scouting_share", lambda *_: 0)
    monkeypatch.setattr("sana_gpu.solve.effort.deserves_search", lambda *_: False)

    def with_gains(*gains):
        left = iter(gains)
        dictated = type("Dictated", (), {"between": lambda *_: Gain(next(left), 0.1)})
        monkeypatch.setattr("sana_gpu.solve.polls.Gain", dictated)
        monkeypatch.setattr("sana_gpu.solve.polls._STEPS_PER_NODE", (25, 75)[: len(gains)])
        return align(*networks, known=known, seed=1)

    return with_gains


def polls(result):
    return [stage for stage in result.run["stages"] if stage["name"].startswith("poll")]


@pytest.mark.parametrize(
    ("gains", "kept"),
    [((0.05, 1), [False]), ((0.15, 1), [True]), ((1, 0.05), [True, False]), ((1, 1), [True, True])],
)
def test_a_long_poll_follows_only_a_short_one_that_gains_clearly(run, gains, kept):
    assert [stage["kept"] for stage in polls(run(*gains))] == kept


def test_a_poll_that_gains_nothing_leaves_no_trace(run):
    assert run(0.05).confidence == run().confidence != run(1).confidence
    assert run(1, 0.05).confidence == run(1).confidence


def test_the_stages_account_for_all_the_work(run):
    record = run(1, 1).run
    names = ["set-up", "beliefs", "poll 1", "poll 2"]
    assert [stage["name"] for stage in record["stages"]] == names
    assert record["stages"][-1]["proposals"] > 2.9 * record["stages"][-2]["proposals"]
    for work in ("proposals", "passes"):
        assert sum(stage[work] for stage in record["stages"]) == record[work]


def sparse_copy(known):
    """It is too much sparser for the networks to be taken for copies."""
    rng = np.random.default_rng(1)
    pair = generated.noisy_copies(generated.uniform(400, 16, rng), (0.1, 0.7), rng)
    linked = np.flatnonzero((pair.first.degrees > 0) & (pair.second.degrees[pair.answer] > 0))
    pairs = {f"a{u}": f"b{pair.answer[u]}" for u in linked[:known]}
    return (named_edges(pair.first, "a"), named_edges(pair.second, "b")), pairs


@pytest.mark.parametrize(("count", "searches"), [(60, True), (120, False)])
def test_many_known_pairs_need_no_search_and_the_report_claims_none(count, searches, tmp_path):
    networks, known = sparse_copy(count)
    result = align(*networks, known=known, seed=1, steps=2000)
    assert ("search" in [stage["name"] for stage in result.run["stages"]]) == searches
    result.save(tmp_path / "run", report=True)
    assert ("After a search" in (tmp_path / "run.html").read_text()) == searches


def test_passes_that_the_clock_cuts_short_get_a_warning_though_no_search_ran(monkeypatch):
    (networks, known), take_pass = sparse_copy(120), Weighing.take_pass
    monkeypatch.setattr(clock, "_pauses", clock._Pauses())
    monkeypatch.setattr(Weighing, "take_pass", lambda self: (take_pass(self), clock.forgive(-100)))
    result = align(*networks, known=known, seed=1, time=300)
    assert [stage["name"] for stage in result.run["stages"]] == ["set-up", "beliefs"]
    assert result.run["seconds_to_try"] > 1400  # for the usual 14 passes


def named(graph, letter):
    return [(f"{letter}{u}", f"{letter}{v}") for u, v in graph.edges]


def same_numbers(nodes):
    return {f"a{node}": f"b{node}" for node in nodes}


def test_known_pairs_in_one_corner_do_not_stand_in_for_the_search():
    parts = [nx.barabasi_albert_graph(200, 3, seed) for seed in range(5)]
    first, second = (nx.disjoint_union_all(parts[:count]) for count in (3, 5))
    result = align(named(first, "a"), named(second, "b"), known=same_numbers(range(110)), seed=1)
    assert result.scores["ec"] == 1
    assert len(result.no_partner) < 10


def test_many_known_pairs_leave_a_symmetric_network_one_whole_answer():
    ring = nx.cycle_graph(500)
    known = same_numbers(np.random.default_rng(1).permutation(500)[:200])
    result = align(named(ring, "a"), named(ring, "b"), known=known, seed=1)
    assert result.scores["s3"] == 1
    assert "search" in [stage["name"] for stage in result.run["stages"]]


def test_networks_that_share_only_the_known_pairs_get_hardly_a_confident_other(monkeypatch):
    monkeypatch.setattr("sana_gpu.solve.effort.can_poll", lambda *_: False)
    core, known = nx.barabasi_albert_graph(60, 3, seed=1), same_numbers(range(60))
    first, second = (nx.barabasi_albert_graph(500, 3, seed, core) for seed in (101, 201))
    result = align(named(first, "a"), named(second, "b"), known=known, seed=1, steps=20_000)
    assert sum(p >= 0.5 for u, p in result.confidence.items() if u not in known) < 10
    assert len(result.no_partner) > 350
