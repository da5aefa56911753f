"""What each mechanism and each constant of the search is worth, on every kind of network."""

import inspect
import json
import math
import multiprocessing
import random
import re
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import cache
from importlib import import_module
from itertools import product
from statistics import fmean, median, stdev
from types import FrameType, SimpleNamespace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from sana_gpu import read_network
from sana_gpu.model.options import ReadOptions, SearchOptions, SideFiles
from sana_gpu.model.tuning import Tuning
from sana_gpu.run.alignment import AlignmentRun
from sana_gpu.run.job import Job

from . import generated
from .harness import Bench, table
from .inputs import rows_of

_MODULES = (
    "problem.encoding",
    *(
        f"search.{name}"
        for name in (
            "steps.initials",
            "steps.trial",
            "steps.survey",
            "steps.refinement",
            "selection",
            "annealer",
            "schedule",
            "sizing",
        )
    ),
    *(
        f"starts.{name}"
        for name in ("affinities", "all_pairs", "features", "initial", "matching", "recipes")
    ),
)
_LIMITS = re.compile(
    "^_MOST_(?!DISTANCE)|^QUICK|BARRED|SECONDS|PROBE|PAIRS|PATHS|WORK|WINDOW|UNIT|STEPS|CLASS"
)
_NOISE = 3  # standard errors: among a thousand differences, a few reach this by chance


class Case(NamedTuple):
    kind: str
    files: Sequence[str]
    seconds: float = 1.0
    options: dict[str, Any] | None = None
    side_files: dict[str, Any] | None = None
    arcs: bool = False


class Change(NamedTuple):
    module: str  # empty for a field of Tuning
    name: str
    value: Any


_MECHANISMS = {
    "guided moves": Change("search.schedule", "_ALONG_EDGES", 0),
    "compound moves": Change("problem.encoding", "_LIGHT_DEGREE", 0),
    "initial solutions": Change("", "most_initials", 0),
    "regrowth": Change("starts.matching", "_NUCLEI", ()),
    "selection": Change("search.selection", "_REPLACED", 0),
    "crossovers": Change("search.schedule", "_CROSSOVER_RATE", 0),
    "the survey": Change("", "voters", 0),
}


def _cases(bench: Bench, seed: int) -> Iterator[Case]:
    inputs, rng = bench.inputs, np.random.default_rng(seed)
    for label, objective in (
        ("CElegans-MMusculus", "s3"),
        ("yeast-human", "s3"),
        ("RNorvegicus-SPombe", "ec"),
    ):
        yield Case("species", inputs.networks(label, seed).files, 1.0, {"objective": objective})
    roads, authors = (
        read_network(inputs.data / "copies" / f"{name}.el").graph
        for name in ("inf-euroroad", "ca-GrQc")
    )
    copies = {
        "roads": (roads, 0.15),
        "authors": (authors, 0.3),
        "small world": (generated.small_world(600, 8, 0.1, rng), 0.2),
        "geometric": (generated.geometric(600, 10, rng), 0.12),
    }
    for label, (graph, off) in copies.items():
        pair = generated.noisy_copies(graph, (off, 0), rng)
        *files, _, truth = inputs.generated(f"{label}-{seed}", pair)
        yield Case("copies", files, 1 + graph.nodes / 8000, None, {"truth": truth})
    yeast = inputs.networks("syeast0-syeast25", seed)
    yield Case("copies", yeast.files, 1.0, None, {"truth": yeast.same_names})
    folder = "connectomes/maggot_subset"
    brain = inputs.renamed("larva", [f"{folder}/left.el", f"{folder}/right.el"], seed, arcs=True)
    yield Case("weighted", brain.files, 1.5, arcs=True)
    genes = inputs.renamed(
        "genes", [f"biology/yeast-human-go/example{n}.net" for n in (1, 2)], seed
    )
    bits = genes.pair_file("bits", rows_of(inputs.data / "biology/yeast-human-go/example.sim"))
    yield Case("sequence", genes.files, 1.5, {"alpha": 0.83}, {"sequence": bits})


def _constants() -> dict[str, Change]:
    """Each halved and doubled, but for limits on time and memory, which small cases never meet."""
    found = [("", name, value) for name, value in asdict(Tuning()).items()]
    for module in _MODULES:
        defined = vars(import_module(f"sana_gpu.{module}"))
        found += [
            (module, name, defined[name]) for name in defined if re.fullmatch("_[A-Z_]+", name)
        ]
    return {
        f"{module or 'tuning'} `{name}` x {factor}": Change(
            module, name, type(value)(value * factor)
        )
        for (module, name, value), factor in product(found, (0.5, 2))
        if type(value) in (int, float) and not _LIMITS.search(name)
    }


@cache
def _network(file: str, arcs: bool) -> Any:
    return read_network(file, directed=arcs, weighted=arcs)


def _run(case: Case, seed: int, change: Change | None) -> tuple[float, float]:
    """NC if there is a truth and otherwise the objective; and the confidences' Brier score."""
    first, second = (_network(file, case.arcs) for file in case.files)
    options = SearchOptions(time=case.seconds, seed=seed, threads=1, **case.options or {})
    sides, tuning = SideFiles(**case.side_files or {}), Tuning()
    with ExitStack() as stack:
        # The processor's clock, so that runs side by side do not take each other's time.
        clock = SimpleNamespace(monotonic=time.process_time)
        stack.enter_context(patch("sana_gpu.clock.time", clock))
        if change and change.module:
            stack.enter_context(patch(f"sana_gpu.{change.module}.{change.name}", change.value))
        elif change:
            tuning = replace(tuning, **{change.name: change.value})
        reading = ReadOptions(directed=case.arcs, weighted=case.arcs)
        job = AlignmentRun(Job(options, clock.monotonic()), sides, reading, tuning)
        result = job.run((first, second))
    if sides.truth is None:
        return result._goal.value, 0.0
    with open(sides.truth) as lines:
        truth: dict[Any, str] = dict(line.split() for line in lines)
    stated = result.confidence
    errors = (stated.get(u, 0) - (truth.get(u) == v) for u, v in result.mapping.items())
    return result.scores["nc"], fmean(error**2 for error in errors)


def _words_run(case: Case, seed: int) -> set[str]:
    """Those of the lines that a run executes. Other constants cannot matter to it."""
    lines: dict[str, set[int]] = defaultdict(set)

    def trace(frame: FrameType, *_: object) -> Any:
        lines[frame.f_globals.get("__name__", "")].add(frame.f_lineno)
        return trace

    sys.settrace(trace)
    try:
        _run(case._replace(seconds=2 * case.seconds), seed, None)
    finally:
        sys.settrace(None)
    words: set[str] = set()
    for module in (name for name in lines if name.startswith("sana_gpu.")):
        source = ["", *inspect.getsource(sys.modules[module]).splitlines()]
        words.update(re.findall(r"\w+", " ".join(source[at] for at in lines[module])))
    return words


def _job(job: tuple[str, Case, int, Change | None]) -> tuple[str, tuple[float, float]]:
    return job[0], _run(*job[1:])


def _differences(
    bench: Bench, changes: dict[str, Change], seeds: Sequence[int], usual_runs: int
) -> dict[tuple[str, str], list[float]]:
    """By change and column, from the median of the unchanged runs of the same case and seed."""
    found: dict[tuple[str, str], list[float]] = defaultdict(list)
    with multiprocessing.get_context("spawn").Pool() as workers:
        for seed in seeds:
            for case in _cases(bench, seed):
                _run(case, seed, None)  # imports, whose lines are not to count
                words = _words_run(case, seed)
                jobs: list[tuple[str, Case, int, Change | None]]
                jobs = [
                    (k, case, seed, change) for k, change in changes.items() if change.name in words
                ]
                # A changed run soon takes a course of its own, so the others get new seeds too.
                jobs += [("", case, seed + 100 * turn, None) for turn in range(usual_runs)]
                random.Random(seed).shuffle(jobs)
                runs = workers.map(_job, jobs, 1)
                print(json.dumps([seed, case.kind, case.files[0], runs]), file=sys.stderr)
                usual = [median(scores[at] for label, scores in runs if not label) for at in (0, 1)]
                for label, (score, brier) in runs:
                    found[label, case.kind].append(100 * (score / usual[0] - 1))
                    if case.kind == "copies":
                        found[label, "confidences"].append(100 * (usual[1] - brier))
    return found


_COLUMNS = ("species", "copies", "weighted", "sequence", "confidences")


def _cell(values: list[float]) -> tuple[str, bool]:
    """With whether it stands out of the noise."""
    if len(values) < 2:
        return f"{values[0]:+.1f}" if values else "", False
    mean, error = fmean(values), stdev(values) / math.sqrt(len(values))
    return f"{mean:+.1f} ± {error:.1f}", abs(mean) > _NOISE * error


def mechanisms(bench: Bench) -> str:
    """What each mechanism is worth

    The change in percent, with its standard error, when one mechanism is switched off. Runs take
    1 to 1.5 s of one core, with 7 seeds. The cases are three pairs of species by S3 or EC, five
    noisy copies by NC, the larva's weighted connectome, and yeast-human with sequences. The last
    column is the change in the copies' mean squared error of confidence, in hundredths, signed so
    that less is worse. Such short runs have only a few chains to select from and to cross over.
    The survey is there for the confidences.
    """
    found = _differences(bench, _MECHANISMS, bench.many_seeds, 3)
    rows = [[name, *(_cell(found[name, column])[0] for column in _COLUMNS)] for name in _MECHANISMS]
    return table(" | ".join(["without", *_COLUMNS]), rows)


def constants(bench: Bench) -> str:
    """What each constant is worth

    The same, with each constant halved and doubled. A star marks three standard errors.
    """
    changes, rows = _constants(), []
    found = _differences(bench, changes, bench.many_seeds, 9)
    for name in changes:
        cells = [_cell(found[name, column]) for column in _COLUMNS]
        rows.append([name, *(text + " *" * clear for text, clear in cells)])
    return table(" | ".join(["constant", *_COLUMNS]), rows)
