"""From two graphs and an objective to the flat arrays that the back ends work on."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..backends.interface import (
    BATCH,
    LONGEST_SCAN,
    MOST_FOLLOWERS,
    ORBIT_SLOTS,
    KernelProblem,
    Kinds,
)
from ..measures.graphlets import ORBITS
from ..measures.scores import both_orbit_counts
from ..model.dice import hash64
from ..model.graph import Graph, PairTable
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..model.options import MOST_WIDTH, SearchOptions
from ..numerics.arrays import Ints
from .energy import Energy
from .nearest import nearest
from .numbering import Numbering

_MOVER_SLOTS = 4  # table entries for the average node
_SIMILAR_WIDTH = 16
_LIGHT_DEGREE = 3  # up to this, a node follows a neighbour that moves
_NODES_PER_LANE = 8  # in a wider round, too many moves rest on each other's old targets
_FULL_BLOCK = 512  # lanes


def _first_equal(values: Ints) -> Ints:
    _, first, group = np.unique(values, return_index=True, return_inverse=True)
    return first[group]


def _twins(graph: Graph, tables: list[PairTable], kinds: Kinds | None = None) -> Ints:
    """Nodes with the same neighbours, each other aside, and no listed similarity share a number."""
    nodes = np.arange(graph.nodes)
    marks = hash64(0, 0, nodes)
    around = graph.sums(marks[graph.neighbours])
    if kinds:
        around = graph.sums(hash64(0, graph.neighbours, kinds.of_entries))
        around += hash64(1, 0, kinds.loops)
    # Isolated nodes stand alone too, or they would count as twins of nobody.
    alone = graph.degrees == 0
    for table in tables:
        alone[table.rows] = alone[table.columns] = True
    around[alone] = nodes[alone]
    # No node has both a twin that it touches and one that it does not.
    return np.minimum(_first_equal(around), _first_equal(around + marks))


def _movers(degrees: Ints) -> Ints:
    slots = np.rint(_MOVER_SLOTS * degrees * len(degrees) / max(1, int(degrees.sum())))
    return np.repeat(np.arange(len(degrees)), np.maximum(slots, 1).astype(np.int64))


def _light_and_followers(
    graph: Graph, numbering: Numbering, tables: list[PairTable]
) -> tuple[Ints, Ints]:
    """A leaf is sure to hang on its neighbour, and another light node about half the time."""
    degrees, end = graph.degrees, numbering.n1 + 1
    light = (degrees <= _LIGHT_DEGREE) & (np.arange(graph.nodes) < numbering.movable)
    for table in tables:
        light[table.rows] = False
    halves = graph.sums((light * (1 + (degrees == 1)))[graph.neighbours]) * (degrees > 1)
    return light[:end].astype(np.int64), np.minimum((halves[:end] + 1) // 2, MOST_FOLLOWERS)


def _light_spans(graph: Graph, light: Ints) -> Ints:
    """How far from the end of each node's list its first light neighbour is."""
    entries = np.flatnonzero(light[graph.neighbours[: graph.offsets[len(light)]]])[::-1]
    spans, nodes = np.zeros(len(light), dtype=np.int64), graph.sources[entries]
    spans[nodes] = graph.offsets[nodes + 1] - entries
    return np.minimum(spans, LONGEST_SCAN)


def round_width(movable: int, options: SearchOptions, on_cores: bool = False) -> int:
    """Independent chains are many and narrow; a population's are few, long and wide.

    `on_cores` is for a timed run with no GPU, whose bits no other hardware has to repeat.
    """
    if options.width:
        return -(-options.width // BATCH) * BATCH
    lanes = movable / _NODES_PER_LANE / (1 if options.population else 8)
    if options.population and _FULL_BLOCK / 2 <= lanes < 4 * _FULL_BLOCK:
        # A GPU pays for a round's barriers however few its moves, and a core for moves that meet.
        lanes = lanes / 4 if on_cores else max(lanes, _FULL_BLOCK)
    return int(min(2 ** int(np.log2(max(lanes, BATCH))), MOST_WIDTH))


def _repeated_to_fill(columns: Ints, nobody: int) -> Ints:
    """Rows padded with -1 repeat their entries instead; empty rows hold nobody."""
    lengths = np.maximum(np.count_nonzero(columns >= 0, axis=1), 1)
    filled = np.take_along_axis(columns, np.arange(columns.shape[1]) % lengths[:, None], axis=1)
    return np.where(filled >= 0, filled, nobody)


def likely_partners(table: PairTable) -> Ints:
    return _repeated_to_fill(table.top(_SIMILAR_WIDTH)[0], nobody=table.shape[0])


def _problem(graphs: GraphPair, numbering: Numbering, energy: Energy, width: int) -> KernelProblem:
    n1, n2 = graphs.shape
    graph = numbering.joined(graphs)
    kinds = energy.coded.kinds(graph, numbering, energy.scale) if energy.coded else None
    terms = [term for term in (energy.local, energy.wec) if term is not None]
    tables = [term.table for term in terms if len(term.table)]

    orbits = np.zeros((0, ORBIT_SLOTS), dtype=np.float32)
    similar: Ints = np.zeros((n1, 0), dtype=np.int64)
    if any(term.graphlet_weight for term in terms):
        orbits = np.zeros((graph.nodes, ORBIT_SLOTS), dtype=np.float32)
        counts = both_orbit_counts(graphs)
        orbits[numbering.number1, :ORBITS], orbits[numbering.number2, :ORBITS] = counts
        if not tables:
            closest = nearest(np.log1p(orbits.astype(np.float64)), numbering, _SIMILAR_WIDTH)[0]
            similar = _repeated_to_fill(closest, n1)
    if tables:
        similar = likely_partners(PairTable.total(tables[0].shape, tables))
    light, followers = _light_and_followers(graph, numbering, tables)

    return KernelProblem(
        graph=graph,
        n1=n1,
        n2=n2,
        movable=numbering.movable,
        allowed_first=numbering.allowed_first,
        allowed_count=numbering.allowed_count,
        twins=_twins(graph, tables, kinds),
        movers=_movers(graph.degrees[: numbering.movable]),
        light=light,
        followers=followers,
        light_span=_light_spans(graph, light),
        width=width,
        typical_bond=max(0, round(energy.typical_wec * energy.scale)),
        similar=similar,
        orbits=orbits,
        local=energy.local,
        wec=energy.wec,
        kinds=kinds,
        bonus=numbering.table_inward(graphs.bonus) if graphs.bonus else None,
        has_similarities=bool(tables and energy.objective.similarities - {"graphlet"}),
    )


class Encoding(NamedTuple):
    """The kernels' problem, and the way back from their numbers to nodes and scores."""

    numbering: Numbering
    energy: Energy
    problem: KernelProblem

    @classmethod
    def of(
        cls,
        graphs: GraphPair,
        objective: Objective,
        seed: int,
        options: SearchOptions | None = None,
        on_cores: bool = False,
    ) -> "Encoding":
        numbering = Numbering.of(graphs, seed)
        energy = Energy.of(graphs, objective, numbering)
        width = round_width(numbering.movable, options or SearchOptions(), on_cores)
        return cls(numbering, energy, _problem(graphs, numbering, energy, width))

    def for_gpus(self, options: SearchOptions) -> "Encoding":
        """The same problem, in rounds of a GPU's width."""
        width = round_width(self.problem.movable, options)
        if width == self.problem.width:
            return self
        return self._replace(problem=replace(self.problem, width=width))
