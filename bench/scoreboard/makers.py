"""Tasks from real and generated networks, cut down and with hints."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
from numpy.random import Generator

from sana_gpu.measures.topology import component_labels
from sana_gpu.model.graph import Graph

from .. import generated
from ..inputs import rows_of
from .task import Pair, Row, Task

_WALK, _ONWARD = 60, 0.9  # steps of the random walk that finds a region, and its chance to go on


def _marked(rows: Iterable[Row], *letters: str) -> list[Row]:
    """The first cells get a network's letter each."""
    return [[*map(str.__add__, letters, row), *row[len(letters) :]] for row in rows]


def pairs_in(path: Path, first: str = "a", second: str = "b") -> list[Pair]:
    return [(first + row[0], second + row[1]) for row in rows_of(path)]


def edges_in(path: Path, letter: str, columns: int = 2) -> list[Row]:
    return _marked((row[:columns] for row in rows_of(path) if row[0] != "source"), letter, letter)


def read_task(folder: Path, networks: str, truth: str = "", columns: int = 2) -> Task:
    """`networks` and `truth` name files, with blanks between."""
    files = zip(networks.split(), "abcdefgh", strict=False)
    return Task(
        [edges_in(folder / name, letter, columns) for name, letter in files],
        [pair for name in truth.split() for pair in pairs_in(folder / name)],
    )


def by_node(folder: Path, files: str, skip: int = 0) -> list[Row]:
    """A table about nodes for each network, as one."""
    named = zip(files.split(), "abcdefgh", strict=False)
    return [row for name, letter in named for row in _marked(rows_of(folder / name)[skip:], letter)]


def hits_in(path: Path, letters: str = "ab") -> list[Row]:
    return _marked(rows_of(path), *letters)


def pairs_of_groups(rows: Iterable[Row]) -> list[Pair]:
    """Between networks, from each node's group."""
    members = defaultdict(list)
    for node, group in rows:
        members[group].append(node)
    within = (pair for nodes in members.values() for pair in combinations(sorted(nodes), 2))
    return [(u, v) for u, v in within if u[0] != v[0]]


def graph_of(rows: Iterable[Row]) -> Graph:
    names, ends = np.unique([row[:2] for row in rows], return_inverse=True)
    return Graph.from_edges(len(names), *ends.reshape(-1, 2).T)


def _edges(ends: Iterable[Iterable[int]], letter: str) -> list[Row]:
    return [[f"{letter}{u}", f"{letter}{v}"] for u, v in zip(*ends, strict=True)]


def _with_true_numbers(networks: list[list[Row]], nodes: int) -> Task:
    letters = combinations("abcdefgh"[: len(networks)], 2)
    truth = [(f"{one}{n}", f"{other}{n}") for one, other in letters for n in range(nodes)]
    return Task(networks, truth, is_complete=True)


def copies(graph: Graph, rng: Generator, *off: float) -> Task:
    """Each lacks its share of the edges."""
    sides = zip(off, "abcdefgh", strict=False)
    networks = [_edges(generated.thinned(graph, share, rng), letter) for share, letter in sides]
    return _with_true_numbers(networks, graph.nodes)


def parts(graph: Graph, rng: Generator, share: float) -> Task:
    """Two random parts, each with that share of the nodes."""
    ends, kept = np.array(graph.edge_list()), rng.random((2, graph.nodes)) < share
    networks = [_edges(ends[:, kept[at][ends].all(axis=0)], "ab"[at]) for at in (0, 1)]
    return _with_true_numbers(networks, graph.nodes)


def strangers(graph: Graph, rng: Generator) -> Task:
    """Two networks with its degrees and no more in common, so that no node has a partner."""
    stubs = (rng.permutation(graph.sources).reshape(2, -1) for _ in "ab")
    return Task([_edges(side, letter) for side, letter in zip(stubs, "ab", strict=True)], [], True)


def _region(graph: Graph, size: int, rng: Generator) -> list[int]:
    """Where a walk from some well-linked node stays most. Its nodes keep most of their edges."""
    degrees = np.maximum(graph.degrees, 1)
    labels = component_labels(graph.nodes, *graph.edge_list())
    ends = graph.sources[labels[graph.sources] == np.bincount(labels).argmax()]
    visits = home = 1.0 * (np.arange(graph.nodes) == rng.choice(ends))
    for _ in range(_WALK):
        visits = (1 - _ONWARD) * home + _ONWARD * graph.sums((visits / degrees)[graph.neighbours])
    closeness = (visits / np.sqrt(degrees)).astype(np.float32)  # so that near ties are ties
    return list(np.argsort(-closeness, kind="stable")[:size])


def part_of(graph: Graph, size: int, rng: Generator) -> Graph:
    ends = np.array(graph.edge_list())
    kept = ends[:, np.isin(ends, _region(graph, size, rng)).all(axis=0)]
    return graph_of(_edges(kept, ""))


def cut(task: Task, size: int, rng: Generator) -> Task:
    """To one region of the networks laid on each other. True partners count as one of `size`."""
    names = sorted({node for side in range(len(task.networks)) for node in task.nodes(side)})
    numbers = {name: at for at, name in enumerate(names)}

    def ends(rows: Iterable[Row]) -> list[list[int]]:
        pairs = [row[:2] for row in rows if row[0] in numbers and row[1] in numbers]
        return [[numbers[pair[end]] for pair in pairs] for end in (0, 1)]

    merged = component_labels(len(names), *np.array(ends(task.truth)))
    union = merged[np.array(ends(row for rows in task.networks for row in rows))]
    kept = np.isin(merged, _region(Graph.from_edges(len(names), *union), size, rng))
    return task.renamed({name: name for name in names if kept[numbers[name]]})


def with_known(task: Task, rng: Generator, right: int, wrong: int = 0) -> Task:
    """The wrong ones each have the next one's partner."""
    first, second = set(task.nodes(0)), set(task.nodes(1))
    pairs = [(u, v) for u, v in task.truth if u in first and v in second]
    pairs = [pairs[at] for at in rng.permutation(len(pairs))[: right + wrong]]
    spoilt = [(u, pairs[right:][at - 1][1]) for at, (u, _) in enumerate(pairs[right:])]
    return replace(task, known=pairs[:right] + spoilt)


def close_pairs(task: Task, rng: Generator, count: int) -> list[Pair]:
    """A random half of the true pairs of one region."""
    region = cut(task, 2 * count, rng).truth
    return [region[at] for at in rng.permutation(len(region))[:count]]


def with_numbers(task: Task, rng: Generator, signal: float, columns: int = 8) -> Task:
    """Features of which partners share that part of the variance."""
    origin = {v: u for u, v in task.truth}
    nodes = task.nodes(0) + task.nodes(1)
    shared = {node: rng.normal(size=columns) for node in [*nodes, *origin.values()]}
    rows: list[Row] = []
    for node in nodes:
        values = signal**0.5 * shared[origin.get(node, node)]
        values += (1 - signal) ** 0.5 * rng.normal(size=columns)
        rows.append([node, *(f"{value:.3f}" for value in values)])
    return replace(task, features=rows)


def with_terms(task: Task, rows: list[Row], rng: Generator, least: int = 20) -> Task:
    """Terms that `least` nodes have. Those of a fifth of the second network's nodes are hidden."""
    holders, nodes = defaultdict(list), {*task.nodes(0), *task.nodes(1)}
    for node, *terms in rows:
        for term in terms if node in nodes else ():
            holders[f"GO:{term.removeprefix('GO:'):0>7}"].append(node)
    hidden = {node for node in task.nodes(1) if rng.random() < 0.2}
    listed: list[Row] = [
        [n, term] for term, nodes in holders.items() if len(nodes) >= least for n in nodes
    ]
    return replace(
        task,
        terms=[row for row in listed if row[0] not in hidden],
        hidden_terms=[row for row in listed if row[0] in hidden],
    )
