"""Types of edge as people write them: several in one cell, or with a side in their names."""

import re
from typing import Any

import numpy as np

from ...errors import WARNING
from ...model.edge_types import EdgeTypes
from ...model.network import as_read
from ...numerics.arrays import Ints
from ..text import shown

_SIDES = {"l": "r", "lh": "rh", "left": "right"}
_SIDE_WORD = re.compile(r"(?i:left|right)|(?<![A-Za-z])(?i:[lr]h?)(?![A-Za-z])")
_SIDE_LETTERS = [re.compile(form) for form in (r"[LRlr]$", r"^[LRlr]", r"[LR]")]
_LOPSIDED = 0.1  # of the edges; a judgement


def types_in(cell: Any) -> list[str]:
    """A list of words names several, and a vector of 0 and 1 marks their numbers."""
    items = cell.tolist() if getattr(cell, "ndim", 0) else cell
    if isinstance(items, list | set | frozenset):
        if len(items) < 2 or all(isinstance(item, str) for item in items):
            return sorted({name for item in items for name in types_in(item)})
        if all(np.isscalar(item) and item in (0, 1) for item in items) and any(items):
            return [str(at) for at, item in enumerate(items) if item]
    if items is None or (not isinstance(items, str) and str(items) in ("nan", "<NA>")):
        return []
    text = items.decode(errors="replace") if isinstance(items, bytes) else str(items)
    return [name] if (name := " ".join(as_read(text).split())) else []


def _other_side(found: re.Match[str]) -> str:
    word = found[0]
    other = (_SIDES | {right: left for left, right in _SIDES.items()})[word.lower()]
    return other.upper() if word.isupper() else other.title() if word.istitle() else other


def mirrored_types(types: EdgeTypes | None, sides: Ints, notes: list[str]) -> EdgeTypes | None:
    """AL_L becomes AL_R. A bare letter may mean something else, so the edges must bear it out."""
    if types is None:
        return None
    codes = {name: at for at, name in enumerate(types.names)}
    counts = np.maximum(np.bincount(types.codes, minlength=len(codes)), 1)
    ends = sides[np.array([types.tails, types.heads])]
    leans = np.array([np.bincount(types.codes, end, len(codes)) / counts for end in ends]).T
    swaps = np.arange(len(codes))
    for form in (_SIDE_WORD, *_SIDE_LETTERS):
        for name, code in codes.items():
            singly = (
                name[: m.start()] + _other_side(m) + name[m.end() :] for m in form.finditer(name)
            )
            twins = (codes.get(twin) for twin in (form.sub(_other_side, name), *singly))
            other = next((twin for twin in twins if twin is not None), code)
            is_plain = form is _SIDE_WORD and len(name) > 2
            is_free = swaps[code] == code and swaps[other] == other
            if is_free and (is_plain or np.abs(leans[code] - leans[other]).max() > 1):
                swaps[code], swaps[other] = other, code
    if len(swapped := np.flatnonzero(swaps != np.arange(len(swaps)))):
        pair = (shown(types.names[code]) for code in (swapped[0], swaps[swapped[0]]))
        notes.append(
            f"{len(swapped):,} types name a side and are mirrored, as {' and '.join(pair)}"
        )
    stuck = np.flatnonzero((np.abs(leans + leans[swaps]).min(axis=1) > 1.5) & (counts > 1))
    if counts[stuck].sum() > _LOPSIDED * counts.sum():
        notes.append(
            f"{WARNING}{len(stuck):,} types, such as {shown(types.names[stuck[0]])}, lie on one "
            "side only and so cannot be conserved; give both sides' types the same names"
        )
    return types.recoded(swaps) if len(swapped) else types
