"""Matrices as text: adjacency or correlation, bipartite and incidence; bare or with names."""

import itertools
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model.graph import PairTable
from ...numerics.arrays import Floats, Ints, first_true
from ..edges import Blame, Edges
from ..table import MISSING, Table, is_number
from ..text import shown

PIVOTED = 0.5  # an overlap; such a table has no row for a node that sends nothing
_SPARSEST_WHOLE = 16  # cells for each entry, up to which a whole matrix is quicker than a search
_CERTAIN_WIDTH = 8  # no edge list has this many columns of nothing but numbers
_KINDS = {
    "matrix": "an adjacency matrix",
    "bipartite": "a matrix of two kinds of node",
    "incidence": "an incidence matrix",
}
_INFINITE = re.compile(r"[-+]?(inf|Inf|INF|Infinity|\u221e)|#NUM!|#DIV/0!")  # as Fisher's z of 1 is
_TOTAL = re.compile(r"(?i)(grand |row |col(umn)? )?(totals?|sums?)|(?-i:All)")
_CHOICES = "Say --format matrix, bipartite or incidence, or --format edges"


def _all_numbers(cells: list[str]) -> bool:
    return all(c.lower() in MISSING or is_number(c) or _INFINITE.fullmatch(c) for c in set(cells))


def _as_in_r(name: str) -> str:
    """R's read.csv rewrites headings that could not name a variable."""
    return re.sub(r"\W", ".", name).removeprefix("X")


def _are_counted(names: Sequence[Hashable]) -> bool:
    """As the default names of pandas and R are."""
    texts = [_as_in_r(str(name)) for name in names]
    return any(texts == list(map(str, range(start, start + len(texts)))) for start in (0, 1))


def overlap(labels: Sequence[Hashable], headings: Sequence[Hashable], is_named: bool) -> float:
    """The share of the rows' or the columns' names that the other has too.

    Default headings match row numbers by chance, unless the table `is_named` as a pivoted one is.
    """
    ours, theirs = ({_as_in_r(str(name)) for name in side} for side in (labels, headings))
    if ours != theirs and _are_counted(headings) and not is_named:
        return 0.0
    return len(ours & theirs) / max(1, min(len(ours), len(theirs)))


def check_has_no_totals(
    where: str, labels: Sequence[Hashable], headings: Sequence[Hashable]
) -> None:
    for name in (*labels[-1:], *headings[-1:]):
        if _TOTAL.fullmatch(str(name)):
            raise InputError(f"{where}: {shown(name)} holds a matrix's totals; remove them")


def number_by_label(edges: Edges, labels: Sequence[Hashable], headings: Sequence[Hashable]) -> Ints:
    """The rows' nodes come first. Returns the node of each column."""
    for what, names in (("rows", labels), ("columns", headings)):
        if len(set(names)) < len(names):
            twice = shown(Counter(names).most_common(1)[0][0])
            raise InputError(f"{edges.label}: two {what} are named {twice}")
    edges.number(labels)
    exact = {str(name): name for name in labels}
    rewritten = {_as_in_r(text): exact[text] for text in exact.keys() - set(map(str, headings))}
    return edges.number([exact.get(str(h), rewritten.get(_as_in_r(str(h)), h)) for h in headings])


class _Frame(NamedTuple):
    """What surrounds the numbers."""

    headings: list[str]  # one for each column of numbers; none if there is no header
    labelled: bool  # whether each row begins with its name
    width: int
    corner: str  # the heading above the rows' names

    @classmethod
    def of(cls, table: Table) -> "_Frame":
        top, below = table.row(0), [table.row(at) for at in range(1, min(len(table), 20))]
        width = max(map(len, below), default=len(top))
        firsts = [row[0] for row in below if row]
        headed = not _all_numbers(top[1:]) or top[:1] == [""] or len(top) < width == len(below[0])
        headed |= not _all_numbers(top[:1]) and _all_numbers(firsts)
        headed |= len(table) == len(top) + 1 > 4 and top == list(map(str, range(len(top))))
        same = (
            len(firsts) > 2
            and firsts[: len(top) - 1] == top[1 : len(firsts) + 1]
            and len(set(firsts)) == len(firsts)
            and not (
                _all_numbers(top) and re.search("[.,]", "".join(top))
            )  # as in any symmetric one
        )
        labelled = (
            not _all_numbers(firsts) or top[:1] == [""] or same or (headed and len(top) < width)
        )
        headed |= same
        # A word in the corner, and numbered nodes beside and below it.
        labelled |= headed and not _all_numbers(top[:1]) and len(top) > 3 and _all_numbers(top[1:])
        width = (
            max(width, len(top)) if headed else max(width, len(top), _triangle(table))
        ) - labelled
        corner = top[0] if headed and labelled and len(top) > width else ""
        return cls(top[-width:] if headed else [], labelled, width, corner)


def _triangle(table: Table) -> int:
    """The size of a matrix that lists only its lower half; 0 for any other table."""
    widths = np.diff(table.starts)
    return int(widths[-1]) if len(table) > 3 and (np.diff(widths) == 1).all() else 0


def is_triangle(table: Table) -> bool:
    return bool(_triangle(table)) and _all_numbers(table.row(len(table) - 1)[1:])


def _values(table: Table, frame: _Frame) -> Floats:
    """Empty cells are 0, as a sparse matrix would have them."""
    cells: list[str] = []
    for index, row in enumerate(table.rows()):
        entries = row[frame.labelled :]
        short = len(entries) < frame.width and table.separator == " " and not _triangle(table)
        if short or len(entries) > frame.width:
            hint = "; is the file cut off?" if short and index == len(table) - 1 else ""
            raise table.error(index, f"expected {frame.width} values, found {len(entries)}{hint}")
        cells += [cell or "0" for cell in entries] + ["0"] * (frame.width - len(entries))
    infinite = set(filter(_INFINITE.fullmatch, set(cells)))
    values = table.optional_numbers(["0" if c in infinite else c for c in cells], frame.width)
    values[[at for at, cell in enumerate(cells) if cell in infinite] if infinite else []] = np.inf
    return values.reshape(-1, frame.width)


def _has_names_last(table: Table) -> bool:
    headings = table.row(0)[: len(table.row(1)) - 1]
    rows = map(table.row, range(1, min(len(table), 50)))
    named = len(headings) > 2 and not _all_numbers(headings)
    return named and all(row and row[-1] in headings and _all_numbers(row[:-1]) for row in rows)


def matrix_kind(table: Table, small: bool) -> str | None:
    """The format of a table that is a matrix; None for one of edges."""
    if len(table) < 2 or max(len(table.row(1)), len(table.row(len(table) - 1))) < 3:
        return None
    if _has_names_last(table):
        raise table.error(1, "a matrix with its names in the last column; they must come first")
    frame = _Frame.of(table)
    first = bool(frame.headings)
    rows = [table.row(at) for at in range(first, min(len(table), first + 50))]
    are_numbers = [_all_numbers(row[frame.labelled :][:200]) for row in rows]
    if frame.width < 2 or 2 * sum(are_numbers) <= len(rows):
        return None
    labels = table.padded(0)[first:] if frame.labelled else []
    if len(set(labels)) < len(labels):
        return None
    shared = overlap(labels, frame.headings, bool(frame.corner))
    if not all(are_numbers):  # the reader then names the odd cell
        return "matrix" if shared >= PIVOTED and frame.width > 2 else None
    if frame.width < 3:
        return "matrix" if shared == 1 and not _all_numbers(labels) else None
    square = len(table) - first == frame.width or (not small and frame.width > 100)
    if 2 < len(labels) < frame.width and labels == frame.headings[: len(labels)]:
        return "matrix"  # and cut off
    if small and len(labels) > 1 and set(labels) < set(frame.headings):
        shape = (
            f"a matrix of {len(labels)} by {frame.width}, which has no row for some of its nodes"
        )
        raise table.error(0, f"{shape}. {_CHOICES}")
    if labels and frame.headings:
        check_has_no_totals(
            table.text.label, labels if small else [], frame.headings if shared else []
        )
        if shared >= PIVOTED:
            return "matrix"
    sample = replace(table)
    sample.drop_first(first)
    sample.keep_first(max(50, frame.width if frame.width < 100 else 0))
    try:
        values = np.nan_to_num(_values(sample, frame), posinf=0)
    except InputError:
        if frame.width < _CERTAIN_WIDTH or len(set(map(len, rows))) > 2:
            return None
        raise
    binary = bool(np.isin(values, (-1, 0, 1)).all())
    ends = values[:, : 2 - frame.labelled]
    is_worded = bool(frame.headings) and not _all_numbers(labels)
    are_counts = is_worded and (shared > 0 or 4 * np.sum(ends == 0) > max(4, len(ends)))
    are_counts |= bool(frame.corner) and _all_numbers(frame.headings)
    no_names = binary or are_counts or bool((ends % 1 != 0).any())
    symmetric = values.shape == values.T.shape and np.allclose(values, values.T)
    wide = frame.width >= _CERTAIN_WIDTH
    if (
        square
        and not (labels and frame.headings)
        and (symmetric or no_names or wide or _triangle(table))
    ):
        return "matrix"
    if not (no_names and (binary or wide or labels) and (frame.width > 3 or labels or binary)):
        return None
    if binary and labels and frame.headings and not (np.count_nonzero(values, axis=0) == 2).all():
        return "bipartite"
    shape = f"{len(table) - first if small else 'many'} by {frame.width}"
    raise table.error(
        0, f"a matrix of {shape} whose rows and columns are not the same nodes. {_CHOICES}"
    )


def _transposed(rows: Ints, columns: Ints, values: Floats) -> Floats:
    """The value across the diagonal from each entry. Repeated entries add up."""
    size = int(max(rows.max(initial=0), columns.max(initial=0))) + 1
    if size**2 <= _SPARSEST_WHOLE * len(values):
        return np.bincount(rows * size + columns, values, size**2)[columns * size + rows]
    return PairTable.build((size, size), rows, columns, values).at(columns, rows)


def add_adjacency(
    edges: Edges,
    rows: Ints,
    columns: Ints,
    values: Floats,
    blame: Blame | None = None,
    layer: str | None = None,
) -> None:
    """From a matrix's entries that are not 0. A symmetric matrix holds each edge once."""
    is_finite = np.isfinite(values)
    if (entry := first_true(np.isinf(values) & (rows != columns))) is not None:
        raise edges.fault(
            entry, "a value off the diagonal is not finite; write 0 for no edge", blame
        )
    values, plain = np.where(is_finite, values, np.nan), np.where(is_finite, values, 0)
    mirrored = bool(
        (np.abs(_transposed(rows, columns, plain) - plain) <= 1e-6 * np.abs(plain)).all()
    )
    half = not mirrored and bool((rows <= columns).all() or (rows >= columns).all())
    edges.scored |= bool(((plain != 0) & (plain != 1)).any())
    if layer is None:
        edges.oriented = False if mirrored else None if half else True
    else:  # other layers may have directions
        edges.oriented = edges.oriented or not (mirrored or half) or None
        mirrored &= not edges.options.directed
    # A missing value is no edge, unless it would be a weight; on the diagonal it is never one.
    kept = is_finite | (edges.options.weighted & (rows != columns))
    kept &= (rows <= columns) | (not mirrored)
    at = np.flatnonzero(kept)
    blame_entry: Blame | None = blame and (lambda entry, cause: blame(int(at[entry]), cause))
    edges.add_numbered(rows[at], columns[at], values[at], blame_entry, layer)


class _Entries(NamedTuple):
    labels: list[str]
    lines: list[int]
    rows: Ints
    columns: Ints
    values: Floats


def _entries(tables: Iterable[Table], frame: _Frame, least: float | None) -> _Entries:
    """Those below `least` go at once, so that memory follows what is kept."""
    labels: list[str] = []
    lines: list[int] = []
    parts = []
    for table in tables:
        table = table.in_full()
        values = _values(table, frame)
        rows, columns = np.nonzero(values if least is None else (values != 0) & (values >= least))
        parts.append((rows + len(lines), columns, values[rows, columns]))
        labels += table.names(0) if frame.labelled else []
        lines += table.lines
    return _Entries(labels, lines, *map(np.concatenate, zip(*parts, strict=True)))


def _numbered(count: int, prefix: str = "") -> list[str]:
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def read_matrix(first: Table, rest: Iterator[Table], kind: str, edges: Edges) -> str:
    text, frame = first.text, _Frame.of(first)
    if frame.width < 1:
        raise first.error(0, "expected a matrix, but found no numbers")
    if kind != "incidence" and 0 < len(frame.headings) < frame.width:  # they are the nodes' names
        raise first.error(0, f"{len(frame.headings)} headings above {frame.width} columns")
    first.drop_first(bool(frame.headings))
    first.require(1, "a row of the matrix")
    found = _entries(itertools.chain([first], rest), frame, edges.options.min_score)
    height, rows, columns = len(found.lines), found.rows, found.columns

    def blame(entry: int, cause: str) -> InputError:
        return text.error(found.lines[rows[entry]], cause)

    names = found.labels or (frame.headings if kind == "matrix" else []) or _numbered(height)
    by_label = kind == "matrix" and overlap(found.labels, frame.headings, True) > 0
    by_label &= not (height == frame.width and _are_counted(names) and _are_counted(frame.headings))
    is_cut = set(found.labels) < set(frame.headings) and not edges.options.format
    if kind == "matrix" and height != frame.width and (is_cut or not by_label):
        hint = " If only some nodes have a row, say --format matrix" if is_cut and by_label else ""
        raise text.error(None, f"a matrix of {height} by {frame.width}; is the file cut off?{hint}")
    if by_label:
        check_has_no_totals(text.label, names, frame.headings)
    others = number_by_label(edges, names, frame.headings if by_label else [])
    edges.notes.append(f"read as {_KINDS[kind]}")
    if kind == "bipartite":
        others = edges.number(frame.headings or _numbered(frame.width, "column "))
        edges.scored = not np.isin(found.values, (0, 1)).all()
        edges.add_numbered(rows, others[columns], found.values, blame)
    elif kind == "incidence":
        if (column := first_true(np.bincount(columns, minlength=frame.width) != 2)) is not None:
            raise text.error(
                None, f"column {column + 1} of the incidence matrix does not join two nodes"
            )
        order = np.lexsort((found.values, columns))  # a tail is marked by -1
        edges.add_numbered(rows[order[0::2]], rows[order[1::2]], np.abs(found.values[order[0::2]]))
    else:
        add_adjacency(edges, rows, others[columns] if by_label else columns, found.values, blame)
    return kind
