"""Where a weighing stands: all that a checkpoint needs to go on with its passes."""

from dataclasses import dataclass

from ..numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class FoldBeliefs:
    targets: Ints  # each node's candidates, in the kernels' numbering
    shares: Floats  # their probabilities
    price: Floats
    alone: Floats


@dataclass(frozen=True, eq=False)
class Beliefs:
    folds: list[FoldBeliefs]
    weights: dict[str, float]  # by name, so that a later release may have other evidence
    passes: int
    overlap: float
    missed: float
    search_share: float
    idle_passes: int = 0  # the latest, in a row
