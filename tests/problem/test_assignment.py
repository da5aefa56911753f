import math

import numpy as np
import pytest

from sana_gpu.model.graph import PairTable
from sana_gpu.problem.assignment import TOLERANCE, best_matching


@pytest.mark.parametrize("seed", range(5))
def test_the_auction_comes_within_its_tolerance_of_the_exact_solver(seed):
    rng = np.random.default_rng(seed)
    table = PairTable.build(
        (200, 150),
        rng.integers(200, size=900),
        rng.integers(150, size=900),
        rng.integers(1, 9, 900),
        np.maximum,
    )
    exact, bid = (best_matching(table, rows) for rows in (math.inf, 0))
    values = [table.at(np.flatnonzero(own >= 0), own[own >= 0]).sum() for own in (exact, bid)]
    assert exact.tolist() != bid.tolist(), "there was no auction"  # they settle ties differently
    assert len(set(bid[bid >= 0].tolist())) == np.count_nonzero(bid >= 0)
    assert values[0] - 200 * 8 * TOLERANCE <= values[1] <= values[0]
