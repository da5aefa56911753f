"""Newton's method, for the few weights of a convex fit."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats

_MOST_STEPS = 30


def minimised(
    loss: Callable[[Floats], float],
    derivatives: Callable[[Floats], tuple[Floats, Floats]],
    weights: Floats,
) -> Floats:
    """From `weights` on. `derivatives` gives the slope and the curvature."""
    now = loss(weights)
    for _ in range(_MOST_STEPS):
        slope, curvature = derivatives(weights)
        step = np.linalg.solve(curvature, slope)
        while (after := loss(weights - step)) > now and np.abs(step).max() > 1e-5:
            step /= 2
        weights, gain, now = weights - step, now - after, after
        if gain < 1e-4 * abs(now):
            break
    return weights
