"""`sana-gpu multi`."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from ..model.options import MANY_OPTIONS, ReadOptions, SearchOptions
from ..run.signals import StopSignals
from . import options as shared
from .display import progress_display, show, show_scores
from .invocation import say_how_it_ended, until_signalled
from .options import takes


def _similarity(word: str) -> tuple[tuple[int, int] | None, str]:
    found = re.fullmatch(r"(\d{1,6}),(\d{1,6})=(.+)", word)
    return ((int(found[1]) - 1, int(found[2]) - 1), found[3]) if found else (None, word)


def _show(scores: Mapping[str, float], matrix: list[list[float]]) -> None:
    show_scores(scores)
    show("S3 between each two networks:")
    for row in matrix:
        show("  " + " ".join(f"{value:.3f}" for value in row))


@takes(ReadOptions, without=["edge_types"])
@takes(SearchOptions, only=MANY_OPTIONS)
def multi(
    context: typer.Context,
    paths: Annotated[list[str], typer.Argument(metavar="NETWORK...", help="Two or more.")],
    prefix: Annotated[
        str,
        shared.output(
            "Writes PREFIX.clusters.tsv, .consensus.tsv, .modules.tsv and .json.",
            "--output",
            "-o",
            metavar="PREFIX",
        ),
    ] = "alignment",
    report: Annotated[bool, shared.output("Also write PREFIX.html.", "--report")] = False,
    quiet: shared.Quiet = False,
    mpi: shared.Mpi = False,
    sequence: Annotated[
        list[str] | None,
        shared.side_file(
            "Scores between two networks, counted from 1. Repeat it.", metavar="[I,J=]FILE"
        ),
    ] = None,
    fasta: Annotated[list[str] | None, shared.side_file("Proteins, once for each network.")] = None,
    labels: Annotated[list[str] | None, shared.side_file("Symbols, once for each network.")] = None,
    go: Annotated[list[str] | None, shared.side_file("GO terms, once for each network.")] = None,
    ontology: Annotated[str | None, shared.side_file("An OBO file.")] = None,
    evidence_codes: Annotated[
        str | None, shared.side_file("GO rows to keep or drop.", metavar="CODES")
    ] = None,
    species: shared.Species = None,
    truth: Annotated[
        list[str] | None, shared.side_file("True pairs or groups.", metavar="FILE|same-names")
    ] = None,
    score: Annotated[
        str | None, shared.side_file("Only score these clusters, from any tool.")
    ] = None,
    **given: Any,
) -> int:
    """Align many networks at once."""
    groups = "same-names" if truth == ["same-names"] else truth or None
    if score:
        from ..run.many.clusters import score_clusters

        scores = score_clusters(
            shared.read_networks(paths, given), score, groups, given["encoding"]
        )
        matrix = scores.pop("s3")
        _show(scores, matrix)
        return 0

    def run(signals: StopSignals) -> None:
        from ..atomic import check_writable
        from ..results.clustering import cluster_paths
        from ..run.job import Job
        from ..run.many.run import ManyRun
        from ..run.many.species import EachSpecies

        team, silent, listen = context.obj.join(mpi, quiet)
        options, sources = SearchOptions.among(given), list(map(_similarity, sequence or []))
        inputs = [
            *paths,
            *(file for _, file in sources),
            *(file for files in (truth, fasta, labels, go) for file in files or ()),
            *filter(None, [options.checkpoint, ontology]),
        ]
        if team.rank == 0:
            check_writable(cluster_paths(prefix, report).values(), inputs)
        job = ManyRun(
            Job(options, context.obj.started, team, context.obj.command, listen),
            EachSpecies(len(paths), fasta, labels, go, ontology, evidence_codes, species),
            given["encoding"],
        )
        networks = shared.read_networks(paths, given)
        with progress_display(silent) as progress:
            result = job.run(
                networks,
                sources,
                groups,
                signals.deferring(progress),
                lambda: signals.received is not None,
            )
        signals.deferred = True
        writes = team.rank == 0 or result.run["status"] == "failed"
        written = result.save(prefix, report=report) if writes else []
        if not report:  # which comes on top
            job.job.say_if_late()
        if not silent:
            show(
                "{:,} clusters in {seconds:.1f} s (seed {seed})".format(
                    len(result.clusters), **result.run
                )
            )
            _show(result.scores, result.s3)
            show(result._verdict())
            show(f"wrote {', '.join(map(str, written))}")
        say_how_it_ended(result.run, bool(options.checkpoint), listen)

    return until_signalled(context.obj, run)
