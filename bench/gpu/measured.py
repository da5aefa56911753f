"""The page's sections on a real GPU, from the folder that bench/on_gpu.py wrote."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ..harness import spread, table
from ..on_gpu import SUMMARY
from .breadth import SECONDS
from .timings import Row, kernels_digest

RECORD = Path(__file__).with_name("record")  # the latest such folder, without its logs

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


def _command_row(row: Row) -> list[object]:
    joined = f"{row['used'].count('cuda')} of {len(row['used'])}"
    return [
        row["pair"],
        f"`{row['options']}`" if row["options"] else "none",
        f"`{row['backend']}`",
        joined if row["backend"] == "auto" else "",
        spread(row["s3"]),
        f"{max(row['seconds']):.2f} s",
    ]


def _breadth_row(row: Row) -> list[object]:
    figures = (spread(row[figure]) for figure in ("s3", "nc", "brier"))
    return [f"{row['nodes']:,}", f"{row['chains']:,}", row["width"] or "usual", *figures]


class _Section(NamedTuple):
    step: str
    heading: str
    method: str
    columns: str
    row: Callable[[Row], list[object]]


_SECTIONS = (
    _Section(
        "leads",
        "A GPU's time to a score",
        """\
Each device runs with ever more time, over three seeds. The score to reach is the cores' mean with
the most time, and the time is read off each curve of means. It includes the host's work, but not
starting Python, reading, opening the GPU or compiling. The lead's range is one standard error.""",
        "pair | device | longest runs, S3 | S3 to reach | time | times sooner",
        _lead_row,
    ),
    _Section(
        "commands",
        "Whole commands beside a GPU",
        """\
The kernels are already compiled, and everything else is on the clock, opening the GPU too. `auto`
is the default, and `native` keeps to the cores.""",
        "pair | options | back end | runs that took the GPU | S3 | longest wall time",
        _command_row,
    ),
    _Section(
        "breadth",
        "Thousands of chains",
        f"""\
Each run has {SECONDS:g} s, with the host's work. S3 is that of two unrelated generated networks,
the second twice as large. NC, the share of the nodes that are right, is that of a sparse network
and a copy that lacks a quarter of its edges. A lower Brier score means better confidences.""",
        "nodes | chains | width | S3 | NC | Brier",
        _breadth_row,
    ),
    _Section(
        "kernels",
        "The kernels on a GPU",
        "Each time is that of one launch on a generated pair, for each step or attempt of a chain.",
        "variant | width | chains | blocks x threads | in shared memory | a step | a crossover",
        _kernel_row,
    ),
)


def _text(section: _Section, found: dict[str, Any]) -> str:
    machine = "{gpu}, with {multiprocessors} multiprocessors, beside {processor}".format(**found)
    is_stale = found["kernels"] != kernels_digest()
    stale = " **The kernels have changed since.**" if is_stale else ""
    rows = table(section.columns, map(section.row, found["rows"]))
    return f"\n## {section.heading}\n\nMeasured on {machine}.{stale}\n{section.method}\n\n{rows}"


def sections(folder: Path = RECORD) -> str:
    """It refuses the figures of a check that failed."""
    steps = _read(folder / SUMMARY)["steps"]
    if failed := [step["step"] for step in steps if step["verdict"] == "failed"]:
        sys.exit(f"error: {folder} is of a check in which {', '.join(failed)} failed")
    paths = {section: folder / f"{section.step}.json" for section in _SECTIONS}
    text = "".join(_text(part, _read(path)) for part, path in paths.items() if path.exists())
    passed = ", ".join(step["step"] for step in steps if step["verdict"] == "passed")
    return f"{text}\nThese steps of [the check](gpu.md#measuring-a-real-gpu) passed: {passed}.\n"
