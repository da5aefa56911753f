"""Between species: scores at given times, beside the original SANA and an earlier release."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, median

from sana_gpu.api import score

from .harness import Bench, Run, mean, measured, table
from .inputs import Pair

PAPER = "--moves uniform --strategy independent"

_FIRST_PROPOSAL = (
    "import os, sys, sana_gpu;"
    "sana_gpu.align(*sys.argv[1:], time=6, progress=lambda p: p.proposals and os._exit(0))"
)


def _earlier(bench: Bench, files: Sequence[str], options: str, seed: int = 1) -> Run | None:
    """Isolated, or PYTHONPATH could hand it this checkout."""
    if bench.earlier is None:
        return None
    return bench.align(
        files, options, seed, command=[str(bench.earlier), "-I", "-m", "sana_gpu", "align"]
    )


def _original(bench: Bench, pair: Pair) -> list[tuple[float, float]]:
    """Seconds and S3."""
    if bench.original is None:
        rows = bench.inputs.reference("peers-measured.tsv")
        wanted = ("sana-2.0", pair.label, "s3")
        return [
            (float(r["seconds"]), float(r["score"]))
            for r in rows
            if (r["program"], f"{r['g1']}-{r['g2']}", r["objective"]) == wanted
        ]
    curve, base = [], bench.scratch / "original"
    for minutes in ("1",) if bench.quick else ("1", "8"):
        flags = ["-fg1", pair.files[0], "-fg2", pair.files[1], "-s3", "1", "-tolerance", "0"]
        wall, _ = measured([str(bench.original), *flags, "-t", minutes, "-o", str(base)])
        curve.append((wall, score(pair.files[0], pair.files[1], f"{base}.align")["s3"]))
    return curve


def yeast_and_human(bench: Bench) -> str:
    """Yeast against human

    S3 against the wall time of the whole command: the mean over the seeds, but one seed for 60 s.
    """
    rows = []
    for seconds in (2, 6) if bench.quick else (2, 6, 60):
        ours: list[Run] = []
        theirs: list[Run] = []
        for seed in bench.seeds[: 1 if seconds > 10 else None]:
            files = bench.inputs.networks("yeast-human", seed).files
            ours.append(bench.align(files, f"--time {seconds}", seed))
            theirs += filter(None, [_earlier(bench, files, f"--time {seconds}", seed)])
        wall, peak = max(run.wall for run in ours), max(run.megabytes for run in ours)
        rows.append(
            [
                f"{seconds} s",
                mean(ours, "s3"),
                mean(theirs, "s3") if theirs else "",
                f"{wall:.2f} s",
                f"{peak:.0f} MB",
            ]
        )
    pair = bench.inputs.networks("yeast-human")
    original = "; ".join(f"{s3:.3f} in {wall:,.0f} s" for wall, s3 in _original(bench, pair))
    programs = [sys.executable, *map(str, filter(None, [bench.earlier]))]
    turns = [
        [measured([p, "-I", "-c", _FIRST_PROPOSAL, *pair.files])[0] for p in programs]
        for _ in bench.many_seeds
    ]
    first = [f"{median(times):.2f} s" for times in zip(*turns, strict=True)]
    recorded = "" if bench.original else " of the same kind of machine, as recorded"
    lines = [
        f"SANA 2.0 on one core{recorded}: {original}.",
        f"From Python, the first proposals come after {'; in the earlier release, '.join(first)}.",
    ]
    return (
        table("`--time` | S3 | earlier release | longest wall time | peak memory", rows)
        + "\n"
        + "\n".join(lines)
        + "\n"
    )


def biogrid(bench: Bench) -> str:
    """The paper's 16 BioGRID pairs

    S3 with one seed. "Published" is what the original's authors record, with an hour allowed for
    each run. The two pairs below the mean have 15 s and 5 s.
    """

    def row(label: str, seconds: float) -> list[float]:
        files = bench.inputs.networks(label).files
        third, earlier = (
            bench.align(files, f"--time {seconds / 3}"),
            _earlier(bench, files, f"--time {seconds}"),
        )
        return [
            bench.align(files, f"--time {seconds}")["s3"],
            third["s3"],
            earlier["s3"] if earlier else math.nan,
        ]

    published = bench.inputs.reference("sana-published.tsv")[: 2 if bench.quick else None]
    found = {
        f"{k['g1']}-{k['g2']}": [*row(f"{k['g1']}-{k['g2']}", 10), float(k["s3"])]
        for k in published
    }
    found["mean"] = list(map(fmean, zip(*found.values(), strict=True)))
    for label in () if bench.quick else ("MMusculus-HSapiens", "DMelanogaster-HSapiens"):
        found[label] = [*row(label, 15), math.nan]
    rows = [
        [label, *("" if math.isnan(value) else value for value in values)]
        for label, values in found.items()
    ]
    return table("pair | 10 s | 3.3 s | earlier release, 10 s | published", rows)


def other_objectives(bench: Bench) -> str:
    """Other objectives

    Means over the 16 BioGRID pairs, 10 s each; and the paper's algorithm on the first for 30 s.
    """
    published, rows = bench.inputs.reference("sana-published.tsv"), []
    pairs = [bench.inputs.networks(f"{known['g1']}-{known['g2']}").files for known in published]
    for name in ("ec", "wec"):
        runs = [bench.align(files, f"--objective {name} --time 10s") for files in pairs]
        rows.append([name, mean(runs, name), fmean(float(known[name]) for known in published)])
    paper = bench.align(pairs[0], f"{PAPER} --objective ec --time 30s")["ec"]
    return table(
        "objective | sana-gpu | published",
        [*rows, ["ec, the paper's algorithm", paper, float(published[0]["ec"])]],
    )


def numpy_backend(bench: Bench) -> str:
    """With no compiler

    Yeast-human on the NumPy back end, with `--time 30s`.
    """
    runs = replace(bench, backend="numpy").over_seeds("yeast-human", "--time 30s")
    return table("S3 | million steps a second", [[mean(runs, "s3"), f"{runs[0].speed:.2f}"]])
