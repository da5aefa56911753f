"""`sana-gpu align` and `sana-gpu mirror`."""

import os
from collections.abc import Hashable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import WARNING
from ..model.options import MIRROR_FILES, ReadOptions, SearchOptions, SideFiles, for_both_sides
from ..run.signals import StopSignals
from . import options as shared
from .display import progress_display, show_result
from .invocation import Invocation, say_how_it_ended, until_signalled
from .options import side_file, takes


@takes(ReadOptions)
@takes(SideFiles)
@takes(SearchOptions)
def align(
    context: typer.Context,
    g1: shared.G1,
    g2: shared.G2,
    prefix: shared.Prefix = "alignment",
    species: shared.Species = None,
    report: shared.Report = False,
    graphml: shared.GraphML = False,
    modules: shared.Modules = False,
    quiet: shared.Quiet = False,
    mpi: shared.Mpi = False,
    **given: Any,
) -> int:
    """Align two networks."""
    return until_signalled(context.obj, partial(_align, context.obj, [g1, g2], context.params))


@takes(ReadOptions)
@takes(SideFiles, only=MIRROR_FILES)
@takes(SearchOptions, without=["alpha", "beta"])
def mirror(
    context: typer.Context,
    network: Annotated[str, typer.Argument(metavar="NETWORK", show_default=False)],
    sides: Annotated[str, side_file("Each node's side, such as left or right.", "--sides")],
    features: Annotated[str | None, side_file("A node, then numbers or categories.")] = None,
    colours: Annotated[
        str | None, side_file("Only equal colours pair.", "--colours", "--colors")
    ] = None,
    labels: Annotated[str | None, side_file("The nodes' symbols.")] = None,
    prefix: shared.Prefix = "alignment",
    report: shared.Report = False,
    graphml: shared.GraphML = False,
    modules: shared.Modules = False,
    quiet: shared.Quiet = False,
    mpi: shared.Mpi = False,
    **given: Any,
) -> int:
    """Pair the left side of one network with its right side."""
    given = context.params | for_both_sides(context.params)
    return until_signalled(context.obj, partial(_align, context.obj, [network], given))


def _align(
    invocation: Invocation, files: list[str], given: dict[str, Any], signals: StopSignals
) -> None:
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
        sides=given.get("sides"),
        species=given.get("species"),
    )
    report, extra = given["report"], invocation.extra_output
    extras = {"report": report, "graphml": given["graphml"] or report}
    extras["modules"] = given["modules"] or report or bool(side_files.go1)
    if team.rank == 0:
        outputs = [
            *output_paths(
                given["prefix"],
                **extras,
                sequence=bool(side_files.fasta1),
                types=bool(given["edge_types"]),
                orthologs="sequence" in side_files.all_similarities,
                no_hit="sequence" in side_files.all_similarities,
                changes=side_files.lock == "same-names",
                sssom=True,
                candidates=options.weighs_evidence(side_files),
            ).values()
        ]
        # A start may be replaced by its refinement.
        inputs = [path for path in [*files, *side_files.paths()] if path is not side_files.start]
        inputs += filter(None, [options.checkpoint, given.get("sides")])
        check_writable(outputs + ([extra[0]] if extra else []), inputs)
        start = side_files.start
        if start and os.path.realpath(start) in map(os.path.realpath, outputs):
            listen(f"{WARNING}{start}: the start will be replaced by its refinement")

    def rescue(mapping: dict[Hashable, Hashable]) -> None:
        # A scheduler's SIGKILL may come before the other outputs are ready.
        if team.rank == 0:
            path = output_paths(given["prefix"])["align"]
            write_files({path: align_text(mapping.items()).encode(errors="replace")})

    with progress_display(quiet, "read"):
        networks = shared.read_networks(files, given)
    with progress_display(quiet) as progress:
        result = job.run(
            (networks[0], networks[-1]),
            signals.deferring(progress),
            lambda: signals.received is not None,
            rescue,
        )
    signals.deferred = True
    # A rank whose device failed is about to end the job, so it cannot leave the writing to rank 0.
    if team.rank == 0 or result.run["status"] == "failed":
        with progress_display(quiet, "write"):
            paths: list[Path] = result.save(given["prefix"], **extras)
        if extra:
            write_files({extra[0]: extra[1](result).encode(errors="replace")})
            paths.append(extra[0])
        if not report:  # which comes on top
            job.job.say_if_late()
        for note in older_outputs(given["prefix"], paths):
            listen(note)
        if not quiet:
            show_result(result, list(map(str, paths)))
    say_how_it_ended(result.run, bool(options.checkpoint), listen)
