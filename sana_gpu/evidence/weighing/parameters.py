"""What the weighing learns, apart from the beliefs themselves."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...numerics.arrays import Floats
from ..hints import Hints
from ..levels import LIKELY
from .predictors import PREDICTORS, TRUST

_PARTNER_TRUST = 0.05  # the constant term is all but free

Share = TypeVar("Share", float, Floats)


@dataclass(frozen=True, eq=False)
class WeightPrior:
    """The predictors come first, then the features and similarities, and a constant last."""

    names: list[str]
    means: Floats
    trust: Floats
    trust_if_few: Floats  # pairs to learn from

    @classmethod
    def of(cls, hints: Hints) -> "WeightPrior":
        rows = [(predictor.name, predictor.default, *predictor.trust) for predictor in PREDICTORS]
        rows += [(comparison.name, 1.0, TRUST, TRUST) for comparison in hints.node_evidence.given]
        rows.append(("having a partner", -math.log(hints.n2), _PARTNER_TRUST, _PARTNER_TRUST))
        names, *columns = zip(*rows, strict=True)
        return cls(list(names), *map(np.array, columns))

    def named(self, weights: Floats) -> dict[str, float]:
        return dict(zip(self.names, weights.tolist(), strict=True))


def unpartnered(overlap: float, missed: Share) -> Share:
    """Of the nodes that no candidate fits, the share that have no partner at all."""
    return (1 - overlap) / (1 - overlap + overlap * missed)


@dataclass(frozen=True, eq=False)
class Parameters:
    weights: Floats
    search_share: float  # of the search's vote, beside the neighbours' account
    overlap: float = LIKELY  # the share of the nodes that have a partner
    missed: float = 0.5  # of those, the share whose partner is not among their candidates

    @property
    def without_partner(self) -> float:
        return unpartnered(self.overlap, self.missed)
