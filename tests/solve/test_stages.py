"""Each stage of `solve` by itself, on a noisy copy whose true partner of node u is ANSWER[u]."""

from dataclasses import replace

import numpy as np
import pytest

from sana_gpu.backends.choice import cpu_backend
from sana_gpu.backends.team import Team
from sana_gpu.evidence.anchors import Source, choose_anchors
from sana_gpu.evidence.hints import Hints
from sana_gpu.evidence.posterior import Posterior
from sana_gpu.evidence.prior import prior_odds
from sana_gpu.evidence.testimony import Findings, hear_search
from sana_gpu.evidence.weighing import Weighing
from sana_gpu.model.example import make_example
from sana_gpu.model.graph import PairTable
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.model.objective import Objective
from sana_gpu.numerics.gain import Gain
from sana_gpu.problem.problem import Problem
from sana_gpu.search.state import Solution
from sana_gpu.solve.decision import decide, filled

FIRST, SECOND, ANSWER = make_example(300)
NODES, WRONG = np.arange(300), np.roll(ANSWER, 1)


def some(count, mapping=ANSWER):
    return np.where(count > NODES, mapping, -1)


def table(mapping, value=1.0):
    return PairTable((300, 300), NODES, mapping, np.full(300, value))


def anchors_of(found=None, **more):
    return choose_anchors(Hints(GraphPair(FIRST, SECOND, **more), cpu_backend(), 1), found)


@pytest.mark.parametrize(
    ("found", "hints", "source", "answers", "folds"),
    [
        (None, {}, Source.KNOWN, 0, 0),
        (None, {"known": some(120)}, Source.KNOWN, 120, 5),
        (some(60), {"known": some(120)}, Source.KNOWN, 120, 5),
        (ANSWER, {"known": some(120)}, Source.SEARCH, 120, 1),
        (some(60), {"known": some(10)}, Source.SEARCH, 10, 0),
        (None, {"similarities": {"names": table(ANSWER)}}, Source.FEATURES, 300, 5),
        (None, {"similarities": {"names": table(WRONG)}}, Source.KNOWN, 0, 0),
        (ANSWER, {"known": some(120, WRONG)}, Source.SEARCH, 0, 0),
    ],
)
def test_anchors_come_from_the_best_source(found, hints, source, answers, folds):
    anchors = anchors_of(found, **hints)
    assert (anchors.source, anchors.hints.count(anchors.answers)) == (source, answers)
    assert len(anchors.folds) == folds


def test_the_prior_has_the_known_pairs_but_for_the_first_fold():
    prior = prior_odds(anchors_of(known=some(100)))
    assert len(prior) == 80
    assert np.array_equal(prior.columns, some(100)[prior.rows])
    assert prior.values.min() > np.log(300)


@pytest.mark.parametrize(("share", "source"), [(0.9, Source.SEARCH), (0.1, Source.KNOWN)])
def test_only_a_vote_that_settles_pairs_is_believed(share, source):
    anchors = anchors_of()
    found = Findings(ANSWER, table(ANSWER, share), is_brief=False, had_start=False)
    anchors, testimony = hear_search(anchors, prior_odds(anchors), found)
    assert (anchors.source, bool(testimony.chances)) == (source, share > 0.5)


def test_beliefs_find_the_hidden_pairs_and_skip_the_passes_that_gain_nothing():
    anchors = anchors_of(known=some(150))
    found = Findings(WRONG, None, is_brief=False, had_start=False)
    heard = hear_search(anchors, prior_odds(anchors), found)
    weighing = Weighing(*heard, cpu_backend(), Team())
    while not weighing.schedule.is_over:
        weighing.take_pass()
    assert weighing.schedule.done < weighing.schedule.usual
    assert weighing.gain_over_chance().mean > 5
    assert np.mean(weighing.conclusion().probabilities.at(NODES, ANSWER) > 0.5) > 0.95


def test_the_decision_takes_the_likeliest_pairs_and_the_searchs_for_the_rest():
    problem = Problem(GraphPair(FIRST, SECOND), Objective.of("s3"), weighs_evidence=True)
    swapped = np.array([ANSWER[1], ANSWER[0], *ANSWER[2:]])
    chances = table(swapped, 0.9).where(NODES < 2)
    posterior = Posterior(chances, np.zeros(300), weights={"degrees": 1})
    answer = decide(problem, anchors_of(), posterior, Solution(ANSWER))
    assert answer.mapping.tolist() == swapped.tolist()


def test_filling_keeps_the_locks_and_then_each_mapping_in_turn():
    graphs = replace(GraphPair(FIRST, SECOND), locks=some(1, WRONG))
    mapping = filled(graphs, some(10), WRONG)
    assert mapping[:10].tolist() == [WRONG[0], *ANSWER[1:10]]
    assert mapping[11:].tolist() == WRONG[11:].tolist()
    assert sorted(mapping) == NODES.tolist()


def test_a_gain_pays_only_beyond_its_error():
    noise = np.tile([-1.0, 1.0], 50)
    assert Gain.between(np.zeros(100), noise + 0.2) == Gain(pytest.approx(0.2), pytest.approx(0.1))
    assert [Gain.between(np.zeros(100), noise + more).pays for more in (0.05, 0.2)] == [False, True]
    assert not Gain(0.005, 0.001).pays
