"""Rows and columns out of text, however they were separated, quoted and commented."""

import csv
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Bools, Floats, Ints, first_true
from .text import Text, TextFile, shown

MISSING = {"", "-", "na", "n/a", "nan", "null", "none", "#n/a"}

_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 1 << 20
_BLANKS = " \t\v\f\u00a0\u202f\u3000"
_COMMENT = re.compile(r"\"?#|[%!]|//")
_TRAILING_COMMENT = re.compile(r'[ \t]+#( [^\t"]*)?$')
_EXCEL_SEPARATOR = re.compile(r"\"?sep=(.)\"?$", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_OPENS = re.compile(r'(^|[,;\t])"(?:[^"]|"")*$')
_CLOSES = re.compile(r'(?:[^"]|"")*"([,;\t]|$)')
_MOST_CELL_LINES = 100
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_SIGN = "[-+\u2212\u2013]?"  # typesetting and spreadsheets have their own minus
_NUMBER = re.compile(rf"{_SIGN}(\d+([.,]\d*)?|[.,]\d+)([eE]{_SIGN}\d+)?", re.ASCII)
_GROUPED = re.compile(
    _SIGN + r"[1-9]\d{0,2}([.,' \u00a0\u202f])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?", re.ASCII
)


@dataclass
class Table:
    """Rows of unequal width, stored end to end. `lines` has each row's line in the file."""

    text: Text
    separator: str
    cells: list[str]
    starts: Ints  # of each row in `cells`, and the end of the last
    lines: Sequence[int]
    comment: str = ""  # the last one above the first row, which may be a header
    indented: bool = False  # a sheet that begins in its second column
    repeats: Ints | None = None  # how many equal lines each row stands for, if they were merged

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return self.cells[self.starts[index] : self.starts[index + 1]]

    def rows(self) -> list[list[str]]:
        return [self.row(index) for index in range(len(self))]

    def error(self, row: int, cause: str) -> InputError:
        return self.text.error(self.lines[row], cause)

    def usual_width(self) -> int:
        widths = Counter(np.diff(self.starts[: _SAMPLE_LINES + 1]).tolist())
        return max(widths, key=lambda width: (widths[width], width), default=0)

    def drop_first(self, count: int = 1) -> None:
        self.starts = self.starts[count:]
        self.lines = self.lines[count:]

    def keep_first(self, count: int) -> None:
        self.starts, self.lines = self.starts[: count + 1], self.lines[:count]

    def in_full(self) -> "Table":
        """With equal lines apart again, for a reader that goes by their places."""
        return self if self.repeats is None else parse_table(self.text, self.separator)

    def where(self, kept: Bools) -> "Table":
        rows = np.flatnonzero(kept).tolist()
        cells = [cell for row in rows for cell in self.row(row)]
        starts = np.concatenate([[0], np.cumsum(np.diff(self.starts)[kept])])
        repeats = None if self.repeats is None else self.repeats[kept]
        return replace(
            self, cells=cells, starts=starts, lines=[self.lines[r] for r in rows], repeats=repeats
        )

    def require(self, width: int, expected: str) -> None:
        if not len(self):
            raise self.text.error(None, f"no rows; expected {expected}")
        if (row := first_true(np.diff(self.starts) < width)) is not None:
            found = shown(self.separator.join(self.row(row)))
            hint = "; is the file cut off?" if row == len(self) - 1 > 0 else ""
            raise self.error(row, f"expected {expected}, found {found}{hint}")

    def column(self, index: int) -> list[str]:
        """After `require`, so that every row has it. -1 is the last."""
        at = (self.starts[:-1] if index >= 0 else self.starts[1:]) + index
        if len(at) > 1 and (np.diff(at) == at[1] - at[0]).all():
            return self.cells[at[0] : at[-1] + 1 : at[1] - at[0]]
        return [self.cells[position] for position in at.tolist()]

    def padded(self, index: int) -> list[str]:
        """A column that short rows lack; they get an empty cell."""
        widths = np.diff(self.starts)
        if not len(self) or widths.min() > index:
            return self.column(index)
        rows = zip(self.starts.tolist(), widths.tolist(), strict=False)
        return [self.cells[start + index] if width > index else "" for start, width in rows]

    def optional_numbers(self, cells: list[str], per_row: int = 1) -> Floats:
        """As `numbers`, with NaN for an empty or missing value."""
        try:
            return np.array(cells, dtype=np.float64)
        except ValueError:
            missing = [cell.lower() in MISSING for cell in cells]
            filled = ["0" if gap else cell for cell, gap in zip(cells, missing, strict=True)]
            return np.where(missing, np.nan, self.numbers(filled, per_row))

    def names(self, index: int) -> list[str]:
        names = self.column(index)
        if "" in names:
            raise self.error(names.index(""), f"column {index + 1} has no name in it")
        return names

    def numbers(self, cells: list[str], per_row: int = 1) -> Floats:
        """Finite values of cells that are taken in order, `per_row` from each row."""
        try:
            values = np.array(cells, dtype=np.float64)
        except ValueError:
            values = np.array(local_numbers(cells, lambda at, why: self.error(at // per_row, why)))
        if (at := first_true(~np.isfinite(values))) is not None:
            raise self.error(at // per_row, f"{shown(cells[at])} is not a finite number")
        return values


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def _plainly_signed(cell: str) -> str:
    return cell.replace("\u2212", "-").replace("\u2013", "-")


def plain_number(cell: str) -> float:
    """Where no column says which mark is the decimal one. Raises ValueError."""
    return float(_plainly_signed(cell).replace(",", "."))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """1,234 could have either; 0,234 and 1.234,5 cannot."""
    return {
        max(",.", key=cell.rfind)
        for cell in cells
        if ("," in cell) + ("." in cell)
        > bool(re.fullmatch(_SIGN + r"[1-9]\d{0,2}([.,]\d{3})+", cell))
    }


def local_numbers(
    cells: list[str], error: Callable[[int, str], InputError], usual: Collection[str] = ()
) -> list[float]:
    """Numbers with decimal commas or thousands marks. The column says which, or else the file."""
    marks = decimal_marks(cells) or usual
    values = []
    for at, cell in enumerate(cells):
        cell = _plainly_signed(cell)
        if not is_number(cell):
            raise error(at, f"{shown(cell)} is not a number")
        mark = next(iter(marks)) if len(marks) == 1 else "."
        if not _GROUPED.fullmatch(cell):
            cell = cell.replace(",", ".")
        elif "," in cell and len(marks) != 1:
            raise error(at, f"the comma in {shown(cell)} is ambiguous; write it like 1234.5")
        else:
            cell = re.sub(rf"[^-+\d{mark}]", "", cell).replace(mark, ".")
        values.append(float(cell) if cell.count(".") < 2 else math.nan)
    return values


def _guess_separator(sample: list[str]) -> str:
    """The separator that nearly all lines have. Names such as ARG5,6 put commas in only a few."""
    bare = [_QUOTED.sub("q", line.strip(" ")) for line in sample]
    # Blanks beside a comma or semicolon are padding, and blanks in a few names prove nothing.
    padded = [re.sub(r" *([,;|]) *", r"\1", line) for line in bare]
    shares = {mark: sum(mark in line for line in padded) / len(bare) for mark in "\t;, |"}
    if shares["\t"] > 0.5:
        return "\t"
    # With blanks and commas on every line, the commas are decimal if they come after two names.
    decimal = all(
        re.fullmatch(r"[^\s,]+\s+[^\s,]+(\s+[-+\u2212\d.,eE]+)+", line) for line in bare[-3:]
    )
    decimal |= all(" " in line and all(map(is_number, line.split())) for line in bare)
    if decimal:
        return " "
    best = max(";, |", key=lambda mark: min(shares[mark], 0.9))
    return best if shares[best] >= 0.5 else " "


def split_cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        if '"' not in line:
            return line.split()
        return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]
    cells = line.split(separator)
    if '"' in line:
        try:
            cells = next(
                csv.reader(
                    [line.strip(" ")], delimiter=separator, skipinitialspace=True, strict=True
                )
            )
        except csv.Error:  # padding after a quote, or a stray quote, which is part of the name
            cells = [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell) for cell in cells]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _plain_table(
    text: Text, body: str, separator: str, lines: Sequence[int], marks: str = ""
) -> Table | None:
    """The quick way for the usual large file: equal rows, with no quotes, padding or `marks`."""
    telling = f'{separator}\n"{marks}{_BLANKS}'.encode()
    skeleton = f"{body}\n".encode(errors="replace").translate(
        None, bytes({*range(256)} - {*telling})
    )
    width = skeleton.index(b"\n") + 1
    rows = len(skeleton) // width
    if skeleton != (separator * (width - 1) + "\n").encode() * rows:
        return None
    cells = body.replace(separator, "\n").split()
    if len(cells) != rows * width:
        return None
    return Table(text, separator, cells, np.arange(0, len(cells) + 1, width), lines)


def _with_typed_rows_mended(lines: list[str]) -> list[str]:
    """A row typed into a tab-separated file has blanks, which is clear if no name has one."""
    typed = [at for at, line in enumerate(lines) if "\t" not in line]
    if not typed:
        return lines
    cells = {cell.strip() for line in lines if "\t" in line for cell in line.split("\t")}
    if not any(" " in cell for cell in cells):
        for count, at in enumerate(typed):
            words = split_cells(lines[at], " ")
            if at > count or cells.intersection(words[:2]):  # or else it is a title
                lines[at] = "\t".join(words)
    return lines


def _join_quoted(lines: list[str]) -> None:
    """A quoted cell may hold line breaks. The lines that it took stay, empty, for their numbers."""
    for at in [at for at, line in enumerate(lines) if line.count('"') % 2]:
        while (
            _OPENS.search(lines[at]) and lines[at].count('"') % 2 and not _COMMENT.match(lines[at])
        ):
            later = range(at + 1, min(len(lines), at + _MOST_CELL_LINES))
            end = next((line for line in later if '"' in lines[line].replace('""', "")), 0)
            if not (end and _CLOSES.match(lines[end])):
                break
            lines[at : end + 1] = [" ".join(lines[at : end + 1]), *[""] * (end - at)]


def parse_table(
    text: Text,
    separator: str | None = None,
    is_name: Callable[[str], bool] | None = None,
    before: Table | None = None,
) -> Table:
    """`is_name` rescues rows whose first name looks like the start of a comment.

    `before` is the first block of the same file. A table of comments alone has no rows.
    """
    body = text.content.rstrip("\n")
    sample = body[:_SAMPLE_CHARACTERS].split("\n")[:_SAMPLE_LINES]
    every_line = range(text.first_line, text.first_line + body.count("\n") + 1)
    if table := _plain_table(
        text, body, separator or _guess_separator(sample), every_line, "#%!/="
    ):
        return table

    lines = body.split("\n")
    if '"' in body:
        _join_quoted(lines)
    if declared := _EXCEL_SEPARATOR.match(lines[0]):
        separator, lines[0] = separator or declared[1], ""

    def is_row(line: str) -> bool:
        line = line.lstrip()
        if line.strip(' \t,;"\u00a0') and not _COMMENT.match(line):
            return True
        return bool(is_name and any(map(is_name, split_cells(line, "\t")[:1])))

    # Only a line that starts with something other than a letter or digit needs a closer look.
    numbers = [
        number
        for number, line in enumerate(lines, text.first_line)
        if line[:1].isalnum() or is_row(line)
    ]
    above = lines[: numbers[0] - text.first_line] if numbers else []
    comment = next((line for line in reversed(above) if line.strip()), "")
    lines = [lines[number - text.first_line] for number in numbers]
    if "#" in text.content:
        lines = [_TRAILING_COMMENT.sub("", line) if "#" in line else line for line in lines]
    if not lines:
        return Table(text, separator or " ", [], np.zeros(1, dtype=np.int64), [])
    guessed = separator is None or before is not None
    separator = separator or _guess_separator(lines[:_SAMPLE_LINES])
    if guessed and separator == "\t" and " " in text.content:
        lines = _with_typed_rows_mended(lines)

    indented = separator != " " and all(line[:1] == separator for line in lines)
    if indented := indented and (before is None or before.indented):
        lines = [line[1:] for line in lines]
    if not (table := _plain_table(text, "\n".join(lines), separator, numbers)):
        cells: list[str] = []
        starts = [0]
        for line in lines:
            cells += split_cells(line, separator)
            starts.append(len(cells))
        table = Table(text, separator, cells, np.array(starts), numbers)
        if not (is_filled := np.diff(starts) > 0).all():
            table = table.where(is_filled)
    table.comment, table.indented = comment, indented
    return table


def _without_repeats(
    text: Text, first: Table, is_name: Callable[[str], bool] | None
) -> Table | None:
    """A block that repeats a few lines over and over is parsed as those lines alone."""
    sample = text.content[: _SAMPLE_CHARACTERS // 16].split("\n")
    if 10 * len(set(sample)) > len(sample):
        return None
    lines = text.content.split("\n")
    counts = Counter(lines)
    if len(counts) > _SAMPLE_LINES * 10:
        return None
    table = parse_table(Text(text.label, "\n".join(counts)), first.separator, is_name, first)
    kept = [list(counts)[number - 1] for number in table.lines]
    table.text = text
    table.lines = [text.first_line + lines.index(line) for line in kept]
    table.repeats = np.array([counts[line] for line in kept])
    return table


def parse_blocks(
    file: TextFile, separator: str | None = None, is_name: Callable[[str], bool] | None = None
) -> Iterator[Table]:
    """The file's rows, a block at a time; at least one block, and none empty."""
    first: Table | None = None
    for text in file.blocks():
        if first is None:
            table = parse_table(text, separator, is_name)
            first = table if len(table) else None
        else:
            table = _without_repeats(text, first, is_name) or parse_table(
                text, first.separator, is_name, first
            )
        if len(table):
            yield table
    if first is None:
        raise file.head.error(None, "nothing but comments and blank lines")
