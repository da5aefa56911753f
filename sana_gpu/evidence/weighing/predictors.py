"""The predictors: what the networks' shape says for a pair. To add one, add a function here.

A pair's energy is the sum of these, each times a learnt weight, and of the odds of its features.
The defaults and the numbers in the formulas are judgements, and kept by the scoreboard.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats

# In a weight's default, in hidden pairs. From 30 of those, two draws of a knowledge graph get
# 60% and 66% of their nodes right with the first, and 66% and 69% with the second.
TRUST, FIRM_TRUST = 2, 200


class Seen(NamedTuple):
    """What is seen of each node's candidates. Edges count by the belief in their far ends."""

    conserved: Floats  # edges that the pair would conserve
    surprising: Floats  # the same, each by how unlikely it is by chance
    node_edges: Floats  # to neighbours that have a partner
    partner_edges: Floats
    polled: Floats  # how many times oftener than by chance warm chains hold the pair
    common_types: Floats  # of edges, that both nodes have, wherever those lead
    other_types: Floats  # that only one has


class Predictor(NamedTuple):
    name: str
    default: float  # its weight before any is learnt
    trust: tuple[float, float]  # in that weight, with many pairs to learn from and with few
    formula: Callable[[Seen], Floats]


PREDICTORS: list[Predictor] = []


def _predictor(
    name: str, default: float, trust: tuple[float, float] = (TRUST, FIRM_TRUST)
) -> Callable[[Callable[[Seen], Floats]], None]:
    return lambda formula: PREDICTORS.append(Predictor(name, default, trust, formula))


@_predictor("conserved edges, by surprise", 0.3, trust=(FIRM_TRUST, FIRM_TRUST))
def _conserved(seen: Seen) -> Floats:
    """A hub's edges repeat each other. Hubs hang on this weight, and few of them are known."""
    return seen.surprising / (1 + 0.3 * np.sqrt(np.minimum(seen.node_edges, seen.partner_edges)))


@_predictor("the same, levelling off", 1.0)
def _first_conserved(seen: Seen) -> Floats:
    """The first conserved edge says more than the tenth."""
    return np.log1p(seen.surprising)


@_predictor("the share that is conserved", 1.0)
def _share_conserved(seen: Seen) -> Floats:
    """A hub conserves a few edges with anyone."""
    return 4 * seen.conserved / np.sqrt((seen.node_edges + 1) * (seen.partner_edges + 1))


@_predictor("lost edges of the node", -0.3)
def _lost_by_node(seen: Seen) -> Floats:
    """The two sides have a weight each, since one network may be the more complete."""
    return np.sqrt(np.maximum(seen.node_edges - seen.conserved, 0) + 1) - 1


@_predictor("lost edges of the partner", -0.3)
def _lost_by_partner(seen: Seen) -> Floats:
    return np.sqrt(np.maximum(seen.partner_edges - seen.conserved, 0) + 1) - 1


@_predictor("types of edge in common", 2.5)
def _same_types(seen: Seen) -> Floats:
    """A town is no singer, and that shows before any of their neighbours has a partner."""
    agreeing = 2 * seen.common_types
    return (agreeing - seen.other_types) / (agreeing + seen.other_types + 2)


@_predictor("the vote of annealed chains", 1.0, trust=(TRUST, TRUST))
def _polled(seen: Seen) -> Floats:
    """Beliefs take a node's neighbours to be independent, which fails in a dense network."""
    return np.log1p(seen.polled)
