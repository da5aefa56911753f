"""Networks as Python objects. They are known by their methods, so that no library is imported."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.network import check_size
from ..numerics.arrays import Floats, first_true
from .columns import Columns
from .edge_columns import end_columns, score_column, type_column
from .edges import Edges
from .formats.matrices import PIVOTED, add_adjacency, check_has_no_totals, number_by_label, overlap
from .headers import looks_like_heading
from .text import shown

_END_KEYS = ("source", "target"), ("from", "to"), ("head", "tail"), ("src", "dst")


def is_frame(source: Any) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns")


def is_series(source: Any) -> bool:
    return hasattr(source, "iloc") and not hasattr(source, "columns")


def frame_columns(frame: Any, label: str) -> Columns:
    sample = frame.iloc[:20_000]
    default = list(frame.columns) == list(range(frame.shape[1]))
    cells = [list(map(str, sample.iloc[:, at].tolist())) for at in range(frame.shape[1])]
    return Columns(label, [] if default else list(map(str, frame.columns)), cells)


def _numbers(values: Sequence[Any], edges: Edges) -> Floats | None:
    edges.scored = any(value is not None for value in values)
    if not (edges.scored and edges.wants_scores):
        return None
    try:
        return np.array([math.nan if value is None else float(value) for value in values])
    except (TypeError, ValueError):
        raise InputError(f"{edges.label}: the weights must be numbers") from None


def _weight_key(edges: Edges) -> str:
    if asked := edges.options.weight_column:
        edges.notes.append(f"scores from {asked} (--weight-column)")
    return asked or "weight"


def _from_networkx(graph: Any, edges: Edges, layer: str | None = None) -> str:
    key, typed = _weight_key(edges), edges.options.edge_types
    rows = list(
        graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    )
    edges.oriented = graph.is_directed()
    edges.number(list(graph.nodes))
    by_key = graph.is_multigraph() and typed == "key"
    types = [layer or (row[2] if by_key else row[-1].get(typed)) for row in rows]
    weights = _numbers([row[-1].get(key) for row in rows], edges)
    edges.add_named([r[0] for r in rows], [r[1] for r in rows], weights, types=types)
    return "networkx"


def _from_igraph(graph: Any, edges: Edges) -> str:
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
    edges.add_named(first, second, _numbers(weights, edges), types=types)
    return "igraph"


def node_attribute(graph: Any, name: str) -> dict[Hashable, object]:
    """Of a networkx or igraph graph, for the nodes that have it."""
    if not hasattr(graph, "vs"):
        return {node: value for node, value in graph.nodes(data=name) if value is not None}
    listed = graph.vs.attributes()
    names = graph.vs["name"] if "name" in listed else range(graph.vcount())
    return dict(zip(names, graph.vs[name], strict=True)) if name in listed else {}


def _from_matrix(
    matrix: Any, names: Sequence[Hashable], edges: Edges, layer: str | None = None
) -> str:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{edges.label}: an adjacency matrix must be square, not {matrix.shape}")
    check_size(edges.label, matrix.shape[0], 0)
    if hasattr(matrix, "tocsr"):
        entries = matrix.tocsr().tocoo()  # which adds up repeated entries
        present = entries.data != 0
        rows, columns, values = entries.row[present], entries.col[present], entries.data[present]
    else:
        if edges.options.min_score is None:
            check_size(
                edges.label, 0, int(np.count_nonzero(matrix)) // (2 - edges.options.directed)
            )
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    edges.number(names)
    add_adjacency(
        edges,
        rows.astype(np.int64),
        columns.astype(np.int64),
        values.astype(np.float64),
        None,
        layer,
    )
    return "matrix"


def _is_adjacency(array: Any) -> bool:
    """Two or three columns may be edges too."""
    if array.ndim != 2 or array.dtype.kind not in "biuf" or array.shape[0] != array.shape[1]:
        return False
    if len(array) != 3:
        return len(array) > 3
    ends = np.nan_to_num(array[:, :2].astype(float), posinf=0.5, neginf=0.5, nan=0.5)
    named = (ends % 1 == 0).all() and (ends[:, 0] != ends[:, 1]).all()
    binary, symmetric = np.isin(array, (0, 1)).all(), np.allclose(array, array.T)
    return bool(not named or binary or symmetric or not array.diagonal().any())


def _as_array(source: Any) -> Any:
    """Nested lists of numbers that make a square, and whatever has an array inside."""
    rows = source if isinstance(source, list | tuple) and len(source) > 2 else [None]
    if all(isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows) for row in rows):
        with suppress(TypeError, ValueError):
            array = np.array(source, dtype=float)
            is_even = np.allclose(array, array.T) and len(set(array.diagonal())) == 1
            is_numeric = not isinstance(source[0][0], str)
            if is_numeric and (len(array) > 3 or is_even or np.isin(array, (0, 1)).all()):
                return array
    is_wrapped = hasattr(source, "__array__") and not hasattr(source, "iloc")
    return np.asarray(source) if is_wrapped else source


def layers_of(source: Any) -> dict[str, Any]:
    """By name, if the source has a matrix or a networkx graph for each type of edge."""
    if getattr(source, "ndim", 0) == 3:
        is_last = source.shape[0] == source.shape[1] != source.shape[2]
        source = list(np.moveaxis(np.asarray(source), 2 * is_last, 0))
    items = dict(enumerate(source)) if isinstance(source, list | tuple) else source
    if not isinstance(items, dict):
        return {}
    layers = {str(name): _as_array(layer) for name, layer in items.items()}
    are_matrices = all(len(getattr(layer, "shape", ())) == 2 for layer in layers.values())
    are_graphs = all(hasattr(layer, "is_multigraph") for layer in layers.values())
    return layers if are_matrices or are_graphs else {}


def _from_layers(layers: Mapping[str, Any], edges: Edges) -> str:
    if not edges.options.edge_types:
        raise InputError(f"{edges.label}: {len(layers)} layers; say --edge-types layer")
    if len({getattr(layer, "shape", ()) for layer in layers.values()}) > 1 or any(
        map(is_frame, layers.values())
    ):
        raise InputError(f"{edges.label}: layers must be arrays of one size; or give typed edges")
    if len({layer.is_directed() for layer in layers.values() if not hasattr(layer, "shape")}) > 1:
        raise InputError(f"{edges.label}: some layers are directed, and some are not")
    for name, layer in layers.items():
        if hasattr(layer, "shape"):
            _from_matrix(layer, range(layer.shape[0]), edges, name)
        else:
            _from_networkx(layer, edges, name)
    return "layers"


def _whole_if_possible(names: list[Any]) -> list[Any]:
    """A column of weights or a gap turns whole numbers into floats."""
    whole = all(isinstance(name, float) and name.is_integer() for name in names)
    return list(map(int, names)) if whole else names


def _from_frame(frame: Any, edges: Edges) -> str:
    names, values = frame.index.tolist(), frame.to_numpy()
    headings, default = frame.columns.tolist(), names == list(range(len(names)))
    if not edges.options.columns and edges.options.format != "bipartite":
        is_square = len(names) == len(headings)
        is_plain = all(kind.kind in "biuf" for kind in frame.dtypes)
        same = set(map(str, headings)) == set(map(str, names))
        is_pivot = None not in (frame.index.name, frame.columns.name)
        shared = overlap(names, headings, is_pivot) if is_plain else 0
        is_labelled = same or shared >= PIVOTED or (is_pivot and shared > 0)
        if is_labelled and (is_pivot or not default or _is_adjacency(values)):
            check_has_no_totals(edges.label, names, headings)
            values = frame.to_numpy(np.float64, na_value=np.nan if same and not is_pivot else 0)
            others, (rows, at) = number_by_label(edges, names, headings), np.nonzero(values)
            add_adjacency(edges, rows, others[at], values[rows, at])
            return "matrix"
        if (
            default
            and is_square
            and len(names) > 3
            and values.dtype.kind in "biuf"
            and np.allclose(values, values.T)
        ):
            return _from_matrix(values, frame.columns.tolist(), edges)
    named_rows = frame.index.nlevels == 1 and all(isinstance(name, str) for name in names)
    if values.dtype.kind in "biuf" and named_rows and not edges.options.columns and len(names):
        if edges.options.format == "bipartite" or np.isin(values, (0, 1)).all():
            rows, others = np.nonzero(values)
            ours, theirs = edges.number(names), edges.number(frame.columns.tolist())
            edges.add_numbered(ours[rows], theirs[others], values[rows, others].astype(np.float64))
            edges.notes.append("read as a matrix of two kinds of node")
            return "bipartite"
        if not all(map(looks_like_heading, map(str, frame.columns[:2]))):
            choices = 'Say format="bipartite" or columns= in read_network'
            raise InputError(f"{edges.label}: a matrix of two kinds of node, or edges? {choices}")
    if frame.index.nlevels == 2:
        frame = frame.reset_index()
    if frame.shape[1] < 2 or not len(frame):
        raise InputError(f"{edges.label}: expected a frame with a row for each edge")
    columns = frame_columns(frame, edges.label)
    typed = type_column(columns, edges.options)
    columns = columns.without(typed)
    ends = end_columns(columns, edges.options, edges.notes)
    if all(end.is_fractional for end in ends):
        raise columns.ask("which two columns name the nodes?", "columns= in read_network")
    for end in ends:
        if (row := first_true(frame.iloc[:, end.index].isna().to_numpy())) is not None:
            raise InputError(f"{edges.label}: row {row} has no name in column {end}")
    score = score_column(columns, ends, edges.options) if edges.wants_scores else None
    if score:
        edges.notes.append(
            f"scores from column {score}"
            + (" (--weight-column)" if edges.options.weight_column else "")
        )
    first, second = (_whole_if_possible(frame.iloc[:, end.index].tolist()) for end in ends)
    scores = _numbers(frame.iloc[:, score.index].tolist(), edges) if score else None
    edges.add_named(
        first, second, scores, types=frame.iloc[:, typed.index].tolist() if typed else None
    )
    edges.scored = len(columns) > 2
    return "frame"


def _type_place(rows: list[list[Any]], asked: str) -> int:
    """Triples come as head, relation and tail, or with the type last."""
    place = int(asked) - 1 if asked.isdecimal() and int(asked) else 2
    first, second, third = ({str(row[at]) for row in rows} for at in range(3))
    if place == 1 and len(rows[0]) == 3 and first & second and not third & (first | second):
        return 2 if len(third) < len(second) else 1  # as if counted from 0
    is_apart = len(second) < len(third) and not second & (first | third)
    are_few = len(rows) >= 10 and 2.5 * len(second) <= min(len(first), len(third))
    return 1 if not asked.isdecimal() and (is_apart or are_few) else place


def _items_of(row: Any, typed: str) -> list[Any]:
    """Of a record, its two ends and then all its fields."""
    if typed in getattr(row, "_fields", ()):
        row = {name: cell for name, cell in row._asdict().items() if name != "Index"}
        return [*[cell for name, cell in row.items() if name != typed][:2], row]
    if isinstance(row, Mapping):
        ends = next((pair for pair in _END_KEYS if row.keys() >= set(pair)), ())
        return [*map(row.get, ends), row]
    return [] if isinstance(row, str | bytes) or not isinstance(row, Iterable) else list(row)


def _from_pairs(pairs: Iterable[Any], edges: Edges) -> str:
    """A row has two names, and may have a type, a weight or a mapping of attributes."""
    rows, typed = [], edges.options.edge_types or ""
    for index, pair in enumerate(pairs):
        items = _items_of(pair, typed)
        if not 2 <= len(items) <= 3 + bool(typed) or not all(
            isinstance(end, Hashable) for end in items[:2]
        ):
            raise InputError(f"{edges.label}: item {index}, {shown(pair)}, is not a pair of names")
        rows.append(items)
    more: list[Mapping[str, Any]] = [
        row.pop() if isinstance(row[-1], Mapping) else {} for row in rows
    ]
    place = _type_place(rows, typed) if typed and min(map(len, rows), default=0) > 2 else 2
    if place != 2:
        edges.notes.append(f"item {place + 1} of each row is its type")
    types = [
        attributes.get(typed, row.pop(place) if len(row) > max(2, place) else None)
        for row, attributes in zip(rows, more, strict=True)
        if typed
    ]
    weights = [
        m.get("weight", row[2] if row[2:] else None) for row, m in zip(rows, more, strict=True)
    ]
    first, second = ([row[at] for row in rows] for at in (0, 1))
    edges.add_named(first, second, _numbers(weights, edges), types=types)
    return "pairs"


def read_object(source: Any, edges: Edges) -> str:
    """Returns the name of its kind."""
    if hasattr(source, "get_edgelist"):
        return _from_igraph(source, edges)
    if hasattr(source, "is_directed") and hasattr(source, "edges"):
        return _from_networkx(source, edges)
    if is_frame(source):
        return _from_frame(source, edges)
    if is_series(source):
        keyed = source.index.nlevels == 2
        return _from_pairs(
            [
                (*k, v) if keyed else v if isinstance(v, tuple) else (k, v)
                for k, v in source.items()
            ],
            edges,
        )
    if layers := layers_of(source):
        return _from_layers(layers, edges)
    typed = bool(edges.options.edge_types)
    source = source if typed and isinstance(source, list | tuple) else _as_array(source)
    is_array = isinstance(source, np.ndarray)
    is_listed = is_array and typed and source.ndim == 2 and source.shape[1] in (3, 4)
    is_listed = is_listed and not np.isin(source, (0, 1)).all()
    if hasattr(source, "tocsr") or (is_array and not is_listed and _is_adjacency(source)):
        return _from_matrix(source, range(source.shape[0]), edges)
    if is_array and source.ndim == 2:
        if source.shape[0] == 2 + typed and source.shape[1] > 3:
            source = source.T  # a row for each end, as PyTorch Geometric has them
        sides = [_whole_if_possible(column) for column in source.T.tolist()]
        return _from_pairs(zip(*sides, strict=True), edges)
    if isinstance(source, Mapping) and not all(isinstance(key, tuple) for key in source):
        edges.number(list(source))
        return _from_pairs(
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
        return _from_pairs([(*pair, value) for pair, value in source.items()], edges)
    if isinstance(source, Iterable):
        return _from_pairs(source, edges)
    raise InputError(
        f"{edges.label}: expected a path, a graph, a frame, a matrix or pairs of names"
    )
