"""Graphs of networkx and igraph."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ...errors import InputError
from ..edges import Edges
from .rows import weights_of


def _weight_key(edges: Edges) -> str:
    if asked := edges.options.weight_column:
        edges.notes.append(f"scores from {asked} (--weight-column)")
    return asked or "weight"


def from_networkx(graph: Any, edges: Edges, layer: str | None = None) -> str:
    key, typed = _weight_key(edges), edges.options.edge_types
    rows = list(
        graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    )
    edges.oriented = graph.is_directed()
    edges.number(list(graph.nodes))
    by_key = graph.is_multigraph() and typed == "key"
    types = [layer or (row[2] if by_key else row[-1].get(typed)) for row in rows]
    weights = weights_of([row[-1].get(key) for row in rows], edges)
    edges.add_named([r[0] for r in rows], [r[1] for r in rows], weights, types=types)
    return "networkx"


def from_igraph(graph: Any, edges: Edges) -> str:
    names = graph.vs["name"] if "name" in graph.vs.attributes() else range(graph.vcount())
    if len(set(names)) < len(names):
        raise InputError(f"{edges.label}: two nodes have the same name")
    edges.number(names)
    edges.oriented, key = graph.is_directed(), _weight_key(edges)
    ends = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2)
    weights = graph.es[key] if key in graph.es.attributes() else []
    typed = edges.options.edge_types
    types = graph.es[typed] if typed in graph.es.attributes() else None
    first, second = ([names[end] for end in side] for side in ends.T.tolist())
    edges.add_named(first, second, weights_of(weights, edges), types=types)
    return "igraph"


def node_attribute(graph: Any, name: str) -> dict[Hashable, object]:
    """Of a networkx or igraph graph, for the nodes that have it."""
    if not hasattr(graph, "vs"):
        return {node: value for node, value in graph.nodes(data=name) if value is not None}
    listed = graph.vs.attributes()
    names = graph.vs["name"] if "name" in listed else range(graph.vcount())
    return dict(zip(names, graph.vs[name], strict=True)) if name in listed else {}
