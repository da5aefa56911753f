"""What each feature turned out to be worth."""

import numpy as np

from ..model.graph_pair import FeatureNames, Features
from ..numerics.arrays import Ints

_LEAST_PAIRS = 10


def agreements(
    features: tuple[Features, Features], names: FeatureNames, u: Ints, v: Ints
) -> dict[str, float]:
    """Among the pairs: 1 if a column always agrees, and 0 if it does no better than chance.

    For numbers it is their correlation, and for categories Cohen's kappa.
    """
    first, second = features
    found = {}
    for name, a, b in zip(names.numbers, first.numbers[u].T, second.numbers[v].T, strict=True):
        given = ~np.isnan(a + b)
        if given.sum() >= _LEAST_PAIRS and np.ptp(a[given]) and np.ptp(b[given]):
            found[name] = float(np.corrcoef(a[given], b[given])[0, 1])
    for name, c, d in zip(
        names.categories, first.categories[u].T, second.categories[v].T, strict=True
    ):
        given = (c >= 0) & (d >= 0)
        if given.sum() >= _LEAST_PAIRS:
            counts = [
                np.bincount(codes[given], minlength=max(c.max(), d.max()) + 1) for codes in (c, d)
            ]
            luck = counts[0] @ counts[1] / given.sum() ** 2
            found[name] = float((np.mean((c == d)[given]) - luck) / max(1 - luck, 1e-9))
    return {name: round(value, 3) for name, value in found.items()}
