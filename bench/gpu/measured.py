"""The page's sections on a real GPU, from the folder that bench/on_gpu.py wrote."""

import json
import sys
from pathlib import Path
from typing import Any

from ..harness import spread, table
from ..on_gpu import SUMMARY
from .timings import Row, kernels_digest

_STAGED = "nothing", "the workspace", "the chain too"


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text())
    except (OSError, ValueError) as error:
        sys.exit(f"error: {path} is not as `python -m bench.on_gpu` writes it: {error}")


def _kernel_row(row: Row) -> list[object]:
    nanoseconds = (
        f"{1e9 * row[f'{kernel}_seconds'] / row[count]:,.0f} ns"
        for kernel, count in (("anneal", "steps"), ("graft", "attempts"))
    )
    shape = f"{row['members']} x {row['threads']}", _STAGED[row["staged"]]
    return [row["variant"], row["width"], row["chains"], *shape, *nanoseconds]


def _lead_row(row: Row) -> list[object]:
    last, seconds, lead = row["curve"][-1], row["seconds_to_target"], row["lead"]
    is_bound = seconds == row["curve"][0]["seconds"]
    return [
        row["pair"],
        row["device"],
        f"{spread(last['scores'], 4)} in {last['seconds']:.1f} s",
        row["target_s3"],
        f"{'at most ' * is_bound}{seconds:.2f} s" if seconds else "not reached",
        lead or "",
    ]


def sections(folder: Path) -> str:
    """It refuses the figures of a check that failed, or that other kernels gave."""
    steps = _read(folder / SUMMARY)["steps"]
    if failed := [step["step"] for step in steps if step["verdict"] == "failed"]:
        sys.exit(f"error: {folder} is of a check in which {', '.join(failed)} failed")
    kernels, leads = _read(folder / "kernels.json"), _read(folder / "leads.json")
    if kernels["kernels"] != kernels_digest():
        sys.exit(f"error: {folder} is of other kernels than this checkout's")
    machine = "{gpu}, with {multiprocessors} multiprocessors, beside {processor}".format(**kernels)
    placed = "variant | width | chains | blocks x threads | in shared memory"
    timed = "pair | device | longest runs, S3 | S3 to reach | time | times sooner"
    passed = ", ".join(step["step"] for step in steps if step["verdict"] == "passed")
    return f"""
## The kernels on a GPU

Measured on {machine}.
These steps of [the check](gpu.md#measuring-a-real-gpu) passed: {passed}.
Each time is that of one launch on a generated pair, for each step or attempt of one chain.

{table(f"{placed} | a step | a crossover", map(_kernel_row, kernels["rows"]))}
## A GPU's time to a score

Each device runs with ever more time, over three seeds. The score to reach is the cores' mean with
the most time, and the time is read off each curve of means. It includes the host's work, but not
starting Python, reading, opening the GPU or compiling. The lead's range is one standard error.

{table(timed, map(_lead_row, leads["rows"]))}"""
