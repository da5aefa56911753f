"""What a hint does to a run: true, weak and false ones, on every kind of network."""

import multiprocessing
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from sana_gpu import Result, align, read_network
from sana_gpu.model.graph import Graph

from .. import generated
from ..harness import Bench, spread, table, worst_gap
from ..inputs import rows_of

_SECONDS = 4


class Task(NamedTuple):
    networks: list[list[tuple[Any, ...]]]
    truth: dict[str, str]
    options: dict[str, Any]

    def nodes(self, side: int) -> list[str]:
        return sorted({node for edge in self.networks[side] for node in edge[:2]})


def _named(edges: Any, letter: str) -> list[tuple[Any, ...]]:
    return [(f"{letter}{u}", f"{letter}{v}") for u, v in np.transpose(edges).tolist()]


def _copies(graph: Graph, off: tuple[float, float], rng: Generator) -> Task:
    pair = generated.noisy_copies(graph, off, rng)
    truth = {f"a{u}": f"b{pair.answer[u]}" for u in np.flatnonzero(pair.first.degrees).tolist()}
    return Task(
        [_named(pair.first.edge_list(), "a"), _named(pair.second.edge_list(), "b")], truth, {}
    )


def _parts(graph: Graph, rng: Generator) -> Task:
    ends, kept = np.array(graph.edge_list()), rng.random((2, graph.nodes)) < 0.85
    numbers = [rng.permutation(graph.nodes) for _ in kept]
    sides = [ends[:, is_kept[ends].all(axis=0)] for is_kept in kept]
    truth = {
        f"a{numbers[0][u]}": f"b{numbers[1][u]}"
        for u in np.intersect1d(sides[0], sides[1]).tolist()
    }
    return Task([_named(numbers[at][sides[at]], "ab"[at]) for at in (0, 1)], truth, {})


def _real(folder: Path, files: str, **options: Any) -> Task:
    networks = [
        [(*row[:2], *map(float, row[2:])) for row in rows_of(folder / f)] for f in files.split()
    ]
    return Task(networks, {row[0]: row[1] for row in rows_of(folder / "truth.tsv")}, options)


def _task(data: Path, name: str, rng: Generator) -> Task:
    def read(file: str) -> Graph:
        return read_network(data / "copies" / f"{file}.el").graph

    arcs = {"weighted": True, "directed": True}
    makers: dict[str, Callable[[], Task]] = {
        "roads": lambda: _copies(read("inf-euroroad"), (0.2, 0), rng),
        "uniform": lambda: _copies(generated.uniform(3000, 8, rng), (0.05, 0), rng),
        "geometric": lambda: _copies(generated.geometric(1000, 10, rng), (0.1, 0), rng),
        "e-mails": lambda: _copies(read("in-arenas"), (0.1, 0), rng),
        "two parts": lambda: _parts(read("in-arenas"), rng),
        "worm": lambda: _real(data / "brains/worm", "a.tsv b.tsv", **arcs),
        "larva": lambda: _real(data / "brains/larva", "a.tsv.xz b.tsv.xz", **arcs),
        "films": lambda: _real(data / "seeded/movies", "a.tsv.xz b.tsv.xz"),
    }
    return makers[name]()


def _known(share: float, wrong: bool, task: Task, rng: Generator) -> dict[str, Any]:
    """A share below 1, or a count."""
    count = round(share if share >= 1 else share * len(task.truth))
    nodes = rng.permutation(list(task.truth))[:count].tolist()
    return {"known": {u: task.truth[nodes[at - wrong]] for at, u in enumerate(nodes)}}


def _features(noise: float, columns: int, task: Task, rng: Generator) -> dict[str, Any]:
    """A single column has only two values."""
    second = {v: rng.normal(size=columns) for v in task.nodes(1)}
    first = {
        u: (
            second.get(task.truth.get(u, ""), rng.normal(size=columns))
            + noise * rng.normal(size=columns)
        )
        / np.hypot(1, noise)
        for u in task.nodes(0)
    }
    sides = [
        {n: row if columns > 1 else 1.0 * (row > 0) for n, row in side.items()}
        for side in (first, second)
    ]
    return {"features1": sides[0], "features2": sides[1]}


_HINTS: dict[str, Callable[[Task, Generator], dict[str, Any]]] = {
    "none": lambda *_: {},
    "3 known": partial(_known, 3, False),
    "a fifth known": partial(_known, 0.2, False),
    "40 wrong": partial(_known, 40, True),
    "two values": partial(_features, 0, 1),
    "weak numbers": partial(_features, 1.5, 8),
    "noise": partial(_features, 1e6, 8),
}
_OTHER_HINTS: dict[str, Callable[[Task, Generator], dict[str, Any]]] = {
    "10 known": partial(_known, 10, False),
    "`--partial`": lambda *_: {"partial": True},
}


class Judged(NamedTuple):
    right: float  # of the true pairs that it was not told
    kept_right: float  # of all its pairs
    overruled: int
    confidences: list[tuple[float, bool]]

    @classmethod
    def of(cls, result: Result, truth: dict[Any, str], known: dict[str, str]) -> "Judged":
        found, untold = result.mapping, [u for u in truth if known.get(u) != truth[u]]
        return cls(
            fmean(found.get(u) == truth[u] for u in untold),
            fmean(truth.get(u) == v for u, v in found.items()),
            len(result.overruled),
            [(p, truth.get(u) == found[u]) for u, p in result.confidence.items() if u not in known],
        )


def _run(data: Path, backend: str, threads: int, job: tuple[str, str, int, float]) -> Judged:
    name, hint, seed, seconds = job
    rng = np.random.default_rng(seed)
    task = _task(data, name, rng)
    if hint == "genres":
        folder = data / "seeded/movies"
        options: dict[str, Any] = {
            f"features{n}": folder / f"{s}.features.tsv" for n, s in ((1, "a"), (2, "b"))
        }
    else:
        options = (_HINTS | _OTHER_HINTS)[hint](task, rng)
    fixed: dict[str, Any] = {"time": seconds, "seed": seed, "backend": backend, "threads": threads}
    result = align(task.networks[0], task.networks[1], **task.options, **options, **fixed)
    return Judged.of(result, task.truth, options.get("known", {}))


def _precision(runs: list[Judged]) -> float:
    return fmean([right for run in runs for p, right in run.confidences if p >= 0.5] or [1])


def every_hint(bench: Bench) -> str:
    """Every kind of hint on every kind of network

    The share of nodes that are right, without those that were given, and after the slash that of
    the confident pairs. Each is a mean over the seeds, of 4 s on one core from Python. "40 wrong"
    are known pairs, all false. The features are one column with two values, 8 numbers whose noise
    is 1.5 times their spread, and 8 numbers of pure noise.
    """
    names = ["roads", "uniform", "geometric", "e-mails", "two parts", "worm"]
    jobs = [(n, hint, seed, _SECONDS) for n in names for hint in _HINTS for seed in bench.seeds]
    with multiprocessing.get_context("spawn").Pool() as workers:
        runs = dict(
            zip(
                jobs,
                workers.map(partial(_run, bench.inputs.data, bench.backend, 1), jobs, 1),
                strict=True,
            )
        )
    cells = [[[runs[n, h, s, _SECONDS] for s in bench.seeds] for h in _HINTS] for n in names]
    rows = [
        [
            name,
            *(f"{fmean(run.right for run in runs):.3f} / {_precision(runs):.2f}" for runs in row),
        ]
        for name, row in zip(names, cells, strict=True)
    ]
    gaps = [
        worst_gap(
            *map(
                list,
                zip(
                    *(pair for row in cells for run in row[at] for pair in run.confidences),
                    strict=True,
                ),
            )
        )
        for at in range(len(_HINTS))
    ]
    rows.append(["largest gap", *(f"{gap:.2f}" for gap in gaps)])
    return table(" | ".join(["network", *_HINTS]), rows) + (
        "\nThe last row is the largest gap between stated and observed confidence, in any fifth of"
        "\nthe scale. The search's curve was fitted on other copies of the roads and of uniform"
        "\nnetworks, and on none of the rest.\n"
    )


def real_hints(bench: Bench) -> str:
    """Hints on real networks

    The share of nodes that are right, on all cores. Each seed draws other hints. "Of its pairs" is
    the share of the alignment that is right, which `--partial` is to raise.
    """
    cases = [
        ("films", "genres", 60),
        ("roads", "10 known", 10),
        ("larva", "a fifth known", 15),
        ("two parts", "`--partial`", 5),
        ("e-mails", "40 wrong", 3),
    ]
    run, rows = partial(_run, bench.inputs.data, bench.backend, multiprocessing.cpu_count()), []
    for name, hint, seconds in cases:
        without, runs = (
            [run((name, given, s, seconds)) for s in bench.seeds] for given in ("none", hint)
        )
        right = [spread(r.right for r in found) for found in (without, runs)]
        trust = [f"{_precision(runs):.3f}", f"{fmean(r.kept_right for r in runs):.3f}"]
        overruled = f"{fmean(r.overruled for r in runs):.0f}"
        rows.append([f"{name}, {seconds} s", hint, *right, *trust, overruled])
    header = "case | hint | right without it | with it | confident | of its pairs | overruled"
    return table(header, rows)
