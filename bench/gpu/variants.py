"""A problem for each variant of the kernels, and launches that reach each placement."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from sana_gpu.backends.compiled import layout
from sana_gpu.model.graph import Arcs, Graph, PairTable
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.model.objective import Objective
from sana_gpu.model.options import SearchOptions
from sana_gpu.problem.encoding import Encoding


class Variant(NamedTuple):
    objective: str
    large: bool = False  # 32-bit node numbers and folded bit rows, forced on a small pair
    arcs: bool = False  # directed and weighted


VARIANTS = {  # by layout.variant
    0: Variant("s3"),
    1: Variant("s3,wec,graphlet"),
    2: Variant("s3", large=True),
    3: Variant("s3,wec,graphlet", large=True),
    7: Variant("s3", arcs=True),
}
# Width, and chains for each multiprocessor, chosen to reach in turn: a chain in shared memory; only
# its workspace there; neither; and two blocks that share a chain.
PLACEMENTS = (128, 1), (64, 8), (256, 16), (512, 0.5)


def _with_arcs(graph: Graph, rng: np.random.Generator) -> Graph:
    """Some edges point both ways, and some nodes have loops."""
    u, v = graph.edge_list()
    ways, loops = rng.integers(3, size=len(u)), np.flatnonzero(rng.random(graph.nodes) < 0.3)
    tails = np.concatenate([u[ways != 1], v[ways > 0], loops])
    heads = np.concatenate([v[ways != 1], u[ways > 0], loops])
    table = PairTable.build((graph.nodes,) * 2, tails, heads, rng.integers(1, 9, size=len(tails)))
    return replace(graph, arcs=Arcs(table, True, True))


def _encoding(pair: GraphPair, variant: Variant, width: int) -> Encoding:
    rng = np.random.default_rng(1)
    if variant.arcs:
        pair = replace(pair, first=_with_arcs(pair.first, rng), second=_with_arcs(pair.second, rng))
    objective = Objective.of(variant.objective, "graphlet", "raw" if variant.arcs else None)
    return Encoding.of(pair, objective, 0, SearchOptions(width=width))


def every_launch(
    pair: GraphPair, multiprocessors: int, numbers: Sequence[int] = tuple(VARIANTS)
) -> Iterator[tuple[int, Encoding, int]]:
    """Each variant's number, its problem and a number of chains. Use each before the next."""
    for number in numbers:
        small = 10 if VARIANTS[number].large else layout.SMALL_NODES
        with patch.object(layout, "SMALL_NODES", small):
            for width, each in PLACEMENTS:
                encoding = _encoding(pair, VARIANTS[number], width)
                assert layout.variant(encoding.problem) == number
                yield number, encoding, max(1, int(each * multiprocessors))
