"""The one way of choosing a table's columns: by heading, else by content, else by asking."""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Floats
from .table import MISSING, Table, is_number, plain_number, split_cells
from .text import shown

_SAMPLE_ROWS = 20_000
_SHOWN_COLUMNS = 12
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_GLUED_SIDE = re.compile(r"(?i)^(entity|type|id|database|gene|node|protein|symbol)([ab])$")
_ROW_NUMBERS = re.compile(r"|unnamed0|index|row(s|id|number|names)?|n[or]|serial|1")
_SIDES = (
    ("a", "b"),
    ("1", "2"),
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("bait", "prey"),
    ("regulator", "target"),
    ("tf", "target"),
    ("pre", "post"),
    ("tail", "head"),
    ("left", "right"),
    ("x", "y"),
    ("u", "v"),
    ("i", "j"),
)


def words_of(heading: str) -> list[str]:
    """Official.Symbol.A, official_symbol_a and OfficialSymbolA are the same words."""
    return [word.lower() for word in _WORD.findall(_GLUED_SIDE.sub(r"\1 \2", heading))]


@dataclass(frozen=True, eq=False)
class Column:
    """A column's heading, which may be empty, and a sample of its cells."""

    index: int
    heading: str
    cells: list[str]

    @cached_property
    def words(self) -> list[str]:
        return words_of(self.heading)

    @cached_property
    def values(self) -> set[str]:
        """The distinct cells, without the missing ones."""
        return {cell for cell in set(self.cells) if cell.lower() not in MISSING}

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.values) and all(map(is_number, self.values))

    @cached_property
    def numbers(self) -> Floats:
        """NaN where a cell is none; for judging the column, not for reading it."""

        def number(cell: str) -> float:
            try:
                return plain_number(cell)
            except ValueError:  # thousands marks; its digits are near enough
                return float(re.sub(r"\D", "", cell)) if is_number(cell) else math.nan

        return np.array(list(map(number, self.cells)))

    @cached_property
    def is_fractional(self) -> bool:
        return self.is_numeric and bool((self.numbers > np.floor(self.numbers)).any())

    @cached_property
    def counts_rows(self) -> bool:
        """Whole numbers that rise from row to row, as the row numbers of a filtered table do."""
        whole = len(self.cells) > 1 and all(map(str.isdecimal, self.cells))
        return whole and bool((np.diff(self.numbers) > 0).all())

    def shares(self, other: "Column") -> float:
        """The part of the smaller one's values that the other has too."""
        return len(self.values & other.values) / max(1, min(len(self.values), len(other.values)))

    def __str__(self) -> str:
        return f"{self.index + 1} ({self.heading})" if self.heading else str(self.index + 1)


class Columns(list[Column]):
    """Of one table. `where` starts its messages."""

    def __init__(self, where: str, headings: Sequence[str], cells: Sequence[list[str]]) -> None:
        padded = itertools.chain(headings, itertools.repeat(""))
        super().__init__(map(Column, itertools.count(), padded, cells))
        self.where = where

    @classmethod
    def of(cls, table: Table, headings: Sequence[str] = ()) -> "Columns":
        sample = replace(table)
        sample.keep_first(_SAMPLE_ROWS)
        width = max(table.usual_width(), len(headings), 1)
        where = f"{table.text.label}:{table.lines[0]}"
        return cls(where, headings, [sample.padded(index) for index in range(width)])

    @property
    def numbers_rows(self) -> bool:
        """Whether the first column has the row numbers of R, pandas or a spreadsheet."""
        first = self[0]
        headed = len(self) > 1 and any(column.heading for column in self)
        whole = all(map(str.isdecimal, first.cells))
        return headed and whole and bool(_ROW_NUMBERS.fullmatch("".join(first.words)))

    def without(self, column: Column | None) -> "Columns":
        """The others, which keep their numbers."""
        others = Columns(self.where, [], [])
        others += (other for other in self if other is not column)
        return others

    def ask(self, question: str, option: str, among: Sequence[Column] = ()) -> InputError:
        candidates = list(among or self)
        listed = [f"{c} has {shown(next(filter(None, c.cells), ''))}" for c in candidates]
        more = ", ..." if len(listed) > _SHOWN_COLUMNS else ""
        listing = ", ".join(listed[:_SHOWN_COLUMNS]) + more
        return InputError(f"{self.where}: {question} Column {listing}. Say {option}")

    def named(self, wanted: str, option: str) -> Column:
        """By its heading, or by its number from 1."""
        numbered = (c for c in self if wanted == str(c.index + 1))
        ways = (str, str.lower, words_of)
        headed = (c for way in ways for c in self if c.heading and way(c.heading) == way(wanted))
        if found := next(itertools.chain(numbered, headed), None):
            return found
        raise self.ask(f"there is no column {shown(wanted)}.", f"{option} with one of these")

    def headed(self, *patterns: str) -> Column | None:
        """The first whose words, joined, match a pattern. Earlier patterns come first."""
        found = (c for p in patterns for c in self if re.fullmatch(p, "".join(c.words)))
        return next(found, None)

    def sided(self) -> list[tuple[str, Column, Column]]:
        """Columns whose headings differ only in the side: (their other words, first, second)."""
        by_words = {tuple(column.words): column for column in reversed(self)}
        pairs = []
        for column in self:
            for at, (ours, other) in itertools.product(range(len(column.words)), _SIDES):
                before, word, after = column.words[:at], column.words[at], column.words[at + 1 :]
                if word == ours and (twin := by_words.get((*before, other, *after))):
                    pairs.append(("".join(before + after), column, twin))
        return pairs


def commented_headings(table: Table) -> list[str]:
    """A header that is written as a comment, if it fits the rows."""
    cells = split_cells(re.sub(r'^(\s*"?)[#%!]+ *', r"\1", table.comment), table.separator)
    fits = len(cells) >= table.usual_width() and (
        table.separator != " " or len(cells) == table.usual_width()
    )
    return cells if fits and not any(map(is_number, cells)) else []


def aligned_headings(headings: list[str], table: Table) -> list[str]:
    """R writes no heading above its row names. `table` no longer has the header."""
    if len(table) and table.usual_width() == len(headings) + 1:
        first, second, *rest = Columns.of(table)
        distinct = len(first.values) == len(first.cells) and first.is_numeric
        quoted = table.text.content.lstrip().startswith('"')
        numbered = first.cells[:3] == ["1", "2", "3"] and not (
            rest and rest[0].is_fractional and len(rest) == 1
        )
        if numbered or (distinct and (quoted or not second.is_numeric)):
            return ["", *headings]
    return headings
