"""Files about the nodes of two networks: pairs, similarities, GO terms and colours.

Each reader says how much of the file matched, and stops if nothing did.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..graph import PairTable
from ..measures.ontology import Annotations
from ..network import Network
from .table import Table, is_number, parse_table
from .text import Text, read_text, shown

_FEW = 0.5  # below this share of matches, the note is a warning
_MOST_HEADER_ROWS = 5
_BLAST_COLUMNS = 12
_GO_ID = re.compile(r"GO:\d+")


def _is_path(source: object) -> bool:
    return isinstance(source, str | PathLike)


@dataclass
class _Rows:
    """Two columns of names, from a file or from the caller."""

    label: str
    left: Sequence[Hashable]
    right: Sequence[Hashable]
    table: Table | None = None

    def error(self, row: int, cause: str) -> InputError:
        if self.table is None:
            return InputError(f"{self.label}: {cause}")
        return self.table.error(row, cause)


@dataclass
class SideReader:
    """The networks are in the order that the user gave them."""

    first: Network
    second: Network
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)

    def _known(self, name: str) -> bool:
        return self.first.find([name])[0] >= 0 or self.second.find([name])[0] >= 0

    def _table(self, path: Any, separator: str | None = None) -> Table:
        return self._parsed(read_text(path, self.encoding), separator)

    def _parsed(self, text: Text, separator: str | None = None) -> Table:
        self.notes += [f"{text.label}: {note}" for note in text.notes]
        return parse_table(text, separator, self._known)

    def _drop_header(self, table: Table) -> None:
        """Leading rows that name no node, if a row soon after them does."""
        for index in range(min(len(table), _MOST_HEADER_ROWS + 1)):
            row = table.row(index)
            prose = table.separator == " " and len(row) > max(3, 2 * table.usual_width())
            if any(map(self._known, row[: 1 if prose else 2])):
                if index:
                    where = f"{table.text.label}: skipped to line {table.lines[index]}"
                    self.notes.append(f"{where}, the first that names a node")
                table.drop_first(index)
                return

    def _no_match(self, label: str, example: object, networks: Iterable[Network]) -> InputError:
        theirs = " and ".join(f"{net.label} has {shown(net.names[0])}" for net in networks)
        return InputError(f"{label}: no names match: it has {example}, but {theirs}")

    def _report(self, label: str, share: float, detail: str) -> None:
        warning = "warning: " if share < _FEW else ""
        self.notes.append(f"{warning}{label}: {share:.1%} {detail}")

    def _matched(self, rows: _Rows, mixed: bool) -> tuple[Ints, Ints, Bools]:
        """Node numbers in whichever column order fits better. With `mixed`, rows may differ."""
        if not len(rows.left):
            raise InputError(f"{rows.label}: no pairs")
        u, v = self.first.find(rows.left), self.second.find(rows.right)
        found = (u >= 0) & (v >= 0)
        if not found.all():
            back_u, back_v = self.first.find(rows.right), self.second.find(rows.left)
            back = (back_u >= 0) & (back_v >= 0)
            if back.sum() > found.sum():
                u, v, found, back_u, back_v, back = back_u, back_v, back, u, v, found
                self.notes.append(f"{rows.label}: columns read in reverse order")
            # Where the networks share names, a row that fits only backwards is more likely chance.
            if mixed and not (found & back).any():
                u, v, found = np.where(back, back_u, u), np.where(back, back_v, v), found | back
        if not found.any():
            example = f"{shown(rows.left[0])} with {shown(rows.right[0])}"
            raise self._no_match(rows.label, example, (self.first, self.second))
        return u, v, found

    def _report_rows(self, label: str, u: Ints, v: Ints, found: Bools) -> None:
        covered = [
            f"{np.count_nonzero(np.bincount(nodes[found])) / network.graph.nodes:.1%}"
            for nodes, network in ((u, self.first), (v, self.second))
        ]
        detail = f"of {len(found):,} rows match, covering {' and '.join(covered)} of the nodes"
        self._report(label, float(found.mean()), detail)

    def _pair_rows(self, source: Any, what: str) -> _Rows:
        if _is_path(source):
            table = self._table(source)
            self._drop_header(table)
            table.require(2, "two node names")
            return _Rows(table.text.label, table.names(0), table.names(1), table)
        try:
            pairs = list(dict(source).items() if isinstance(source, Mapping) else source)
            return _Rows(what, [a for a, _ in pairs], [b for _, b in pairs])
        except (TypeError, ValueError):
            raise InputError(f"{what}: expected a path, a mapping or pairs of names") from None

    def truth(self, source: Any) -> tuple[Ints, Ints]:
        if isinstance(source, str) and source == "same-names":
            partners = self.second.find(self.first.texts)
            shared = np.flatnonzero(partners >= 0)
            if not len(shared):
                example = f"{shown(self.first.names[0])} in {self.first.label}"
                raise self._no_match("same-names", example, [self.second])
            smaller = min(self.first.graph.nodes, self.second.graph.nodes)
            self._report("same-names", len(shared) / smaller, "of the names are in both networks")
            return shared, partners[shared]
        rows = self._pair_rows(source, "truth")
        u, v, found = self._matched(rows, mixed=False)
        self._report_rows(rows.label, u, v, found)
        return u[found], v[found]

    def one_to_one(self, source: Any, what: str) -> tuple[Ints, Ints]:
        """An alignment, a start or locks; it may be partial."""
        if isinstance(source, str) and source == "same-names":
            return self.truth(source)
        rows = self._pair_rows(source, what)
        u, v, found = self._matched(rows, mixed=False)
        for own, other, network in ((u, v, self.first), (v, u, self.second)):
            seen: dict[int, int] = {}
            for row in np.flatnonzero(found).tolist():
                if seen.setdefault(own[row], other[row]) != other[row]:
                    raise rows.error(row, f"{shown(network.names[own[row]])} is paired twice")
        self._report_rows(rows.label, u, v, found)
        return u[found], v[found]

    @property
    def _shape(self) -> tuple[int, int]:
        return self.first.graph.nodes, self.second.graph.nodes

    def _from_matrix(self, label: str, matrix: Any) -> tuple[Ints, Ints, Floats]:
        if matrix.shape != self._shape:
            if matrix.shape != self._shape[::-1]:
                raise InputError(f"{label}: a matrix of {matrix.shape}; expected {self._shape}")
            matrix = matrix.T
        if hasattr(matrix, "tocoo"):
            entries = matrix.tocoo()
            return entries.row, entries.col, entries.data.astype(np.float64)
        rows, columns = np.nonzero(matrix)
        return rows, columns, np.asarray(matrix, dtype=np.float64)[rows, columns]

    def _bare_matrix(self, table: Table) -> Floats | None:
        """n1 x n2 numbers by rows, with nodes in order of first appearance."""
        n1, n2 = self._shape
        if len(table.cells) != n1 * n2 or not all(map(is_number, table.cells[:100])):
            return None
        if table.usual_width() == 3 and 3 not in self._shape:
            return None  # triples of numeric names, which happen to have that many cells
        values = table.numbers(
            table.cells, per_row=max(table.usual_width(), -(-n1 * n2 // len(table)))
        )
        return values.reshape((n2, n1) if len(table) == n2 != n1 else (n1, n2))

    def _labelled_matrix(self, table: Table) -> tuple[_Rows, Floats] | None:
        """A row of one network's names, then each of the other's names with its values."""
        width = table.usual_width()
        headings = table.row(0)[1 - width :] if width > 3 else []
        if not headings or 2 * sum(map(self._known, headings)) <= len(headings):
            return None
        if all(map(is_number, headings[1:])) and len(table.row(0)) == width == _BLAST_COLUMNS:
            return None  # BLAST's numbers, which happen to be names too
        table.drop_first()
        table.require(width, f"a name and {width - 1} values")
        cells = [cell for row in table.rows() for cell in row[1:width]]
        left = [name for name in table.names(0) for _ in headings]
        rows = _Rows(table.text.label, left, headings * len(table))
        return rows, table.numbers(cells, per_row=width - 1)

    def _triples(self, table: Table) -> tuple[_Rows, Floats]:
        self._drop_header(table)
        width = max(3, table.usual_width())
        table.require(width, "two names and a score" + f" in {width} columns" * (width > 3))
        if table.separator == "," and width != _BLAST_COLUMNS:
            for row in np.flatnonzero(np.diff(table.starts) == 4)[:1].tolist():
                if all(cell.isdigit() for cell in table.row(row)[2:]):
                    raise table.error(row, "a decimal comma among commas; separate with tabs")
        rows = _Rows(table.text.label, table.names(0), table.names(1), table)
        return rows, table.numbers(table.column(-1))

    def similarity(self, source: Any, what: str) -> PairTable:
        """Scaled to [0, 1] by the largest value, and by the smallest if that is below 0."""
        named: tuple[_Rows, Floats] | None = None
        matrix = source if hasattr(source, "shape") else None
        if _is_path(source):
            table = self._table(source)
            what, matrix = table.text.label, self._bare_matrix(table)
            if matrix is None:
                named = self._labelled_matrix(table) or self._triples(table)
        elif matrix is None:
            named = _given_triples(source, what)
        if named is None:
            u, v, values = self._from_matrix(what, matrix)
            self.notes.append(f"{what}: a matrix, with nodes in order of first appearance")
        else:
            u, v, found = self._matched(named[0], mixed=True)
            self._report_rows(what, u, v, found)
            u, v, values = u[found], v[found], named[1][found]
        if not np.isfinite(values).all():
            raise InputError(f"{what}: every similarity must be a finite number")
        least, most = float(values.min(initial=0)), float(values.max(initial=-np.inf))
        if most <= least:
            raise InputError(f"{what}: no pair is more similar than another")
        if least < 0:
            self.notes.append(f"{what}: has values below 0, so {least:g} counts as 0")
        scaled = (values - least) / (most - least)
        merged = PairTable.build(self._shape, u, v, scaled, np.maximum)
        return merged.where(merged.values > 0)

    def _annotation_rows(self, text: Text) -> Iterable[tuple[list[str], list[str]]]:
        """(a node's possible names, best first; its terms) from GAF, gene2go or plain lines."""
        table = self._parsed(text)
        sample = [table.row(index) for index in range(min(len(table), _MOST_HEADER_ROWS + 1))]
        for width, names, term, qualifier, what in (
            (15, (1, 2, 10), 4, 3, "the 15 or more columns of GAF"),
            (5, (1,), 2, 4, "the columns of gene2go"),
        ):
            fits = [
                len(row) >= width
                and bool(_GO_ID.fullmatch(row[term]))
                and not any(_GO_ID.fullmatch(row[column]) for column in (1, qualifier))
                for row in sample
            ]
            if any(fits):
                table.drop_first(fits.index(True))
                table.require(width, what)
                return (
                    ([name for column in names for name in row[column].split("|")], [row[term]])
                    for row in table.rows()
                    if not row[qualifier].upper().startswith("NOT")
                )
        self._drop_header(table)
        return ((row[:1], re.findall(r"[^\s,;|]+", " ".join(row[1:]))) for row in table.rows())

    def annotations(self, source: Any, network: Network) -> Annotations:
        rows: list[tuple[list[Any], list[Any]]]
        if _is_path(source):
            text = read_text(source, self.encoding)
            label, rows = text.label, list(self._annotation_rows(text))
        else:
            label, rows = "GO terms", [([name], list(terms)) for name, terms in source.items()]
        terms: defaultdict[int, set[str]] = defaultdict(set)
        for names, listed in rows:
            node = next((node for node in network.find(names).tolist() if node >= 0), None)
            if node is not None and listed:
                terms[node].update(map(_term, listed))
        if not terms:
            example = shown(rows[0][0][0]) if rows and rows[0][0] else "no terms"
            raise self._no_match(label, example, [network])
        self._report(label, len(terms) / network.graph.nodes, "of the nodes have GO terms")
        return [frozenset(terms.get(node, ())) for node in range(network.graph.nodes)]

    def colours(self, source: Any, network: Network) -> list[str]:
        """Unlisted nodes have the colour ""."""
        colours = [""] * network.graph.nodes
        if source is None:
            return colours
        rows = self._pair_rows(source, "colours")
        nodes = network.find(rows.left)
        if not (nodes >= 0).any():
            raise self._no_match(
                rows.label, shown(rows.left[0]) if rows.left else "none", [network]
            )
        for row in np.flatnonzero(nodes >= 0).tolist():
            if colours[nodes[row]] not in ("", str(rows.right[row])):
                raise rows.error(row, f"{shown(rows.left[row])} has two colours")
            colours[nodes[row]] = str(rows.right[row])
        self._report(rows.label, float((nodes >= 0).mean()), f"of {len(nodes):,} rows match")
        return colours


def _term(term: object) -> str:
    """GO:0005634 and 5634 are one term."""
    text = str(term)
    return text.removeprefix("GO:").lstrip("0") or text


def _given_triples(source: Any, what: str) -> tuple[_Rows, Floats]:
    try:
        items = (
            source.items() if isinstance(source, Mapping) else (((a, b), s) for a, b, s in source)
        )
        triples = [(a, b, float(value)) for (a, b), value in items]
    except (TypeError, ValueError):
        raise InputError(
            f"{what}: expected a path, a matrix or (name, name, value) triples"
        ) from None
    rows = _Rows(what, [a for a, _, _ in triples], [b for _, b, _ in triples])
    return rows, np.array([value for _, _, value in triples])
