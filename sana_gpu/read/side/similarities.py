"""Node similarities: BLAST output, triples and matrices."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.graph import PairTable
from ...numerics.arrays import Floats, Ints
from ..cells.score_columns import blast_fields, similarity_column, turned_round
from ..edges import PairSums
from ..guesses import are_e_values, check_is_no_distance, matrix_order
from ..headers import take_header
from ..objects.frames import is_frame, is_series
from ..table import Table, is_number
from ..text import TextFile, shown
from .matching import Matches, SideReader, is_path
from .sheets import Sheet, file_sheets, frame_sheet

_BLAST_COLUMNS = 12

Entries = tuple[Ints, Ints, Floats]


def _named_entries(
    reader: SideReader,
    label: str,
    blocks: Iterable[tuple[Sequence[Hashable], Sequence[Hashable], Floats]],
) -> Entries:
    """A repeated pair keeps its largest value."""
    matches, sums = Matches(reader, label, mixed=True), PairSums(np.maximum)
    for left, right, values in blocks:
        u, v, found = matches.add(left, right)
        sums.add(u, v, values[found])
    matches.report()
    return sums.merged()


def _from_matrix(reader: SideReader, label: str, matrix: Any) -> Entries:
    if matrix.shape != reader.shape:
        if matrix.shape != reader.shape[::-1]:
            raise InputError(f"{label}: a matrix of {matrix.shape}; expected {reader.shape}")
        matrix = matrix.T
    orders = [
        matrix_order(label, net, reader.matrix_order) for net in (reader.first, reader.second)
    ]
    how = "first appearance" if all(order is None for order in orders) else "their ids"
    reader.notes.append(f"{label}: a matrix, with nodes in order of {how}")
    if hasattr(matrix, "tocoo"):
        entries = matrix.tocoo()
        at, values = (entries.row, entries.col), entries.data.astype(np.float64)
    else:
        rows, columns = np.nonzero(matrix)
        at = rows, columns
        values = np.asarray(matrix, dtype=np.float64)[rows, columns]
    u, v = (
        positions if order is None else order[positions]
        for positions, order in zip(at, orders, strict=True)
    )
    return u, v, _as_declared(reader, values)


def _as_declared(reader: SideReader, values: Floats) -> Floats:
    """A matrix holds scores unless the user says otherwise. Its zeros are absent pairs."""
    return (
        turned_round(values) * (values != 0) if reader.similarity_values == "e-values" else values
    )


def _turn(
    reader: SideReader,
    label: str,
    names: Sequence[Hashable],
    values: Floats,
    declared: bool | None,
    of_sequences: bool,
) -> Callable[[Floats], Floats]:
    """Makes values grow with similarity."""
    if reader.similarity_values:
        declared = reader.similarity_values == "e-values"
    if declared or (declared is None and are_e_values(label, names, values, of_sequences)):
        reader.notes.append(f"{label}: these are e-values, so -log10 of them counts")
        return turned_round
    return np.asarray


def _from_rows(
    reader: SideReader, sheets: Iterator[Sheet], asked: str | None, of_sequences: bool
) -> Entries:
    """Two names and a score, among any other columns."""
    first = next(sheets)
    label, width = first.label, max(3, first.table.usual_width() if first.table else 0)
    expected = "two names and a score" + (f" in {width} columns" if width > 3 else "")
    if first.table:
        first.table.require(min(width, _BLAST_COLUMNS), expected)
        _check_commas(first.table, width == 4 and not (asked or first.headings), np.all)
    ends = reader.name_columns(first.columns)
    score, declared = similarity_column(first.columns, ends, asked, of_sequences)
    if not reader.similarity_values:
        check_is_no_distance(label, score)
    reader.notes.append(
        f"{label}: columns {ends[0]} and {ends[1]}, with scores from column {score}"
    )
    turn = _turn(reader, label, ends[0].cells, score.numbers, declared, of_sequences)

    def block(sheet: Sheet) -> tuple[list[str], list[str], Floats]:
        if not (table := sheet.table):
            left, right = (sheet.texts(end.index) for end in ends)
            return left, right, turn(sheet.numbers(score.index))
        table.require(max(score.index, ends[1].index) + 1, expected)
        _check_commas(table, width == 3, np.any)
        left, right = (table.names(end.index) for end in ends)
        return left, right, turn(table.numbers(table.column(score.index)))

    return _named_entries(reader, label, map(block, itertools.chain([first], sheets)))


def _check_commas(table: Table, is_possible: bool, enough: Callable[[list[bool]], Any]) -> None:
    if is_possible and table.separator == ",":
        rows = np.flatnonzero(np.diff(table.starts) == 4).tolist()
        split = [all(map(str.isdigit, table.row(row)[2:])) for row in rows]
        if split and enough(split):
            raise table.error(
                rows[split.index(True)], "a decimal comma among commas; separate with tabs"
            )


def _from_frame(
    reader: SideReader, label: str, frame: Any, asked: str | None, of_sequences: bool
) -> Entries:
    rows, headings = frame.index.tolist(), frame.columns.tolist()
    numeric = all(kind.kind in "biuf" for kind in frame.dtypes)
    default = rows == list(range(len(rows))) and headings == list(range(len(headings)))
    named = numeric and 2 * sum(reader.known(str(heading)) for heading in headings) > len(headings)
    if default and numeric and frame.shape in (reader.shape, reader.shape[::-1]) and not named:
        return _from_matrix(reader, label, frame.to_numpy())
    if named and (not default or frame.shape in (reader.shape, reader.shape[::-1])):
        values = np.nan_to_num(frame.to_numpy(np.float64), posinf=np.inf, neginf=-np.inf)
        at, across = np.nonzero(values)
        block = (
            [rows[i] for i in at.tolist()],
            [headings[j] for j in across.tolist()],
            _as_declared(reader, values[at, across]),
        )
        return _named_entries(reader, label, [block])
    sheet = frame_sheet(frame, label, with_index=frame.index.nlevels == 2)
    if sheet.width < 3 or (
        numeric and frame.shape in (reader.shape, reader.shape[::-1]) and frame.shape[1] > 3
    ):
        raise reader.no_match(
            label, f"the column {shown(headings[0])}", (reader.first, reader.second)
        )
    return _from_rows(reader, iter([sheet]), asked, of_sequences)


def _from_object(
    reader: SideReader, label: str, source: Any, asked: str | None, of_sequences: bool
) -> Entries:
    if is_frame(source):
        return _from_frame(reader, label, source, asked, of_sequences)
    if hasattr(source, "shape") and not is_series(source):
        return _from_matrix(reader, label, source)
    try:
        keyed = isinstance(source, Mapping) or is_series(source)
        items = source.items() if keyed else (((a, b), value) for a, b, value in source)
        triples = [(a, b, float(value)) for (a, b), value in items]
    except (TypeError, ValueError):
        raise InputError(
            f"{label}: expected a path, a matrix or (name, name, value) triples"
        ) from None
    values = np.array([value for _, _, value in triples])
    values = _turn(reader, label, [a for a, _, _ in triples], values, None, of_sequences)(values)
    return _named_entries(
        reader, label, [([a for a, _, _ in triples], [b for _, b, _ in triples], values)]
    )


def _is_bare_matrix(reader: SideReader, table: Table, small: bool) -> bool:
    """n1 x n2 numbers by rows."""
    width = table.usual_width()
    fits = len(table.cells) == math.prod(reader.shape) if small else width in (1, *reader.shape)
    # Triples of numeric names may happen to have that many cells.
    return fits and all(map(is_number, table.cells[:100])) and (width != 3 or 3 in reader.shape)


def _bare_matrix(reader: SideReader, label: str, tables: Iterable[Table]) -> Entries:
    (n1, n2), rows, parts = reader.shape, 0, []
    for table in tables:
        table = table.in_full()
        parts.append(
            table.numbers(
                table.cells, per_row=max(table.usual_width(), -(-len(table.cells) // len(table)))
            )
        )
        rows += len(table)
    values = np.concatenate(parts)
    if len(values) != n1 * n2:
        raise InputError(f"{label}: {len(values):,} values, where a matrix needs {n1} by {n2}")
    return _from_matrix(reader, label, values.reshape((n2, n1) if rows == n2 != n1 else (n1, n2)))


def _matrix_headings(reader: SideReader, table: Table) -> list[str]:
    """A row of one network's names, above each of the other's names with its values."""
    width = table.usual_width()
    headings = table.row(0)[1 - width :] if width > 3 else []
    if not headings or 2 * sum(map(reader.known, headings)) <= len(headings):
        return []
    blast = all(map(is_number, headings[1:])) and len(table.row(0)) == width >= _BLAST_COLUMNS
    return [] if blast and reader.known(table.row(0)[0]) else headings


def _matrix_block(
    reader: SideReader, table: Table, headings: list[str]
) -> tuple[list[str], list[str], Floats]:
    table.require(len(headings) + 1, f"a name and {len(headings)} values")
    cells = [cell for row in table.rows() for cell in row[1 : len(headings) + 1]]
    left = [name for name in table.names(0) for _ in headings]
    return (
        left,
        headings * len(table),
        _as_declared(reader, table.numbers(cells, per_row=len(headings))),
    )


def _from_file(
    reader: SideReader, file: TextFile, asked: str | None, of_sequences: bool
) -> Entries:
    if file.array is not None:
        return _from_matrix(reader, file.label, file.array)
    is_bare, across = False, []

    def declared(first: Table) -> list[str] | None:
        nonlocal is_bare, across
        is_bare = not asked and _is_bare_matrix(reader, first, file.is_small)
        across = [] if asked or is_bare else _matrix_headings(reader, first)
        first.drop_first(bool(across))
        if fields := blast_fields(first.text):
            take_header(first, reader.rows_above, reader.notes, f"{file.label}: ")
        return [] if is_bare or across else fields or None

    sheets = file_sheets(reader, file, declared=declared)
    sheets = itertools.chain([next(sheets)], sheets)
    tables = (sheet.table for sheet in sheets if sheet.table)
    if is_bare:
        return _bare_matrix(reader, file.label, tables)
    if across:
        return _named_entries(
            reader, file.label, (_matrix_block(reader, t, across) for t in tables)
        )
    return _from_rows(reader, sheets, asked, of_sequences)


def read_similarity(
    reader: SideReader, source: Any, name: str, column: str | None = None
) -> tuple[PairTable, float]:
    """Scaled to [0, 1] by the largest value, which is returned too, and by the least if below 0."""
    label, of_sequences = name, name == "sequence"
    if is_path(source):
        with reader.opened(source) as file:
            label, (u, v, values) = file.label, _from_file(reader, file, column, of_sequences)
    else:
        u, v, values = _from_object(reader, label, source, column, of_sequences)
    if not np.isfinite(values).all():
        raise InputError(f"{label}: every similarity must be a finite number")
    least, most = float(values.min(initial=0)), float(values.max(initial=-np.inf))
    if most <= least:
        raise InputError(f"{label}: no pair is more similar than another")
    if least < 0:
        reader.notes.append(f"{label}: has values below 0, so {least:g} counts as 0")
    # Halving is exact, and keeps the span of huge values finite.
    scaled = (
        (values / 2 - least / 2) / (most / 2 - least / 2)
        if most > 1 or least < -1
        else (values - least) / (most - least)
    )
    merged = PairTable.build(reader.shape, u, v, scaled, np.maximum)
    return merged.where(merged.values > 0), most
