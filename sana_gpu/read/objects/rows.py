"""Edges as rows: pairs of names, triples and records."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Floats
from ..edges import Edges
from ..text import shown

_END_KEYS = ("source", "target"), ("from", "to"), ("head", "tail"), ("src", "dst")


def weights_of(values: Sequence[Any], edges: Edges) -> Floats | None:
    edges.scored = any(value is not None for value in values)
    if not (edges.scored and edges.wants_scores):
        return None
    try:
        return np.array([math.nan if value is None else float(value) for value in values])
    except (TypeError, ValueError):
        raise InputError(f"{edges.label}: the weights must be numbers") from None


def whole_if_possible(names: list[Any]) -> list[Any]:
    """A column of weights or a gap turns whole numbers into floats."""
    whole = all(isinstance(name, float) and name.is_integer() for name in names)
    return list(map(int, names)) if whole else names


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


def from_pairs(pairs: Iterable[Any], edges: Edges) -> str:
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
    edges.add_named(first, second, weights_of(weights, edges), types=types)
    return "pairs"
