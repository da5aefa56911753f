"""Beliefs on all pairs where most messages cannot be kept, and where there is no time for them."""

import tracemalloc

import numpy as np

from bench import generated
from sana_gpu.backends.compiled.native import NativeBackend
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.search.steps import initials
from sana_gpu.starts import all_pairs
from sana_gpu.starts.initial import Initialiser
from sana_gpu.starts.likelihood import cycles, pair_layout

from ..cases import needs_native, set_up
from .test_likelihood import always, right_by
from .test_recovery import aligned

pytestmark = needs_native


def copies(nodes, noise, seed):
    return generated.correlated(nodes, 4, noise, np.random.default_rng(seed))


def initialiser_of(pair):
    return Initialiser(set_up(GraphPair(pair.first, pair.second), "s3").problem, NativeBackend(1))


def test_memory_grows_with_the_edges_and_not_with_the_pairs(monkeypatch):
    monkeypatch.setattr(pair_layout, "_KEPT_MESSAGES", 0)
    monkeypatch.setattr(cycles, "_AT_ONCE", 1 << 16)
    monkeypatch.setattr(all_pairs, "_MOST_PASSES", 2)

    def peak(nodes):
        initialiser = initialiser_of(copies(nodes, 0.3, 1))
        tracemalloc.start()
        initialiser.by_all_pairs(2, 1, always)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(100)  # which imports
    assert peak(3000) < 4 * peak(750) < 4 * 12_000**2 / 10


def test_the_least_room_still_solves_what_soft_matching_does_not(monkeypatch):
    monkeypatch.setattr(pair_layout, "_KEPT_MESSAGES", 0)
    pairs = [copies(500, 0.3, seed) for seed in range(101, 105)]
    assert sum(right_by(pair, lambda it: it.make(0, 1, always))[0] > 0.7 for pair in pairs) <= 1
    found = [right_by(pair, lambda it: it.by_all_pairs(2, 1, always))[0] for pair in pairs]
    assert sum(share > 0.7 for share in found) >= 3


def test_a_pass_can_be_cut_short_between_two_stripes():
    asked = []
    initial = initialiser_of(copies(1500, 0.3, 1)).by_all_pairs(2, 1, asked.append)
    assert (len(asked), initial.passes) == (1, 0)
    assert np.mean(initial.alignment == 1500) > 0.9


def test_a_run_with_no_time_for_them_says_how_long_they_need():
    result = aligned(copies(2500, 0.4, 1), steps=20_000, chains=8)[0]
    assert result.run["seconds_for_all_pairs"] >= 5
    assert "seconds_for_all_pairs" not in aligned(copies(200, 0.45, 1))[0].run
    assert "seconds_for_all_pairs" not in aligned(copies(2500, 0.05, 1))[0].run


def test_a_run_with_no_budget_names_that_time(monkeypatch):
    monkeypatch.setattr(initials, "_weighs_all_pairs", lambda *_: False)
    result = aligned(copies(300, 0.45, 1))[0]
    assert f"--time {result.run['seconds_for_all_pairs']}s may solve them" in result._verdict()


def test_an_answer_that_there_was_no_time_to_check_is_not_called_undetermined(monkeypatch):
    monkeypatch.setattr(initials, "_wants_more", lambda *given: len(given[-1].fits) < 3)
    result = aligned(copies(500, 0.3, 102), steps=2_000_000, chains=8)[0]
    assert result.scores["nc"] > 0.7
    assert "too short" in result._verdict()
    assert "determines almost none" not in result._verdict()
