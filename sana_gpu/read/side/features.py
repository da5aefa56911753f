"""Node features: a table of a node and its columns, which hold numbers or categories."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...errors import WARNING, InputError
from ...model.arrays import Floats, Ints
from ...model.features import Features
from ...model.network import Network
from ..edges import Blame
from ..headers import drop_titles
from ..objects import is_frame, is_series
from ..table import MISSING, is_number, parse_table
from ..text import shown
from .matching import SideReader, is_path

_MOST_SPARSE_COLUMNS = 512  # more are folded onto this many, which keeps distances


class _Sheet(NamedTuple):
    """A column holds numbers with NaN for a gap, or text with "" for one."""

    label: str
    nodes: Ints  # of each row; -1 for a stranger
    columns: dict[str, Any]


def _column(cells: Sequence[Any], heading: str, blame: Blame) -> Any:
    try:
        values = np.array(cells, dtype=np.float32)
    except (TypeError, ValueError):
        texts = ["" if cell is None else str(cell).strip() for cell in cells]
        texts = ["" if text.lower() in (*MISSING, "<na>") else text for text in texts]
        words = [at for at, text in enumerate(texts) if text and not is_number(text)]
        if 10 * len(words) >= sum(map(bool, texts)) > 0:
            return np.array(texts, dtype=object)
        try:
            values = np.array([text.replace(",", ".") or "nan" for text in texts], dtype=np.float32)
        except ValueError:
            at = (words or [0])[0]
            cause = f"{shown(texts[at])} in column {shown(heading)}, which holds numbers"
            raise blame(at, f"{cause}; leave a gap empty or write NA") from None
    for at in np.flatnonzero(np.isinf(values))[:1].tolist():
        raise blame(at, f"column {shown(heading)} has a number that is not finite")
    return values


def _nodes(reader: SideReader, label: str, names: list[Hashable], network: Network) -> Ints:
    index = reader.index_of(network)
    nodes = index.find(names, index.needs_loosening(names))
    if not (nodes >= 0).any():
        raise reader.no_match(label, shown(names[0]) if names else "no rows", [network])
    return nodes


def _from_file(reader: SideReader, path: Any, network: Network) -> _Sheet:
    with reader.opened(path) as file:
        if file.array is not None:
            return _from_object(reader, file.array, network, file.label)
        table = parse_table(file.whole(), None, reader.known)
    reader.notes += [f"{file.label}: {note}" for note in drop_titles(table)]
    table.require(1, "a node and its features")
    width = int(np.diff(table.starts).max())
    headings = table.row(0) if network.find(table.row(0)[:1])[0] < 0 else []
    if headings and all(map(is_number, headings[1:])) and headings[0].lower() not in ("", "node"):
        headings = headings if headings[1:] == list(map(str, range(width - 1))) else []
    table.drop_first(bool(headings))
    if width < 2 or not len(table):
        raise InputError(f"{file.label}: expected a node and at least one feature in each row")
    headings = [""] * (len(headings) == width - 1) + headings or list(map(str, range(-1, width)))
    if len(headings) < width or len(set(headings[1:])) < len(headings) - 1:
        raise InputError(f"{file.label}: each column needs a heading of its own")
    naming = (at for at in range(width) if (network.find(table.padded(at)[:200]) >= 0).any())
    named = next(naming, 0) if not network.texts[0].isdecimal() else 0
    table.require(named + 1, "a node and its features")
    nodes = _nodes(reader, file.label, [*table.names(named)], network)
    first_rows = np.unique(nodes, return_index=True)[1]
    for row in np.setdiff1d(np.flatnonzero(nodes >= 0), first_rows)[:1].tolist():
        raise table.error(row, f"{shown(table.row(row)[named])} has two rows")
    columns = {
        headings[at]: _column(table.padded(at), headings[at], table.error)
        for at in range(width)
        if at != named
    }
    return _Sheet(file.label, nodes, columns)


def _dense(matrix: Any) -> Floats:
    if matrix.shape[1] > _MOST_SPARSE_COLUMNS:
        from scipy.sparse import csr_array

        rng, count = np.random.default_rng(0), matrix.shape[1]
        folded = np.arange(count), rng.integers(_MOST_SPARSE_COLUMNS, size=count)
        matrix = matrix @ csr_array((np.ones(count), folded), (count, _MOST_SPARSE_COLUMNS))
    return np.asarray(matrix.astype(np.float32).toarray())


def _by_name(source: Any, network: Network, label: str) -> Mapping[Hashable, Any]:
    """Names of attributes become each node's values of them."""
    if isinstance(source, Mapping):
        return source
    if network.attributes is None:
        raise InputError(f"{label}: {shown(source[0])} names an attribute, but this is no graph")
    rows: dict[Hashable, dict[str, Any]] = {}
    for name in source:
        values = network.attributes(name)
        if not values:
            raise InputError(f"{label}: no node has the attribute {shown(name)}")
        for node, value in values.items():
            rows.setdefault(node, {})[name] = value
    return rows


def _cells(row: Any, heading: str = "") -> dict[str, Any]:
    """A vector fills several columns."""
    if isinstance(row, Mapping):
        return {k: v for name, own in row.items() for k, v in _cells(own, str(name)).items()}
    if np.ndim(row):
        return {f"{heading}{at}": value for at, value in enumerate(row)}
    return {heading or "0": row}


def _from_object(reader: SideReader, source: Any, network: Network, label: str) -> _Sheet:
    source = source.to_frame() if is_series(source) else source
    if is_frame(source):
        first = source.iloc[:, 0].tolist()
        numbered = source.index.tolist() == list(range(len(source)))
        named = len(set(first)) == len(first) and (network.find(first) >= 0).mean() > 0.5
        source = source.set_index(source.columns[0]) if numbered and named else source
        nodes = _nodes(reader, label, source.index.tolist(), network)
        cells = {
            str(name): [f"{cell}" for cell in own] if own.dtype == "category" else own.to_numpy()
            for name, own in source.items()
        }
    elif isinstance(source, Mapping) or (
        isinstance(source, list | tuple) and all(isinstance(name, str) for name in source)
    ):
        rows = {name: _cells(row) for name, row in _by_name(source, network, label).items()}
        nodes = _nodes(reader, label, list(rows), network)
        headings = dict.fromkeys(heading for row in rows.values() for heading in row)
        cells = {heading: [row.get(heading) for row in rows.values()] for heading in headings}
    else:
        array = _dense(source) if hasattr(source, "tocsr") else np.asarray(source)
        count = network.graph.nodes
        if array.ndim not in (1, 2) or len(array) != count:
            raise InputError(
                f"{label}: expected a row for each of {count:,} nodes, not {array.shape}"
            )
        # Nodes that are numbers are meant by name, and any others by their place.
        nodes = network.find(list(map(str, range(count))))
        nodes = nodes if nodes.min() >= 0 else np.arange(count)
        cells = {str(at): own for at, own in enumerate(array.reshape(count, -1).T)}

    def blame(row: int, cause: str) -> InputError:
        return InputError(f"{label}: row {row}: {cause}")

    return _Sheet(label, nodes, {name: _column(own, name, blame) for name, own in cells.items()})


def _table(sheet: _Sheet, count: int, columns: list[Any], gap: Any) -> Any:
    table = np.full((len(columns), count + 1), gap)  # strangers go to the last node, and are cut
    for row, column in zip(table, columns, strict=True):
        row[sheet.nodes] = column
    return np.ascontiguousarray(table[:, :-1].T)


def read_features(reader: SideReader, sources: Sequence[Any]) -> tuple[Features, Features]:
    """Columns are matched by name, whatever its case. Empty ones are left out."""
    sheets = []
    for side, (source, network) in enumerate(
        zip(sources, (reader.first, reader.second), strict=True), 1
    ):
        if isinstance(source, str) and network.attributes and network.attributes(source):
            source = [source]
        sheets.append(
            _from_file(reader, source, network)
            if is_path(source)
            else _from_object(reader, source, network, f"features{side}")
        )
        covered = int(np.count_nonzero(sheets[-1].nodes >= 0)) / network.graph.nodes
        reader.report(sheets[-1].label, covered, "of the nodes have features")
    for sheet in sheets:
        used = {
            h.strip().casefold(): c
            for h, c in sheet.columns.items()
            if c.dtype == object or not np.isnan(c).all()
        }
        if len({h.strip().casefold() for h in sheet.columns}) == len(sheet.columns):
            sheet.columns.clear()
            sheet.columns.update(used)
    first, second = sheets
    shared = [heading for heading in first.columns if heading in second.columns]
    if not shared:
        one, other = (shown(next(iter(sheet.columns), "none")) for sheet in sheets)
        cause = f"no column in common: it has {one}, but {second.label} has {other}"
        raise InputError(f"{first.label}: {cause}")
    if alone := sorted({*first.columns, *second.columns} - {*shared}):
        reader.notes.append(
            f"{WARNING}features that only one network has are left out: {shown(', '.join(alone))}"
        )
    numbers, codes = [], []
    for heading in shared:
        both = first.columns[heading], second.columns[heading]
        worded = [column.dtype == object for column in both]
        if worded[0] != worded[1]:
            text, other = sheets[worded[1]].label, sheets[worded[0]].label
            raise InputError(f"{text}: column {shown(heading)} holds text, but numbers in {other}")
        if not worded[0]:
            numbers.append(both)
            continue
        words = np.unique(np.concatenate([*both, [""]]), return_inverse=True)[1][:-1] - 1
        codes.append(np.split(words, [len(both[0])]))
    reader.notes.append(f"features: {len(numbers):,} of numbers, and {len(codes):,} of categories")
    ours, theirs = (
        Features(
            _table(sheet, count, [both[side] for both in numbers], np.float32("nan")),
            _table(sheet, count, [both[side] for both in codes], -1),
        )
        for side, (sheet, count) in enumerate(zip(sheets, reader.shape, strict=True))
    )
    return ours, theirs
