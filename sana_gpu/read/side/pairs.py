"""Pairs of nodes, for a truth, known pairs, a start, locks or an alignment."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from ...errors import WARNING, InputError
from ...model.graph import PairTable
from ...numerics.arrays import Bools, Floats, Ints, expand, first_true, offsets_of
from ..columns import Column
from ..objects.frames import is_frame, is_series
from ..rdf.mappings import has_mappings, mappings_in
from ..table import is_number
from ..text import Text, shown
from .matching import Matches, SideReader, is_path, listed_names
from .sheets import Sheet, file_sheets, sheet_of

_CONFIDENCE = (r"(confidence|conf|probability|prob|p)", r".*(confidence|probability|score|weight)")


def _unlisted(reader: SideReader, cell: str) -> list[str]:
    """A cell that is no node's name may list several, as OrthoFinder's do."""
    return [cell] if not ("," in cell or ";" in cell) or reader.known(cell) else listed_names(cell)


def _by_place(reader: SideReader, rows: Any, columns: Any) -> list[tuple[Any, Any]]:
    """Nodes that are numbers are meant by name, and any others by their place."""
    ours, theirs = (
        range(n) if set(network.texts) == set(map(str, range(n))) else network.names
        for network, n in zip((reader.first, reader.second), reader.shape, strict=True)
    )
    pairs = zip(rows, columns, strict=True)
    return [(ours[u], theirs[v] if v < len(theirs) else v) for u, v in pairs if v >= 0]


def _as_rows(reader: SideReader, source: Any, what: str) -> Any:
    """Of the forms that only pairs take: a matrix, two rows, a vector of partners, and names."""
    if is_frame(source):
        return source
    if isinstance(source, Mapping) or is_series(source):
        return list(source.items())
    if getattr(source, "shape", ()) == reader.shape and (reader.shape[1] > 2 or source.max() <= 1):
        rows, columns = source.nonzero()
        if len(set(rows.tolist())) < len(rows):
            raise InputError(f"{what}: a matrix with several partners in a row; give one each")
        return _by_place(reader, rows.tolist(), columns.tolist())
    items = source.tolist() if hasattr(source, "tolist") else list(source)
    if items and all(isinstance(item, Integral) for item in items):
        if len(items) != reader.shape[0]:
            cause = f"a vector of {len(items):,} partners for {reader.shape[0]:,} nodes"
            raise InputError(f"{what}: {cause}")
        return _by_place(reader, range(len(items)), items)
    rows = [(item, item) if isinstance(item, str) else tuple(item) for item in items]
    return list(zip(*rows, strict=True)) if len(rows) == 2 and len(rows[0]) > 3 else rows


def _of_mappings(reader: SideReader, text: Text) -> Sheet:
    listed = mappings_in(text, reader.known)
    rows = [row for row in listed if row.is_equivalence]
    if others := len(listed) - len(rows):
        reader.notes.append(f"{text.label}: {others:,} pairs that are no equivalence are left out")
    columns = [[row.first for row in rows], [row.second for row in rows]]
    if any(row.confidence for row in rows):
        columns.append([row.confidence for row in rows])
    sheet = Sheet.of_columns(text.label, ["node1", "node2", "confidence"][: len(columns)], columns)
    return replace(sheet, blame=lambda row, cause: text.error(rows[row].line, cause))


def _sheet(reader: SideReader, source: Any, what: str) -> Sheet:
    if is_path(source):
        with reader.opened(source) as file:
            if has_mappings(file.head):
                return _of_mappings(reader, file.whole(by_lines=False))
            if file.array is None:
                return next(file_sheets(reader, file, whole=True))
        source, what = file.array, file.label
    try:
        return sheet_of(reader, _as_rows(reader, source, what), what)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{what}: expected a path, a mapping or pairs of names") from None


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


def _matched(reader: SideReader, sheet: Sheet, ends: tuple[Column, Column]) -> tuple[Ints, ...]:
    """The nodes of each pair, and its row."""
    (first, second), label = ends, sheet.label
    if first is second:
        reader.notes.append(f"{label}: one column, so each name is paired with itself")
    elif sheet.table and (sheet.width > 2 or sheet.headings):
        reader.notes.append(f"{label}: columns {first} and {second}")
    if sheet.table and sheet.table.separator == " " and first is not second:
        sheet.table.require(second.index + 1, "two node names")  # no cell can be blank there
    cells = zip(sheet.texts(first.index), sheet.texts(second.index), strict=True)
    found = [
        (row, a, b)
        for row, (left, right) in enumerate(cells)
        if left and right
        for a in _unlisted(reader, left)
        for b in ([a] if first is second else _unlisted(reader, right))
    ]
    if blank := sheet.length - len({row for row, _, _ in found}):
        reader.notes.append(f"{label}: {blank:,} rows with a blank are left out")
    matches = Matches(reader, label, mixed=False)
    u, v, kept = matches.add([a for _, a, _ in found], [b for _, _, b in found])
    matches.report()
    return u, v, np.array([row for row, _, _ in found], dtype=int)[kept]


def _confidences(
    reader: SideReader, sheet: Sheet, ends: tuple[Column, Column], rows: Ints
) -> Floats:
    """Of those rows of known pairs."""
    others = sheet.contents.without(ends[0]).without(ends[1])
    column = others.headed(*_CONFIDENCE) or next((c for c in others if c.is_numeric), None)
    if column is None or not any(map(is_number, column.cells)):
        return np.ones(len(rows))
    values = np.nan_to_num(sheet.numbers(column.index), nan=1)[rows]
    meant = not column.heading or others.headed(*_CONFIDENCE)
    if meant and values.min() >= 0 and 0.5 <= values.max() <= 1:
        low = f"{np.count_nonzero(values < 0.5):,} pairs below 0.5 are left out"
        reader.notes.append(f"{sheet.label}: confidences from column {column}; {low}")
        return values
    cause = f"column {column} holds no confidences from 0 to 1, so all pairs count alike"
    reader.notes.append(f"{WARNING}{sheet.label}: {cause}")
    return np.ones(len(rows))


def _conserved(reader: SideReader, table: PairTable) -> Floats:
    """For each pair, the edges that it conserves with the others."""
    ours, theirs = reader.first.graph, reader.second.graph
    pair, at = expand(ours.offsets[table.rows], ours.degrees[table.rows])
    offsets, neighbours = offsets_of(table.rows, table.shape[0]), ours.neighbours[at]
    edge, other = expand(offsets[neighbours], np.diff(offsets)[neighbours])
    kept = theirs.locate(table.columns[pair[edge]], table.columns[other])[0]
    return np.bincount(pair[edge], kept, len(table)).astype(float)


def _unrivalled(reader: SideReader, table: PairTable) -> Bools:
    """The pairs that are surer than any other of both their nodes, or else fit the edges better."""
    kept = table.values >= 0.5
    table = replace(table, values=table.values + 1e-6 * _conserved(reader, table))
    for side in (table.rows, table.columns):
        best = np.zeros(max(table.shape))
        np.maximum.at(best, side, table.values)
        top = table.values == best[side]
        kept &= top & (np.bincount(side, top)[side] == 1)
    return kept


def read_pairs(
    reader: SideReader, source: Any, what: str, one_to_one: bool = True
) -> tuple[Ints, Ints]:
    """Nodes of the first and second network. Locks and a start may be empty."""
    if isinstance(source, str) and source == "same-names":
        return _same_names(reader)
    sheet = _sheet(reader, source, what)
    if not sheet.length:
        if what in ("lock", "start") and not is_path(source):
            return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
        raise InputError(f"{sheet.label}: no pairs")
    ends = reader.name_columns(sheet.columns)
    u, v, rows = _matched(reader, sheet, ends)
    if what == "known":  # they are only probably true, so two may contradict each other
        table = PairTable.build(
            reader.shape, u, v, _confidences(reader, sheet, ends, rows), np.maximum
        )
        kept = _unrivalled(reader, table)
        if rivals := np.count_nonzero(~kept & (table.values >= 0.5)):
            cause = f"{rivals:,} pairs are left out for a rival that fits as well or better"
            reader.notes.append(f"{sheet.label}: {cause}")
        return table.rows[kept], table.columns[kept]
    for ours, other, network in ((u, v, reader.first), (v, u, reader.second)) if one_to_one else ():
        partner = np.zeros(network.graph.nodes, dtype=np.int64)
        partner[ours[::-1]] = other[::-1]
        if (at := first_true(partner[ours] != other)) is not None:
            raise sheet.blame(int(rows[at]), f"{shown(network.names[ours[at]])} is paired twice")
    return u, v
