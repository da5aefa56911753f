"""Matching a side file's columns to two networks by name.

Each reader says which columns it used and how much of the file matched, and stops if nothing did.
"""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, islice
from os import PathLike
from typing import Any

import numpy as np

from ...errors import WARNING, InputError
from ...model.network import Network
from ...numerics.arrays import Bools, Ints
from ..cells.names import NameIndex
from ..columns import Column, Columns
from ..headers import MOST_TITLE_ROWS, looks_like_heading, shape_of
from ..table import Table, is_number
from ..text import TextFile, shown

_FEW = 0.5  # below this share of matches, the note is a warning
_LIST = re.compile(r"\s*[,;|]\s*|\s+")
_SAMPLE = 2000
# Of the tables that we write, where nodes too may be called node1 and node2.
_OUR_HEADINGS = [["node1", "node2", third] for third in ("confidence", "probability", "bitscore")]


def is_path(source: object) -> bool:
    return isinstance(source, str | PathLike)


def listed_names(cell: str) -> list[str]:
    return [name for name in _LIST.split(cell) if name]


def _is_like_data(table: Table, at: int, skipped: int) -> bool:
    """Whether the row is about a node that the network lacks, by the build of its id."""
    row, below = table.row(at), table.padded(0)[skipped : skipped + _SAMPLE]

    def build(name: str) -> str:
        return "numbered" if re.search(r"\d", name) else "upper" if name.isupper() else "other"

    alike = sum(build(name) == build(row[0]) for name in below)
    could_head = build(row[0]) == "other" or (build(row[0]) == "upper" and skipped == 1)
    return 5 * alike >= len(below) > 0 and not (could_head or any(map(looks_like_heading, row)))


@dataclass
class Matches:
    """Rows of two names, as nodes of the two networks."""

    reader: "SideReader"
    label: str
    mixed: bool  # whether single rows may be in the other order
    rows: int = 0
    found: int = 0
    _plan: tuple[bool, bool, bool] | None = None  # reversed, mixed, loosely
    _example: str = ""

    def __post_init__(self) -> None:
        self._covered = [np.zeros(nodes, dtype=bool) for nodes in self.reader.shape]

    def _look(
        self, left: Sequence[Hashable], right: Sequence[Hashable], loosely: bool
    ) -> tuple[Ints, Ints, Bools]:
        first, second = self.reader.indexes
        u, v = first.find(left, loosely), second.find(right, loosely)
        return u, v, (u >= 0) & (v >= 0)

    def _decide(
        self, left: Sequence[Hashable], right: Sequence[Hashable]
    ) -> tuple[bool, bool, bool]:
        def both_ways(loosely: bool, count: int | None = None) -> list[Bools]:
            sides = left[:count], right[:count]
            return [self._look(*order, loosely)[2] for order in (sides, sides[::-1])]

        forth, back = both_ways(False, _SAMPLE)
        exact = np.count_nonzero(forth | back)
        loosely = exact < _FEW * len(forth) and exact < _FEW * np.count_nonzero(
            np.logical_or(*both_ways(True, _SAMPLE))
        )
        if not forth.all():
            forth, back = both_ways(bool(loosely))
        reverse = bool(back.sum() > forth.sum())
        notes = ["columns read in reverse order"] if reverse else []
        if loosely:
            notes.append("ids matched without their prefixes and versions, or by symbol")
        self.reader.notes += [f"{self.label}: {note}" for note in notes]
        # Where the networks share names, a row that fits only backwards is more likely chance.
        return reverse, self.mixed and not (forth & back).any(), bool(loosely)

    def add(self, left: Sequence[Hashable], right: Sequence[Hashable]) -> tuple[Ints, Ints, Bools]:
        """The nodes of the rows that match, and which rows those are."""
        if len(left) and not self.found:
            self._example = self._example or f"{shown(left[0])} with {shown(right[0])}"
            self._plan = self._decide(left, right)
        reverse, mixed, loosely = self._plan or (False, False, False)
        left, right = (right, left) if reverse else (left, right)
        u, v, found = self._look(left, right, loosely)
        if mixed and not found.all():
            rest = np.flatnonzero(~found).tolist()
            u[rest], v[rest], found[rest] = self._look(
                [right[at] for at in rest], [left[at] for at in rest], loosely
            )
        self.rows, self.found = self.rows + len(found), self.found + int(found.sum())
        self._covered[0][u[found]] = self._covered[1][v[found]] = True
        return u[found], v[found], found

    def report(self) -> None:
        reader = self.reader
        if not self.rows:
            raise InputError(f"{self.label}: no pairs")
        if not self.found:
            raise reader.no_match(self.label, self._example, (reader.first, reader.second))
        covered = " and ".join(f"{side.mean():.1%}" for side in self._covered)
        detail = f"of {self.rows:,} rows match, covering {covered} of the nodes"
        reader.report(self.label, self.found / self.rows, detail)


@dataclass
class SideReader:
    """The networks are in the order that the user gave them."""

    first: Network
    second: Network
    encoding: str | None = None
    similarity_values: str | None = None
    matrix_order: str | None = None
    notes: list[str] = field(default_factory=list)
    spellings: dict[str, str] = field(default_factory=dict)  # of the GO terms read so far
    others: Sequence[Network] = ()  # for files about single networks, where there are many

    @cached_property
    def indexes(self) -> list[NameIndex]:
        return list(map(NameIndex, (self.first, self.second, *self.others)))

    def index_of(self, network: Network) -> NameIndex:
        return next(index for index in self.indexes if index.network is network)

    @property
    def shape(self) -> tuple[int, int]:
        return self.first.graph.nodes, self.second.graph.nodes

    def known(self, name: str) -> bool:
        return any(index.network.find([name])[0] >= 0 for index in self.indexes)

    @contextmanager
    def opened(self, path: Any) -> Iterator[TextFile]:
        with TextFile(path, self.encoding) as file:
            yield file
        for note in file.notes:
            mark = WARNING if note.startswith(WARNING) else ""
            self.notes.append(f"{mark}{file.label}: {note.removeprefix(WARNING)}")

    def _names_a_node(self, row: list[str]) -> bool:
        return any((index.find(row, True) >= 0).any() for index in self.indexes)

    def _drop_count(self, table: Table) -> None:
        """A first line may count the rows below it, as in word2vec's files."""
        top = table.row(0)
        counts = (
            0 < len(top) <= 2 and all(map(str.isdecimal, top)) and int(top[0]) == len(table) - 1 > 2
        )
        if counts and (len(top) < table.usual_width() or top[0] in table.padded(0)[1:]):
            self.notes.append(f"{table.text.label}: line {table.lines[0]} skipped as a count")
            table.drop_first()

    def _heads_numbers(self, rows: list[list[str]]) -> bool:
        """Whether the first row is a header, though it has numbers or a node's name in it."""
        top, below = rows[0], rows[1:]
        cells = [cell for cell in top if cell]
        if not below or len(top) < 2:
            return False
        if top[:3] in _OUR_HEADINGS:
            return True
        if cells == list(map(str, range(len(cells)))):  # pandas' default headings
            strange = not all(map(self.known, cells[:2]))
            fractional = any("." in cell for row in below for cell in row)
            return not top[0] or strange or fractional
        if self.known(top[0]) and not looks_like_heading(top[0]):
            return False
        shapes = {shape_of(row[0]) for row in below if row}
        years = all(cell.isdecimal() for cell in top[1:]) and len(set(top)) == len(top)
        return (
            years
            and shape_of(top[0]) not in shapes
            and (not top[0] or top[0][1:].islower())
            and not self._names_a_node(top[:1])
        )

    def rows_above(self, table: Table) -> tuple[int, list[str]]:
        """How many leading rows name no node, and the header if one of them is that."""
        self._drop_count(table)
        width = table.usual_width()
        rows = [table.row(index) for index in range(min(len(table), MOST_TITLE_ROWS + 1))]
        # The names may be in a later column.
        counts = [
            sum(self.known(row[at]) for row in rows if at < len(row))
            for at in range(min(width, 50))
        ]
        skipped, later = 0, int(np.argmax([*counts, 0]))
        for index, row in enumerate(rows):
            prose = table.separator == " " and len(row) > max(3, 2 * width)
            words = [
                word for cell in row[1:8] for word in listed_names(cell) if not is_number(word)
            ]
            cells = row[:1] if prose else row[:2] + words * (len(row) > 2 and index > 0)
            if later > 1 and not prose:
                cells += row[later : later + 1]
            if index == 0 and self._heads_numbers(rows):
                continue
            if any(map(self.known, cells)) and (row[:1] != [""] or index):
                skipped = index
                break
        else:
            # A table that begins with strangers, or with other columns, may still have a header.
            top = rows[0]
            wordy = not (any(map(is_number, top)) or self._names_a_node(top))
            skipped = int(len(rows) > 1 and (wordy or top[:1] == [""] or self._heads_numbers(rows)))
        headers = [
            row
            for at, row in enumerate(rows[:skipped])
            if len(row) >= max(width - 1, min(width, 2))
            and (not any(map(is_number, row)) or self._heads_numbers(rows[at:]))
            and not _is_like_data(table, at, skipped)
        ]
        return skipped, max(headers, key=lambda row: len(set(row) - {""}), default=[])

    def coverage(self, column: Column, network: Network) -> int:
        """How many of the network's nodes a column names; cells may be lists."""
        cells, index = list(islice(dict.fromkeys(column.cells), _SAMPLE)), self.index_of(network)
        nodes = set(index.find(cells).tolist()) - {-1}
        if 2 * len(nodes) < len(cells) and not column.is_fractional:
            names = cells + [
                name
                for cell in cells
                if len(cell) < 20_000 and " " not in cell.replace(", ", "")
                for name in listed_names(cell.replace("/", ","))
            ]
            loose = set(index.find(names, True).tolist()) - {-1}
            nodes = loose if len(loose) > 2 * len(nodes) else nodes
        return len(nodes)

    def name_columns(self, columns: Columns) -> tuple[Column, Column]:
        """The first two if they name nodes, or else those that name most."""
        if len(columns) < 3:
            return columns[0], columns[-1]
        usable = columns[columns.numbers_rows : 12]
        counts: dict[Column, list[int]] = {}

        def fit(a: Column, b: Column) -> int:
            for column in {a, b} - counts.keys():
                counts[column] = [self.coverage(column, net) for net in (self.first, self.second)]
            return max(min(counts[a][0], counts[b][1]), min(counts[a][1], counts[b][0]))

        first, second = usable[:2]
        headed = max((pair[1:] for pair in columns.sided()), key=lambda p: fit(*p), default=None)
        if headed and 2 * fit(*headed) > fit(first, second):
            return headed if headed[0].index < headed[1].index else (headed[1], headed[0])
        if (
            columns.numbers_rows
            and len(usable) > 1
            and not fit(first, second)
            and fit(columns[0], first)
        ):
            return columns[0], first  # the index has the names
        numbered = (
            first.counts_rows and first.cells[0] in ("0", "1") and not usable[:3][-1].is_fractional
        )
        if fit(first, second) and not numbered:
            return first, second
        # Scores and lengths can pass for numeric names, so later columns must do clearly better.
        best = max(combinations(usable, 2), key=lambda pair: fit(*pair))
        if numbered and len(usable) > 2 and 0 < 0.9 * fit(first, second) <= fit(second, usable[2]):
            raise columns.ask(
                "which two columns name the nodes?", "so with the headings node1 and node2"
            )
        return best if fit(*best) > 2 * fit(first, second) else (first, second)

    def no_match(self, label: str, example: object, networks: Iterable[Network]) -> InputError:
        theirs = " and ".join(f"{net.label} has {shown(net.names[0])}" for net in networks)
        return InputError(f"{label}: no names match: it has {example}, but {theirs}")

    def report(self, label: str, share: float, detail: str) -> None:
        mark = WARNING if share < _FEW else ""
        self.notes.append(f"{mark}{label}: {share:.1%} {detail}")
