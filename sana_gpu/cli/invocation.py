"""What one run of the command knows about itself."""

import signal
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import WARNING, BackendError
from ..run.signals import StopSignals
from .display import say

if TYPE_CHECKING:
    from ..backends.team import Team
    from ..results.result import Result

_GRACE_SECONDS = 1.5
_STOP_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, n)]


@dataclass
class Invocation:
    command: list[str]
    started: float
    team: "Team | None" = None
    extra_output: "tuple[Path, Callable[[Result], str]] | None" = None

    def join(self, mpi: bool, quiet: bool) -> "tuple[Team, bool, Callable[[str], None]]":
        """The team, whether this rank is quiet, and what hears its notes."""
        from ..backends.team import MpiTeam, Team

        team = self.team = MpiTeam() if mpi else Team()

        def listen(note: str) -> None:
            if team.rank == 0 and (not quiet or note.startswith(WARNING)):
                say(note)

        return team, quiet or team.rank > 0, listen

    def wait_for_first_rank(self) -> None:
        """All ranks usually meet the same error. If rank 0 does, it ends the job with one line."""
        if self.team and self.team.rank > 0:
            time.sleep(_GRACE_SECONDS)

    def abort(self, status: int) -> None:
        if self.team and self.team.size > 1:
            sys.stderr.flush()
            time.sleep(0.2)  # the launcher must pass the message on before it is told to kill
            self.team.abort(status)


def until_signalled(invocation: Invocation, work: Callable[[StopSignals], None]) -> int:
    """Runs a search under Ctrl-C and a scheduler's signals, and gives the exit status."""
    signals = StopSignals(_STOP_SIGNALS)
    try:
        with signals:
            work(signals)
            # A signal may have reached only some ranks, and none may leave before all is written.
            if team := invocation.team:
                signals.received = (
                    max(number or 0 for number in team.gather(signals.received)) or None
                )
    except KeyboardInterrupt:
        say("stopped before the search began; nothing was written")
        invocation.abort(128 + (signals.received or signal.SIGINT))
    return 128 + signals.received if signals.received else 0


def say_how_it_ended(
    run: Mapping[str, Any],
    resumable: bool,
    listen: Callable[[str], None],
    saved: str = "the best alignment so far is",
) -> None:
    if run["status"] == "failed":
        raise BackendError(f"{run['failure']}; {saved} saved")
    if run["status"] == "stopped":
        resume = "; the same command resumes" if resumable else ""
        listen(f"{WARNING}stopped early; {saved} saved{resume}")
