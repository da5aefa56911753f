"""Side files for many networks: groups of nodes, and similarities between any two."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ...errors import WARNING, InputError, UsageError
from ...measures.topology import component_labels
from ...model.graph import PairTable
from ...model.network import Network
from ...numerics.arrays import Ints
from ..objects.frames import is_frame
from .matching import SideReader, is_path
from .sheets import file_sheets, frame_sheet, sheets_of
from .similarities import read_similarity

_SAMPLE_ROWS = 2000


def _rows(reader: SideReader, source: Any, what: str) -> tuple[str, list[list[Any]]]:
    if not is_path(source):
        rows = frame_sheet(source, what, False).rows() if is_frame(source) else source
        return what, [list(row) for row in rows]
    with reader.opened(source) as file:
        tab, count = "\t" if "\t" in file.head.content else None, len(reader.indexes)
        sheet = next(file_sheets(reader, file, True, tab, declared=lambda _: []))
    lead = [""] if sheet.table and sheet.table.indented else []
    rows = [[*lead, *row] for row in sheet.rows()]
    is_ours = rows[0][count:][:1] == ["confidence"]
    return sheet.label, [row[:count] for row in rows[1:]] if is_ours else rows


def _placed(networks: Sequence[Network], rows: list[list[Any]]) -> list[tuple[Ints, Ints]]:
    """For each network, its nodes and their rows: by column if the names fit so, else anywhere."""
    cells = [
        (at, column, cell)
        for at, row in enumerate(rows)
        for column, cell in enumerate(row)
        if cell not in ("", None)
    ]
    at, columns = (np.array([cell[part] for cell in cells], dtype=np.int64) for part in (0, 1))
    found = [network.find([cell for _, _, cell in cells]) for network in networks]
    in_place = [(nodes >= 0) & (columns == number) for number, nodes in enumerate(found)]
    by_column = (
        np.logical_or.reduce(in_place).sum()
        >= 0.99 * (np.max(found, axis=0, initial=-1) >= 0).sum()
    )
    kept = in_place if by_column else [nodes >= 0 for nodes in found]
    return [(nodes[keep], at[keep]) for nodes, keep in zip(found, kept, strict=True)]


def read_groups(
    networks: Sequence[Network], source: Any, what: str, encoding: str | None = None
) -> list[Ints]:
    """Each node's group, or -1. A row lists a group's names, or is a name and its group's label.

    Rows that share a node join up, so true pairs will do. Files in a list are read as one.
    """
    if isinstance(source, str) and source == "same-names":
        numbers: dict[str, int] = defaultdict(itertools.count().__next__)
        groups = [np.array([numbers[text] for text in network.texts]) for network in networks]
        if len(numbers) == sum(map(len, groups)):
            raise InputError("same-names: no name is in two of the networks")
        return groups
    several = isinstance(source, list | tuple) and source and all(map(is_path, source))
    reader = SideReader(networks[0], networks[1], encoding, others=networks[2:])
    parts = [_rows(reader, part, what) for part in (source if several else [source])]
    label, rows = parts[0][0], [row for _, part in parts for row in part]
    if (
        rows
        and all(len(row) == 2 for row in rows)
        and all(n.find([row[1] for row in rows]).max() < 0 for n in networks)
    ):
        by_label = defaultdict(list)
        for name, group in rows:
            by_label[group].append(name)
        rows = list(by_label.values())
    placed = _placed(networks, rows)
    if sum(len(nodes) > 0 for nodes, _ in placed) < 2:
        raise InputError(f"{label}: its names match the nodes of fewer than two networks")
    starts = np.cumsum([len(rows), *(network.graph.nodes for network in networks)])
    nodes = np.concatenate(
        [numbers + start for (numbers, _), start in zip(placed, starts, strict=False)]
    )
    labels = component_labels(int(starts[-1]), nodes, np.concatenate([at for _, at in placed]))
    return [np.where(part < len(rows), part, -1) for part in np.split(labels, starts[:-1])[1:]]


def _pairs_named(
    networks: Sequence[Network], path: Any, encoding: str | None
) -> list[tuple[int, int]]:
    """The pairs of networks that a file's first rows are about."""
    reader = SideReader(networks[0], networks[1], encoding, others=networks[2:])
    with sheets_of(reader, path, "sequence") as sheets:
        sheet = next(sheets)
    step = max(1, sheet.length // _SAMPLE_ROWS)
    sides = [sheet.texts(min(column, sheet.width - 1))[::step] for column in (0, 1)]
    left, right = ([index.find(side, True) >= 0 for index in reader.indexes] for side in sides)
    if np.mean(np.sum(left, axis=0) > 1) > 0.5 * np.mean(np.sum(left, axis=0) > 0):
        raise InputError(f"{path}: its names are in several networks; say which, as in 1,2={path}")
    every = combinations(range(len(networks)), 2)
    pairs = [(i, j) for i, j in every if (left[i] & right[j]).any() or (left[j] & right[i]).any()]
    if not pairs:
        raise InputError(f"{path}: it names no two of the networks; say which, as in 1,2={path}")
    return pairs


def read_similarities(
    networks: Sequence[Network],
    sources: Iterable[tuple[tuple[int, int] | None, Any]],
    notes: list[str],
    encoding: str | None = None,
    computed: Mapping[tuple[int, int], PairTable] | None = None,
) -> dict[tuple[int, int], PairTable]:
    """By both orders of each pair of networks, on one scale. A source may leave its pair unsaid."""
    found = dict(computed or {})
    found |= {(j, i): table.transposed() for (i, j), table in found.items()}
    for pair, source in sources:
        if pair and not (pair[0] != pair[1] and all(0 <= at < len(networks) for at in pair)):
            raise UsageError(f"--sequence: name two different networks among the {len(networks)}")
        for i, j in [pair] if pair else _pairs_named(networks, source, encoding):
            if (i, j) in found:
                raise UsageError(
                    f"--sequence: {networks[i].label} and {networks[j].label} get two files"
                )
            reader = SideReader(networks[i], networks[j], encoding)
            table, largest = read_similarity(reader, source, "sequence")
            found[i, j], found[j, i] = table.scaled(largest), table.scaled(largest).transposed()
            notes.append(
                reader.notes[-1].removeprefix(WARNING) if pair is None else reader.notes[-1]
            )
    top = max((table.values.max() for table in found.values()), default=1)
    return {pair: table.scaled(1 / top) for pair, table in found.items()}
