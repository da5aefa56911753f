"""The side of each node, for a mirror."""

import re
from collections import Counter
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.network import Network
from ...numerics.arrays import Ints
from ..table import MISSING
from ..text import shown
from .labels import read_words
from .matching import SideReader, is_path

LEFT, MIDDLE, RIGHT = -1, 0, 1
_MIDDLE = re.compile(
    r"m|c|mid(dle|line)?|medi(al|an)|cent(er|re|ral)|unpaired|both|neither|unknown"
)
_LEFT, _RIGHT = re.compile(r"l|lh|lhs|left.*"), re.compile(r"r|rh|rhs|right.*")


def read_sides(reader: SideReader, source: Any, network: Network) -> Ints:
    """Two words that are not left and right stand for those in alphabetical order."""
    label = str(source) if is_path(source) else "sides"
    words = [word.strip().casefold() for word in read_words(reader, source, network, "side")]
    counts = Counter(w for w in words if w not in MISSING and not _MIDDLE.fullmatch(w))
    if set(counts) == {"-1", "0", "1"}:
        del counts["0"]
    if len(counts) != 2:
        found = ", ".join(map(shown, sorted(counts)[:4])) or "none"
        cause = "only one side" if len(counts) < 2 else f"{len(counts):,} sides"
        raise InputError(
            f"{label}: its nodes have {cause} ({found}); give two, such as left and right"
        )
    left, right = sorted(
        counts, key=lambda w: (not _LEFT.fullmatch(w), bool(_RIGHT.fullmatch(w)), w)
    )
    sides = np.array([LEFT if w == left else RIGHT if w == right else MIDDLE for w in words])
    reader.notes.append(
        f"{label}: {counts[left]:,} nodes on the left ({shown(left)}), {counts[right]:,} on the "
        f"right ({shown(right)}), and {np.count_nonzero(sides == MIDDLE):,} in the middle"
    )
    return sides
