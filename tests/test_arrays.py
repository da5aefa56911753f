import numpy as np
import pytest

from sana_gpu.model.arrays import stable_order


@pytest.mark.parametrize("count", [0, 5, 4096])
@pytest.mark.parametrize("largest", [1, 50, 1 << 48, 1 << 62])
def test_stable_order_keeps_equal_keys_in_their_order(count, largest):
    keys = np.random.default_rng(1).integers(-largest, largest, size=count)
    assert stable_order(keys).tolist() == sorted(range(count), key=keys.__getitem__)
