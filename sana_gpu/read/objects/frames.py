"""Frames of pandas: a matrix with labels, or a row for each edge."""

from typing import Any

import numpy as np

from ...errors import InputError
from ...numerics.arrays import first_true
from ..columns import Columns
from ..edge_columns import end_columns, score_column, type_column
from ..edges import Edges
from ..formats.matrices import PIVOTED, add_adjacency, check_has_no_totals, number_by_label, overlap
from ..headers import looks_like_heading
from .arrays import from_matrix, is_adjacency
from .rows import weights_of, whole_if_possible


def is_frame(source: Any) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns")


def is_series(source: Any) -> bool:
    return hasattr(source, "iloc") and not hasattr(source, "columns")


def _columns_of(frame: Any, label: str) -> Columns:
    sample = frame.iloc[:20_000]
    default = list(frame.columns) == list(range(frame.shape[1]))
    cells = [list(map(str, sample.iloc[:, at].tolist())) for at in range(frame.shape[1])]
    return Columns(label, [] if default else list(map(str, frame.columns)), cells)


def from_frame(frame: Any, edges: Edges) -> str:
    names, values = frame.index.tolist(), frame.to_numpy()
    headings, default = frame.columns.tolist(), names == list(range(len(names)))
    if not edges.options.columns and edges.options.format != "bipartite":
        is_square = len(names) == len(headings)
        is_plain = all(kind.kind in "biuf" for kind in frame.dtypes)
        same = set(map(str, headings)) == set(map(str, names))
        is_pivot = None not in (frame.index.name, frame.columns.name)
        shared = overlap(names, headings, is_pivot) if is_plain else 0
        is_labelled = same or shared >= PIVOTED or (is_pivot and shared > 0)
        if is_labelled and (is_pivot or not default or is_adjacency(values)):
            check_has_no_totals(edges.label, names, headings)
            values = frame.to_numpy(np.float64, na_value=np.nan if same and not is_pivot else 0)
            others, (rows, at) = number_by_label(edges, names, headings), np.nonzero(values)
            add_adjacency(edges, rows, others[at], values[rows, at])
            return "matrix"
        if (
            default
            and is_square
            and len(names) > 3
            and values.dtype.kind in "biuf"
            and np.allclose(values, values.T)
        ):
            return from_matrix(values, frame.columns.tolist(), edges)
    named_rows = frame.index.nlevels == 1 and all(isinstance(name, str) for name in names)
    if values.dtype.kind in "biuf" and named_rows and not edges.options.columns and len(names):
        if edges.options.format == "bipartite" or np.isin(values, (0, 1)).all():
            rows, others = np.nonzero(values)
            ours, theirs = edges.number(names), edges.number(frame.columns.tolist())
            edges.add_numbered(ours[rows], theirs[others], values[rows, others].astype(np.float64))
            edges.notes.append("read as a matrix of two kinds of node")
            return "bipartite"
        if not all(map(looks_like_heading, map(str, frame.columns[:2]))):
            choices = 'Say format="bipartite" or columns= in read_network'
            raise InputError(f"{edges.label}: a matrix of two kinds of node, or edges? {choices}")
    if frame.index.nlevels == 2:
        frame = frame.reset_index()
    if frame.shape[1] < 2 or not len(frame):
        raise InputError(f"{edges.label}: expected a frame with a row for each edge")
    columns = _columns_of(frame, edges.label)
    typed = type_column(columns, edges.options)
    columns = columns.without(typed)
    ends = end_columns(columns, edges.options, edges.notes)
    if all(end.is_fractional for end in ends):
        raise columns.ask("which two columns name the nodes?", "columns= in read_network")
    for end in ends:
        if (row := first_true(frame.iloc[:, end.index].isna().to_numpy())) is not None:
            raise InputError(f"{edges.label}: row {row} has no name in column {end}")
    score = score_column(columns, ends, edges.options) if edges.wants_scores else None
    if score:
        edges.notes.append(
            f"scores from column {score}"
            + (" (--weight-column)" if edges.options.weight_column else "")
        )
    first, second = (whole_if_possible(frame.iloc[:, end.index].tolist()) for end in ends)
    scores = weights_of(frame.iloc[:, score.index].tolist(), edges) if score else None
    edges.add_named(
        first, second, scores, types=frame.iloc[:, typed.index].tolist() if typed else None
    )
    edges.scored = len(columns) > 2
    return "frame"
