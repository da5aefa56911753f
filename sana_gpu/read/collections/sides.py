"""One collection of graphs, or queries and another, from files or from Python objects."""

from collections.abc import Hashable, Mapping
from os import fspath
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...errors import WARNING, InputError
from ...model.collection.graphs import Collection
from ...model.collection.options import DistanceOptions
from ..side.matching import is_path
from ..text import TextFile
from . import lines, molecules, tudataset
from .objects import are_directed, items_of, read_items
from .records import Records

_HEAD = 1 << 16


class Sides(NamedTuple):
    """The graphs of all sides are in the one collection. Each list has an entry for each side."""

    collection: Collection
    labels: list[str]
    ranges: list[range]
    skipped: list[list[Hashable]]
    notes: list[str]


def _is_tudataset(path: Path) -> bool:
    return path.is_dir() or (path.name.endswith(tudataset.EDGES) and path.is_file())


def files_of(source: Any) -> list[Path]:
    """That no output may replace."""
    if not is_path(source):
        return []
    return tudataset.tudataset_files(Path(source)) if _is_tudataset(Path(source)) else [source]


def _read_path(path: Any, records: Records, encoding: str | None) -> None:
    if _is_tudataset(Path(path)):
        tudataset.read_tudataset(Path(path), records, encoding)
        return
    with TextFile(path, encoding) as file:
        head = file.head.content[:_HEAD]
        if molecules.SDF_SIGNATURE.search(head):
            molecules.read_molecules(file, records, is_sdf=True)
        elif lines.SIGNATURE.match(head):
            lines.read_lines(file, records)
        elif molecules.looks_like_smiles(file.head):
            molecules.read_molecules(file, records, is_sdf=False)
        else:
            cause = "expected t, v and e lines, SMILES, SDF or the folder of a TUDataset"
            raise file.head.error(file.head.first_line, cause)
        records.notes += [f"{file.label}: {note}" for note in file.notes]


def _labels_in(collection: Collection, side: range) -> list[set[int]]:
    """Of its nodes, and of its edges."""
    joined = collection.joined
    parts = (
        (joined.node_labels, collection.node_starts),
        (joined.edge_labels, collection.edge_starts),
    )
    return [
        set(np.flatnonzero(np.bincount(labels[starts[side.start] : starts[side.stop]])).tolist())
        for labels, starts in parts
    ]


def _described(collection: Collection, label: str, side: range) -> str:
    sizes = collection.sizes[side.start : side.stop]
    sort = ("directed graph" if collection.directed else "graph") + ("s" if len(side) > 1 else "")
    span = " to ".join(f"{size:,}" for size in sorted({sizes.min(), sizes.max()}))
    nodes, edges = map(len, _labels_in(collection, side))
    return (
        f"{label}: {len(side):,} {sort} of {span} nodes; "
        f"distinct labels: {nodes:,} of nodes, {edges:,} of edges"
    )


def read_sides(sources: Mapping[str, Any], options: DistanceOptions) -> Sides:
    """The keys name the objects in messages."""
    items = {what: items_of(s, what) for what, s in sources.items() if not is_path(s)}
    directed = options.directed
    if directed is None:
        directed = are_directed([item for listed in items.values() for item in listed])
    records, labels, ranges, skipped = Records(directed, options.skip_bad), [], [], []
    for what, source in sources.items():
        before, records.skipped = len(records.ids), []
        if what in items:
            read_items(items[what], what, records, options)
        else:
            _read_path(source, records, options.encoding)
        labels.append(what if what in items else fspath(source))
        ranges.append(range(before, len(records.ids)))
        skipped.append(records.skipped)
        if not ranges[-1]:
            raise InputError(f"{labels[-1]}: no graphs that can be read")
    collection = records.collection()
    notes = [_described(collection, *side) for side in zip(labels, ranges, strict=True)]
    ours, theirs = (_labels_in(collection, ranges[side]) for side in (0, -1))
    for part, one, other in zip(("node", "edge"), ours, theirs, strict=True):
        if one and other and not one & other:
            cause = f"{' and '.join(labels)} have no {part} label in common"
            notes.append(f"{WARNING}{cause}; --costs {part}_relabel=0 would ignore them")
    return Sides(collection, labels, ranges, skipped, notes + records.notes)
