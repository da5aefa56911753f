"""Networks as Python objects. They are known by their methods, so that no library is imported."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ..edges import Edges
from .arrays import as_array, from_matrix, is_adjacency
from .frames import from_frame, is_frame, is_series
from .graphs import from_igraph, from_networkx
from .rows import from_pairs, whole_if_possible


def layers_of(source: Any) -> dict[str, Any]:
    """By name, if the source has a matrix or a networkx graph for each type of edge."""
    if getattr(source, "ndim", 0) == 3:
        is_last = source.shape[0] == source.shape[1] != source.shape[2]
        source = list(np.moveaxis(np.asarray(source), 2 * is_last, 0))
    if not isinstance(source, dict | list | tuple):
        return {}
    layers = {}
    for name, item in source.items() if isinstance(source, dict) else enumerate(source):
        layers[str(name)] = layer = as_array(item)
        if len(getattr(layer, "shape", ())) != 2 and not hasattr(layer, "is_multigraph"):
            return {}
    return layers


def _from_layers(layers: Mapping[str, Any], edges: Edges) -> str:
    if not edges.options.edge_types:
        raise InputError(f"{edges.label}: {len(layers)} layers; say --edge-types layer")
    shapes = {getattr(layer, "shape", ()) for layer in layers.values()}
    if len(shapes) > 1 or any(map(is_frame, layers.values())):
        raise InputError(f"{edges.label}: layers must be arrays of one size; or give typed edges")
    if len({layer.is_directed() for layer in layers.values() if not hasattr(layer, "shape")}) > 1:
        raise InputError(f"{edges.label}: some layers are directed, and some are not")
    for name, layer in layers.items():
        if hasattr(layer, "shape"):
            from_matrix(layer, range(layer.shape[0]), edges, name)
        else:
            from_networkx(layer, edges, name)
    return "layers"


def read_object(source: Any, edges: Edges) -> str:
    """Returns the name of its kind."""
    if hasattr(source, "get_edgelist"):
        return from_igraph(source, edges)
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return from_networkx(source, edges)
    if is_frame(source):
        return from_frame(source, edges)
    if is_series(source):
        keyed = source.index.nlevels == 2
        return from_pairs(
            [
                (*k, v) if keyed else v if isinstance(v, tuple) else (k, v)
                for k, v in source.items()
            ],
            edges,
        )
    if layers := layers_of(source):
        return _from_layers(layers, edges)
    typed = bool(edges.options.edge_types)
    source = source if typed and isinstance(source, list | tuple) else as_array(source)
    is_array = isinstance(source, np.ndarray)
    is_listed = is_array and typed and source.ndim == 2 and source.shape[1] in (3, 4)
    is_listed = is_listed and not np.isin(source, (0, 1)).all()
    if hasattr(source, "tocsr") or (is_array and not is_listed and is_adjacency(source)):
        return from_matrix(source, range(source.shape[0]), edges)
    if is_array and source.ndim == 2:
        if source.shape[0] == 2 + typed and source.shape[1] > 3:
            source = source.T  # a row for each end, as PyTorch Geometric has them
        sides = [whole_if_possible(column) for column in source.T.tolist()]
        return from_pairs(zip(*sides, strict=True), edges)
    if isinstance(source, Mapping) and not all(isinstance(key, tuple) for key in source):
        edges.number(list(source))
        return from_pairs(
            [
                (u, v)
                for u, around in source.items()
                for v in (
                    [around]
                    if isinstance(around, str) or not isinstance(around, Iterable)
                    else around
                )
            ],
            edges,
        )
    if isinstance(source, Mapping):
        return from_pairs([(*pair, value) for pair, value in source.items()], edges)
    if isinstance(source, Iterable):
        return from_pairs(source, edges)
    raise InputError(
        f"{edges.label}: expected a path, a graph, a frame, a matrix or pairs of names"
    )
