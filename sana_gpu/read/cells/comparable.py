"""Columns of numbers whose two networks have other units, origins or directions."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...errors import WARNING
from ...numerics.arrays import Floats
from ..text import shown

_MOST_MENDED = 16  # columns; more that differ are no coordinates
_LEAST_GAP = 0.25  # between two distributions, by Kolmogorov and Smirnov's measure
_SURE_GAP = 0.9
_CLEARLY_NEARER = 0.8
_PROBES, _SAMPLE = 200, 4000
_FAR = 100  # ranges from 0, at which single precision would blur a column


def _given(values: Floats) -> Floats:
    return np.sort(values[~np.isnan(values)])


def _differ(first: Floats, second: Floats, least: float = _LEAST_GAP) -> bool:
    a, b = _given(first), _given(second)
    points = np.concatenate([a, b])
    shares = [np.searchsorted(sample, points, side="right") / len(sample) for sample in (a, b)]
    chance = 1.5 * np.sqrt(1 / len(a) + 1 / len(b))
    return bool(np.abs(shares[0] - shares[1]).max() > max(least, chance))


def _mended(first: Floats, second: Floats) -> Iterator[tuple[str, Floats]]:
    """The second column as it would be after each usual mishap, if it then fits the first."""
    a, b = _given(first), _given(second)
    ratio, centred = a.std() / (b.std() or 1), second - b.mean()
    ways = {
        "mirrored": -second,
        "in other units": second * np.abs(a).mean() / (np.abs(b).mean() or 1),
        "shifted": a.mean() + centred,
        "mirrored and shifted": a.mean() - centred,
        "shifted and in other units": a.mean() + ratio * centred,
        "mirrored and in other units": a.mean() - ratio * centred,
    }
    return ((how, mended) for how, mended in ways.items() if not _differ(first, mended))


def _distance(first: Floats, second: Floats) -> float:
    """The median one from a node to the nearest of the other network."""
    centre, spread = np.nanmean(first, axis=0), np.nanstd(first, axis=0) + 1e-30
    few, many = sorted(
        (np.nan_to_num((numbers - centre) / spread) for numbers in (first, second)), key=len
    )
    few, many = few[:: len(few) // _PROBES + 1], many[:: len(many) // _SAMPLE + 1]
    squares = (few**2).sum(axis=1)[:, None] + (many**2).sum(axis=1) - 2 * few @ many.T
    return float(np.sqrt(max(0, np.median(squares.min(axis=1)))))


def _mend(first: Floats, second: Floats, odd: list[int]) -> dict[int, str]:
    """Changes `second`. Of the ways that fit a column, the other columns tell which is right."""
    ways = {at: dict(_mended(first[:, at], second[:, at].copy())) for at in odd}
    before, chosen = (
        second.copy(),
        {at: next(iter(mendings)) for at, mendings in ways.items() if mendings},
    )
    for at, how in chosen.items():
        second[:, at] = ways[at][how]

    def distance(at: int, values: Floats) -> float:
        second[:, at] = values
        return _distance(first, second)

    for at in [*chosen] * 2:
        found = {how: distance(at, values) for how, values in ways[at].items()}
        least = min(found.values()) / _CLEARLY_NEARER
        chosen[at] = next(how for how, misfit in found.items() if misfit <= least)  # the simplest
        second[:, at] = ways[at][chosen[at]]
    for at in [*chosen]:
        mended, as_given = distance(at, ways[at][chosen[at]]), distance(at, before[:, at])
        if mended < _CLEARLY_NEARER * as_given or _differ(first[:, at], before[:, at], _SURE_GAP):
            second[:, at] = ways[at][chosen[at]]
        else:
            del chosen[at]
    return chosen


def made_comparable(
    first: Floats, second: Floats, names: Sequence[str], notes: list[str]
) -> tuple[Floats, Floats]:
    """Each has a row for each node. The result is in single precision."""
    second = second.copy()
    usable = [
        at
        for at in range(len(names))
        if all(len(_given(numbers[:, at])) for numbers in (first, second))
    ]
    odd = [at for at in usable if _differ(first[:, at], second[:, at])]
    mended = _mend(first, second, odd) if 0 < len(odd) <= _MOST_MENDED else {}
    for at, how in mended.items():
        cause = f"seems to be {how} on the second side, so it is converted to the first one's range"
        notes.append(f"{WARNING}the feature {shown(names[at])} {cause}")
    if left := [names[at] for at in odd if at not in mended]:
        listed, cause = shown(", ".join(left)), "check their units and origins"
        notes.append(f"{WARNING}these features have another range on each side: {listed}; {cause}")
    both = np.concatenate([first, second])
    low, high = np.fmin.reduce(both), np.fmax.reduce(both)  # a mirror's halves may be all gaps
    origin = np.where(np.abs(low) > _FAR * (high - low), 2 * low - high, 0)
    return (first - origin).astype(np.float32), (second - origin).astype(np.float32)
