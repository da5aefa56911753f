"""The public functions. They print nothing."""

import functools
import signal
import threading
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from os import PathLike
from time import monotonic
from typing import Any, TypeVar

from .errors import BackendError, UsageError
from .model.network import Network
from .model.options import MIRROR_FILES, ReadOptions, SearchOptions, SideFiles, for_both_sides
from .read.networks import as_network, as_networks
from .read.text import FilePath
from .results.clustering import Clustering
from .results.result import Interrupted, Result
from .run.alignment import AlignmentRun
from .run.clusters import score_clusters
from .run.job import Job
from .run.many import ManyRun
from .run.scoring import scores_and_notes
from .run.signals import StopSignals
from .run.species import EachSpecies
from .run.transfer import Transfer
from .search.watch import Progress

Finished = TypeVar("Finished", Result, Clustering)


def _interruptible(
    run: Callable[..., Finished],
    progress: Callable[[Progress], object] | None,
    stop: threading.Event | None,
) -> Finished:
    # A program that has its own handler for Ctrl-C keeps it.
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with StopSignals([signal.SIGINT] if ours else []) as signals:
        result = run(
            progress=signals.deferring(progress),
            should_stop=lambda: (
                signals.received is not None or (stop is not None and stop.is_set())
            ),
        )
    if result.run["status"] == "failed":
        raise BackendError(result.run["failure"], result)
    if signals.received is not None:
        raise Interrupted(result)
    return result


def read_network(
    path: Any,
    *,
    format: str | None = None,
    separator: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    name_column: str | None = None,
    taxon: int | str | None = None,
    physical_only: bool = True,
    min_score: float | None = None,
    columns: str | Sequence[str | int] | None = None,
    directed: bool = False,
    weighted: bool = False,
    weight_column: str | int | None = None,
    edge_types: str | int | None = None,
) -> Network:
    """Reads a file or object with the command's reading options, for `align` or `score`."""
    return as_network(path, "network", ReadOptions.among(locals()))


def align(
    g1: Any,
    g2: Any,
    *,
    objective: str | Mapping[str, float] | None = None,
    directed: bool = False,
    weighted: bool = False,
    edge_types: str | int | None = None,
    weight_scale: str | None = None,
    time: str | float | None = None,
    steps: int | None = None,
    chains: int | None = None,
    width: int | None = None,
    seed: int | None = None,
    moves: str = "guided",
    strategy: str = "population",
    t_initial: float | None = None,
    t_decay: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: str | Sequence[int] | None = None,
    sequence: Any = None,
    sequence_column: str | int | None = None,
    similarity_values: str | None = None,
    matrix_order: str | None = None,
    similarities: Mapping[str, Any] | None = None,
    wec_measure: str = "graphlet",
    alpha: float | None = None,
    beta: float | None = None,
    go1: Any = None,
    go2: Any = None,
    ontology: FilePath | None = None,
    evidence_codes: str | None = None,
    fasta1: FilePath | None = None,
    fasta2: FilePath | None = None,
    labels1: Any = None,
    labels2: Any = None,
    truth: Any = None,
    start: Any = None,
    lock: Any = None,
    known: Any = None,
    features1: Any = None,
    features2: Any = None,
    partial: bool = False,
    colours1: Any = None,
    colours2: Any = None,
    species: Sequence[str] | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: str | float = 60,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Aligns two networks: paths, networkx graphs, SciPy sparse matrices or pairs of names.

    The options are those of `sana-gpu align`; docs/python.md lists the forms that they take.
    Setting `stop` ends the run early and returns the best alignment so far. Ctrl-C raises
    `Interrupted`, and a device's failure `BackendError`, each with that alignment as `.result`.
    """
    given = locals()
    started, options, side_files = monotonic(), SearchOptions.among(given), SideFiles.among(given)
    (first, second), reading = as_networks(
        {"g1": g1, "g2": g2}, directed, weighted, features1 is not None, edge_types
    )
    job = AlignmentRun(Job(options, started), side_files, reading, species=species)
    return _interruptible(functools.partial(job.run, (first, second)), progress, stop)


def mirror(
    network: Any,
    sides: Any,
    *,
    directed: bool = False,
    weighted: bool = False,
    edge_types: str | int | None = None,
    features: Any = None,
    colours: Any = None,
    labels: Any = None,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Result:
    """Pairs the left nodes of one network with the right ones, as `sana-gpu mirror` does.

    `sides` is a path, a mapping or a table with each node's side. `options` are those of `align`
    for the objective, the search and the machine, and `known`, `lock`, `start`, `truth` and
    `similarities`.
    """
    given = locals()
    started, allowed = monotonic(), {*(f.name for f in fields(SearchOptions)), *MIRROR_FILES}
    for name in options.keys() - allowed:
        raise TypeError(f"mirror() got an unexpected keyword argument {name!r}")
    search, side_files = (
        SearchOptions.among(options),
        SideFiles.among(options | for_both_sides(given)),
    )
    (whole,), reading = as_networks(
        {"network": network}, directed, weighted, features is not None, edge_types
    )
    job = AlignmentRun(Job(search, started), side_files, reading, sides=sides)
    return _interruptible(functools.partial(job.run, (whole, whole)), progress, stop)


def score(
    g1: Any,
    g2: Any,
    alignment: Any,
    *,
    directed: bool = False,
    weighted: bool = False,
    edge_types: str | int | None = None,
    sequence: Any = None,
    sequence_column: str | int | None = None,
    similarity_values: str | None = None,
    matrix_order: str | None = None,
    similarities: Mapping[str, Any] | None = None,
    wec_measure: str = "graphlet",
    go1: Any = None,
    go2: Any = None,
    evidence_codes: str | None = None,
    truth: Any = None,
) -> dict[str, float]:
    """Every measure of an alignment: a path, a `Result`, a mapping or pairs. It may be partial."""
    side_files = SideFiles.among(locals())
    first, second = as_networks({"g1": g1, "g2": g2}, directed, weighted, edge_types=edge_types)[0]
    scores, notes, _ = scores_and_notes((first, second), alignment, side_files, wec_measure)
    for note in notes:
        if note.startswith("warning: "):
            warnings.warn(note.removeprefix("warning: "), stacklevel=2)
    return scores


def _many(sources: Iterable[Any], directed: bool, weighted: bool) -> list[Network]:
    networks, reading = as_networks(
        {f"g{at}": own for at, own in enumerate(sources, 1)}, directed, weighted
    )
    if reading.edge_types:
        raise UsageError("many networks are aligned without types; read them with no edge_types")
    return networks


def align_many(
    networks: Sequence[Any],
    *,
    directed: bool = False,
    weighted: bool = False,
    sequence: Mapping[tuple[int, int], Any] | Sequence[FilePath] | None = None,
    beta: float | None = None,
    fasta: Sequence[FilePath] | None = None,
    labels: Sequence[Any] | None = None,
    go: Sequence[Any] | None = None,
    ontology: FilePath | None = None,
    evidence_codes: str | None = None,
    species: Sequence[str] | None = None,
    truth: Any = None,
    time: str | float | None = None,
    steps: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: str | Sequence[int] | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: str | float = 60,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Clustering:
    """Aligns two or more networks at once, as `sana-gpu multi` does.

    `sequence` has similarities by two positions in `networks`, or is a list of files. `fasta`,
    `labels`, `go` and `species` have one item for each network.
    """
    options = SearchOptions.among(locals())
    each = EachSpecies(len(networks), fasta, labels, go, ontology, evidence_codes, species)
    job = ManyRun(Job(options), each)
    files = [sequence] if isinstance(sequence, str | PathLike) else sequence or ()
    sources = (
        list(files.items()) if isinstance(files, Mapping) else [(None, file) for file in files]
    )
    run = functools.partial(job.run, _many(networks, directed, weighted), sources, truth)
    return _interruptible(run, progress, stop)


def score_many(
    networks: Sequence[Any], clusters: Any, *, directed: bool = False, truth: Any = None
) -> dict[str, Any]:
    """The scores of clusters from any tool: a path, a `Clustering` or rows of names."""
    return score_clusters(_many(networks, directed, False), clusters, truth)


def transfer(
    result: Result | FilePath,
    go1: Any,
    go2: Any,
    *,
    ontology: FilePath | None = None,
    evidence_codes: str | None = None,
    all_terms: bool = False,
) -> Transfer:
    """Predicts a network's GO terms and interactions from the other's; `result` may be a prefix."""
    side_files = SideFiles(go1=go1, go2=go2, ontology=ontology, evidence_codes=evidence_codes)
    return Transfer.of(
        result if isinstance(result, Result) else Result.load(result), side_files, None, all_terms
    )
