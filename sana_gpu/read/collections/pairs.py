"""A list of pairs of graphs, by their ids. It may be longer than memory."""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ...errors import WARNING, InputError
from ...model.network import looks_like_formula
from ...numerics.arrays import Ints, first_true
from ..edges import Blame
from ..headers import MOST_TITLE_ROWS
from ..objects.frames import is_frame
from ..side.matching import is_path
from ..table import Table, is_number, parse_blocks
from ..text import TextFile, shown
from .sides import Sides

_HEADINGS = ["first", "second"]
_EXPECTED = "the ids of two graphs"
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_WHOLE = re.compile(r"^(\d+)\.0+$")  # as a frame with a gap writes a number
_AT_ONCE = 1 << 16
_UNKNOWN, _SKIPPED = -1, -2

Columns = tuple[Sequence[Any], Sequence[Any], Blame]
Numbers = dict[Hashable, int]


def _numbers(sides: Sides, side: int) -> Numbers:
    """By each id, its text, and that as our tables write it."""
    ids, own = sides.collection.ids, sides.ranges[side]
    numbers: Numbers = dict.fromkeys(map(str, sides.skipped[side]), _SKIPPED)
    numbers |= {f"'{ids[at]}": at for at in own if looks_like_formula(str(ids[at]))}
    return numbers | {str(ids[at]): at for at in own} | {ids[at]: at for at in own}


def _taken_header(table: Table, is_id: Callable[[str], bool]) -> list[int]:
    """Removes the rows above the pairs, and gives the two columns."""
    for above in range(min(len(table), MOST_TITLE_ROWS + 1)):
        cells = table.row(above)
        headings = [cell.lower() for cell in cells]
        if set(_HEADINGS) <= set(headings) and not all(map(is_id, cells[:2])):
            table.drop_first(above + 1)
            return list(map(headings.index, _HEADINGS))
    table.require(2, _EXPECTED)
    top = table.row(0)
    if any(is_id(cell) or is_number(cell) for cell in top[:2]):
        return [0, 1]
    table.drop_first()
    return [1, 2] if len(top) > 2 and not top[0] else [0, 1]  # after a frame's row numbers


def _of_file(path: Any, known: list[Numbers], encoding: str | None) -> Iterator[Columns]:
    def is_id(cell: str) -> bool:
        """A spreadsheet's error counts, or its row would be lost as a comment."""
        return cell in known[0] or cell in known[1] or bool(_SPREADSHEET_ERROR.fullmatch(cell))

    def begins_row(line: str) -> bool:
        return is_id(line) or is_id(re.split("[,; ]", line)[0])

    with TextFile(path, encoding) as file:
        columns: list[int] = []
        for table in parse_blocks(file, None, begins_row):
            columns = columns or _taken_header(table, is_id)
            table.require(max(columns) + 1, _EXPECTED)
            yield table.column(columns[0]), table.column(columns[1]), table.error


def _of_object(source: Any) -> Iterator[Columns]:
    if is_frame(source):
        source = source[_HEADINGS] if set(_HEADINGS) <= set(source.columns) else source.iloc[:, :2]
        source = source.itertuples(index=False)
    try:
        rows, done = iter(source), 0
        while block := list(islice(rows, _AT_ONCE)):

            def blame(row: int, cause: str, earlier: int = done) -> InputError:
                return InputError(f"pairs: row {earlier + row}: {cause}")

            first, second = zip(*block, strict=True)
            yield first, second, blame
            done += len(block)
    except (TypeError, ValueError):
        raise InputError("pairs: expected a path, a frame or pairs of ids") from None


def listed_pairs(source: Any, sides: Sides, encoding: str | None) -> Iterator[Ints]:
    """In blocks, a row for each pair with the numbers of its graphs."""
    known, left_out = [_numbers(sides, side) for side in (0, -1)], 0
    blocks = _of_file(source, known, encoding) if is_path(source) else _of_object(source)
    for *columns, blame in blocks:
        found = []
        for names, numbers, label in zip(columns, known, sides.labels * 2, strict=False):
            found.append([numbers.get(name, _UNKNOWN) for name in names])
            if _UNKNOWN in found[-1]:
                again = (numbers.get(_WHOLE.sub(r"\1", str(name)), _UNKNOWN) for name in names)
                found[-1] = [
                    b if a == _UNKNOWN else a for a, b in zip(found[-1], again, strict=True)
                ]
            if (row := first_true(np.array(found[-1]) == _UNKNOWN)) is not None:
                raise blame(row, f"no graph of {label} has the id {shown(names[row])}")
        pairs = np.transpose(found)
        left_out += int(np.count_nonzero(pairs.min(axis=1) < 0))
        yield pairs[pairs.min(axis=1) >= 0]
    if left_out:
        sides.notes.append(f"{WARNING}{left_out:,} listed pairs are left out with their bad graphs")
