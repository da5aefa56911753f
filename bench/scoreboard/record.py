"""The committed figures, and whether a new one is worse."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from sana_gpu.atomic import write_files

from .judge import LESS_IS_BETTER, WORK, Figures

FILE = Path(__file__).with_name("figures.tsv")
SEEDS = range(1, 4)  # a figure is the mean of these
SPREAD_SEEDS = range(1, 9)  # and its spread the range over these
# Seeds that happen to agree do not show that a figure cannot move by a few nodes.
_LEAST_SPREAD, _LEAST_SPREAD_OF_GAP, _LEAST_SHARE_OF_WORK = 0.004, 0.01, 0.02


class Recorded(NamedTuple):
    value: float
    spread: float


Record = dict[str, dict[str, Recorded]]  # by case and figure


def _rounded(figure: str, value: float) -> float:
    return round(value) if figure in WORK else round(float(value), 4)


def means(by_seed: Sequence[Figures]) -> Figures:
    first = by_seed[: len(SEEDS)]
    return {name: _rounded(name, fmean(figures[name] for figures in first)) for name in first[0]}


def recorded(by_seed: Sequence[Figures]) -> dict[str, Recorded]:
    found = {}
    for name, value in means(by_seed).items():
        values = [figures[name] for figures in by_seed]
        least = _LEAST_SPREAD_OF_GAP if name == "gap" else _LEAST_SPREAD
        least = _LEAST_SHARE_OF_WORK * value if name in WORK else least
        found[name] = Recorded(value, _rounded(name, max(max(values) - min(values), least)))
    return found


def change(figure: str, before: Recorded, now: float) -> int:
    """-1 if it is worse by more than its spread, 1 if it is better by more, and otherwise 0."""
    gain = round(before.value - now if figure in LESS_IS_BETTER else now - before.value, 6)
    return (gain > before.spread) - (gain < -before.spread)


def load() -> Record:
    record: Record = {}
    for row in csv.DictReader(FILE.read_text().splitlines(), delimiter="\t"):
        figures = record.setdefault(row["case"], {})
        figures[row["figure"]] = Recorded(float(row["value"]), float(row["spread"]))
    return record


def save(record: Record, halves: Mapping[str, str]) -> None:
    """`halves` has the half of every case there is, in their order."""
    rows: list[Iterable[object]] = [["half", "case", "figure", "value", "spread"]]
    for case, half in halves.items():
        for name, figure in record.get(case, {}).items():
            rows.append([half, case, name, *(_rounded(name, number) for number in figure)])
    write_files({FILE: "".join("\t".join(map(str, row)) + "\n" for row in rows).encode()})
