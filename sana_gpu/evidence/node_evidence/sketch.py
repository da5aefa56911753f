"""Features on one scale, and a few whole numbers that stand for them in the kernels."""

import numpy as np

from ...backends.interface import FEATURE_RANGE, FEATURES
from ...model.dice import hash64
from ...numerics.arrays import Floats, Ints


def standardised(numbers: Floats) -> Floats:
    """Counts and amounts are compared by their logarithms, and keep their zero."""
    numbers = numbers[:, ~np.isnan(numbers).all(axis=0)].astype(np.float32)
    amounts = np.nanmin(numbers, axis=0) >= 0
    units = np.nanmin(np.where(numbers > 0, numbers, np.inf), axis=0)
    units = np.maximum(np.where(np.isfinite(units), units, 1), np.nanmean(numbers, axis=0) / 10)
    sparse = amounts & (np.mean(numbers == 0, axis=0) > 0.5)
    numbers[:, amounts] = np.log1p(numbers[:, amounts] / units[amounts])
    numbers -= np.nanmean(numbers, axis=0) * ~sparse
    numbers /= np.where(sparse, 1, np.maximum(np.nanstd(numbers, axis=0), 1e-6))
    return numbers


def sketch_of(numbers: Floats, codes: Ints) -> Ints:
    """FEATURES whole numbers whose distances are roughly those of the features."""
    sketch = np.zeros((len(numbers), FEATURES))
    if numbers.shape[1]:
        filled = np.nan_to_num(numbers)
        filled /= np.sqrt(np.linalg.norm(filled, axis=1, keepdims=True) + 1)
        sample = filled[:: len(filled) // 20_000 + 1].astype(np.float64)
        axes = np.linalg.eigh(sample.T @ sample)[1][:, -FEATURES:]
        projected = filled @ axes.astype(np.float32)
        sketch[:, : axes.shape[1]] = projected / (np.sqrt(np.mean(projected**2)) + 1e-9)
    for column, categories in enumerate(codes.T):
        signs = hash64(column, categories[:, None], np.arange(FEATURES)) >> np.uint64(63)
        sketch += (2.0 * signs - 1) * (categories >= 0)[:, None]
    scale = FEATURE_RANGE / 8 / (np.sqrt(np.mean(sketch**2)) + 1e-9)
    return np.clip(np.rint(sketch * scale), -FEATURE_RANGE, FEATURE_RANGE).astype(np.int32)
