"""`sana-gpu align`."""

import os
from collections.abc import Hashable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import WARNING
from ..model.options import ReadOptions, SearchOptions, SideFiles
from ..run.signals import StopSignals
from . import options as shared
from .display import progress_display, show_result
from .invocation import Invocation, say_how_it_ended, until_signalled
from .options import output, takes


@takes(ReadOptions)
@takes(SideFiles)
@takes(SearchOptions)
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
    modules: shared.Modules = False,
    quiet: shared.Quiet = False,
    mpi: shared.Mpi = False,
    **given: Any,
) -> int:
    """Align two networks."""
    given = context.params | {
        "graphml": graphml or report,
        "modules": modules or report or bool(given["go1"]),
    }
    return until_signalled(context.obj, partial(_align, context.obj, given))


def _align(invocation: Invocation, given: dict[str, Any], signals: StopSignals) -> None:
    from ..atomic import check_writable, write_files
    from ..results.files import align_text, older_outputs, output_paths
    from ..run.alignment import AlignmentRun
    from ..run.job import Job

    team, quiet, listen = invocation.join(given["mpi"], given["quiet"])
    options, side_files = SearchOptions.among(given), shared.side_files_among(given)
    job = AlignmentRun(
        Job(options, invocation.started, team, invocation.command, listen),
        side_files,
        ReadOptions(**{n: given[n] for n in ("encoding", "weighted", "directed")}),
    )
    extras = {name: given[name] for name in ("report", "graphml", "modules")}
    files, extra = [given["g1"], given["g2"]], invocation.extra_output
    if team.rank == 0:
        outputs = [
            *output_paths(
                given["prefix"],
                **extras,
                sequence=bool(given["fasta1"]),
                candidates=options.weighs_evidence(side_files),
            ).values()
        ]
        # A start may be replaced by its refinement.
        inputs = [path for path in [*files, *side_files.paths()] if path is not side_files.start]
        inputs += [options.checkpoint] if options.checkpoint else []
        check_writable(outputs + ([extra[0]] if extra else []), inputs)
        start = side_files.start
        if start and os.path.realpath(start) in map(os.path.realpath, outputs):
            listen(f"{WARNING}{start}: the start will be replaced by its refinement")

    def rescue(mapping: dict[Hashable, Hashable]) -> None:
        # A scheduler's SIGKILL may come before the other outputs are ready.
        if team.rank == 0:
            path = output_paths(given["prefix"])["align"]
            write_files({path: align_text(mapping.items()).encode(errors="replace")})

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
        paths: list[Path] = result.save(given["prefix"], **extras)
        if extra:
            write_files({extra[0]: extra[1](result).encode(errors="replace")})
            paths.append(extra[0])
        for note in older_outputs(given["prefix"], paths):
            listen(note)
        if not quiet:
            show_result(result, list(map(str, paths)))
    say_how_it_ended(result.run, bool(options.checkpoint), listen)
