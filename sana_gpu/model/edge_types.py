"""The types of a graph's edges. Two nodes may be joined by several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Bools, Floats, Ints, run_starts

_DRESSED = re.compile(r"^(-?\d+)\.0+$|^<(\w+:\S*)>$")  # a whole number, or an IRI of N-Triples
# Judgements.
ENOUGH_COVER = 0.5  # of either network's edges
_LEAST_TO_LEARN = 100  # edges


@dataclass(frozen=True, eq=False)
class EdgeTypes:
    """A row for each edge of each type, sorted. An undirected edge goes from its lower node."""

    column: str  # that they were read from
    names: Sequence[str]  # sorted
    tails: Ints
    heads: Ints
    codes: Ints  # positions in `names`
    weights: Floats

    @classmethod
    def of(
        cls,
        column: str,
        names: Sequence[str],
        rows: Ints,
        weights: Floats,
        combine: np.ufunc = np.add,
    ) -> "EdgeTypes":
        """`rows` holds the tails, heads and codes. `combine` merges the weights of repeats."""
        order = np.lexsort(rows[::-1])
        rows = rows[:, order]
        starts = np.flatnonzero(np.any([run_starts(row) for row in rows], axis=0))
        tails, heads, codes = rows[:, starts]
        return cls(column, names, tails, heads, codes, combine.reduceat(weights[order], starts))

    def renumbered(self, new_numbers: Ints, directed: bool) -> "EdgeTypes":
        ends = new_numbers[np.array([self.tails, self.heads])]
        rows = np.vstack([ends if directed else np.sort(ends, axis=0), self.codes])
        return EdgeTypes.of(self.column, self.names, rows, self.weights)

    def recoded(self, new_codes: Ints) -> "EdgeTypes":
        rows = np.array([self.tails, self.heads, new_codes[self.codes]])
        return EdgeTypes.of(self.column, self.names, rows, self.weights)


def _by_value(word: str) -> str:
    try:
        return repr(float({"True": "1", "False": "0"}.get(word, word).replace("\u2212", "-")))
    except ValueError:
        return word


def numbered_alike(first: Sequence[str], second: Sequence[str]) -> tuple[list[Ints], bool]:
    """A number for each of two networks' words, and whether case had to be set aside.

    1.0 is 1. Other spellings of a number, and other cases unless a network has both, are the same
    word where that gives the networks more in common.
    """
    plain = [[_DRESSED.sub(r"\1\2", word) for word in side] for side in (first, second)]
    valued = [list(map(_by_value, side)) for side in plain]
    folded = [[word.casefold() for word in side] for side in valued]
    is_safe = all(len({*a}) == len({*b}) for a, b in zip(valued, folded, strict=True))

    def matched(sides: list[list[str]]) -> int:
        common = {*sides[0]} & {*sides[1]}
        return sum(word in common for side in sides for word in side)

    best = max([plain, valued, folded] if is_safe else [plain, valued], key=matched)
    numbers = {word: at for at, word in enumerate(sorted({*best[0], *best[1]}))}
    return [np.array([numbers[word] for word in side], int) for side in best], best is folded


class SharedTypes(NamedTuple):
    """Which of two networks' types have the same name."""

    codes: list[Ints]  # for each network's names, numbered alike
    are_shared: list[Bools]  # likewise by name
    cover: float  # the share of the edges that have such a type, in the network where it is larger
    can_learn: bool  # whether there are enough edges to learn which others correspond
    are_enough: bool  # to go by names alone; otherwise the rest are taken for two languages'
    is_loose: bool  # whether some names agree only apart from case


def shared_types(first: EdgeTypes, second: EdgeTypes) -> SharedTypes:
    codes, is_loose = numbered_alike(first.names, second.names)
    are_shared = [np.isin(ours, theirs) for ours, theirs in (codes, codes[::-1])]
    sides = zip(are_shared, (first, second), strict=True)
    cover = max(shared[t.codes].sum() / max(1, len(t.codes)) for shared, t in sides)
    can_learn = min(len(first.codes), len(second.codes)) >= _LEAST_TO_LEARN
    are_enough = cover >= ENOUGH_COVER or (cover > 0 and not can_learn)
    return SharedTypes(codes, are_shared, cover, can_learn, are_enough, is_loose)


def common_codes(first: EdgeTypes | None, second: EdgeTypes | None) -> list[Ints] | None:
    """Each row's type, numbered alike on both sides; None unless their names are enough."""
    if not (first and second and (shared := shared_types(first, second)).are_enough):
        return None
    return [shared.codes[0][first.codes], shared.codes[1][second.codes]]
