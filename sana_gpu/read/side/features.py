"""Node features: a table of a node and its columns, which hold numbers or categories."""

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from ...errors import WARNING, InputError
from ...model.graph_pair import FeatureNames, Features
from ...model.network import Network
from ...numerics.arrays import Floats, Ints, first_true
from ..cells.comparable import made_comparable
from ..columns import Column, words_of
from ..table import MISSING, is_number
from ..text import shown
from .matching import SideReader, is_path
from .sheets import (
    Categories,
    Sheet,
    file_sheets,
    names_attribute,
    node_column,
    nodes_by_place,
    nodes_in,
    sheet_of,
)

_MOST_SPARSE_COLUMNS = 512  # more are folded onto this many, which keeps distances
_VECTOR = re.compile(r"(?:array\(|tensor\(|c)?[\[(]+([-+\d.eE,;\snaNA]*)[\])]+")
_ELEMENT = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan")
_IDS = {"id", "ids", "index", "idx", "entrez", "accession", "uid", "geneid", "skid", "bodyid"}
_SHOWN_COLUMNS = 8


class _Described(NamedTuple):
    """A column has a cell for each node: a number or NaN, or else text or ""."""

    label: str
    columns: dict[str, Any]
    folded: int = 0  # the width of a sparse matrix that was


def _values(sheet: Sheet, column: Column) -> Iterator[tuple[str, Any]]:
    """By heading. A vector in each cell fills several columns."""
    heading, cells = column.heading, sheet.cells(column.index)
    words = [
        cell
        for cell in column.values
        if not is_number(cell) and cell.lower() not in ("inf", "-inf")
    ]
    if words and all(map(_VECTOR.fullmatch, words)):
        rows = [cell if np.ndim(cell) else _ELEMENT.findall(str(cell)) for cell in cells]
        for at in range(max(map(len, rows))):
            yield (
                f"{heading}{at}",
                np.array([row[at] if at < len(row) else "nan" for row in rows], float),
            )
    elif isinstance(cells, np.ndarray) and cells.dtype.kind == "b":
        yield heading, np.array(cells, dtype=float)
    elif isinstance(cells, Categories) or (words and _is_worded(column, words)):
        texts = [normalize("NFKC", text).strip().casefold() for text in sheet.texts(column.index)]
        yield heading, np.array(["" if t in MISSING else t for t in texts], dtype=object)
    else:
        values = sheet.numbers(column.index)
        if (row := first_true(np.isinf(values))) is not None:
            raise sheet.blame(row, f"column {shown(heading)} has a number that is not finite")
        yield heading, values


def _is_worded(column: Column, words: list[str]) -> bool:
    """A stray word among measurements is a fault, but chromosomes are 1 to 22, X and Y."""
    listed = set(words)
    count, given = sum(c in listed for c in column.cells), sum(map(bool, column.cells))
    few = 3 * len(column.values) <= given and all(value.isalnum() for value in column.values)
    return few or 10 * count >= given


def _widened(sheet: Sheet, named: Column) -> Sheet:
    """The long form has a node, a feature's name and its value in each row."""
    others = sheet.contents.without(named)
    if len(others) != 2 or len(named.values) == len(named.cells):
        return sheet
    value = others.headed("value", "val") or others[1]
    (kind,) = others.without(value)
    names, kinds = sheet.texts(named.index), sheet.texts(kind.index)
    cells = dict(zip(zip(names, kinds, strict=True), sheet.texts(value.index), strict=True))
    headed = kind.heading.lower() in ("feature", "variable", "attribute", "name", "key")
    if len(cells) < sheet.length or not (headed or 2 * len(named.values) <= len(named.cells)):
        return sheet
    nodes, headings = list(dict.fromkeys(names)), list(dict.fromkeys(kinds))
    columns = [[cells.get((node, heading), "") for node in nodes] for heading in headings]
    return Sheet.of_columns(sheet.label, ["node", *headings], [nodes, *columns])


def _folded(matrix: Any) -> dict[str, Floats]:
    if matrix.shape[1] > _MOST_SPARSE_COLUMNS:
        from scipy.sparse import csr_array

        rng, count = np.random.default_rng(0), matrix.shape[1]
        folded = np.arange(count), rng.integers(_MOST_SPARSE_COLUMNS, size=count)
        matrix = matrix @ csr_array((np.ones(count), folded), (count, _MOST_SPARSE_COLUMNS))
    dense = np.asarray(matrix.toarray() if hasattr(matrix, "tocsr") else matrix, dtype=float)
    return {str(at): numbers for at, numbers in enumerate(dense.T)}


def _attributes(names: Sequence[str], network: Network, label: str) -> dict[Hashable, Any]:
    if network.attributes is None:
        raise InputError(f"{label}: {shown(names[0])} names an attribute, but this is no graph")
    rows: dict[Hashable, dict[str, Any]] = {}
    for name in names:
        if not (values := network.attributes(name)):
            raise InputError(f"{label}: no node has the attribute {shown(name)}")
        for node, value in values.items():
            rows.setdefault(node, {})[name] = value
    return rows


def _named_rows(
    reader: SideReader, sheet: Sheet, network: Network
) -> tuple[Sheet, Column | None, Ints]:
    """The sheet in its wide form, its column of nodes if it has one, and each row's node."""
    columns = sheet.columns
    numeric = not any(sheet.headings) and all(c.is_numeric or not c.values for c in columns)
    if sheet.is_bare and (numeric or reader.coverage(columns[0], network) < 2):
        return sheet, None, nodes_by_place(reader, sheet.label, sheet.length, network)
    named = node_column(reader, sheet, network)
    unnamed = 2 * reader.coverage(named, network) < min(len(named.cells), 2000)
    if numeric and unnamed and sheet.length == network.graph.nodes:
        return sheet, None, nodes_by_place(reader, sheet.label, sheet.length, network)
    if (wide := _widened(sheet, named)) is not sheet:
        sheet, named = wide, wide.columns[0]
    nodes = nodes_in(reader, sheet, named, network)
    first_rows = np.unique(nodes, return_index=True)[1]
    if (row := first_true((nodes >= 0) & ~np.isin(np.arange(len(nodes)), first_rows))) is not None:
        raise sheet.blame(row, f"{shown(network.names[nodes[row]])} has two rows")
    return sheet, named, nodes


def _columns(sheet: Sheet, named: Column | None) -> dict[str, Any]:
    others = list(sheet.contents.without(named))
    if not others:
        raise InputError(f"{sheet.label}: expected a node and at least one feature in each row")
    # Default headings count the nodes' column too, or do not; either way columns go by place.
    counted = [int(c.heading) for c in others if c.heading.isdecimal()]
    if not any(c.heading for c in others) or counted in (
        list(range(first, first + len(others))) for first in (0, 1)
    ):
        others = [Column(c.index, str(at), c.cells) for at, c in enumerate(others)]
    if len({c.heading for c in others} - {""}) < len(others):
        raise InputError(f"{sheet.label}: each column needs a heading of its own")
    columns = {heading: values for column in others for heading, values in _values(sheet, column)}
    folded = {heading.strip().casefold(): values for heading, values in columns.items()}
    return folded if len(folded) == len(columns) else columns


def _described(reader: SideReader, source: Any, network: Network, label: str) -> _Described:
    if names_attribute(source, network):
        source = [source]
    if is_path(source):
        with reader.opened(source) as file:
            label, text = file.label, file.array is None
            source = next(file_sheets(reader, file, whole=True)) if text else file.array
    if isinstance(source, list | tuple) and source and all(isinstance(n, str) for n in source):
        source = _attributes(source, network, label)
    if is_sparse := hasattr(source, "tocsr"):
        nodes, columns = nodes_by_place(reader, label, source.shape[0], network), _folded(source)
    else:
        sheet = source if isinstance(source, Sheet) else sheet_of(reader, source, label)
        if not sheet.length:
            raise InputError(f"{label}: no rows")
        sheet, named, nodes = _named_rows(reader, sheet, network)
        columns = _columns(sheet, named)
    count, by_node = network.graph.nodes, {}
    reader.report(label, float(np.sum(nodes >= 0) / count), "of the nodes have features")
    for heading, values in columns.items():
        gap = "" if values.dtype == object else np.nan
        cells = np.full(count + 1, gap, values.dtype)  # strangers go to the last, which is cut
        cells[nodes] = values
        if gap == "" or not np.isnan(cells[:-1]).all():
            by_node[heading] = cells[:-1]
    return _Described(label, by_node, source.shape[1] if is_sparse else 0)


def _shared(reader: SideReader, sides: list[_Described]) -> list[str]:
    """Also folds a dense table as the other side's sparse one was."""
    for at, (ours, other) in enumerate((sides, sides[::-1])):
        if not ours.folded and len(ours.columns) == other.folded > _MOST_SPARSE_COLUMNS:
            sides[at] = ours._replace(
                columns=_folded(np.stack(list(ours.columns.values()), axis=1))
            )
    first, second = sides
    shared = [heading for heading in first.columns if heading in second.columns]
    if not shared:
        one, other_one = (shown(next(iter(side.columns), "none")) for side in sides)
        cause = f"no column in common: it has {one}, but {second.label} has {other_one}"
        raise InputError(f"{first.label}: {cause}")
    if alone := sorted({*first.columns, *second.columns} - {*shared}):
        reader.notes.append(
            f"{WARNING}features that only one network has are left out: {shown(', '.join(alone))}"
        )
    return shared


def _is_id(heading: str, both: list[Any]) -> bool:
    return bool(_IDS & set(words_of(heading)[-1:])) and not any(
        (values % 1 > 0).any() for values in both
    )


def _codes(both: list[Any]) -> list[Ints]:
    """Numbers become the words that they were written as."""
    texts = [
        values
        if values.dtype == object
        else ["" if x != x else f"{x:.15g}" for x in values.tolist()]
        for values in both
    ]
    words = np.unique(np.array([*texts[0], *texts[1], ""], object), return_inverse=True)[1][:-1] - 1
    return np.split(words, [len(both[0])])


def _listing(headings: list[str]) -> str:
    more = ", ..." if len(headings) > _SHOWN_COLUMNS else ""
    return f" ({', '.join(headings[:_SHOWN_COLUMNS])}{more})" if headings else ""


def read_features(
    reader: SideReader, sources: Sequence[Any]
) -> tuple[Features, Features, FeatureNames]:
    """Columns are matched by name, whatever its case. Empty ones are left out."""
    sides = [
        _described(reader, source, network, f"features{at}")
        for at, source, network in zip((1, 2), sources, (reader.first, reader.second), strict=True)
    ]
    numbers, codes, names = [], [], FeatureNames([], [])
    for heading in _shared(reader, sides):
        both = [side.columns[heading] for side in sides]
        if all(values.dtype != object for values in both) and not _is_id(heading, both):
            numbers.append(both)
            names.numbers.append(heading)
        elif np.intersect1d((coded := _codes(both))[0], coded[1]).max(initial=-1) >= 0:
            codes.append(coded)
            names.categories.append(heading)
        else:
            cause = "is left out: no value is in both networks, as with ids"
            reader.notes.append(f"{WARNING}the feature {shown(heading)} {cause}")
    if not (numbers or codes):
        raise InputError(f"{sides[0].label}: none of its columns has a value in {sides[1].label}")
    reader.notes.append(
        f"features: {len(numbers):,} of numbers{_listing(names.numbers)}, and {len(codes):,} of "
        f"categories{_listing(names.categories)}"
    )

    def table(columns: list[Any], side: int, kind: type) -> Any:
        shape = len(columns), reader.shape[side]
        return np.array([pair[side] for pair in columns], dtype=kind).reshape(shape).T.copy()

    measured = made_comparable(
        table(numbers, 0, float), table(numbers, 1, float), names.numbers, reader.notes
    )
    first, second = (Features(measured[s], table(codes, s, int)) for s in (0, 1))
    return first, second, names
