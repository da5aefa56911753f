"""The project's own parity check, on simulated machine code."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from sana_gpu.backends.compiled import layout
from sana_gpu.errors import BackendError
from sana_gpu.model.graph import Arcs, Graph, PairTable
from sana_gpu.model.objective import Objective
from sana_gpu.model.options import SearchOptions
from sana_gpu.problem.encoding import Encoding
from sana_gpu.run.checkup import generated_pair
from sana_gpu.search.parity import check_parity

from .device import Simulator
from .toolchain import ToolError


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
# Width and chains, chosen to reach in turn: a chain in shared memory; only its workspace there;
# neither; and two blocks that share a chain. The output shows what each has led to.
PLACEMENTS = (128, 108), (64, 864), (256, 1728), (512, 2)


def _with_arcs(graph: Graph, rng: np.random.Generator) -> Graph:
    """Some edges point both ways, and some nodes have loops."""
    u, v = graph.edge_list()
    ways, loops = rng.integers(3, size=len(u)), np.flatnonzero(rng.random(graph.nodes) < 0.3)
    tails = np.concatenate([u[ways != 1], v[ways > 0], loops])
    heads = np.concatenate([v[ways != 1], u[ways > 0], loops])
    table = PairTable.build((graph.nodes,) * 2, tails, heads, rng.integers(1, 9, size=len(tails)))
    return replace(graph, arcs=Arcs(table, True, True))


def _encoding(variant: Variant, width: int) -> Encoding:
    pair, rng = generated_pair(), np.random.default_rng(1)
    if variant.arcs:
        pair = replace(pair, first=_with_arcs(pair.first, rng), second=_with_arcs(pair.second, rng))
    objective = Objective.of(variant.objective, "graphlet", "raw" if variant.arcs else None)
    return Encoding.of(pair, objective, 0, SearchOptions(width=width))


def _check(simulator: Simulator, number: int, width: int, chains: int) -> bool:
    encoding = _encoding(VARIANTS[number], width)
    if layout.variant(encoding.problem) != number:
        raise ToolError(f"VARIANTS[{number}] in parity.py no longer leads to that variant")
    _, members, threads, staged, *_ = simulator.backend.place(encoding.problem, chains)
    case = f"variant {number}, width {width}, {members} x {threads} threads, staged {staged}"
    try:
        check_parity(simulator.backend, encoding, like=chains)
    except BackendError as error:
        if error.__cause__:  # not a mismatch: the compiler or the simulator has stopped
            raise
        print(f"{case}: MISMATCH", flush=True)
        return False
    print(f"{case}: same bits", flush=True)
    return True


def check(numbers: Sequence[int]) -> bool:
    simulator, same = Simulator(), True
    for number in numbers:
        with patch.object(
            layout, "SMALL_NODES", 10 if VARIANTS[number].large else layout.SMALL_NODES
        ):
            for width, chains in PLACEMENTS:
                same &= _check(simulator, number, width, chains)
    counts = np.concatenate(list(simulator.executed.values()))
    print(f"reached {np.count_nonzero(counts)} of {len(counts)} instructions", end=" ")
    print(f"in {len(simulator.executed)} kernels")
    return same
