"""A poll is lengthened while it gains, and is left out when it does not."""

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


@pytest.mark.parametrize(("known", "searches"), [(60, True), (120, False)])
def test_many_known_pairs_need_no_search_unless_it_solves_the_networks(known, searches):
    rng = np.random.default_rng(1)
    pair = generated.noisy_copies(generated.uniform(400, 10, rng), (0.1, 0.7), rng)
    networks = named_edges(pair.first, "a"), named_edges(pair.second, "b")
    linked = np.flatnonzero((pair.first.degrees > 0) & (pair.second.degrees[pair.answer] > 0))
    pairs = {f"a{u}": f"b{pair.answer[u]}" for u in linked[:known]}
    result = align(*networks, known=pairs, seed=1, steps=2000)
    assert ("search" in [stage["name"] for stage in result.run["stages"]]) == searches


def test_passes_that_the_clock_cuts_short_get_a_warning_though_no_search_ran(monkeypatch):
    rng, take_pass = np.random.default_rng(1), Weighing.take_pass
    pair = generated.noisy_copies(generated.uniform(400, 10, rng), (0.1, 0.7), rng)
    networks = named_edges(pair.first, "a"), named_edges(pair.second, "b")
    linked = np.flatnonzero((pair.first.degrees > 0) & (pair.second.degrees[pair.answer] > 0))
    known = {f"a{u}": f"b{pair.answer[u]}" for u in linked[:120]}
    monkeypatch.setattr(clock, "_pauses", clock._Pauses())
    monkeypatch.setattr(Weighing, "take_pass", lambda self: (take_pass(self), clock.forgive(-100)))
    result = align(*networks, known=known, seed=1, time=300)
    assert [stage["name"] for stage in result.run["stages"]] == ["set-up", "beliefs"]
    assert result.run["seconds_to_try"] > 1400  # for the usual 14 passes
