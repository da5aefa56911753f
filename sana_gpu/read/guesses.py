"""Where an input could mean two things, and a wrong choice would go unnoticed.

What a format, a header or the user declares is followed. Otherwise a reading is chosen only if the
other is not plausible, and else the run stops and names the option that settles it. The choice of
a table's header is in headers.py, and of its columns in edge_columns.py and cells/score_columns.py.
docs/reference/formats.md lists them all.
"""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from ..errors import InputError
from ..model.network import Network
from ..numerics.arrays import Floats, Ints
from .columns import Column, Columns
from .table import Table, is_number

_LARGEST_E_VALUE = 1000
_TINY = {True: 1e-9, False: 1e-30}  # by whether the table is of sequences
_USUAL_CUT = 0.05  # lists of hits seldom go beyond this e-value


def might_be_e_values(values: Floats, of_sequences: bool = True) -> bool:
    known = values[~np.isnan(values)]
    positive = known[known > 0]
    if not len(positive) or known.min() < 0 or known.max() > _LARGEST_E_VALUE:
        return False
    return bool(positive.min() < _TINY[of_sequences] and np.mean(known < 1e-3) >= 0.2)


def are_e_values(label: str, names: Sequence[Hashable], values: Floats, of_sequences: bool) -> bool:
    """For values that nothing declares. `names` has a node for each.

    Powers and kernels are tiny for most pairs too, but give most nodes one value near 1.
    """
    if not might_be_e_values(values, of_sequences):
        return False
    large = {name for name, value in zip(names, values.tolist(), strict=True) if value > _USUAL_CUT}
    if not large or (of_sequences and (np.nanmax(values) > 1 or 4 * len(large) < len(set(names)))):
        return True
    raise InputError(
        f"{label}: are these e-values, where less is better, or scores? "
        "Say --similarity-values e-values or --similarity-values scores"
    )


def check_is_no_distance(label: str, column: Column) -> None:
    if {"dist", "distance", "dissimilarity", "cost", "rmsd"} & set(column.words):
        raise InputError(
            f"{label}: column {column} seems to hold distances, but more must mean more alike; "
            "convert them, or say --similarity-values scores"
        )


def matrix_order(label: str, network: Network, asked: str | None) -> Ints | None:
    """The node of each row of a matrix with no names; None for the order of first appearance."""
    count, by_number = network.graph.nodes, None
    for first in (0, 1):
        nodes = network.find(list(map(str, range(first, first + count))))
        by_number = nodes if nodes.min() >= 0 else by_number
    if asked == "ids" and by_number is None:
        raise InputError(f"--matrix-order ids: the nodes of {network.label} are not numbered")
    if asked == "appearance" or by_number is None or (np.diff(by_number) > 0).all():
        return None
    if asked == "ids":
        return by_number
    raise InputError(
        f"{label}: is the matrix in the order of the ids of {network.label}, or of their first "
        "appearance? Say --matrix-order ids or --matrix-order appearance"
    )


def check_not_a_tiny_matrix(table: Table) -> None:
    """Three rows of three numbers are three weighted edges, unless the diagonal is all 0."""
    cells = table.cells[table.starts[0] :]
    square = len(table) == 3 and len(cells) == 9 and all(map(is_number, cells))
    if square and not any(cell.strip("0.,") for cell in cells[::4]):
        raise table.error(0, "a matrix, or three edges? Say --format matrix or --format edges")


def check_is_sif(table: Table) -> None:
    """For a file that only its name calls SIF, where all cells after the second would be nodes."""
    columns = Columns.of(table, table.row(0)) if len(table) > 1 else None
    if columns and table.usual_width() > 2:
        names, *later = ([cell for cell in c.cells[1:] if cell] for c in (columns[0], *columns[2:]))
        if not any(map(is_number, names)) and any(
            cells and all(map(is_number, cells)) for cells in later
        ):
            raise table.error(0, "SIF, or a table with numbers? Say --format sif or --format edges")


def konect_kind(table: Table) -> str:
    """sym, asym or bip, as the first line of a KONECT file declares."""
    found = re.match(r"%\s*(sym|asym|bip)\b", table.text.content)
    return found[1] if found else ""


def string_threshold(least: float, scores: Floats) -> tuple[float, float]:
    """In thousandths, and the factor that brings the scores there.

    Downloads score in whole numbers up to 1000, and the web page's exports from 0 to 1.
    """
    fractions = bool(np.nanmax(scores, initial=0) <= 1)
    scaled = least < 1 or (least == 1 and fractions)
    return round(least * 1000, 6) if scaled else least, 1000 if fractions else 1
