"""The small commands: score, info, merge and example."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from . import options as shared
from .display import say, show, show_result, show_scores


def score(
    context: typer.Context,
    g1: shared.G1,
    g2: shared.G2,
    alignment: Annotated[str, typer.Argument(help="Two names a line; it may be partial.")],
    as_json: shared.Json = False,
    sequence: shared.Sequence = None,
    similarity: shared.Similarity = None,
    wec_measure: shared.WecMeasure = "graphlet",
    go1: shared.Go1 = None,
    go2: shared.Go2 = None,
    truth: shared.Truth = None,
    format: shared.Format = None,
    separator: shared.Separator = None,
    header: shared.Header = None,
    encoding: shared.Encoding = None,
    name_column: shared.NameColumn = None,
    taxon: shared.Taxon = None,
    physical_only: shared.PhysicalOnly = True,
    min_score: shared.MinScore = None,
) -> None:
    """Score an alignment from any tool."""
    from ..api import scores_and_notes
    from ..inputs import Sources
    from ..result import SCHEMA

    similarities = shared.named_similarities(similarity)
    sources = Sources(sequence, similarities, go1, go2, truth, encoding=encoding)
    first, second = shared.read_networks([g1, g2], context.params)
    scores, notes = scores_and_notes((first, second), alignment, sources, wec_measure)
    for note in [first.describe(), second.describe(), *notes]:
        say(note)
    if as_json:
        networks = [first.summary(), second.summary()]
        print(json.dumps({"schema": SCHEMA, "networks": networks, "scores": scores}, indent=2))
    else:
        show_scores(scores)


def info(
    context: typer.Context,
    network: Annotated[str, typer.Argument(help="A network file, or - for standard input.")],
    as_json: shared.Json = False,
    format: shared.Format = None,
    separator: shared.Separator = None,
    header: shared.Header = None,
    encoding: shared.Encoding = None,
    name_column: shared.NameColumn = None,
    taxon: shared.Taxon = None,
    physical_only: shared.PhysicalOnly = True,
    min_score: shared.MinScore = None,
) -> None:
    """Show what is read from a network file, and what is dropped."""
    (read,) = shared.read_networks([network], context.params)
    summary = read.summary() | {"first_names": read.texts[:5]}
    if as_json:
        print(json.dumps(summary, indent=2))
        return
    for key, value in summary.items():
        text = "; ".join(value) if isinstance(value, list) else str(value)
        if text:
            show(f"{key.replace('_', ' ') + ':':<24}{text}")


def merge(
    runs: Annotated[list[str], typer.Argument(metavar="PREFIX...", help="The runs' outputs.")],
    prefix: Annotated[str, shared.output("The merged result.", "--output", "-o", metavar="PREFIX")],
    report: shared.Report = False,
    graphml: shared.GraphML = False,
    quiet: shared.Quiet = False,
) -> None:
    """Keep the best of several runs, and pool their votes."""
    from ..io.atomic import check_writable
    from ..io.outputs import output_paths
    from ..merging import merge_results
    from ..result import Result

    # A shell's run-* names several files of each run.
    files = {str(output_paths(run)["json"]): run for run in runs}
    check_writable(output_paths(prefix, report, graphml or report).values(), files)
    merged, notes = merge_results({file: Result.load(file) for file in files})
    for note in notes:
        if not quiet or note.startswith("warning: "):
            say(note)
    paths = merged.save(prefix, report=report, graphml=graphml or report)
    if not quiet:
        show_result(merged, list(map(str, paths)))


def example(
    folder: Annotated[Path, typer.Argument(help="It is made if it does not exist.")],
    nodes: Annotated[int, typer.Option(min=10, max=1_000_000, help="In each network.")] = 300,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another pair.")] = 1,
) -> None:
    """Write a generated pair of networks with a known answer."""
    from ..example import make_example
    from ..io.atomic import write_files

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
