"""What an alignment conserves of each type of edge, and which types correspond."""

from typing import NamedTuple

import numpy as np

from ..model.edge_types import EdgeTypes, common_codes, shared_types
from ..model.graph import Graph, PairTable
from ..numerics.arrays import Bools, Ints, expand
from .weights import weight_measures

_SCORED_TYPES = 30  # the commonest; the table of types has all
_LEAST_SHARE = 0.1  # of a type's conserved edges, for a further partner to be listed


class TypePair(NamedTuple):
    """Of the `edges1` of `type1` between aligned nodes, `conserved` lie on one of `type2`."""

    type1: str
    type2: str
    conserved: int
    edges1: int
    edges2: int
    share: float


def _overlaid(first: Graph, second: Graph, mapping: Ints) -> tuple[Ints, Ints]:
    """Every two rows of types that the mapping lays on each other."""
    assert first.types
    assert second.types
    ends = mapping[np.array([first.types.tails, first.types.heads])]
    tails, heads = ends if first.directed else np.sort(ends, axis=0)
    wanted = np.where((ends >= 0).all(axis=0), tails * second.nodes + heads, -1)
    keys = second.types.tails * second.nodes + second.types.heads
    begins, stops = (np.searchsorted(keys, wanted, side) for side in ("left", "right"))
    return expand(begins, stops - begins)


def _among(types: EdgeTypes, nodes: Ints) -> Bools:
    return np.isin(types.tails, nodes) & np.isin(types.heads, nodes) & (types.tails != types.heads)


def type_pairs(first: Graph, second: Graph, mapping: Ints) -> list[TypePair]:
    """By name; and where too few names are shared, the rest by how often they meet."""
    if not (first.types and second.types):
        return []
    ours, theirs, (rows, images) = first.types, second.types, _overlaid(first, second, mapping)
    proper = ours.tails[rows] != ours.heads[rows]
    shape = len(ours.names), len(theirs.names)
    codes = ours.codes[rows[proper]], theirs.codes[images[proper]]
    met = PairTable.build(shape, *codes, np.ones(len(codes[0])))
    edges1, edges2 = (
        np.bincount(types.codes[_among(types, nodes)], minlength=len(types.names))
        for types, nodes in ((ours, np.flatnonzero(mapping >= 0)), (theirs, mapping))
    )
    shared = shared_types(ours, theirs)
    _, one, other = np.intersect1d(shared.codes[0], shared.codes[1], return_indices=True)
    named = PairTable.build(shape, one, other, met.at(one, other))
    is_named = shared.are_shared[0][met.rows] | shared.are_shared[1][met.columns]
    met = met.where(~is_named & (not shared.are_enough))
    best = met.top(1)[1][met.rows, 0]
    likely = (met.values > 1) & (met.values >= _LEAST_SHARE * edges1[met.rows])
    met = PairTable.total(shape, [named, met.where((met.values == best) | likely)])
    order = np.lexsort((-met.values, met.rows, -edges1[met.rows]))
    listed = zip(
        *(part[order].tolist() for part in (met.rows, met.columns, met.values)), strict=True
    )
    return [
        TypePair(
            ours.names[a],
            theirs.names[b],
            int(n),
            int(edges1[a]),
            int(edges2[b]),
            round(n / max(1, int(edges1[a])), 4),
        )
        for a, b, n in listed
    ]


def type_scores(first: Graph, second: Graph, mapping: Ints) -> dict[str, float]:
    """`ec` for each type. With shared names, also the measures that count one type on itself."""
    if not (first.types and second.types):
        return {}
    ours, theirs, (rows, images) = first.types, second.types, _overlaid(first, second, mapping)
    scores: dict[str, float] = {}
    proper = ours.tails != ours.heads
    if codes := common_codes(ours, theirs):
        same = codes[0][rows] == codes[1][images]
        rows, images = rows[same], images[same]
        kept, edges, induced = proper[rows].sum(), proper.sum(), _among(theirs, mapping).sum()
        wholes = {"ec": edges, "ics": induced, "s3": edges + induced - kept}
        scores = {name: float(kept / max(1, whole)) for name, whole in wholes.items()}
        laid = np.zeros(len(ours.weights))
        laid[rows] = theirs.weights[images]
        measures = weight_measures(ours.weights, theirs.weights, first.nodes)
        for name, measure in measures.items() if first.weighted else ():
            scores[name] = measure.offset + float(
                measure.term(ours.weights, laid).sum() / measure.unit
            )
    else:
        numbers = [{name: at for at, name in enumerate(types.names)} for types in (ours, theirs)]
        partner = np.full(len(ours.names), -1)
        for pair in reversed(type_pairs(first, second, mapping)):
            partner[numbers[0][pair.type1]] = numbers[1][pair.type2]
        rows = rows[partner[ours.codes[rows]] == theirs.codes[images]]
    counts = np.bincount(ours.codes[proper], minlength=len(ours.names))
    conserved = np.bincount(ours.codes[rows[proper[rows]]], minlength=len(ours.names))
    for code in np.argsort(-counts, kind="stable")[:_SCORED_TYPES].tolist():
        scores[f"ec:{ours.names[code]}"] = float(conserved[code] / max(1, counts[code]))
    return scores
