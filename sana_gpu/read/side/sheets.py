"""The one way in for a table about nodes, be it a file, a frame, a mapping or an array.

Quoting, titles, headers, row numbers and the decimal mark are settled here, and so is the column
that names the nodes: by its heading, else by how well it matches the network, else by asking.
"""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.network import Network
from ...numerics.arrays import Floats, Ints
from ..columns import Column, Columns
from ..edges import Blame
from ..guesses import matrix_order
from ..headers import take_header
from ..objects.frames import is_frame, is_series
from ..table import MISSING, Table, decimal_marks, local_numbers, parse_blocks, parse_table
from ..text import TextFile, shown
from .matching import SideReader, is_path

_SAMPLE_CELLS = 400_000
_MOST_NAMING = 40  # columns that are tried as names, from either end
_NAMES_NODES = re.compile(r"(node|vertex|gene|protein|neuron|entity|orf|locus)s?(id|name)?|id|name")
_MARKS = {";": ",", ",": "."}  # the usual decimal mark, by the separator


def _text(cell: Any) -> str:
    if cell is None or str(cell) in ("nan", "<NA>", "NaT"):
        return ""
    whole = isinstance(cell, float) and cell.is_integer()  # one gap makes floats of a frame's ids
    return str(int(cell) if whole else cell)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table, or one block of a long one. A heading may be empty."""

    label: str
    headings: list[str]
    length: int
    width: int
    cells: Callable[[int], Sequence[Any]]  # of a column, as they were given
    blame: Blame
    table: Table | None = None
    is_bare: bool = False  # an array, whose rows may have no names

    @classmethod
    def of_table(cls, table: Table, headings: list[str]) -> "Sheet":
        width = max(table.usual_width(), len(headings), 1)
        return cls(table.text.label, headings, len(table), width, table.padded, table.error, table)

    @classmethod
    def of_columns(cls, label: str, headings: list[str], columns: Sequence[Any]) -> "Sheet":
        def blame(row: int, cause: str) -> InputError:
            return InputError(f"{label}: row {row}: {cause}")

        length = len(columns[0]) if len(columns) else 0
        return cls(label, headings, length, len(columns), columns.__getitem__, blame)

    def texts(self, column: int, count: int | None = None) -> list[str]:
        cells = self.cells(column)[:count]
        return list(cells if self.table else map(_text, cells))

    def rows(self) -> Iterable[Sequence[str]]:
        if self.table:
            return self.table.rows()
        return zip(*map(self.texts, range(self.width)), strict=True)

    @cached_property
    def columns(self) -> Columns:
        """A sample, to choose by."""
        count = min(20_000, _SAMPLE_CELLS // max(1, self.width))
        where = f"{self.label}:{self.table.lines[0]}" if self.table else self.label
        return Columns(where, self.headings, [self.texts(at, count) for at in range(self.width)])

    @cached_property
    def _marks(self) -> set[str]:
        """A file has one decimal mark, so any column may settle it."""
        sample = (cell for c in self.columns if c.is_numeric for cell in c.cells[:200])
        usual = _MARKS.get(self.table.separator, "") if self.table else "."
        return decimal_marks(sample) or set(usual)

    def numbers(self, column: int) -> Floats:
        """NaN for a gap."""
        cells = self.cells(column)
        if self._marks != {","}:
            try:
                return np.array(cells, dtype=np.float64)
            except (TypeError, ValueError):
                pass
        texts = self.texts(column)
        gaps = [text.strip().lower() in MISSING for text in texts]
        filled = ["0" if gap else text.strip() for text, gap in zip(texts, gaps, strict=True)]

        def blame(row: int, cause: str) -> InputError:
            where = f"in column {self.columns[column]}"
            return self.blame(row, f"{cause}, {where}; leave a gap empty or write NA")

        return np.where(gaps, np.nan, local_numbers(filled, blame, self._marks))

    @property
    def contents(self) -> Columns:
        """The columns without a leading one of row numbers."""
        columns = self.columns
        return columns.without(columns[0] if columns and columns.numbers_rows else None)


def _spread(row: Any, heading: str = "") -> dict[str, Any]:
    """A vector fills several columns."""
    if isinstance(row, Mapping):
        return {k: v for name, cell in row.items() for k, v in _spread(cell, str(name)).items()}
    if isinstance(row, list | tuple | set | frozenset | np.ndarray):
        return {f"{heading}{at}": value for at, value in enumerate(row)}
    return {heading or "0": row}


def frame_sheet(frame: Any, label: str, with_index: bool = True) -> Sheet:
    """As pandas would write it: the index comes first, and has no heading unless it has a name."""
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels * with_index)]
    headings = [*(level.name or "" for level in levels), *frame.columns]
    columns = [series.to_numpy() for series in (*levels, *(series for _, series in frame.items()))]
    for at, dtype in enumerate(frame.dtypes, len(levels)):
        if dtype == "category":
            columns[at] = Categories(map(_text, columns[at]))
    return Sheet.of_columns(label, list(map(str, headings)), columns)


class Categories(list[str]):
    """A column that its owner has declared to hold words, though they may look like numbers."""


def _of_object(source: Any, label: str) -> Sheet:
    if is_series(source) or is_frame(source):
        return frame_sheet(source.to_frame() if is_series(source) else source, label)
    if isinstance(source, np.ndarray) and source.ndim in (1, 2) and source.size:
        return replace(
            Sheet.of_columns(label, [], list(source.reshape(len(source), -1).T)), is_bare=True
        )
    items = list(source.items() if isinstance(source, Mapping) else source)
    rows = [row if isinstance(row, list | tuple | np.ndarray) else (row,) for row in items]
    if isinstance(source, Mapping) or any(isinstance(row[-1], Mapping) for row in rows):
        spread = [_spread(row) for _, row in rows]
        headings = list(dict.fromkeys(itertools.chain(*spread)))
        columns = [[row.get(heading) for row in spread] for heading in headings]
        return Sheet.of_columns(label, ["node", *headings], [[row[0] for row in rows], *columns])
    return replace(Sheet.of_columns(label, [], list(itertools.zip_longest(*rows))), is_bare=True)


def file_sheets(
    reader: SideReader,
    file: TextFile,
    whole: bool = False,
    separator: str | None = None,
    declared: Callable[[Table], list[str] | None] = lambda _: None,
) -> Iterator[Sheet]:
    """`declared` gives the headings of a format that it knows, and removes the rows above."""
    if file.array is not None:
        array = file.array.toarray() if hasattr(file.array, "tocsr") else file.array
        yield sheet_of(reader, array, file.label)
        return
    tables = parse_blocks(file, separator, reader.known)
    first = parse_table(file.whole(), separator, reader.known) if whole else next(tables)
    if not len(first):
        raise file.head.error(None, "nothing but comments and blank lines")
    if (headings := declared(first)) is None:
        headings = take_header(first, reader.rows_above, reader.notes, f"{file.label}: ")
    for table in [first] if whole else itertools.chain([first], tables):
        yield Sheet.of_table(table, headings)


@contextmanager
def sheets_of(reader: SideReader, source: Any, what: str) -> Iterator[Iterator[Sheet]]:
    """In blocks, for a file that may be longer than memory."""
    if not is_path(source):
        yield iter([sheet_of(reader, source, what)])
        return
    with reader.opened(source) as file:
        yield file_sheets(reader, file)


def sheet_of(reader: SideReader, source: Any, what: str) -> Sheet:
    """`what` names an object in messages."""
    if is_path(source):
        with reader.opened(source) as file:
            return next(file_sheets(reader, file, whole=True))
    try:
        return _of_object(source, what)
    except (TypeError, ValueError, IndexError):
        raise InputError(f"{what}: expected a path, a mapping, a frame or rows") from None


def names_attribute(source: Any, network: Network) -> bool:
    """Whether it is the name of an attribute of the nodes, and of no file beside a file's."""
    is_named = isinstance(source, str) and network.attributes and network.attributes(source)
    return bool(is_named) and not (network.format == "lg" and Path(source).is_file())


def node_column(
    reader: SideReader, sheet: Sheet, network: Network, among: Sequence[Column] = ()
) -> Column:
    """The first of the contents if none matches; the caller then says so."""
    columns = list(among or sheet.columns)
    columns = list(dict.fromkeys(columns[:_MOST_NAMING] + columns[-_MOST_NAMING:]))
    if not columns:
        raise InputError(f"{sheet.label}: no rows")
    counts = {c: reader.coverage(c, network) for c in columns}
    usable = [c for c in columns if c in sheet.contents] or columns
    best = max(counts.values())
    headed = [c for c in columns if _NAMES_NODES.fullmatch("".join(c.words))]
    if headed and 2 * counts[leader := max(headed, key=counts.__getitem__)] >= best > 0:
        return leader
    # Counts and scores can pass for numbered nodes, so a later column must do clearly better.
    if counts[usable[0]] >= (0.5 if usable[0] is columns[0] else 0.9) * best:
        return usable[0]
    tied = [c for c in columns if counts[c] >= 0.9 * best]
    if len(tied) > 1 and all(c.is_numeric for c in tied):
        raise sheet.columns.ask("which column names the nodes?", "so with the heading node", tied)
    return max(tied, key=lambda c: (c in usable, counts[c]))


def nodes_in(reader: SideReader, sheet: Sheet, column: Column, network: Network) -> Ints:
    """Of each row; -1 for a stranger."""
    names, index = sheet.texts(column.index), reader.index_of(network)
    nodes = index.find(names, index.needs_loosening(names))
    if not (nodes >= 0).any():
        raise reader.no_match(sheet.label, shown(names[0]) if names else "no rows", [network])
    return nodes


def nodes_by_place(reader: SideReader, label: str, rows: int, network: Network) -> Ints:
    """The nodes of rows with no names. Those numbered from 0 are meant by their numbers."""
    count = network.graph.nodes
    if rows != count:
        raise InputError(f"{label}: expected a row for each of {count:,} nodes, not {rows:,}")
    nodes = network.find(list(map(str, range(count))))
    if nodes.min() >= 0 and not reader.matrix_order:
        return nodes
    order = matrix_order(label, network, reader.matrix_order)
    return np.arange(count) if order is None else order


def value_column(sheet: Sheet, named: Column, headings: Sequence[str], expected: str) -> Column:
    """By its heading, or else the next after the nodes'."""
    others = sheet.contents.without(named)
    if not others:
        raise sheet.blame(0, f"expected {expected}, in two columns")
    later = (column for column in others if column.index > named.index)
    return others.headed(*headings) or next(later, others[-1])
