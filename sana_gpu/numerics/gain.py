"""The one rule for effort: a stage gets more work while it gains more than noise would."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Floats

LEAST_GAIN = 0.01  # one per cent of a probability; settled beliefs creep up by less for ever


@dataclass(frozen=True)
class Gain:
    """In the mean logarithm of the probability of pairs that were hidden."""

    mean: float
    error: float  # its standard error

    @classmethod
    def between(cls, before: Floats, after: Floats) -> "Gain":
        changes = after - before
        return cls(float(changes.mean()), float(np.std(changes) / math.sqrt(len(changes))))

    @property
    def pays(self) -> bool:
        return self.mean > max(self.error, LEAST_GAIN)

    @property
    def is_clear(self) -> bool:
        """Enough to stake many times the work on. Noise alone would pay one time in six."""
        return self.pays and self.mean > 2 * self.error
