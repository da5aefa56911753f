"""Running the command, and laying figures out as Markdown."""

import json
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .inputs import Inputs

# A child inherits its parent's peak memory, so a small go-between starts the command and measures.
_MEASURED = (
    "import resource, subprocess, sys, time; began = time.monotonic();"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(time.monotonic() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
COMMAND = [sys.executable, "-m", "sana_gpu"]
CONFIDENT = 0.5
_FULL_FIFTH = 200  # pairs


def measured(words: Sequence[str]) -> tuple[float, float]:
    """Wall seconds and peak megabytes of a whole command."""
    seconds, peak = subprocess.check_output([sys.executable, "-c", _MEASURED, *words]).split()
    return float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def confidences(document: dict[str, Any]) -> list[tuple[str, str, float]]:
    """Each pair of a result with its confidence, which is 0 if there are none."""
    votes, voters = document["votes"], max(1, document["voters"])
    return [(u, v, votes.get(u, {}).get(v, 0) / voters) for u, v in document["pairs"]]


def worst_gap(stated: ArrayLike, right: ArrayLike) -> float:
    """The largest between stated and observed confidence, in any fifth of the scale.

    A fifth with few pairs counts in proportion, since chance alone would give it a wide gap.
    """
    stated = np.asarray(stated, dtype=float)
    fifths = np.minimum((5 * stated).astype(int), 4)
    excess = np.bincount(fifths, stated - np.asarray(right, dtype=float))
    return float(np.max(np.abs(excess) / np.maximum(np.bincount(fifths), _FULL_FIFTH)))


@dataclass(frozen=True)
class Run:
    wall: float
    megabytes: float
    document: dict[str, Any]

    def __getitem__(self, measure: str) -> float:
        return float(self.document["scores"][measure])

    def confidences(self) -> list[tuple[str, str, float]]:
        return confidences(self.document)

    @property
    def speed(self) -> float:
        """Millions of proposals for each second of the search, with crossovers and host work."""
        history = self.document["search"]["history"]
        return float(self.document["run"]["proposals"] / (history[-1][0] - history[0][0]) / 1e6)


@dataclass
class Bench:
    inputs: Inputs
    scratch: Path
    backend: str
    quick: bool
    original: Path | None
    earlier: Path | None  # the command of an earlier release
    sketch: Path | None = None  # the prototype of the chains in lock step

    @property
    def seeds(self) -> Sequence[int]:
        return (1,) if self.quick else (1, 2, 3)

    @property
    def many_seeds(self) -> Sequence[int]:
        """For differences that are smaller than the noise of three runs."""
        return (1,) if self.quick else range(1, 8)

    def align(
        self,
        files: Sequence[str],
        options: str,
        seed: int = 1,
        launcher: Sequence[str] = (),
        command: Sequence[str] = (*COMMAND, "align"),
    ) -> Run:
        prefix = self.scratch / "run"
        words = [*launcher, *command, *files, "--backend", self.backend, *options.split()]
        run = Run(
            *measured([*words, "--seed", str(seed), "--quiet", "-o", str(prefix)]),
            json.loads(prefix.with_suffix(".json").read_text()),
        )
        label = Path(files[0]).parent.name
        print(
            time.strftime("%X"),
            label,
            options,
            run.document["scores"].get("s3", ""),
            file=sys.stderr,
        )
        return run

    def align_earlier(self, files: Sequence[str], options: str, seed: int = 1) -> Run | None:
        """Isolated, or PYTHONPATH could hand it this checkout."""
        command = [str(self.earlier), "-I", "-m", "sana_gpu", "align"]
        return self.align(files, options, seed, command=command) if self.earlier else None

    def over_seeds(self, label: str, options: str) -> list[Run]:
        return [self.align(self.inputs.networks(label, s).files, options, s) for s in self.seeds]


def mean(runs: Iterable[Run], measure: str) -> float:
    return fmean(run[measure] for run in runs)


def spread(values: Iterable[float], digits: int = 3) -> str:
    """The mean over the seeds, and their range unless they agree."""
    values = list(values)
    usual, low, high = (
        f"{figure:,.{digits}f}" for figure in (fmean(values), min(values), max(values))
    )
    return usual if low == high else f"{usual} ({low} to {high})"


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    """`header` has its columns separated by " | ". A column with nothing in it is left out."""
    rows = list(rows)
    used = [
        at
        for at in range(header.count(" | ") + 1)
        if any(row[at:][:1] not in ([""], ("",)) for row in rows)
    ]
    header = " | ".join(header.split(" | ")[at] for at in used)
    rows = [[row[at] for at in used if at < len(row)] for row in rows]
    lines = [header, " | ".join("---" for _ in header.split(" | "))]
    for row in rows:
        lines.append(" | ".join(f"{c:.4f}" if isinstance(c, float) else str(c) for c in row))
    return "".join(f"| {line} |\n" for line in lines)
