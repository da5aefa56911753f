"""A folder of the TUDataset collection, whose nodes are numbered from 1 through all its graphs."""

from itertools import pairwise
from pathlib import Path

import numpy as np

from ...errors import WARNING, InputError
from ...numerics.arrays import Ints, first_true, offsets_of, run_starts, stable_order
from ..text import TextFile, shown
from .lines import numbered_lines
from .records import BadRecord, Records

EDGES = "_A.txt"
_PARTS = "A", "graph_indicator", "node_labels", "edge_labels"


def tudataset_files(path: Path) -> list[Path]:
    """Its edges, each node's graph, and the nodes' and edges' labels, which may be missing."""
    found = [path] if path.is_file() else [*path.glob(f"*{EDGES}")] or [*path.glob(f"*/*{EDGES}")]
    found = [file for file in found if not file.name.startswith(".")]
    if len(found) != 1:
        raise InputError(f"{path}: expected one file NAME{EDGES} in it, and found {len(found)}")
    stem = found[0].name.removesuffix(EDGES)
    return [found[0].with_name(f"{stem}_{part}.txt") for part in _PARTS]


def _rows(path: Path, encoding: str | None) -> tuple[list[int], list[str]]:
    """The lines that are not blank, and their numbers."""
    if path.is_file() and not path.stat().st_size:
        return [], []
    with TextFile(path, encoding) as file:
        rows = [(number, text) for number, line in numbered_lines(file) if (text := line.strip())]
    return [number for number, _ in rows], [text for _, text in rows]


def _numbers(path: Path, width: int, most: int, encoding: str | None) -> tuple[list[int], Ints]:
    lines, rows = _rows(path, encoding)
    numbers: list[int] = []
    for line, row in zip(lines, rows, strict=True):
        cells = row.replace(",", " ").split()
        numbers += [int(cell) if cell.isdecimal() and len(cell) < 18 else 0 for cell in cells]
        if len(cells) != width or not 0 < min(numbers[-width:]) <= max(numbers[-width:]) <= most:
            expected = f"two nodes from 1 to {most:,}" if width > 1 else "a graph's number from 1"
            raise InputError(f"{path}:{line}: expected {expected}, found {shown(row)}")
    return lines, np.array(numbers, dtype=np.int64).reshape(-1, width)


def _labels(path: Path, count: int, what: str, encoding: str | None) -> list[str]:
    if not path.exists():
        return [""] * count
    labels = _rows(path, encoding)[1]
    if len(labels) != count:
        raise InputError(f"{path}: {len(labels):,} labels for {count:,} {what}")
    return [",".join(label.replace(",", " ").split()) for label in labels]


def read_tudataset(path: Path, records: Records, encoding: str | None) -> None:
    """Graphs and nodes keep the numbers that the files give them."""
    of_edges, of_graphs, of_node_labels, of_edge_labels = tudataset_files(path)
    node_lines, graphs = _numbers(of_graphs, 1, 1 << 62, encoding)
    if (at := first_true(np.diff(graphs := graphs[:, 0]) < 0)) is not None:
        raise InputError(f"{of_graphs}:{node_lines[at + 1]}: the graphs are not in their order")
    edge_lines, ends = _numbers(of_edges, 2, len(graphs), encoding)
    node_labels = _labels(of_node_labels, len(graphs), "nodes", encoding)
    edge_labels = _labels(of_edge_labels, len(ends), "edges", encoding)
    begins = [*np.flatnonzero(run_starts(graphs)).tolist(), len(graphs)]
    owners = np.searchsorted(begins, ends[:, 0] - 1, "right") - 1
    order, offsets = stable_order(owners), offsets_of(owners, len(begins) - 1)
    for number, (begin, end) in enumerate(pairwise(begins)):
        with records.record(str(of_edges), str(graphs[begin])) as record:
            record.names, record.labels = range(begin + 1, end + 1), node_labels[begin:end]
            rows = order[offsets[number] : offsets[number + 1]]
            for row, (tail, head) in zip(rows.tolist(), ends[rows].tolist(), strict=True):
                where = f"{of_edges}:{edge_lines[row]}"
                if not begin < head <= end:
                    raise BadRecord(f"the node {head} is of another graph", where)
                record.join(tail - begin - 1, head - begin - 1, edge_labels[row], where)
    keys = ends @ [[len(graphs) + 1, 1], [1, len(graphs) + 1]]
    is_mutual = np.isin(keys[:, 0], keys[:, 1])[ends[:, 0] != ends[:, 1]]
    if not records.directed and is_mutual.any() and not is_mutual.all():
        cause = "only some edges are listed both ways; if they have a direction, say --directed"
        records.notes.append(f"{WARNING}{of_edges}: {cause}")
    for attributes in sorted(of_edges.parent.glob("*_[ne][od][dg]e_attributes.txt")):
        records.notes.append(f"{attributes}: not used, since only labels are compared")
