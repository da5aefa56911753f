import json

import numpy as np
import pytest

from sana_gpu.results.json_text import json_text


@pytest.mark.parametrize("name", ["plain", "-Infinity"])
def test_bulky_arrays_read_back_exactly(name):
    rng = np.random.default_rng(1)
    rows, weights = rng.integers(1200, size=(3000, 2)), rng.normal(size=3000) ** 9
    document = {"edges": rows, "inputs": {"names": [name], "more": [weights, rows[:0], -rows]}}
    assert json.loads(json_text(document)) == {
        "edges": rows.tolist(),
        "inputs": {"names": [name], "more": [weights.tolist(), [], (-rows).tolist()]},
    }
