"""The public functions. They print nothing."""

import signal
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .errors import BackendError
from .inputs import Inputs, Sources
from .io.networks import as_network, read_network_file
from .io.options import ReadOptions
from .io.text import FilePath
from .job import Job
from .measures.scores import all_scores
from .network import Network
from .objective import Objective
from .result import Interrupted, Result
from .search.run import Progress
from .settings import Settings
from .signals import StopSignals


def read_network(
    path: FilePath,
    *,
    format: str | None = None,
    separator: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    name_column: str | None = None,
    taxon: int | str | None = None,
    physical_only: bool = True,
    min_score: float | None = None,
) -> Network:
    """Reads a network with the command's reading options, to pass to `align` or `score`."""
    taxon = None if taxon is None else str(taxon)
    options = ReadOptions(
        format, separator, header, encoding, name_column, taxon, physical_only, min_score
    )
    return read_network_file(path, options)


def align(
    g1: Any,
    g2: Any,
    *,
    objective: str | Mapping[str, float] = "s3",
    time: str | float | None = None,
    steps: int | None = None,
    chains: int | None = None,
    seed: int | None = None,
    moves: str = "guided",
    strategy: str = "population",
    t_initial: float | None = None,
    t_decay: float | None = None,
    backend: str = "auto",
    threads: int | None = None,
    devices: str | Sequence[int] | None = None,
    sequence: Any = None,
    similarities: Mapping[str, Any] | None = None,
    wec_measure: str = "graphlet",
    alpha: float | None = None,
    beta: float | None = None,
    go1: Any = None,
    go2: Any = None,
    truth: Any = None,
    start: Any = None,
    lock: Any = None,
    colours1: Any = None,
    colours2: Any = None,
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
    settings = Settings(
        objective=objective,
        wec_measure=wec_measure,
        alpha=alpha,
        beta=beta,
        time=time,
        steps=steps,
        chains=chains,
        seed=seed,
        moves=moves,
        strategy=strategy,
        t_initial=t_initial,
        t_decay=t_decay,
        backend=backend,
        threads=threads,
        devices=devices,
        checkpoint=checkpoint,
        checkpoint_interval=checkpoint_interval,
    )
    sources = Sources(
        sequence, similarities or {}, go1, go2, truth, start, lock, colours1, colours2
    )
    job = Job(settings, sources)
    networks = as_network(g1, "g1"), as_network(g2, "g2")
    # A program that has its own handler for Ctrl-C keeps it.
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with StopSignals([signal.SIGINT] if ours else []) as signals:
        result = job.run(
            networks,
            signals.deferring(progress),
            lambda: signals.received is not None or (stop is not None and stop.is_set()),
        )
    if result.run["status"] == "failed":
        raise BackendError(result.run["failure"], result)
    if signals.received is not None:
        raise Interrupted(result)
    return result


def scores_and_notes(
    networks: tuple[Network, Network], alignment: Any, sources: Sources, wec_measure: str
) -> tuple[dict[str, float], list[str]]:
    Objective.of("wec", wec_measure).check(sources.all_similarities)
    inputs = Inputs(networks, sources)
    pairs = alignment.mapping if isinstance(alignment, Result) else alignment
    return all_scores(inputs.task, inputs.mapping(pairs, "alignment"), wec_measure), inputs.notes


def score(
    g1: Any,
    g2: Any,
    alignment: Any,
    *,
    sequence: Any = None,
    similarities: Mapping[str, Any] | None = None,
    wec_measure: str = "graphlet",
    go1: Any = None,
    go2: Any = None,
    truth: Any = None,
) -> dict[str, float]:
    """Every measure of an alignment: a path, a `Result`, a mapping or pairs. It may be partial."""
    sources = Sources(sequence, similarities or {}, go1, go2, truth)
    networks = as_network(g1, "g1"), as_network(g2, "g2")
    scores, notes = scores_and_notes(networks, alignment, sources, wec_measure)
    for note in notes:
        if note.startswith("warning: "):
            warnings.warn(note.removeprefix("warning: "), stacklevel=2)
    return scores
