"""Collections as Python objects: networkx graphs, matrices, molecules or SMILES."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ...errors import WARNING, InputError
from ...model.collection.options import DistanceOptions
from .molecules import as_if_read, fill_from_molecule, parsed
from .records import BadRecord, Record, Records, label_text

Items = list[tuple[Hashable, Any]]  # each graph, after its id

_USUAL_ATTRIBUTE = "label"


def _is_networkx(item: Any) -> bool:
    return hasattr(item, "is_multigraph")


def items_of(source: Any, what: str) -> Items:
    """The ids are a mapping's keys, or else the positions."""
    is_one = _is_networkx(source) or getattr(source, "ndim", 0) == 2
    if is_one or not hasattr(source, "__iter__"):
        advice = "; for one graph, give [graph]" if is_one else ""
        expected = "a path, or a list of graphs, matrices or molecules"
        raise InputError(f"{what}: expected {expected}{advice}")
    is_keyed = isinstance(source, Mapping) or hasattr(source, "iloc")
    items = list(source.items() if is_keyed else enumerate(source))
    if repeated := [name for name, count in Counter(n for n, _ in items).items() if count > 1]:
        raise InputError(f"{what}: several graphs have the id {repeated[0]!r}")
    return items


def are_directed(items: Items) -> bool:
    """Where the caller has not said."""
    sorts = {item.is_directed() for _, item in items if _is_networkx(item)}
    if len(sorts) > 1:
        raise InputError("some graphs are directed and some are not; give directed=True or False")
    return True in sorts


def _fill_from_networkx(record: Record, graph: Any, options: DistanceOptions) -> None:
    record.names = list(graph.nodes)
    numbers = {name: at for at, name in enumerate(record.names)}
    labelled = graph.nodes(data=options.node_label or _USUAL_ATTRIBUTE)
    record.labels = [label_text(label) for _, label in labelled]
    for tail, head, label in graph.edges(data=options.edge_label or _USUAL_ATTRIBUTE):
        if graph.is_multigraph() and graph.number_of_edges(tail, head) > 1:
            raise BadRecord(f"several edges join {tail!r} and {head!r}; make them one")
        record.join(numbers[tail], numbers[head], label_text(label))
        if record.directed and not graph.is_directed():
            record.join(numbers[head], numbers[tail], label_text(label))


def _fill_from_matrix(record: Record, item: Any, options: DistanceOptions) -> None:
    """An entry is its edge's label, and 1 is the label of a plain edge."""
    if isinstance(item, list) and item and isinstance(item[0], tuple) and len(item[0]) == 2:
        raise BadRecord("it looks like a list of edges; give networkx.Graph(edges)")
    try:
        matrix = np.asarray(item.toarray() if hasattr(item, "toarray") else item, dtype=float)
    except (TypeError, ValueError):
        matrix = np.zeros(0)
    if matrix.ndim != 2 or len(matrix) != matrix.shape[1] or not np.isfinite(matrix).all():
        raise BadRecord("expected a networkx graph, a molecule or a square matrix of numbers")
    if options.directed is None and not record.directed and (matrix != matrix.T).any():
        raise BadRecord("the matrix is not symmetric; give directed=True or False")
    record.names, record.labels = range(len(matrix)), [""] * len(matrix)
    for tail, head in np.argwhere(matrix).tolist():
        value = matrix[tail, head]
        record.join(tail, head, "" if value == 1 else label_text(value))


def _check_attributes(graphs: list[Any], what: str, options: DistanceOptions) -> list[str]:
    """Labels under another name would be taken for equal."""
    notes = []
    for part, asked in (("node", options.node_label), ("edge", options.edge_label)):
        rows = (row for graph in graphs for row in getattr(graph, f"{part}s")(data=True))
        keys = [row[-1].keys() for row in rows]
        present = sorted(map(repr, set().union(*keys)))
        if keys and repr(asked or _USUAL_ATTRIBUTE) not in present:
            has = f"they have {', '.join(present[:8]) or 'none'}"
            if asked:
                raise InputError(f"{what}: no {part} has the attribute {asked!r}; {has}")
            if present:
                cause = f"the {part}s count as unlabelled; {has}, which {part}_label can name"
                notes.append(f"{WARNING}{what}: {cause}")
    return notes


def read_items(items: Items, what: str, records: Records, options: DistanceOptions) -> None:
    records.notes += _check_attributes([g for _, g in items if _is_networkx(g)], what, options)
    for name, item in items:
        with records.record(what, name) as record:
            if item is None:
                raise BadRecord("it is None, as RDKit gives for a molecule that it cannot read")
            if _is_networkx(item):
                _fill_from_networkx(record, item, options)
            elif isinstance(item, str):
                fill_from_molecule(record, parsed(item, what))
            elif hasattr(item, "GetAtoms"):
                fill_from_molecule(record, as_if_read(item, what))
            else:
                _fill_from_matrix(record, item, options)
