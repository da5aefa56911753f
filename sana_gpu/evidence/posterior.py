"""How probable each pair is, on the graphs' nodes."""

from dataclasses import dataclass, field

from ..model.graph import PairTable
from ..numerics.arrays import Floats

PARTS = 1000  # a result stores a probability in so many, as it does votes
LEAST_PROBABILITY = 1 / PARTS / 10


@dataclass(frozen=True, eq=False)
class Posterior:
    probabilities: PairTable
    no_partner: Floats  # for each node of the smaller network
    overlap: float = 1.0  # the share of them that have a partner
    weights: dict[str, float] = field(default_factory=dict)  # empty if nothing was learnt
    search_share: float = 1.0
    hidden: int = 0  # known pairs
    found: int = 0  # of those, when they were hidden
    expected: float | None = None  # of the other nodes, if the known ones are much easier
    overlap_in_doubt: bool = False  # whether nodes with no partner would look much like others
    of_orthology: bool = False  # whether the probabilities are of that, and so many to many
