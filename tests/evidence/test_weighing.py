"""The parts of a weighing, each by itself."""

import numpy as np
import pytest

from sana_gpu.evidence.weighing.learning import Lesson, with_fitted_weights
from sana_gpu.evidence.weighing.parameters import Parameters, WeightPrior
from sana_gpu.evidence.weighing.schedule import Schedule
from sana_gpu.numerics.gain import Gain


def passes_taken(schedule, gain, growing=0):
    """The sure pairs double in each of the first `growing` passes."""
    taken = 0
    while schedule.done < schedule.passes:
        schedule.count(100, 200 if taken < growing else 100, gain)
        taken += 1
    return taken


@pytest.mark.parametrize(
    ("from_vote", "gain", "taken"),
    [(False, Gain(1, 0.1), 14), (False, Gain(0, 0.1), 5), (False, None, 14), (True, Gain(0, 1), 6)],
)
def test_passes_go_on_while_they_gain(from_vote, gain, taken):
    assert passes_taken(Schedule.of(from_vote, learns_types=False), gain) == taken


def test_passes_that_spread_learnt_types_are_not_counted():
    brief, long = (passes_taken(Schedule.of(False, True), None, growing) for growing in (6, 16))
    assert long == brief + 10


def test_a_schedule_that_is_short_of_time_still_hears_the_search():
    schedule = Schedule.of(from_vote=False, learns_types=False)
    schedule.fit_into(10)
    assert schedule.done == 0
    schedule.fit_into(3)
    assert schedule.done == schedule.vote_from


@pytest.mark.parametrize(("pairs", "least", "most"), [(99, 0, 0.2), (100, 1, 10)])
def test_few_pairs_hardly_move_a_weight_from_its_default(pairs, least, most):
    columns = np.tile([[1.0], [0.0]], (pairs, 1, 1))  # the answer, and another candidate
    lesson = Lesson(columns, np.zeros((pairs, 2)), np.zeros(pairs, dtype=int))
    prior = WeightPrior(["telling"], np.zeros(1), np.array([2.0]), np.array([400.0]))
    learnt = with_fitted_weights(Parameters(np.zeros(1), 0.5), prior, [lesson])
    assert least < learnt.weights[0] < most
