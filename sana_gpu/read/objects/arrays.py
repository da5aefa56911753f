"""Adjacency matrices, dense or sparse."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.network import check_size
from ..edges import Edges
from ..formats.matrices import add_adjacency


def from_matrix(
    matrix: Any, names: Sequence[Hashable], edges: Edges, layer: str | None = None
) -> str:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{edges.label}: an adjacency matrix must be square, not {matrix.shape}")
    check_size(edges.label, matrix.shape[0], 0)
    if hasattr(matrix, "tocsr"):
        entries = matrix.tocsr().tocoo()  # which adds up repeated entries
        present = entries.data != 0
        rows, columns, values = entries.row[present], entries.col[present], entries.data[present]
    else:
        if edges.options.min_score is None:
            check_size(
                edges.label, 0, int(np.count_nonzero(matrix)) // (2 - edges.options.directed)
            )
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    edges.number(names)
    add_adjacency(
        edges,
        rows.astype(np.int64),
        columns.astype(np.int64),
        values.astype(np.float64),
        None,
        layer,
    )
    return "matrix"


def is_adjacency(array: Any) -> bool:
    """Two or three columns may be edges too."""
    if array.ndim != 2 or array.dtype.kind not in "biuf" or array.shape[0] != array.shape[1]:
        return False
    if len(array) != 3:
        return len(array) > 3
    ends = np.nan_to_num(array[:, :2].astype(float), posinf=0.5, neginf=0.5, nan=0.5)
    named = (ends % 1 == 0).all() and (ends[:, 0] != ends[:, 1]).all()
    binary, symmetric = np.isin(array, (0, 1)).all(), np.allclose(array, array.T)
    return bool(not named or binary or symmetric or not array.diagonal().any())


def as_array(source: Any) -> Any:
    """Nested lists of numbers that make a square, and whatever has an array inside."""
    rows = source if isinstance(source, list | tuple) and len(source) > 2 else [None]
    if all(isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows) for row in rows):
        with suppress(TypeError, ValueError):
            array = np.array(source, dtype=float)
            is_even = np.allclose(array, array.T) and len(set(array.diagonal())) == 1
            is_numeric = not isinstance(source[0][0], str)
            if is_numeric and (len(array) > 3 or is_even or np.isin(array, (0, 1)).all()):
                return array
    is_wrapped = hasattr(source, "__array__") and not hasattr(source, "iloc")
    return np.asarray(source) if is_wrapped else source
