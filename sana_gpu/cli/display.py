"""All that the command shows. Results go to standard output, and the rest to standard error."""

import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from ..results.result import Result
    from ..search.runtime.watch import Progress

_FIRST_LOG_SECONDS = 5
_LONGEST_LOG_SECONDS = 300


class OutputLost(Exception):
    """Standard output cannot be written."""


def printable(line: str) -> str:
    """A name from a file must not be able to send escape codes, or stop an ASCII log."""
    line = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return line.encode(encoding, errors="backslashreplace").decode(encoding)


def _write(line: str, stream: TextIO | None) -> bool:
    """A full disk under the log, or a closed pipe, must not cost the run its result."""
    try:
        if stream:
            print(line, file=stream, flush=True)
    except (OSError, ValueError):
        with suppress(OSError, ValueError):  # or the exit would flush it again, and fail
            os.dup2(os.open(os.devnull, os.O_WRONLY), (stream or sys.stdout).fileno())
        return False
    return True


def say(line: str) -> None:
    _write(printable(line), sys.stderr)


def show_text(text: str) -> None:
    """A command prints after it has written its files, so it may fail here."""
    if not _write(text, sys.stdout):
        raise OutputLost


def show(line: str) -> None:
    show_text(printable(line))


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _status(progress: "Progress") -> str:
    """A run by the evidence has no score until it ends."""
    best = f"best {progress.best:.4f}, " if progress.best else ""
    if not progress.knows_the_end:
        return f"{best}unknown time left"
    return f"{best}about {_clock(max(1, progress.seconds_left))} left"


def _log_lines() -> Callable[["Progress"], None]:
    """Ever rarer, so that a long job leaves a short log."""
    due: float | None = None

    def log(progress: "Progress") -> None:
        nonlocal due
        if due is not None and progress.seconds >= due:
            done = f"{progress.fraction:4.0%} " if progress.knows_the_end else ""
            say(f"{_clock(progress.seconds)} {done}{progress.stage}, {_status(progress)}")
            due = None
        if due is None:
            gap = min(max(_FIRST_LOG_SECONDS, progress.seconds / 2), _LONGEST_LOG_SECONDS)
            due = progress.seconds + gap

    return log


@contextmanager
def progress_display(
    quiet: bool, stage: str = "prepare"
) -> Iterator[Callable[["Progress"], None] | None]:
    if quiet or not (sys.stderr and sys.stderr.isatty()):
        yield None if quiet else _log_lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description:<12}"),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[status]}"),
    )
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, refresh_per_second=5) as bar:
        task = bar.add_task(stage, total=None, status="")

        def update(progress: "Progress") -> None:
            status = _status(progress)
            bar.tasks[0].total = 1 if progress.knows_the_end else None  # with none, it pulses
            bar.update(task, description=progress.stage, completed=progress.fraction, status=status)

        yield update


def show_scores(scores: Mapping[str, float]) -> None:
    width = max(map(len, scores))
    for name, value in scores.items():
        show(f"  {name:<{width}}  {value:{'d' if isinstance(value, int) else '.6f'}}")


def show_result(result: "Result", paths: list[str]) -> None:
    from ..model.tuning import CONFIDENT
    from ..results.statements import balance_statement, modules_statement, stages_statement

    run = result.run
    if balance := balance_statement(result._goal):
        show(balance)
    effort = f"{run['chains']:,} chains, {run['proposals']:,} proposals, seed {run['seed']}"
    ways = {"exact": "solved exactly", "evidence": f"by the evidence, seed {run['seed']}"}
    how = ways.get(run["method"], effort)
    show(f"{len(result.mapping):,} pairs in {run['seconds']:.1f} s ({how})")
    if stages := run.get("stages"):
        show(stages_statement(stages))
    show_scores(result.scores)
    for line in filter(None, (result._verdict(), *result._findings())):
        show(line)
    if any(path.endswith(".modules.tsv") for path in paths):
        show(
            modules_statement(
                result.modules, sum(c >= CONFIDENT for c in result.confidence.values())
            )
        )
    show(f"wrote {', '.join(paths)}")
