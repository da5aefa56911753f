"""`sana-gpu align`."""

import signal
from collections.abc import Hashable
from dataclasses import fields
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import BackendError, UsageError
from ..signals import StopSignals
from . import options as shared
from .display import progress_display, say, show_result
from .invocation import Invocation
from .options import biology, output, panel

goal = panel("Objective")
search = panel("Search")
machine = panel("Machine")

_STOP_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, n)]


def whole_number(text: str | None, option: str) -> int | None:
    """1000000, 1_000_000 or 1e6."""
    if text is None:
        return None
    try:
        number = Decimal(text)
        if abs(number) < 10**20 and number == int(number):
            return int(number)
    except (InvalidOperation, ArithmeticError):
        pass
    raise UsageError(f"{option}: {text!r} is not a whole number, such as 1000000 or 1e6")


def align(
    context: typer.Context,
    g1: shared.G1,
    g2: shared.G2,
    prefix: Annotated[
        str,
        output("Writes PREFIX.align, .pairs.tsv and .json.", "--output", "-o", metavar="PREFIX"),
    ] = "alignment",
    report: shared.Report = False,
    graphml: shared.GraphML = False,
    quiet: shared.Quiet = False,
    objective: Annotated[
        str, goal("s3, ec, ics, wec, graphlet, sequence, or a sum: s3=0.7,graphlet=0.3.")
    ] = "s3",
    alpha: Annotated[float | None, goal("The weight of sequence against the objective.")] = None,
    beta: Annotated[float | None, goal("As alpha, with both scaled by their best.")] = None,
    time: Annotated[
        str | None, search("Wall clock of the whole command: 30s, 5m, 1h. Default: by size.")
    ] = None,
    steps: Annotated[str | None, search("Proposals for each chain.", metavar="N")] = None,
    chains: Annotated[int | None, search("Default: by the input and the machine.")] = None,
    seed: Annotated[int | None, search("With --steps and --chains, fixes the result.")] = None,
    moves: Annotated[str, search("uniform is the paper's.", metavar="guided|uniform")] = "guided",
    strategy: Annotated[
        str, search("Whether chains share findings.", metavar="population|independent")
    ] = "population",
    t_initial: Annotated[float | None, search("The first temperature, in score.")] = None,
    t_decay: Annotated[float | None, search("T = initial * exp(-decay * part done).")] = None,
    sequence: shared.Sequence = None,
    similarity: shared.Similarity = None,
    wec_measure: shared.WecMeasure = "graphlet",
    go1: shared.Go1 = None,
    go2: shared.Go2 = None,
    truth: shared.Truth = None,
    start: Annotated[str | None, biology("An alignment to refine.", metavar="FILE")] = None,
    lock: Annotated[str | None, biology("Pairs that must hold.", metavar="FILE|same-names")] = None,
    colours1: Annotated[
        str | None, biology("G1's node colours.", "--colours1", "--colors1", metavar="FILE")
    ] = None,
    colours2: Annotated[
        str | None, biology("Only equal colours align.", "--colours2", "--colors2", metavar="FILE")
    ] = None,
    backend: Annotated[str, machine("Where to run.", metavar="auto|cuda|native|numpy")] = "auto",
    threads: Annotated[int | None, machine("Default: the cores that the job may use.")] = None,
    devices: Annotated[str | None, machine("GPUs to use.", metavar="0,1|all")] = None,
    mpi: Annotated[bool, machine("Share one population among MPI ranks.", "--mpi")] = False,
    checkpoint: Annotated[
        str | None, machine("Saved now and then; the same command resumes.", metavar="FILE")
    ] = None,
    checkpoint_interval: Annotated[str, machine("The time between checkpoints.")] = "60s",
    format: shared.Format = None,
    separator: shared.Separator = None,
    header: shared.Header = None,
    encoding: shared.Encoding = None,
    name_column: shared.NameColumn = None,
    taxon: shared.Taxon = None,
    physical_only: shared.PhysicalOnly = True,
    min_score: shared.MinScore = None,
) -> int:
    """Align two networks."""
    given = context.params | {
        "steps": whole_number(steps, "--steps"),
        "similarities": shared.named_similarities(similarity),
        "graphml": graphml or report,
    }
    signals = StopSignals(_STOP_SIGNALS)
    try:
        with signals:
            _align(context.obj, given, signals)
    except KeyboardInterrupt:
        say("stopped before the search began; nothing was written")
        context.obj.abort(128 + (signals.received or signal.SIGINT))
    return 128 + signals.received if signals.received else 0


def _align(invocation: Invocation, given: dict[str, Any], signals: StopSignals) -> None:
    from ..backends.team import MpiTeam, Team
    from ..inputs import Sources
    from ..io.atomic import check_writable, write_files
    from ..io.outputs import align_text, output_paths
    from ..job import Job
    from ..settings import Settings

    team = invocation.team = MpiTeam() if given["mpi"] else Team()
    quiet = given["quiet"] or team.rank > 0

    def listen(note: str) -> None:
        if not quiet or (team.rank == 0 and note.startswith("warning: ")):
            say(note)

    settings = Settings(**{field.name: given[field.name] for field in fields(Settings)})
    sources = Sources(**{field.name: given[field.name] for field in fields(Sources)})
    job = Job(
        settings, sources, invocation.started, team, command=invocation.command, listen=listen
    )
    files, extra = [given["g1"], given["g2"]], invocation.extra_output
    if team.rank == 0:
        outputs = [*output_paths(given["prefix"], given["report"], given["graphml"]).values()]
        # A start may be replaced by its refinement.
        inputs = [path for path in [*files, *sources.paths()] if path is not sources.start]
        inputs += [settings.checkpoint] if settings.checkpoint else []
        check_writable(outputs + ([extra[0]] if extra else []), inputs)

    def rescue(mapping: dict[Hashable, Hashable]) -> None:
        # A scheduler's SIGKILL may come before the other outputs are ready.
        if team.rank == 0:
            path = output_paths(given["prefix"])["align"]
            write_files({path: align_text(mapping).encode(errors="replace")})

    first, second = shared.read_networks(files, given)
    with progress_display(quiet) as progress:
        result = job.run(
            (first, second),
            signals.deferring(progress),
            lambda: signals.received is not None,
            rescue,
        )
    signals.deferred = True
    # A rank whose device failed is about to end the job, so it cannot leave the writing to rank 0.
    if team.rank == 0 or result.run["status"] == "failed":
        paths: list[Path] = result.save(
            given["prefix"], report=given["report"], graphml=given["graphml"]
        )
        if extra:
            write_files({extra[0]: extra[1](result).encode(errors="replace")})
            paths.append(extra[0])
        if not quiet:
            show_result(result, list(map(str, paths)))
    if result.run["status"] == "failed":
        raise BackendError(f"{result.run['failure']}; the best alignment so far is saved")
    if result.run["status"] == "stopped":
        resume = "; the same command resumes" if settings.checkpoint else ""
        listen(f"warning: stopped early; the best alignment so far is saved{resume}")
    # A signal may have reached only some ranks, and none may leave before the files are written.
    signals.received = max(number or 0 for number in team.gather(signals.received)) or None
