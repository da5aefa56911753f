"""The parts of a result, as plain records. Their fields are the keys of the JSON file."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..numerics.arrays import Floats, Ints
from .json_text import json_text


@dataclass(frozen=True)
class Pair:
    """`confidence` is the probability of the pair, or its share of the vote; None with neither."""

    node1: Hashable
    node2: Hashable
    confidence: float | None
    runner_up: Hashable | None
    runner_up_confidence: float | None
    conserved_edges: int
    similarities: Mapping[str, float]
    label1: str | None = None
    label2: str | None = None


@dataclass(frozen=True)
class Module:
    """A cluster of supported pairs. `terms` are (term, q-value), enriched on both sides."""

    pairs: list[Pair]
    conserved_edges: int
    confidence: float | None  # the mean
    terms: list[tuple[str, float]]
    name: str = ""  # its best term, or its central members


@dataclass(frozen=True)
class Goal:
    """What was optimised. `asked` tells runs that may be merged; the last four come with beta."""

    weights: dict[str, float] = field(default_factory=dict)
    wec_measure: str = "graphlet"
    value: float = 0.0
    asked: dict[str, Any] = field(default_factory=dict)
    beta: float | None = None
    s_seq: float | None = None
    s_top: float | None = None
    alpha: float | None = None


@dataclass(frozen=True)
class Vote:
    """`counts[u][v]` of the `voters` independent chains paired u with v."""

    voters: int = 0
    counts: dict[Hashable, dict[Hashable, int]] = field(default_factory=dict)


def _edge_rows(edges: Any = ()) -> Ints:
    return np.array(edges, dtype=np.int64).reshape(len(edges), 2)


class _HoldsArrays:
    def __eq__(self, other: object) -> bool:
        ours, theirs = (json_text(getattr(record, "__dict__", {})) for record in (self, other))
        return ours == theirs


@dataclass(frozen=True, eq=False)
class Backing(_HoldsArrays):
    """What speaks for the pairs, which are known here by their positions in the mapping."""

    conserved_edges: Ints = field(default_factory=_edge_rows)
    similarities: dict[str, list[float]] = field(default_factory=dict)
    edge_weights: list[Floats] | None = None  # of the conserved edges, in each network
    lone_edges: list[Ints] | None = None  # for each network, those that only it has
    labels: list[list[str]] | None = None  # for each network; empty for a node that has none
    largest: dict[str, float] | None = None  # of each similarity, before it was scaled
    types: list[list[Any]] | None = None  # with types of edge: the rows of PREFIX.types.tsv
    orthologs: list[list[Any]] | None = None  # two nodes, probability, bit score and two labels
    # With GO terms.
    shared_terms: list[list[str]] | None = None  # the specific ones
    term_names: dict[str, str] | None = None
    modules: list[list[int]] | None = None
    module_terms: list[list[list[Any]]] | None = None
    chance_test: dict[str, float] | None = None

    @property
    def all_lone_edges(self) -> Ints:
        return np.concatenate(self.lone_edges or [_edge_rows()])

    @classmethod
    def among(cls, document: Mapping[str, Any]) -> "Backing":
        """The first two are in every result."""
        later = {part.name: document.get(part.name) for part in fields(cls)[2:]}
        if weights := later["edge_weights"]:
            later["edge_weights"] = [np.array(side, dtype=float) for side in weights]
        if lone := later["lone_edges"]:
            later["lone_edges"] = list(map(_edge_rows, lone))
        return cls(_edge_rows(document["conserved_edges"]), dict(document["similarities"]), **later)


@dataclass(frozen=True)
class Learnt:
    """What the weighing learnt. Nodes are given as text."""

    hidden: int  # known pairs, each hidden in turn
    found: int  # of those, while they were hidden
    overlap: float  # the share of the smaller network that has a partner
    weights: dict[str, float]
    overruled: list[list[str]]
    smaller: int  # which network that is, 1 or 2
    no_partner: dict[str, float]  # its nodes that probably have none, and how probably
    search_share: float | None = None  # of the search's vote, beside the neighbours' beliefs
    features: dict[str, float] | None = None  # how far each agrees among the confident pairs
    of_orthology: bool | None = None  # whether a confidence is the probability of that
    expected: float | None = None  # the share of the others that is right, if they are harder


@dataclass(frozen=True, eq=False)
class Side(_HoldsArrays):
    """One whole network, aligned or not. Its nodes are known by their positions in `nodes`."""

    nodes: list[str]
    tails: Ints  # of its edges
    heads: Ints
    labels: list[str] | None = None
    terms: list[list[str]] | None = None


@dataclass(frozen=True)
class Inputs:
    """What was aligned, for the view of each gene and for `transfer`."""

    sides: list[Side]
    hits: list[list[float]] | None = None  # nodes of both networks, and their sequence similarity

    @classmethod
    def among(cls, document: Mapping[str, Any]) -> "Inputs | None":
        inputs = document.get("inputs")
        if not inputs:
            return None
        ends = (
            {end: np.array(side[end], int) for end in ("tails", "heads")}
            for side in inputs["sides"]
        )
        return cls([Side(**side | next(ends)) for side in inputs["sides"]], inputs.get("hits"))


@dataclass(frozen=True)
class Course:
    """How the search went. A row of `history` is seconds, stage, temperature, best and mean."""

    random_scores: dict[str, float] = field(default_factory=dict)
    locked: int = 0
    start: str = ""
    survey_scores: list[float] = field(default_factory=list)
    final_scores: list[float] = field(default_factory=list)
    history: list[list[Any]] = field(default_factory=list)


def support(confidences: Mapping[Hashable, float], pairs: int, locked: int) -> list[float]:
    """For modules. With no confidences, only an alignment that the user has locked is supported."""
    return list(confidences.values()) or [float(locked == pairs)] * pairs


def shared_edges(consensus: Sequence[tuple[int, int, int]], networks: int) -> list[tuple[int, int]]:
    """The edges between clusters that most of the networks have."""
    return [(a, b) for a, b, support in consensus if 2 * support > networks]


def as_keys(record: Any) -> dict[str, Any]:
    """Fields that are None are left out."""
    return {name: value for name, value in vars(record).items() if value is not None}
