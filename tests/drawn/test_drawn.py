"""Any small networks with any valid options give a valid result, or one clear refusal."""

import pytest

from ..cases import needs_native
from .checks import check

PER_TEST = 30
ONCE_FAILED = [3, 21, 31, 64, 1008, 1013, 1186, 1198]


@needs_native
@pytest.mark.parametrize("first", range(100, 100 + 6 * PER_TEST, PER_TEST))
def test_drawn_calls(tmp_path, first):
    answered = [check(seed, tmp_path) for seed in range(first, first + PER_TEST)]
    assert sum(answered) > PER_TEST / 2


@needs_native
@pytest.mark.parametrize("seed", ONCE_FAILED)
def test_calls_that_once_failed(tmp_path, seed):
    assert check(seed, tmp_path)
