"""The side of each node, for a mirror."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import WARNING, InputError
from ...model.network import Network
from ...numerics.arrays import Ints
from ..columns import Column, Columns
from ..table import MISSING
from ..text import shown
from .labels import sheet_of_words, words_in
from .matching import SideReader
from .sheets import Sheet

LEFT, MIDDLE, RIGHT = -1, 0, 1
_MIDDLE = re.compile(
    r"m|c|mid(dle|line)?|medi(al|an)|cent(er|re|ral)|unpaired|both|neither|unknown"
)
_SIDES = {
    "left": re.compile(r"l|lh|lhs|left(?!.*right).*"),
    "right": re.compile(r"r|rh|rhs|right(?!.*left).*"),
}
_HEADINGS = r"side|hemi(sphere)?|lateral(ity)?", r".*(side|hemi(sphere)?)"
_FILLERS = {"is", "on", "side", "hemi", "hemisphere", "node", "nodes", "id"}
_YES, _NO = {"true", "t", "yes", "y", "1", "1.0", "x"}, {"false", "f", "no", "n", "0", "0.0"}


def _sides_among(words: Collection[str]) -> list[str]:
    return [side for side, form in _SIDES.items() if any(form.fullmatch(w.lower()) for w in words)]


def _in_two_columns(reader: SideReader, sheet: Sheet, network: Network) -> Sheet:
    """If columns that are headed left and right flag the nodes, or list them."""
    names = {c: [w for w in c.words if w not in _FILLERS] for c in sheet.columns}
    headed = {s: c for c, words in names.items() if len(words) == 1 for s in _sides_among(words)}
    flags = {s: c for s, c in headed.items() if {v.lower() for v in c.values} <= _YES | _NO}
    is_said = sheet.columns.headed(_HEADINGS[0]) or any(
        len(_sides_among(c.values)) == 2 for c in sheet.columns
    )
    if flags and not is_said:
        cells = {s: [text.lower() for text in sheet.texts(c.index)] for s, c in flags.items()}
        denied = np.isin(next(iter(cells.values())), list(_NO))
        left, right = (np.isin(cells[s], list(_YES)) if s in cells else denied for s in _SIDES)
        kept = [column for column in sheet.columns if column not in flags.values()]
        columns = [np.where(left == right, "middle", np.where(left, "left", "right")).tolist()]
        headings = [*(column.heading for column in kept), "side"]
        made = Sheet.of_columns(
            sheet.label, headings, [sheet.cells(c.index) for c in kept] + columns
        )
        return replace(made, blame=sheet.blame)
    if len(headed) == 2 and all(
        2 * reader.coverage(c, network) > len(c.values) for c in headed.values()
    ):
        rows = [(node, side) for side, c in headed.items() for node in sheet.texts(c.index) if node]
        return Sheet.of_columns(sheet.label, ["node", "side"], list(zip(*rows, strict=True)))
    return sheet


def _side_column(others: Columns) -> Column:
    """By what it holds, else by its heading, else the only one that could be meant."""
    plain = Columns(others.where, [], [])
    plain += (column for column in others if len(_sides_among(column.values)) == 2)
    if found := plain.headed(*_HEADINGS) or (None if plain else others.headed(*_HEADINGS)):
        return found
    if len(possible := plain or others) > 1:
        raise others.ask("which column holds the sides?", "so with the heading side", possible)
    return possible[0]


def _as_lists(source: Any, network: Network) -> Any:
    """Two lists of nodes are the left ones and the right ones."""
    is_two = isinstance(source, list | tuple | np.ndarray) and len(source) == 2
    if is_two and all(isinstance(s, Collection) and not isinstance(s, str) for s in source):
        listed = all((network.find(list(side)) >= 0).any() for side in source)
        if listed and not any(_sides_among(list(map(str, side))[1:2]) for side in source):
            return dict(zip(_SIDES, source, strict=True))
    return source


def read_sides(reader: SideReader, source: Any, network: Network) -> Ints:
    """Two words that are not left and right stand for those in alphabetical order."""
    sheet = sheet_of_words(reader, _as_lists(source, network), network, "sides")
    sheet = _in_two_columns(reader, sheet, network)
    words = [w.strip().casefold() for w in words_in(reader, sheet, network, "side", _side_column)]
    counts = Counter(w for w in words if w not in MISSING and not _MIDDLE.fullmatch(w))
    left, right = ([word for word in counts if form.fullmatch(word)] for form in _SIDES.values())
    if not (left and right):
        if len(counts) == 3 and {w.removesuffix(".0") for w in counts} == {"-1", "0", "1"}:
            del counts["0"], counts["0.0"]
        elif len(counts) == 3 and 2 * (ranked := counts.most_common())[2][1] <= ranked[1][1]:
            del counts[ranked[2][0]]  # the middle is the smallest part
        if len(counts) != 2:
            found = ", ".join(map(shown, sorted(counts)[:4])) or "none"
            cause = "only one side" if len(counts) < 2 else f"{len(counts):,} sides"
            raise InputError(
                f"{sheet.label}: its nodes have {cause} ({found}); give two, such as left and right"
            )
        left, right = ([w] for w in sorted(counts, key=lambda w: (w not in left, w in right, w)))
    sides = np.array([LEFT if w in left else RIGHT if w in right else MIDDLE for w in words])
    others = ", ".join(map(shown, sorted(counts.keys() - {*left, *right})[:4]))
    reader.notes.append(
        f"{WARNING if np.mean(sides == MIDDLE) > 0.5 else ''}"
        f"{sheet.label}: {np.sum(sides == LEFT):,} nodes on the left ({shown(left[0])}), "
        f"{np.sum(sides == RIGHT):,} on the right ({shown(right[0])}), and "
        f"{np.sum(sides == MIDDLE):,} in the middle{f' ({others})' if others else ''}"
    )
    return sides
