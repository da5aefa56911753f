"""Rows that hold a node and any number of its neighbours: SIF, adjacency lists and METIS."""

import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ...errors import InputError
from ...model.network import check_size
from ...numerics.arrays import Floats, Ints
from ..columns import Columns
from ..edge_columns import is_relation
from ..edges import Edges
from ..headers import MOST_TITLE_ROWS, looks_like_heading
from ..table import Table
from ..text import Text, shown
from .counted import check_count, node_numbers

_SAMPLE_ROWS = 5000


def _add_rows(
    edges: Edges, rows: Iterable[tuple[str, list[str]]], types: list[str] | None = None
) -> None:
    first: list[str] = []
    second: list[str] = []
    for node, others in rows:
        first += [node] * len(others)
        second += others
    edges.add_named(first, second, types=types)


def looks_like_sif(table: Table) -> bool:
    if table.usual_width() < 3 and np.diff(table.starts).max() < 3:
        return False
    wide = np.diff(table.starts) > 2
    columns = Columns.of(table.where(wide & (np.cumsum(wide) <= _SAMPLE_ROWS)))
    more_names = all(
        column.shares(columns[0]) or column.shares(columns[2]) for column in columns[3:]
    )
    return (
        more_names
        and 2 not in np.diff(table.starts)
        and is_relation(columns[1], columns[0], columns[2])
    )


def _drop_sif_header(table: Table, edges: Edges) -> None:
    rows = [table.row(index) for index in range(min(len(table), MOST_TITLE_ROWS))]
    headings = [
        index
        for index, row in enumerate(rows)
        if len(row) == 3
        and looks_like_heading(row[0])
        and row[1].lower() in ("interaction", "type", "relation", "interaction_type")
        and looks_like_heading(row[2])
        and table.cells.count(row[1]) == 1
    ]
    first = 1 if edges.options.header else 0
    if headings and edges.options.header is None:
        first = headings[0] + 1
    if first:
        edges.notes.append(f"line {table.lines[first - 1]} skipped as a header")
    table.drop_first(first)


def read_sif(first: Table, rest: Iterator[Table], edges: Edges) -> str:
    """`node relation node node ...`, or a lone node."""
    _drop_sif_header(first, edges)
    rows: list[tuple[str, list[str]]] = []
    relations: list[str] = []
    for table in itertools.chain([first], rest):
        for index, row in enumerate(table.rows()):
            if len(row) == 2 or not (row and row[0]):
                found = shown(" ".join(row))
                raise table.error(index, f"expected a node, a relation and a node, found {found}")
            rows.append((row[0], list(filter(None, row[2:]))))
            relations += row[1:2] * len(rows[-1][1])
    edges.number([node for node, _ in rows])
    _add_rows(edges, rows, relations)
    if set(relations) - {"pp"} and not edges.options.edge_types:
        edges.notes.append(
            "kinds of relation"
            + (" and their directions" if not edges.options.directed else "")
            + " are not used"
        )
    return "sif"


def looks_like_adjacency_list(table: Table) -> bool:
    """Rows of many lengths, each with a node of its own first, whose later cells are nodes too."""
    if len(set(np.diff(table.starts).tolist())) == 1 and ":" not in "".join(table.cells[:1]):
        return False  # the common case, at no cost
    rows = [table.row(index) for index in range(min(len(table), _SAMPLE_ROWS))]
    heads = {row[0].rstrip(":") for row in rows if row}
    later = {cell for row in rows for cell in row[2:]}
    known = heads | {row[1] for row in rows if len(row) > 1}
    ragged = len(set(map(len, rows))) > 2 or (
        all(row and row[0][-1:] == ":" for row in rows) and len(rows) > 1
    )
    ragged &= "" not in later and not later <= {"0", "1"}  # a matrix with gaps
    return ragged and len(heads) == len(rows) and 3 * len(later & known) >= len(later)


def read_adjacency_list(first: Table, rest: Iterator[Table], edges: Edges) -> str:
    if edges.options.header:
        first.drop_first()
    for table in itertools.chain([first], rest):
        rows = [
            (row[0].removesuffix(":"), [cell for cell in row[1:] if cell not in ("", ":", "->")])
            for row in table.rows()
        ]
        edges.number([node for node, _ in rows])
        _add_rows(edges, rows)
    edges.notes.append("each row read as a node and its neighbours")
    return "adjlist"


def _metis_rows(text: Text) -> list[tuple[int, list[str]]]:
    lines = enumerate(text.content.split("\n"), text.first_line)
    rows = [(number, line.split()) for number, line in lines if not line.lstrip().startswith("%")]
    return list(itertools.dropwhile(lambda row: not row[1], rows))


def _metis_entries(text: Text) -> tuple[int, Ints, Ints, Floats | None]:
    """Row i lists node i's neighbours from 1; a blank row is a node with none."""
    (line, sizes), *rows = _metis_rows(text) or [(1, [])]
    if not (2 <= len(sizes) <= 4 and all(map(str.isdecimal, sizes))):
        raise text.error(line, "expected the numbers of nodes and edges")
    nodes, stated, code = int(sizes[0]), int(sizes[1]), (sizes[2:] or ["0"])[0].zfill(3)
    skipped = int(code[-3]) + int(code[-2]) * int((sizes[3:] or ["1"])[0])
    step = 1 + (code[-1] == "1")
    check_size(f"{text.label}:{line}", nodes, stated)
    listed = [(row, number, cells[skipped:]) for row, (number, cells) in enumerate(rows)]
    if any(cells for _, _, cells in listed[nodes:]):
        raise text.error(line, f"states {nodes:,} nodes, but more rows follow")
    entries = [(row, number, cell) for row, number, cells in listed for cell in cells[::step]]
    check_count(text, line, 2 * stated, len(entries), "ends of edges")
    lines = [number for _, number, _ in entries]
    heads = node_numbers(text, lines, [cell for _, _, cell in entries], nodes)
    weights = [cell for _, _, cells in listed for cell in cells[1::2]] if step > 1 else None
    if weights and (len(weights) != len(heads) or not all(map(str.isdecimal, weights))):
        raise text.error(line, "states that edges have weights, but not all have a whole number")
    return (
        nodes,
        np.array([row for row, _, _ in entries], dtype=np.int64),
        heads,
        None if weights is None else np.array(weights, float),
    )


def looks_like_metis(text: Text) -> bool:
    if not re.match(r"(\s*%.*\n)*\s*\d+ +\d+( +[01]{1,3}( +\d+)?)? *\n", text.content):
        return False
    stated = re.search(r"^\s*(\d+)", text.content, re.MULTILINE)
    if (
        not stated
        or abs(text.content.count("\n") - text.content.count("\n%") - int(stated[1][:18])) > 20
    ):
        return False
    try:
        nodes, tails, heads, _ = _metis_entries(text)
    except InputError:
        return False
    return np.array_equal(np.sort(tails * nodes + heads), np.sort(heads * nodes + tails))


def read_metis(text: Text, edges: Edges) -> str:
    nodes, tails, heads, weights = _metis_entries(text)
    edges.number([str(number) for number in range(1, nodes + 1)])
    edges.scored, edges.oriented, once = weights is not None, False, tails <= heads
    edges.add_numbered(tails[once], heads[once], None if weights is None else weights[once])
    return "metis"
