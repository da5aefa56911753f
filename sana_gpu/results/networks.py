"""Both networks and the candidate pairs, as far as a result has kept them."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .records import Backing, Inputs, Pair, Side


class Networks(NamedTuple):
    """Nodes are known by their positions in the sides."""

    sides: list[Side]
    ids: list[list[Hashable]]  # as the caller gave them
    hits: list[list[float]] | None
    pairs: list[tuple[int, int]]
    candidates: list[tuple[int, int, float]]
    whole: bool  # or only the nodes that have a candidate, with the edges among aligned ones
    directed: bool = False


def _partial_side(side: int, pairs: Sequence[Pair], more: list[Hashable], backing: Backing) -> Side:
    nodes = list(dict.fromkeys(map(str, [*((p.node1, p.node2)[side] for p in pairs), *more])))
    edges = np.concatenate([backing.conserved_edges, *(backing.lone_edges or [])[side : side + 1]])
    labels = backing.labels and backing.labels[side] + [""] * (len(nodes) - len(pairs))
    return Side(nodes, edges[:, 0], edges[:, 1], labels or None)


def networks_of(
    inputs: Inputs | None,
    pairs: Sequence[Pair],
    candidates: Mapping[Hashable, Sequence[tuple[Hashable, float]]],
    backing: Backing,
) -> Networks:
    listed = [(u, v, chance) for u, partners in candidates.items() for v, chance in partners]
    named = [
        [row[side] for row in [*listed, *((p.node1, p.node2) for p in pairs)]] for side in (0, 1)
    ]
    sides = inputs.sides if inputs else [_partial_side(s, pairs, named[s], backing) for s in (0, 1)]
    first, second = ({text: at for at, text in enumerate(side.nodes)} for side in sides)
    ids = [{str(node): node for node in nodes} for nodes in named]
    return Networks(
        sides,
        [
            [by_text.get(text, text) for text in side.nodes]
            for side, by_text in zip(sides, ids, strict=True)
        ],
        inputs.hits if inputs else None,
        [(first[str(pair.node1)], second[str(pair.node2)]) for pair in pairs],
        [(first[str(u)], second[str(v)], chance) for u, v, chance in listed],
        inputs is not None,
    )
