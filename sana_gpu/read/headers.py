"""Telling titles and headers from the first edge of a table."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice

from .columns import Columns, aligned_headings, commented_headings
from .table import Table, is_number
from .text import shown

_HEADING = re.compile(
    r"(source|target|from|to|src|dst|head|tail|bait|prey|regulator|pre|post|node|vertex|gene|protein|prot"
    r"|interaction|shared|interactor|participant|entity|partner|symbol|name|id|uniprot|entrez|orf|official|string|preferred|col|column|[\W_])+"
    r"(?P<side>[12abxy])?",
    re.IGNORECASE,
)
_LETTER_HEADINGS = {("u", "v"), ("i", "j"), ("v1", "v2"), ("x", "y"), ("a", "b"), ("p1", "p2")}
MOST_TITLE_ROWS = 5

Judge = Callable[
    [Table], tuple[int, list[str]]
]  # the rows above the data, and the header among them


def looks_like_heading(cell: str) -> bool:
    return len(cell) < 40 and bool(_HEADING.fullmatch(cell))


def shape_of(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def are_attributes(cells: list[str]) -> bool:
    return all(map(is_number, cells)) or cells[0].startswith(("{", "#"))


def drop_titles(table: Table) -> list[str]:
    """A title is a leading row that no edge could be: prose, where the others are names."""
    notes: list[str] = []
    while len(table) > 1 and len(notes) < MOST_TITLE_ROWS:
        row = table.row(0)
        if table.separator == " ":
            prose = len(row) > table.usual_width() and not are_attributes(row[2:])
            if not (prose or len(row) == 1) or all(_recurs(table, cell) for cell in row[:2]):
                break
        elif len(row) > 1 or table.usual_width() == 1:
            break
        notes.append(f"line {table.lines[0]} skipped as a title")
        table.drop_first()
    return notes


def _recurs(table: Table, name: str) -> bool:
    """Whether a name of the first row is in a later one."""
    return name in islice(table.cells, table.starts[1], None)


def _has_sides(first: list[str], table: Table) -> bool:
    """Headings such as SymbolA and SymbolB, which no row below repeats."""
    pairs = Columns("", first, [[]] * len(first)).sided()
    headings = [column.heading for _, *pair in pairs for column in pair]
    shapes = set(map(shape_of, table.cells[table.starts[1] : table.starts[1] + 1000]))
    wordy = len(pairs) > 1 or any(len(h) > 4 and looks_like_heading(h) for h in headings)
    return wordy and not shapes & set(map(shape_of, headings))


def _is_alone_in_a_column(first: list[str], below: list[list[str]]) -> bool:
    """A word above a column whose few values all repeat, as "effect" above + and -."""
    for column, cell in enumerate(first[2:], 2):
        counts = Counter(row[column] for row in below if column < len(row))
        few = len(below) >= 8 and 0 < 3 * len(counts) <= len(below)
        if (
            few
            and cell not in counts
            and all(re.search("[a-z]{3}", word) for word in (*first[:2], cell))
        ):
            return True
    return False


def _has_header(table: Table) -> bool:
    first = table.row(0)
    names, below = first[:2], [table.row(index) for index in range(1, min(len(table), 50))]
    if len(first) < 2 or not below:
        words = len(first) > 1 and not any(name.isupper() and len(name) <= 4 for name in names)
        return words and all(map(looks_like_heading, filter(None, names)))
    numbered = [cell for cell in first if cell] == list(
        map(str, range(len(first) - (not first[0])))
    )
    if numbered and not (first[0] and any(is_number(name) for row in below for name in row[:2])):
        return True  # pandas' default headings
    if any(_recurs(table, name) for name in names if name):
        return False
    if all(re.match(rf"\(?{at}[).:] ?[^\W\d]", cell) for at, cell in enumerate(first, 1)):
        return True  # numbered headings, as RegulonDB has them
    if len(first) > 2 and _has_sides(first, table):
        return True
    for column, cell in enumerate(first):
        cells = [row[column] for row in below if column < len(row)]
        if len(cells) > 1 and all(map(is_number, cells)) and not is_number(cell):
            return True
    shapes = {shape_of(name) for row in below for name in row[:2]}
    if any(shape_of(name) in shapes for name in names):
        return False  # node1 node2, above node3 node4
    if _is_alone_in_a_column(first, below):
        return True
    headings = [looks_like_heading(name) for name in names]
    capitals = all(shape == shape.upper() for shape in shapes)
    if capitals and any(name.isupper() and len(name) <= 4 for name in names):
        doubtful = all(headings)  # SRC, ID1 and ID2 are genes too
    elif all(headings) or not names[0]:
        return True
    elif (
        len(table) > 20
        and all(n != n.upper() for n in names)
        and all(c == c.upper() for c in table.cells[table.starts[1] :])
    ):
        return True  # the file's only lower-case letters
    else:
        letters = (names[0].lower(), names[1].lower()) in _LETTER_HEADINGS
        doubtful = any(headings) or (letters and len(table) > 20)
    if doubtful:
        cause = f"is {shown(' '.join(names))} a header or an edge? Say --header or --no-header"
        raise table.error(0, cause)
    return False


def edge_header(is_declared: bool | None) -> Judge:
    return lambda table: (1, table.row(0)) if is_declared or _has_header(table) else (0, [])


def take_header(table: Table, judge: Judge, notes: list[str], prefix: str = "") -> list[str]:
    """Removes the rows above the data, and gives a heading for each column if there are any."""
    count, headings = judge(table)
    if not count:
        return commented_headings(table)
    lines = f"lines {table.lines[0]} to " if count > 1 else "line "
    what = "a header" if count == 1 and headings else "a header or rows that name no node"
    notes.append(f"{prefix}{lines}{table.lines[count - 1]} skipped as {what}")
    table.drop_first(count)
    return aligned_headings(headings, table) if headings else []
