"""Tables with an edge in each row, whatever else they hold."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from ...numerics.arrays import Floats
from ..columns import Column, Columns
from ..edge_columns import end_columns, score_column, symbol_columns, taxon_columns, type_column
from ..edges import Edges
from ..guesses import konect_kind
from ..headers import are_attributes, edge_header, take_header
from ..table import Table
from ..text import shown

_DIRECTED_HEADINGS = {"source", "from", "src", "regulator", "pre", "tf"}
_FLOAT_ID = re.compile(r"-?\d+\.0+")
_CYTOSCAPE_EDGE = re.compile(r"(.+?) \(([^()]*)\) (.+)")
_ATTRIBUTES = re.compile(r"\{.*['\"](?:weight|score)['\"]: *(?:np\.\w+\()?([^,})]+)")
_MANY_EDGES = 50_000  # no smaller file takes more than one block


def _check_names_are_whole(table: Table) -> None:
    """Where blanks separate, an odd extra word is more likely half a name than a weight."""
    if table.separator == " " and table.usual_width() == 2:
        for row in np.flatnonzero(np.diff(table.starts) > 2).tolist():
            if not are_attributes(table.row(row)[2:]):
                cause = f"{shown(' '.join(table.row(row)))} has more than two names"
                raise table.error(row, f"{cause}; quote names with spaces, or separate with tabs")


def _stated_count(table: Table, small: bool) -> int | None:
    """The number of edges that a first line such as `nodes edges` states, if it may be one."""
    first = table.row(0)
    if not (2 <= len(first) <= 3 and all(map(str.isdecimal, first)) and len(table) > 3):
        return None
    nodes, count = int(first[0]), int(first[-1])
    if (len(first) == 3 and first[0] != first[1]) or (
        count != len(table) - 1 if small else count < _MANY_EDGES
    ):
        return None
    names = {*table.padded(0)[1:], *table.padded(1)[1:]}
    if not small:
        return None if first[-1] in names or len(names) > nodes else count
    top = max((int(name) for name in names if name.isdecimal()), default=0)
    fits = len(names) == nodes or (len(names) < nodes and top in (nodes - 1, nodes))
    return count if fits and not (len(first) == 2 and set(first) <= names) else None


def _split_cytoscape_names(table: Table, column: Column) -> tuple[list[str], list[str]]:
    found = [_CYTOSCAPE_EDGE.fullmatch(cell) for cell in table.padded(column.index)]
    if None in found:
        raise table.error(found.index(None), "expected an edge such as A (interacts with) B")
    return [match[1] for match in found if match], [match[3] for match in found if match]


class EdgeTable:
    """The choice of columns for one file, and the reading of its blocks by that choice."""

    def __init__(self, columns: Columns, edges: Edges, konect: str = "") -> None:
        self._edges, self._two_modes = edges, konect == "bip"
        options, notes = edges.options, edges.notes
        joined = (
            None
            if options.columns or columns.headed("source")
            else columns.headed("name", "sharedname")
        )
        self._joined = (
            joined if joined and all(map(_CYTOSCAPE_EDGE.fullmatch, joined.cells)) else None
        )
        if self._joined:
            notes.append(f"both nodes from column {self._joined}")
        self._types = type_column(columns, options)
        others = columns.without(self._types)
        self.ends = ends = (
            (self._joined,) * 2 if self._joined else end_columns(others, options, notes)
        )
        # One missing value makes pandas save a whole column of ids as floats.
        floats = [all(map(_FLOAT_ID.fullmatch, end.cells)) for end in ends]
        self._trimmed = floats if floats[0] != floats[1] else [False, False]
        self._symbols = symbol_columns(columns, ends)
        self._taxa = taxon_columns(columns) if options.taxon not in (None, "all") else None
        self._foreign = 0
        self._as_dict = len(columns) > 2 and columns[2].cells[0].startswith("{")
        self._score = (
            score_column(others, ends, options)
            if edges.wants_scores and not self._as_dict
            else None
        )
        if self._score:
            notes.append(
                f"scores from column {self._score}"
                + (" (--weight-column)" if options.weight_column else "")
            )
        edges.oriented = bool(_DIRECTED_HEADINGS & set(ends[0].words)) or None
        edges.oriented = {"sym": False, "asym": True}.get(konect, edges.oriented)
        if self._two_modes:
            notes.append("two kinds of node, each numbered from 1; the second are called column N")
        self._width = max(end.index for end in ends) + 1
        self._spare = len(others) > 2 + (ends[0].index > 0)

    def _scores(self, table: Table) -> Floats | None:
        if self._as_dict and self._edges.wants_scores:
            found = (_ATTRIBUTES.search(" ".join(row[2:])) for row in table.rows())
            return table.optional_numbers([match[1] if match else "" for match in found])
        return table.optional_numbers(table.padded(self._score.index)) if self._score else None

    def names(self, table: Table) -> list[list[str]]:
        table.require(self._width, "two node names")
        if self._joined:
            return list(_split_cytoscape_names(table, self._joined))
        sides = [table.names(end.index) for end in self.ends]
        return [
            [name.partition(".")[0] if _FLOAT_ID.fullmatch(name) else name for name in side]
            if trimmed
            else side
            for side, trimmed in zip(sides, self._trimmed, strict=True)
        ]

    def add(self, table: Table) -> None:
        edges = self._edges
        if self._taxa:
            taxa = zip(*(table.padded(column.index) for column in self._taxa), strict=True)
            wanted = np.array([first == second == edges.options.taxon for first, second in taxa])
            self._foreign += int(np.count_nonzero(~wanted))
            if not len(table := table.where(wanted)):
                return
        first, second = self.names(table)
        second = [f"column {name}" for name in second] if self._two_modes else second
        longest = max(self._width, self._types.index + 1 if self._types else 0)
        edges.scored |= self._spare or int(np.diff(table.starts).max()) > longest
        for names, column in zip((first, second), self._symbols or (), strict=False):
            edges.symbols.update(zip(names, table.padded(column.index), strict=True))
        edges.add_named(
            first,
            second,
            self._scores(table),
            table.error,
            table.repeats,
            table.padded(self._types.index) if self._types else None,
        )

    def finish(self) -> None:
        if self._taxa:
            taxon = self._edges.options.taxon
            self._edges.notes.append(
                f"kept taxon {taxon} ({self._foreign:,} rows dropped, --taxon)"
            )


def read_edge_table(first: Table, rest: Iterator[Table], small: bool, edges: Edges) -> str:
    """`first` is the file's first block, without its titles. Returns the format's name."""
    options, notes = edges.options, edges.notes
    count = _stated_count(first, small) if options.header is None else None
    doubtful, line = first.row(0), first.lines[0]
    if count:
        first.drop_first()
    headings = (
        [] if options.header is False else take_header(first, edge_header(options.header), notes)
    )
    first.require(1 if options.columns else 2, "two node names")
    if options.format is None and not headings and not options.columns:
        _check_names_are_whole(first)
    layout, rows = EdgeTable(Columns.of(first, headings), edges, konect_kind(first)), 0
    for table in itertools.chain([first], rest):
        # Pathway Commons lists the nodes below the edges, under a header of their own.
        ends_here = headings[:1] == ["PARTICIPANT_A"] and "PARTICIPANT" in table.padded(0)
        if ends_here:
            table.keep_first(table.padded(0).index("PARTICIPANT"))
        if len(table):
            layout.add(table)
        rows += len(table)
        if ends_here:
            break
    if count == rows:
        notes.append(f"line {line} skipped as the numbers of nodes and edges")
    elif count:
        edges.add_named(
            doubtful[:1], doubtful[1:2], np.array(doubtful[2:], float) if doubtful[2:] else None
        )
    layout.finish()
    return "edges"
