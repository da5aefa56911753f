"""Pairs of nodes, for a truth, a start, locks or an alignment; and a word for each node."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...model.arrays import Ints
from ...model.network import Network
from ..columns import Columns
from ..edges import Blame
from ..objects import frame_columns, is_frame, is_series
from ..table import parse_blocks, parse_table
from ..text import shown
from .matching import Matches, SideReader, is_path, listed_names


class _Rows(NamedTuple):
    left: list[Hashable]
    right: list[Hashable]
    blame: Blame


def _unlisted(reader: SideReader, cell: str) -> list[str]:
    """A cell that is no node's name may list several, as OrthoFinder's do."""
    return [cell] if not ("," in cell or ";" in cell) or reader.known(cell) else listed_names(cell)


def _file_rows(reader: SideReader, path: Any) -> tuple[str, _Rows]:
    with reader.opened(path) as file:
        if file.array is not None:
            return file.label, _object_rows(reader, file.array, file.label)
        table = parse_table(file.whole(), None, reader.known)
    if not len(table):
        raise file.head.error(None, "nothing but comments and blank lines")
    columns = Columns.of(table, headings := reader.take_header(table))
    first, second = reader.name_columns(columns)
    if first is second:
        reader.notes.append(f"{file.label}: one column, so each name is paired with itself")
    elif len(columns) > 2 or headings:
        reader.notes.append(f"{file.label}: columns {first} and {second}")
    if table.separator == " " and first is not second:
        table.require(second.index + 1, "two node names")  # no cell can be blank there
    cells = zip(table.padded(first.index), table.padded(second.index), strict=True)
    found = [
        (row, a, b)
        for row, (left, right) in enumerate(cells)
        if left and right
        for a in _unlisted(reader, left)
        for b in ([a] if first is second else _unlisted(reader, right))
    ]
    if blank := len(table) - len({row for row, _, _ in found}):
        reader.notes.append(f"{file.label}: {blank:,} rows with a blank are left out")
    rows = _Rows(
        [a for _, a, _ in found],
        [b for _, _, b in found],
        lambda at, cause: table.error(found[at][0], cause),
    )
    return file.label, rows


def _object_pairs(reader: SideReader, source: Any, what: str) -> Iterable[Any]:
    if is_frame(source):
        first, second = reader.name_columns(frame_columns(source, what))
        return source.iloc[:, [first.index, second.index]].dropna().itertuples(index=False)
    if isinstance(source, Mapping) or is_series(source):
        return source.items()
    items = source.tolist() if isinstance(source, np.ndarray) else list(source)
    if items and all(isinstance(item, Integral) for item in items):
        if len(items) != reader.shape[0]:
            raise InputError(
                f"{what}: a vector of {len(items):,} partners for {reader.shape[0]:,} nodes"
            )
        # Nodes that are numbers are meant by name, and any others by their place.
        ours, theirs = (
            range(n) if set(network.texts) == set(map(str, range(n))) else network.names
            for network, n in zip((reader.first, reader.second), reader.shape, strict=True)
        )
        return [
            (u, theirs[v] if v < len(theirs) else v)
            for u, v in zip(ours, items, strict=True)
            if v >= 0
        ]
    return [(item, item) if isinstance(item, str) else item for item in items]


def _object_rows(reader: SideReader, source: Any, what: str) -> _Rows:
    try:
        pairs = [(a, b) for a, b in _object_pairs(reader, source, what)]
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{what}: expected a path, a mapping or pairs of names") from None
    return _Rows(
        [a for a, _ in pairs],
        [b for _, b in pairs],
        lambda _, cause: InputError(f"{what}: {cause}"),
    )


def _same_names(reader: SideReader) -> tuple[Ints, Ints]:
    partners = reader.second.find(reader.first.texts)
    shared = np.flatnonzero(partners >= 0)
    if not len(shared):
        example = f"{shown(reader.first.names[0])} in {reader.first.label}"
        raise reader.no_match("same-names", example, [reader.second])
    reader.report(
        "same-names", len(shared) / min(reader.shape), "of the names are in both networks"
    )
    return shared, partners[shared]


def read_pairs(
    reader: SideReader, source: Any, what: str, one_to_one: bool = True
) -> tuple[Ints, Ints]:
    """Nodes of the first and second network. Locks and a start may be empty."""
    if isinstance(source, str) and source == "same-names":
        return _same_names(reader)
    label, rows = (
        _file_rows(reader, source)
        if is_path(source)
        else (what, _object_rows(reader, source, what))
    )
    matches = Matches(reader, label, mixed=False)
    u, v, found = matches.add(rows.left, rows.right)
    if matches.rows or is_path(source) or what not in ("lock", "start"):
        matches.report()
    for own, other, network in ((u, v, reader.first), (v, u, reader.second)) if one_to_one else ():
        partner = np.zeros(network.graph.nodes, dtype=np.int64)
        partner[own[::-1]] = other[::-1]
        for at in np.flatnonzero(partner[own] != other)[:1].tolist():
            row = int(np.flatnonzero(found)[at])
            raise rows.blame(row, f"{shown(network.names[own[at]])} is paired twice")
    return u, v


def _node_rows(reader: SideReader, source: Any, network: Network, what: str) -> tuple[str, _Rows]:
    if not is_path(source):
        return what, _object_rows(
            reader, source.iloc[:, :2].to_numpy() if is_frame(source) else source, what
        )
    with reader.opened(source) as file:
        table = (
            next(parse_blocks(file, None, reader.known))
            if file.is_small
            else parse_table(file.whole(), None, reader.known)
        )
    columns = Columns.of(table, reader.take_header(table))
    table.require(2, "a node and a word")
    named = max(
        columns[:-1],
        key=lambda c: reader.coverage(c, network) * bool(c.heading or not columns[-1].heading),
    )
    table.require(named.index + 2, "a node and a word")
    return file.label, _Rows(
        [*table.names(named.index)], [*table.names(named.index + 1)], table.error
    )


def read_words(reader: SideReader, source: Any, network: Network, what: str) -> list[str]:
    """A colour or a side for each node. Unlisted nodes have ""."""
    words = [""] * network.graph.nodes
    if source is None:
        return words
    label, rows = _node_rows(reader, source, network, f"{what}s")
    nodes = network.find(rows.left)
    if not (nodes >= 0).any():
        raise reader.no_match(label, shown(rows.left[0]) if rows.left else "none", [network])
    for row in np.flatnonzero(nodes >= 0).tolist():
        if words[nodes[row]] not in ("", str(rows.right[row])):
            raise rows.blame(row, f"{shown(rows.left[row])} has two {what}s")
        words[nodes[row]] = str(rows.right[row])
    reader.report(label, float((nodes >= 0).mean()), f"of {len(nodes):,} rows match")
    return words
