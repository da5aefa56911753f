"""The parts of a weighing, each by itself."""

import numpy as np
import pytest

from sana_gpu.evidence.weighing.learning import Lesson, with_fitted_weights, with_optimism
from sana_gpu.evidence.weighing.parameters import Parameters, WeightPrior
from sana_gpu.evidence.weighing.schedule import MOST_PASSES, Schedule
from sana_gpu.numerics.gain import Gain


def passes_taken(*outcomes, from_vote=False):
    """The last outcome repeats."""
    schedule = Schedule(from_vote)
    while not schedule.is_over:
        schedule.count(*outcomes[min(schedule.done, len(outcomes) - 1)])
    return schedule.done


GAINS, IDLE = (Gain(1, 0.1), 0), (Gain(0.05, 0.1), 1)


def test_passes_go_on_until_two_in_a_row_gain_nothing():
    assert passes_taken(IDLE) == 2
    assert passes_taken(GAINS, IDLE, GAINS, IDLE) == 5
    assert passes_taken(GAINS) == MOST_PASSES


def test_with_few_hidden_pairs_they_go_on_while_the_beliefs_move():
    assert passes_taken((None, 0.2), (None, 0.02), (None, 0.001)) == 4


def test_beliefs_that_begin_as_a_vote_get_six_passes():
    assert passes_taken(IDLE, from_vote=True) == passes_taken(GAINS, from_vote=True) == 6


@pytest.mark.parametrize(("pairs", "least", "most"), [(99, 0, 0.2), (100, 1, 10)])
def test_few_pairs_hardly_move_a_weight_from_its_default(pairs, least, most):
    columns = np.tile([[1.0], [0.0]], (pairs, 1, 1))  # the answer, and another candidate
    lesson = Lesson(columns, np.zeros((pairs, 2)), np.zeros(pairs, dtype=int))
    prior = WeightPrior(["telling"], np.zeros(1), np.array([2.0]), np.array([400.0]))
    learnt = with_fitted_weights(Parameters(np.zeros(1), 0.5), prior, [lesson])
    assert least < learnt.weights[0] < most


def test_the_constant_is_raised_only_as_far_as_beliefs_spread():
    learnt = Parameters(np.array([1.0, -9.0]), 0.0, overlap=0.5)
    assert with_optimism(learnt, 8, 16).weights.tolist() == [1, -8.25]
    assert with_optimism(learnt, 0, 16).weights.tolist() == [1, -9]
    assert learnt.weights[1] == -9
