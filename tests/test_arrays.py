import numpy as np
import pytest

from sana_gpu.numerics.arrays import Index, distinct, median, stable_order, unlisted


@pytest.mark.parametrize("count", [0, 5, 4096])
@pytest.mark.parametrize("largest", [1, 50, 1 << 48, 1 << 62])
def test_stable_order_keeps_equal_keys_in_their_order(count, largest):
    keys = np.random.default_rng(1).integers(-largest, largest, size=count)
    assert stable_order(keys).tolist() == sorted(range(count), key=keys.__getitem__)


@pytest.mark.parametrize("span", [6000, 1 << 40], ids=["a slot each", "hashed"])
@pytest.mark.parametrize("queries", [10, 20_000])
def test_an_index_finds_its_keys_and_nothing_else(span, queries):
    rng = np.random.default_rng(1)
    keys = distinct(rng.integers(span, size=5000))
    wanted = np.stack([rng.choice(keys, queries), rng.integers(-5, span + 5, size=queries)])
    found, where = Index(keys, span).locate(wanted)
    assert np.array_equal(found, np.isin(wanted, keys))
    assert np.array_equal(keys[where][found], wanted[found])


@pytest.mark.parametrize("count", [1, 2, 7, 100])
def test_the_median_is_numpys(count):
    values = np.random.default_rng(count).integers(50, size=count)
    assert median(values) == np.median(values)


def test_unlisted_passes_over_numbers_that_are_out_of_range():
    assert unlisted(5, np.array([3, -1, 0, 3, 9])).tolist() == [1, 2, 4]
