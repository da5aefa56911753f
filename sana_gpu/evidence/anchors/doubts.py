"""What the user is told of hints that were given little weight, or were taken on trust."""

import numpy as np

from ...errors import WARNING
from ...model.tuning import CONFIDENT
from ..levels import DOUBTFUL, FEW
from ..posterior import Posterior
from . import Anchors, Source


def _about_known(anchors: Anchors, posterior: Posterior) -> str:
    """Empty unless the known pairs are refuted, or nothing bears them out."""
    hints = anchors.hints
    known = np.where(hints.is_locked, hints.n1, hints.known)
    if anchors.warning or anchors.folds or hints.edge_evidence.confirmed(hints.pairs(known)):
        return anchors.warning
    is_open, count = hints.numbering.outward(hints.known) < 0, hints.count(known)
    following = np.count_nonzero(posterior.probabilities.top(1)[1][is_open] >= CONFIDENT)
    if following >= min(count, is_open.sum() // 2):
        return ""
    return (
        f"{WARNING}the networks can neither confirm nor refute the {count:,} known pairs, and "
        "little follows from them, so their confidence is taken on trust"
    )


def _about_similarity(anchors: Anchors) -> str:
    """Empty unless it is given little weight, or is believed against the edges."""
    name, _, credit, _ = anchors.favourites
    if not anchors.favourites.are_by_similarity:
        return ""
    if credit <= DOUBTFUL or anchors.source == Source.KNOWN:
        cause = "the networks do not bear out its best pairs"
        return f"{WARNING}the similarity {name} counts for little, since {cause}"
    if anchors.defy_edges:
        return (
            f"{WARNING}the best pairs of the similarity {name} conserve no more edges than random "
            "ones, so the confidences rest on that similarity alone"
        )
    return ""


def _about_overruled(anchors: Anchors, posterior: Posterior) -> str:
    """Of the favourites that have a similarity's highest value."""
    (name, (nodes, targets), _, _), hints = anchors.favourites, anchors.hints
    if not anchors.favourites.are_by_similarity:
        return ""
    is_perfect = hints.node_evidence.tables[name].at(nodes, targets) == 1
    perfect = np.full(hints.n1, hints.n1)
    perfect[nodes[is_perfect]] = targets[is_perfect]
    perfect, (best, shares) = hints.numbering.outward(perfect), posterior.probabilities.top(1)
    count = np.count_nonzero((perfect >= 0) & (best[:, 0] != perfect) & (shares[:, 0] >= CONFIDENT))
    return f"other evidence overruled {count:,} perfect matches by {name}" if count else ""


def _about_overlap(anchors: Anchors, posterior: Posterior) -> str:
    """Empty unless confident pairs hang on an overlap that the networks hardly show."""
    is_open = anchors.hints.numbering.outward(anchors.believed) < 0
    confident = np.count_nonzero(posterior.probabilities.top(1)[1][is_open] >= CONFIDENT)
    if not posterior.overlap_in_doubt or confident < FEW:
        return ""
    return (
        f"{WARNING}nodes with no partner would look much like the others here; the confidences "
        f"assume that {posterior.overlap:.0%} have one, and are too high if fewer do"
    )


def doubts_about(anchors: Anchors, posterior: Posterior) -> list[str]:
    doubt = _about_similarity(anchors) or _about_overruled(anchors, posterior)
    doubts = _about_known(anchors, posterior), doubt, _about_overlap(anchors, posterior)
    return list(filter(None, doubts))
