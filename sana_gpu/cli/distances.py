"""`sana-gpu distances`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..model.collection.options import FOR_OBJECTS, SEARCH_OPTIONS, DistanceOptions
from ..model.options import SearchOptions
from ..run.signals import StopSignals
from . import options as shared
from .display import progress_display, show
from .invocation import say_how_it_ended, until_signalled
from .options import takes

if TYPE_CHECKING:
    from ..results.distances.result import Distances

_HELP = {
    "time": "Wall clock of the whole command: 30s, 5m, 1h. Default: until each pair has settled.",
    "steps": "Proposals for each of a pair's 32 chains.",
    "seed": "Fixes the result, unless --time is given. Default: 0.",
}


def _summary(result: "Distances") -> list[str]:
    counts = result.counts
    lines = [
        "{:,} pairs in {seconds:.1f} s (seed {seed})".format(len(result), **result.run),
        f"{counts['proved']:,} are proved exact",
    ]
    if unproved := len(result) - counts["proved"]:
        lines[-1] += f"; for {unproved:,} the distance is the best found, and may be too high"
    if "skipped" in counts:
        lines.append(f"{counts['skipped']:,} more were ruled out by their bounds alone")
    if doubtful := counts.get("doubtful"):
        lines.append(f"{doubtful:,} were compared and left out, but are not proved to be too far")
    return lines


@takes(DistanceOptions, without=FOR_OBJECTS)
@takes(SearchOptions, only=SEARCH_OPTIONS, helps=_HELP)
def distances(
    context: typer.Context,
    graphs: Annotated[
        str,
        typer.Argument(
            metavar="GRAPHS", help="t, v and e lines, a TUDataset folder, SMILES or SDF."
        ),
    ],
    others: Annotated[
        str | None, typer.Argument(metavar="[OTHERS]", help="To compare each of GRAPHS with.")
    ] = None,
    prefix: Annotated[
        str,
        shared.output(
            "Writes PREFIX.distances.tsv and .distances.json, and for all pairs .distances.npy.",
            "--output",
            "-o",
            metavar="PREFIX",
        ),
    ] = "graphs",
    quiet: shared.Quiet = False,
    mpi: Annotated[
        bool,
        typer.Option("--mpi", help="Share the pairs among MPI ranks.", rich_help_panel="Machine"),
    ] = False,
    **given: Any,
) -> int:
    """Find the edit distances of many small graphs."""

    def run(signals: StopSignals) -> None:
        from ..results.distances.result import older_distances
        from ..run.distances.run import DistancesRun
        from ..run.job import Job

        team, silent, listen = context.obj.join(mpi, quiet)
        search, options = SearchOptions.among(given), DistanceOptions.among(given)
        job = Job(search, context.obj.started, team, context.obj.command, listen)
        with progress_display(silent) as progress:
            result = DistancesRun(job, options, graphs, others, prefix).run(
                signals.deferring(progress), lambda: signals.received is not None
            )
        signals.deferred = True
        written = result.save(prefix) if team.rank == 0 else []
        for note in older_distances(prefix, written) if written else ():
            listen(note)
        job.say_if_late("map and write so many pairs")
        if not silent:
            for line in (*_summary(result), f"wrote {', '.join(map(str, written))}"):
                show(line)
        say_how_it_ended(result.run, bool(search.checkpoint), listen, "the finished pairs are")

    return until_signalled(context.obj, run)
