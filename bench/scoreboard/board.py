"""Runs cases, and sets their figures beside the committed ones or another commit's."""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from sana_gpu.backends.choice import usable_threads
from sana_gpu.backends.team import Team

from ..distances.scored import Pairs
from ..harness import table
from .cases import Case
from .judge import WORK, Figures, figures_of
from .programs import Program, RunFailed
from .record import Record, Recorded, change, means
from .task import Task, Words


class Measured(NamedTuple):
    """Of one case by one program."""

    by_seed: list[Figures]  # empty if a run failed
    seconds: float  # of one seed
    failure: str = ""


def _one_seed(
    program: Program, prepared: list[tuple[Task | Pairs, Words]], seed: int, folder: Path
) -> Measured:
    folder.mkdir()
    runs = [(task, folder / f"run{at}") for at, (task, _) in enumerate(prepared)]
    try:
        seconds = [
            program.run(inputs[1], seed, run[1]) for inputs, run in zip(prepared, runs, strict=True)
        ]
        return Measured([figures_of(runs)], sum(seconds))
    except RunFailed as failure:
        return Measured([], 0, str(failure))
    except KeyError as missing:
        return Measured([], 0, f"its result has no {missing}")


def _joined(seeds: list[Measured]) -> Measured:
    failed = next((outcome for outcome in seeds if outcome.failure), None)
    return failed or Measured(
        [outcome.by_seed[0] for outcome in seeds], fmean(outcome.seconds for outcome in seeds)
    )


def measure(
    cases: Sequence[Case], programs: Sequence[Program], seeds: range, data: Path, scratch: Path
) -> Iterator[tuple[Case, list[Measured]]]:
    """One run on each core. The programs take turns, so that a drift in speed meets them alike."""
    pool, started = ThreadPoolExecutor(usable_threads(Team())), []
    try:
        for number, case in enumerate(cases):
            folder, tasks = scratch / f"case{number}", case.tasks(data)
            prepared = [(task, task.write(folder / str(at))) for at, task in enumerate(tasks)]
            started.append(
                [
                    [
                        pool.submit(_one_seed, program, prepared, seed, folder / f"{at}-{seed}")
                        for at, program in enumerate(programs)
                    ]
                    for seed in seeds
                ]
            )
        for case, by_seed in zip(cases, started, strict=True):
            found = [
                _joined([run.result() for run in futures]) for futures in zip(*by_seed, strict=True)
            ]
            print(f"{case.name}: {found[-1].seconds:.1f} s a seed", file=sys.stderr, flush=True)
            yield case, found
    finally:
        pool.shutdown(cancel_futures=True)


def shown(figure: str, value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if figure in WORK else f"{value:.4f}"


class Comparison:
    """A table with a row for each figure, and the lines that say what fell."""

    def __init__(self, record: Record, before: str, now: str) -> None:
        self._record, self._labels = record, (before, now)
        self._rows: list[list[str]] = []
        self.losses: list[str] = []
        self.gains: list[str] = []

    def _judged(self, case: Case, name: str, before: Recorded | None, now: float | None) -> str:
        if before is None or now is None:
            return ""
        line = f"{case.name}: {name} went from {shown(name, before.value)} to {shown(name, now)}"
        line += f", and its spread is {shown(name, before.spread)}"
        direction = change(name, before, now)
        if direction:
            (self.gains if direction > 0 else self.losses).append(line)
        return ("**worse**", "", "better")[direction + 1]

    def add(self, case: Case, now: Measured, other: Measured | None = None) -> None:
        """With `other`, its figures stand in for the committed ones, which lend their spreads."""
        committed = before = self._record.get(case.name, {})
        figures = means(now.by_seed) if now.by_seed else {}
        if now.failure:
            self.losses.append(f"{case.name}: a run failed: {now.failure}")
        elif figures.keys() != committed.keys():
            self.losses.append(f"{case.name}: these figures are not on record; run --record")
        times = [
            f"{outcome.seconds:.1f} s" if outcome and outcome.by_seed else ""
            for outcome in (other, now)
        ]
        if other:
            theirs = means(other.by_seed) if other.by_seed else {}
            before = {n: committed[n]._replace(value=theirs[n]) for n in theirs if n in committed}
            times[0] = times[0] or f"failed: {other.failure}"
        for at, name in enumerate(committed | figures):
            old, new = before.get(name), figures.get(name)
            spread = committed[name].spread if name in committed else None
            cells = [shown(name, value) for value in (old.value if old else None, new, spread)]
            row = [name, *cells, self._judged(case, name, old, new)]
            self._rows.append(
                ["", "", *row, "", ""] if at else [case.half, case.name, *row, *times]
            )

    def text(self) -> str:
        before, now = self._labels
        header = f"half | case | figure | {before} | {now} | spread | change"
        return table(f"{header} | time, {before} | time, {now}", self._rows)
