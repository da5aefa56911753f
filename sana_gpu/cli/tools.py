"""The small commands: score, info, merge, transfer and example."""

import json
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError, UsageError
from ..model.options import ReadOptions, SearchOptions, SideFiles
from . import options as shared
from .display import say, show, show_result, show_scores, show_text
from .options import takes


@takes(ReadOptions)
@takes(
    SideFiles,
    without=[
        "start",
        "lock",
        "colours1",
        "colours2",
        "ontology",
        "labels1",
        "labels2",
        "known",
        "features1",
        "features2",
        "match_names",
    ],
)
@takes(SearchOptions, only=["wec_measure"])
def score(
    g1: shared.G1,
    g2: shared.G2,
    alignment: Annotated[str, typer.Argument(help="Two names a line; it may be partial.")],
    as_json: shared.Json = False,
    **given: Any,
) -> None:
    """Score an alignment from any tool."""
    from ..results.result import SCHEMA
    from ..results.statements import chance_statement
    from ..run.scoring import scores_and_notes

    side_files = shared.side_files_among(given)
    first, second = shared.read_networks([g1, g2], given)
    scores, notes, test = scores_and_notes(
        (first, second), alignment, side_files, given["wec_measure"], given["encoding"]
    )
    for note in [*first.lines(), *second.lines(), *notes]:
        say(note)
    if as_json:
        networks = [first.summary(), second.summary()]
        show_text(
            json.dumps(
                {"schema": SCHEMA, "networks": networks, "scores": scores}
                | ({"chance_test": test} if test else {}),
                indent=2,
            )
        )
    else:
        show_scores(scores)
        if test:
            show(chance_statement(test))


@takes(ReadOptions)
def info(
    network: Annotated[str, typer.Argument(help="A network file, or - for standard input.")],
    as_json: shared.Json = False,
    **given: Any,
) -> None:
    """Show what is read from a network file, and what is dropped."""
    (read,) = shared.read_networks([network], given)
    edges = [[read.texts[u], read.texts[v]] for u, v in read.first_edges]
    summary = read.summary() | {"first_names": read.texts[:5], "first_edges": edges}
    if as_json:
        show_text(json.dumps(summary, indent=2))
        return
    arrow = " -> " if read.graph.directed else " -- "
    for key, value in (summary | {"first_edges": list(map(arrow.join, edges))}).items():
        text = "; ".join(value) if isinstance(value, list) else str(value)
        if text:
            show(f"{key.replace('_', ' ') + ':':<24}{text}")


def merge(
    runs: Annotated[list[str], typer.Argument(metavar="PREFIX...", help="The runs' outputs.")],
    prefix: Annotated[str, shared.output("The merged result.", "--output", "-o", metavar="PREFIX")],
    report: shared.Report = False,
    graphml: shared.GraphML = False,
    modules: shared.Modules = False,
    quiet: shared.Quiet = False,
) -> None:
    """Keep the best of several runs, and pool their votes."""
    from ..atomic import check_writable
    from ..results.files import older_outputs, output_paths
    from ..results.merging import merge_results
    from ..results.result import Result

    # A shell's run-* names several files of each run.
    files = {str(output_paths(run)["json"]): run for run in runs}
    extras = {"report": report, "graphml": graphml or report, "modules": modules or report}
    check_writable(output_paths(prefix, **extras).values(), files)
    merged, notes = merge_results({file: Result.load(file) for file in files})
    for note in notes:
        if not quiet or note.startswith("warning: "):
            say(note)
    paths = merged.save(prefix, **extras)
    for note in older_outputs(prefix, paths):
        say(note)
    if not quiet:
        show_result(merged, list(map(str, paths)))


@takes(ReadOptions, only=["encoding"])
@takes(SideFiles, only=["go1", "go2", "ontology", "evidence_codes"])
def transfer(
    prefix: Annotated[str, typer.Argument(metavar="PREFIX", help="A run's outputs.")],
    path: Annotated[
        str,
        shared.output(
            "The predicted terms; interactions go beside it.", "--output", "-o", metavar="FILE"
        ),
    ] = "predictions.tsv",
    all_terms: Annotated[
        bool,
        shared.output("List every term, as node, term and score, for CAFA's evaluator.", "--all"),
    ] = False,
    **given: Any,
) -> None:
    """Predict GO terms and interactions for each network from the other."""
    from ..atomic import check_writable
    from ..results.files import output_paths
    from ..results.result import Result
    from ..run.transfer import Transfer, transfer_paths

    side_files = shared.side_files_among(given)
    if side_files.go1 is None:
        raise UsageError("transfer needs --go1 and --go2")
    check_writable(transfer_paths(path), [*output_paths(prefix).values(), *side_files.paths()])
    found = Transfer.of(
        Result.load(prefix), side_files, ReadOptions.among(given).encoding, all_terms
    )
    for note in found.notes:
        say(note)
    terms, interactions = found.save(path)
    likely = sum(prediction.score >= 0.5 for prediction in found.predictions)
    show(
        f"wrote {len(found.predictions):,} terms to {terms}; {likely:,} have a score of 0.5 or more"
    )
    show(f"wrote {len(found.interactions):,} interactions to {interactions}")


def example(
    folder: Annotated[Path, typer.Argument(help="It is made if it does not exist.")],
    nodes: Annotated[int, typer.Option(min=10, max=1_000_000, help="In each network.")] = 300,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another pair.")] = 1,
) -> None:
    """Write a generated pair of networks with a known answer."""
    from ..atomic import write_files
    from ..model.example import make_example

    pair = make_example(nodes, seed)
    contents = {folder / name: text.encode() for name, text in pair.files().items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{path}: already exists with other content; name another folder")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    write_files(contents)
    first, second, truth = map(str, contents)
    show(f"wrote {first}, {second} and {truth}")
    show(f"The known answer has S3 {pair.first.edges / pair.second.edges:.6f}. To look for it:")
    show("  " + shlex.join(["sana-gpu", "align", first, second, "--truth", truth]))
