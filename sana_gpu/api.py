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

from .errors import WARNING, BackendError, UsageError
from .model.collection.options import DistanceOptions
from .model.network import Network
from .model.options import (
    MIRROR_FILES,
    ReadOptions,
    SearchOptions,
    SideFiles,
    for_both_sides,
    reading_group,
)
from .read.networks import as_network, as_networks
from .read.text import FilePath
from .results.clustering import Clustering
from .results.distances.result import Distances
from .results.result import Interrupted, Result
from .run.alignment import AlignmentRun
from .run.distances.run import DistancesRun
from .run.job import Job
from .run.many.clusters import score_clusters
from .run.many.run import ManyRun
from .run.many.species import EachSpecies
from .run.scoring import scores_and_notes
from .run.signals import StopSignals
from .run.transfer import Transfer
from .search.runtime.watch import Progress

Finished = TypeVar("Finished", Result, Clustering, Distances)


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


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        if note.startswith(WARNING):
            warnings.warn(note.removeprefix(WARNING), stacklevel=3)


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
    """Reads a network once, or with options that `align` and `score` do not take.

    Args:
        path: A file, or any object that `align` takes as a network.
        format, separator, header, encoding: How the file is written, where that is unclear.
        columns: The two columns of node names, by heading or number.
        name_column: What names the nodes in a database's file, such as "symbol".
        taxon: The NCBI taxon to keep, or "all". By default it is the commonest.
        physical_only: Whether to drop genetic interactions.
        min_score: The lowest score of an edge that is kept.
        directed, weighted, edge_types: As in `align`.
        weight_column: The column of weights or scores, by heading or number.
    """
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
    match_names: bool = False,
    partial: bool = False,
    colours1: Any = None,
    colours2: Any = None,
    species: Sequence[str] | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: str | float = 60,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Gives each node of the smaller network a partner in the larger.

    With no hints, the alignment has the best score that was found. With `known`, features,
    `match_names`, `partial` or the objective "evidence", it has the most probable pairs. Every
    input is a path or the same data as Python objects, whose forms docs/reference/python.md lists.

    Args:
        g1, g2: The networks, as paths, graphs, frames, matrices or pairs of names.
        directed: Whether an edge is conserved only in its own direction.
        weighted: Whether the edges' weights are used.
        edge_types: The column or attribute that gives each edge a type.
        objective: A measure, a weighted sum of measures, or "evidence". By default it is "s3", or
            "emin" with weights.
        weight_scale: "raw", "log" or "rank": how the search compares weights.
        wec_measure: The similarity that weights the measure "wec".
        alpha, beta: The share of sequence in the objective, from 0 to 1. With `beta`, both terms
            are first scaled by the best that each reaches alone.
        partial: Whether to leave out the nodes that probably have no partner.
        sequence: Sequence scores for pairs of nodes, such as BLAST's bit scores.
        fasta1, fasta2: Each network's proteins, from which those scores are computed instead.
        sequence_column: The column of scores in `sequence`, by heading or number.
        similarities: Further similarities, by a name that the objective may use.
        similarity_values: "scores" or "e-values", where a table of similarities is unclear.
        matrix_order: "ids" or "appearance": the order of the nodes in a matrix with no names.
        known: Pairs that are probably true. Other evidence may overrule them.
        lock: Pairs that must hold, or "same-names".
        start: An alignment to refine, which may be partial.
        features1, features2: Numbers or categories for each network's nodes.
        match_names: Whether to compare the nodes' labels, or else their names, as evidence.
        colours1, colours2: A word for each node. Only nodes of one colour are paired.
        truth: The true pairs, or "same-names". They only score the result.
        go1, go2: Each network's GO terms. They only score and describe the result.
        ontology: An OBO file with the terms' names and ancestors.
        evidence_codes: The GO rows to keep, as "IDA,IMP", or to drop, as "-IEA".
        labels1, labels2: One or more labels for each node. Other files may name it by the first.
        species: Two names for the report.
        time, steps: The budget, as a time such as "30s" or as proposals for each chain. With
            neither, the run goes on until it has settled.
        chains, width: The number of chains, and the moves that each judges at once.
        seed: With `steps` and `chains`, it fixes the result.
        moves, strategy: "uniform" and "independent" give the algorithm of SANA's paper.
        t_initial, t_decay: The temperature is t_initial * exp(-t_decay * the part done).
        backend, threads, devices: Where to run, on how many cores, and on which GPUs.
        checkpoint, checkpoint_interval: A file from which the same call resumes, and the time
            between two savings.
        progress: Called with a `Progress` now and then.
        stop: An event that ends the run early, with the best alignment so far.

    Raises:
        Interrupted: On Ctrl-C. Its `result` has the best alignment so far.
        BackendError: If a device fails. It has a `result` too, if the search had begun.
    """
    given = locals()
    started, options, side_files = monotonic(), SearchOptions.among(given), SideFiles.among(given)
    (first, second), reading = as_networks(
        {"g1": g1, "g2": g2}, directed, weighted, reading_group(features1, match_names), edge_types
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

    Args:
        network: In any form that `align` takes.
        sides: A path, a mapping or a table with each node's side.
        directed, weighted, edge_types, progress, stop: As in `align`.
        features, colours, labels: As in `align`, but one for both sides.
        options: Those of `align` for the objective, the search and the machine, and `known`,
            `lock`, `start`, `truth`, `similarities` and `match_names`.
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
        {"network": network},
        directed,
        weighted,
        reading_group(features, side_files.match_names),
        edge_types,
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
    """Every measure of an alignment.

    Args:
        g1, g2, directed, weighted, edge_types: The networks, as in `align`.
        alignment: A path, a `Result`, a mapping or pairs. It may be partial.
        sequence, sequence_column, similarities, similarity_values, matrix_order, wec_measure: The
            similarities to score it by, as in `align`.
        go1, go2, evidence_codes, truth: The GO terms and true pairs to score it by, likewise.
    """
    side_files = SideFiles.among(locals())
    first, second = as_networks({"g1": g1, "g2": g2}, directed, weighted, edge_types=edge_types)[0]
    scores, notes, _ = scores_and_notes((first, second), alignment, side_files, wec_measure)
    _warn(notes)
    return scores


def _many(sources: Iterable[Any], directed: bool, weighted: bool) -> list[Network]:
    networks, reading = as_networks(
        {f"g{at}": source for at, source in enumerate(sources, 1)}, directed, weighted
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

    Args:
        networks: Each in any form that `align` takes.
        sequence: Scores by two positions in `networks`, or a list of files.
        beta: The share of sequence in the objective, from 0 to 1.
        fasta, labels, go, species: As in `align`, with one item for each network.
        truth: The true groups of nodes. They only score the result.
        directed, weighted, ontology, evidence_codes: As in `align`.
        time, steps, chains, seed, backend, threads, devices: Likewise, for the whole run.
        checkpoint, checkpoint_interval, progress, stop: Likewise. A stop keeps the finished turns.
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
    """The scores of clusters from any tool.

    Args:
        networks, directed, truth: As in `align_many`.
        clusters: A path, a `Clustering` or rows of names.
    """
    return score_clusters(_many(networks, directed, False), clusters, truth)


def distances(
    graphs: Any,
    others: Any = None,
    *,
    pairs: Any = None,
    nearest: int | None = None,
    within: float | None = None,
    measure: str = "ged",
    costs: str | Mapping[str, float] | None = None,
    directed: bool | None = None,
    node_label: str | None = None,
    edge_label: str | None = None,
    encoding: str | None = None,
    skip_bad: bool = False,
    maps: bool = False,
    time: str | float | None = None,
    steps: int | None = None,
    seed: int | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: str | Sequence[int] | None = None,
    checkpoint: FilePath | None = None,
    checkpoint_interval: str | float = 60,
    progress: Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
) -> Distances:
    """The edit distances of many small graphs, each with a bound, as `sana-gpu distances` gives.

    The edit distance is the least cost of the insertions, deletions and relabellings of nodes and
    edges that turn one graph into the other. A distance is always the cost of a node map.

    Args:
        graphs: A path; or a list or a mapping of networkx graphs, matrices, RDKit molecules or
            SMILES. The ids are the positions in a list, and the keys of a mapping.
        others: Likewise. Each of `graphs` is then compared with each of these.
        pairs: Only these pairs of ids, as a path, a frame or rows.
        nearest: Only so many for each of `graphs`: its nearest.
        within: Only the pairs that are at most this far apart.
        measure: "ged", or "mces" for the edges outside the largest common edge subgraph.
        costs: Of "node_insert", "node_delete", "node_relabel", "edge_insert", "edge_delete" and
            "edge_relabel". Each is 1 by default.
        directed: Whether edges have a direction. By default only those of directed graphs do.
        node_label, edge_label: The attributes that label networkx graphs. By default, "label".
        encoding: Of files that are not UTF-8 or UTF-16.
        skip_bad: Whether to leave out a graph that cannot be read, with a warning.
        maps: Whether to keep each pair's node map, and so its edits.
        time, steps: The budget, as a time for the whole call or as proposals for each chain.
        seed: It is 0 by default, and fixes the result unless there is a `time`.
        backend, threads, devices, checkpoint, checkpoint_interval, progress, stop: As in `align`.
            A stop keeps the finished pairs.
    """
    given = locals()
    started, search, options = monotonic(), SearchOptions.among(given), DistanceOptions.among(given)
    result = _interruptible(
        DistancesRun(Job(search, started), options, graphs, others).run, progress, stop
    )
    _warn(result.notes)
    return result


def transfer(
    result: Result | FilePath,
    go1: Any,
    go2: Any,
    *,
    ontology: FilePath | None = None,
    evidence_codes: str | None = None,
    all_terms: bool = False,
) -> Transfer:
    """Predicts a network's GO terms and interactions from the other's.

    Args:
        result: An alignment, or the prefix of its files.
        go1, go2, ontology, evidence_codes: The terms that are known, as in `align`.
        all_terms: Whether to list every term with a score from 0.01, for an evaluator.
    """
    side_files = SideFiles(go1=go1, go2=go2, ontology=ontology, evidence_codes=evidence_codes)
    return Transfer.of(
        result if isinstance(result, Result) else Result.load(result), side_files, None, all_terms
    )
