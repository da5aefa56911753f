"""Formats that state their size and number their nodes: LEDA, Matrix Market, DIMACS and Pajek."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...model.network import check_size
from ...numerics.arrays import Floats, Ints, first_true
from ..edges import Edges
from ..table import Table, is_number, parse_table, split_cells
from ..text import Text, shown
from .matrices import add_adjacency

_LEDA_NAME = re.compile(r"\|\{(.*)\}\|")
_PAJEK_OBJECTS = ("*network", "*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_WHOLE = re.compile(r"[0-9]{1,18}")


def _whole(text: Text, line: int, cell: str, what: str) -> int:
    if not _WHOLE.fullmatch(cell):
        raise text.error(line, f"expected {what}, found {shown(cell)}")
    return int(cell)


def node_numbers(text: Text, lines: Sequence[int], cells: list[str], nodes: int) -> Ints:
    """From 1 in the file to 0 here."""
    try:
        numbers = np.array(cells, dtype=np.int64)
    except (ValueError, OverflowError):
        numbers = np.array([int(cell) if _WHOLE.fullmatch(cell) else 0 for cell in cells])
    if (row := first_true((numbers < 1) | (numbers > nodes))) is not None:
        raise text.error(lines[row], f"{shown(cells[row])} is not a node from 1 to {nodes}")
    return numbers - 1


def check_count(text: Text, line: int, stated: int, found: int, what: str) -> None:
    if found != stated:
        hint = "; is the file cut off?" if found < stated else ""
        raise text.error(line, f"states {stated:,} {what}, but {found:,} follow{hint}")


def _scores(text: Text, lines: Sequence[int], cells: list[str], edges: Edges) -> Floats | None:
    """One cell for each edge; an empty one is missing."""
    edges.scored |= any(cells)
    if not (edges.wants_scores and any(cells)):
        return None
    return Table(text, " ", cells, np.arange(len(cells) + 1), lines).optional_numbers(cells)


def _add(text: Text, lines: Sequence[int], rows: list[list[str]], nodes: int, edges: Edges) -> None:
    """Each row is two node numbers, and perhaps a weight."""
    first, second = (node_numbers(text, lines, [row[end] for row in rows], nodes) for end in (0, 1))
    scores = _scores(text, lines, ["".join(row[2:3]) for row in rows], edges)
    edges.add_numbered(first, second, scores, lambda row, cause: text.error(lines[row], cause))


def read_leda(text: Text, edges: Edges) -> str:
    rows = [
        (number, stripped)
        for number, line in enumerate(text.content.split("\n"), 1)
        if (stripped := line.strip()) and not stripped.startswith("#")
    ]
    if len(rows) < 5 or rows[0][1] != "LEDA.GRAPH":
        raise text.error(1, "expected LEDA.GRAPH, two type names and a node count")
    # Older files have no line for the direction.
    count_at = 4 if rows[3][1] in ("-1", "-2") else 3
    edges.oriented = {"-1": True, "-2": False}.get(rows[3][1])
    count_line = rows[count_at][0]
    nodes = _whole(text, *rows[count_at], "the number of nodes")
    check_size(f"{text.label}:{count_line}", nodes, 0)

    names: dict[str, None] = {}
    for number, line in rows[count_at + 1 : count_at + 1 + nodes]:
        if not (match := _LEDA_NAME.fullmatch(line)):
            raise text.error(number, f"expected a node such as |{{name}}|, found {shown(line)}")
        name = match[1].strip() or str(len(names) + 1)
        if name in names:
            raise text.error(number, f"a second node is named {shown(name)}")
        names[name] = None
    check_count(text, count_line, nodes, len(names), "nodes")
    if len(rows) == count_at + 1 + nodes:
        raise text.error(rows[-1][0], "the edges are missing; is the file cut off?")

    (count_line, stated), *listed = rows[count_at + 1 + nodes :]
    edge_count = _whole(text, count_line, stated, "the number of edges")
    check_size(f"{text.label}:{count_line}", nodes, edge_count)
    check_count(text, count_line, edge_count, len(listed), "edges")
    found = []
    for number, line in listed:
        cells = line.split(None, 2)
        if len(cells) < 3 or not line.endswith("}|"):
            raise text.error(number, f"expected an edge such as 1 2 0 |{{}}|, found {shown(line)}")
        found.append([cells[0], cells[1], cells[2].rpartition("|{")[2][:-2]])
    edges.number(list(names))
    _add(text, [number for number, _ in listed], found, nodes, edges)
    return "gw"


def _number_nodes(nodes: int, edges: Edges) -> None:
    edges.number([str(number) for number in range(1, nodes + 1)])


def _dense_entries(table: Table, nodes: int, symmetry: str, line: int) -> tuple[Ints, Ints, Floats]:
    """Values by columns; a symmetric matrix lists its lower triangle."""
    diagonal = symmetry != "skew-symmetric"
    stated = nodes * nodes if symmetry == "general" else nodes * (nodes - 1) // 2 + nodes * diagonal
    check_count(table.text, line, stated, len(table), "entries")
    values = table.numbers(table.column(0))
    if symmetry == "general":
        columns, rows = np.divmod(np.arange(stated), nodes)
    else:
        columns, rows = np.triu_indices(nodes, 0 if diagonal else 1)
    return rows, columns, values


def read_matrix_market(text: Text, edges: Edges) -> str:
    """SciPy's reader names no line for most faults, and allocates what the header claims."""
    banner = re.search(
        r"%MatrixMarket\s+matrix\s+(coordinate|array)\s+(\S+)\s+(\S+)", text.content, re.IGNORECASE
    )
    if not banner:
        raise text.error(1, "expected a line such as %%MatrixMarket matrix coordinate real general")
    layout, field, symmetry = (word.lower() for word in banner.groups())
    table, sparse = parse_table(text, " "), layout == "coordinate"
    table.require(1, "the matrix's size")
    line, stated = table.lines[0], table.row(0)
    commented = re.fullmatch(r"%+\s*(\d+)\s+\1\s+(\d+)\s*", table.comment)
    if sparse and commented and commented[2] == str(len(table)):
        line, stated = line - 1, [commented[1], *commented.groups()]
    else:
        table.drop_first()
    sizes = [_whole(text, line, cell, "the matrix's size") for cell in stated]
    if len(sizes) != 2 + sparse or sizes[0] != sizes[1]:
        raise text.error(line, "expected the size of a square matrix, or else say --format edges")
    nodes, weighted = sizes[0], field != "pattern"
    check_size(f"{text.label}:{line}", nodes, sizes[2] if sparse else 0)
    table.require(2 + weighted if sparse else 1, "a matrix entry")
    if sparse:
        check_count(text, line, sizes[2], len(table), "entries")
        first, second = (node_numbers(text, table.lines, table.column(i), nodes) for i in (0, 1))
        values = table.numbers(table.column(2)) if weighted else np.ones(len(table))
    else:
        first, second, values = _dense_entries(table, nodes, symmetry, line)
    _number_nodes(nodes, edges)
    present = values != 0
    if symmetry == "general":
        add_adjacency(edges, first[present], second[present], values[present])
    else:
        edges.scored, edges.oriented = weighted, False
        edges.add_numbered(first[present], second[present], values[present])
    return "mtx"


def read_dimacs(text: Text, edges: Edges) -> str:
    """`p kind nodes edges`, then `e u v` or `a u v weight`."""
    rows = [(n, line.split()) for n, line in enumerate(text.content.split("\n"), 1) if line.strip()]
    line, sizes = next((row for row in rows if row[1][0] == "p"), (1, []))
    if len(sizes) < 4:
        raise text.error(line, "expected a line such as p edge 8 10")
    nodes, stated = (_whole(text, line, cell, "a count") for cell in sizes[2:4])
    check_size(f"{text.label}:{line}", nodes, stated)
    listed = [(number, cells) for number, cells in rows if cells[0] in ("e", "a")]
    if 2 * len(listed) != stated:  # some files count each edge from both ends
        check_count(text, line, stated, len(listed), "edges")
    for number, cells in listed:
        if len(cells) < 3:
            raise text.error(number, "expected two node numbers; is the file cut off?")
    edges.oriented = any(cells[0] == "a" for _, cells in listed)
    _number_nodes(nodes, edges)
    _add(text, [number for number, _ in listed], [cells[1:] for _, cells in listed], nodes, edges)
    return "dimacs"


def _pajek_sections(text: Text) -> Iterator[tuple[int, list[str], list[tuple[int, list[str]]]]]:
    """(line, the words of a heading such as *Edges, its rows)"""
    lines = enumerate(text.content.split("\n"), 1)
    rows = [(n, split_cells(line, " ")) for n, line in lines if line.strip() and line[0] != "%"]
    starts = [at for at, (_, cells) in enumerate(rows) if cells[0].startswith("*")]
    for start, end in pairwise([*starts, len(rows)]):
        yield rows[start][0], [word.lower() for word in rows[start][1]], rows[start + 1 : end]


def read_pajek(text: Text, edges: Edges) -> str:
    names: list[str] = []
    found: list[tuple[int, list[str], bool]] = []  # line, ends and weight, whether it is an arc
    within, first_mode = "*network", 0
    for line, (section, *counts), rows in _pajek_sections(text):
        if section in _PAJEK_OBJECTS:
            within = section
        elif within != "*network":
            continue  # a project's partitions and vectors have vertices of their own
        elif section == "*vertices":
            if names:
                edges.notes.append("only the first of its networks is read")
                break
            first_mode = int(counts[1]) if counts[1:] and counts[1].isdecimal() else 0
            nodes = _whole(text, line, "".join(counts[:1]), "the number of nodes")
            check_size(f"{text.label}:{line}", nodes, 0)
            names = [str(number) for number in range(1, nodes + 1)]
            listed = node_numbers(
                text, [n for n, _ in rows], [cells[0] for _, cells in rows], nodes
            )
            labels = dict(enumerate(names)) | {
                n: c[1] for n, (_, c) in zip(listed.tolist(), rows, strict=True) if c[1:] and c[1]
            }
            if len(set(labels.values())) < nodes:
                edges.notes.append("nodes named by number, since not every node has its own label")
            else:
                names = list(labels.values())
        elif section == "*matrix":
            cells = {
                (i, j): (n, cell)
                for i, (n, row) in enumerate(rows, 1)
                for j, cell in enumerate(row, first_mode + 1)
                if cell.strip("0.")
            }
            mirrored = all(cells.get((j, i), (0, ""))[1] == c for (i, j), (_, c) in cells.items())
            found += [
                (n, [str(i), str(j), cell], not (mirrored or first_mode))
                for (i, j), (n, cell) in cells.items()
                if i <= j or not mirrored
            ]
        elif section in ("*edgeslist", "*arcslist"):
            arcs = section == "*arcslist"
            found += [(n, [cells[0], other, "1"], arcs) for n, cells in rows for other in cells[1:]]
        elif section in ("*edges", "*arcs"):
            for number, row in rows:
                if len(row) < 2:
                    raise text.error(number, "expected two node numbers; is the file cut off?")
                weight = row[2] if row[2:] and is_number(row[2]) else "1"
                found.append((number, [*row[:2], weight], section == "*arcs"))
    edges.number(names)
    edges.oriented = any(arc for _, _, arc in found)
    if edges.oriented and edges.options.directed:
        found += [
            (n, [b, a, weight], True) for n, (a, b, weight), arc in found if not arc and a != b
        ]
    _add(text, [number for number, _, _ in found], [row for _, row, _ in found], len(names), edges)
    edges.scored = any(row[2] not in ("1", "1.0") for _, row, _ in found)
    return "pajek"
