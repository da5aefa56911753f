"""The commands, and the one place where a failure becomes a line and an exit status."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from ..errors import SanaError, UsageError
from ..version import __version__
from . import align, distances, doctor, multi, original, tools
from .display import OutputLost, say
from .invocation import Invocation

_COMMANDS: tuple[Callable[..., object], ...] = (
    align.align,
    align.mirror,
    multi.multi,
    distances.distances,
    tools.score,
    tools.info,
    tools.merge,
    tools.transfer,
    tools.example,
    doctor.doctor,
    original.sana,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sana-gpu {__version__}")
        raise typer.Exit


def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show an error's traceback.")] = False,
) -> None:
    """Align networks by simulated annealing, on a GPU or on the CPU."""


def make_app(wanted: str = "") -> typer.Typer:
    """With the wanted command alone if there is one, since building all slows every start."""
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        callback=_global_options,
    )
    for command in [c for c in _COMMANDS if c.__name__ == wanted] or _COMMANDS:
        app.command(add_help_option=command is not original.sana)(command)
    return app


def _explained(error: BaseException) -> tuple[int, str | None]:
    """The exit status and the line for an expected failure; no line for a bug."""
    if isinstance(error, SanaError):
        return 2 if isinstance(error, UsageError) else 1, str(error)
    if isinstance(error, MemoryError):
        return 1, "out of memory"
    # The parser's errors are known by their shape: typer has moved their classes between releases.
    if hasattr(error, "format_message"):
        return 2, error.format_message()
    return 1, None


def run(arguments: Sequence[str], started: float | None = None) -> int:
    """Returns the exit status."""
    invocation = Invocation(["sana-gpu", *arguments], started or time.monotonic())
    words = [word for word in arguments if word != "--debug"] or ["--help"]
    try:
        if words[0] == "sana":
            words = original.translate(words[1:], invocation)
        app = make_app(words[0])
        status = app(words, "sana-gpu", standalone_mode=False, obj=invocation) or 0
    except OutputLost:
        say("error: standard output cannot be written; the output files, if any, were written")
        status = 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    except Exception as error:
        status, line = _explained(error)
        invocation.wait_for_first_rank()
        if line is None or "--debug" in arguments:
            traceback.print_exc()
        if line is not None:
            say(f"error: {line}")
        invocation.abort(status)
    return int(status)
