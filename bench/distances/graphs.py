"""Small labelled graphs in plain Python, apart from the product's own reading and counting."""

import random
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..inputs import rows_of


class Small(NamedTuple):
    labels: list[str]
    edges: dict[frozenset[int], str]

    def shuffled(self, rng: random.Random) -> "Small":
        old = rng.sample(range(len(self.labels)), len(self.labels))
        new = {node: at for at, node in enumerate(old)}
        edges = [
            (frozenset(new[node] for node in ends), label) for ends, label in self.edges.items()
        ]
        return Small([self.labels[node] for node in old], dict(rng.sample(edges, len(edges))))

    def edited(self, count: int, rng: random.Random) -> "Small":
        """Each edit deletes an edge, inserts one, or gives a node another of the graph's labels."""
        labels, edges = list(self.labels), dict(self.edges)
        for _ in range(count):
            edit = rng.choice(["delete", "insert", "relabel"][: 2 + (len(set(labels)) > 1)])
            one, another = rng.sample(range(len(labels)), 2)
            if edit == "delete":
                del edges[rng.choice(list(edges))]
            elif edit == "insert":
                edges[frozenset((one, another))] = "1"
            else:
                labels[one] = rng.choice(sorted(set(labels) - {labels[one]}))
        return Small(labels, edges)

    def cost(self, other: "Small", partners: Sequence[int]) -> int:
        """Of a permutation of as many nodes as the larger graph has, with every edit at 1."""
        ours, theirs = ([*g.labels, *[None] * len(partners)] for g in (self, other))
        moved = {frozenset(partners[u] for u in ends): label for ends, label in self.edges.items()}
        nodes = sum(ours[u] != theirs[v] for u, v in enumerate(partners))
        return nodes + sum(moved.get(ends) != other.edges.get(ends) for ends in moved | other.edges)


class Known(NamedTuple):
    """A pair, and the least distance that is known for it."""

    first: Small
    second: Small
    distance: int


def collection(data: Path, name: str) -> list[Small]:
    graphs: list[Small] = []
    for tag, *words in rows_of(data / "collections" / f"{name}.lg"):
        if tag == "t":
            graphs.append(Small([], {}))
        elif tag == "v":
            graphs[-1].labels.append(words[1])
        else:
            graphs[-1].edges[frozenset(map(int, words[:2]))] = words[2]
    return graphs


def known_pairs(data: Path, table: str) -> list[Known]:
    """`table` is named as its file, such as "linux.exact"."""
    graphs, rows = (
        collection(data, table.split(".")[0]),
        rows_of(data / "collections" / f"{table}.tsv"),
    )
    return [Known(graphs[int(a)], graphs[int(b)], int(distance)) for a, b, distance in rows[1:]]


def write_pairs(pairs: Sequence[Known], folder: Path) -> list[str]:
    """With shuffled nodes: the first graphs, the second ones, and the list that pairs them."""
    rng, paths = random.Random(1), [folder / name for name in ("a.lg", "b.lg", "pairs.tsv")]

    def lines(number: int, graph: Small) -> Iterable[str]:
        yield f"t # {number}\n"
        yield from (f"v {node} {label}\n" for node, label in enumerate(graph.labels))
        yield from (f"e {min(ends)} {max(ends)} {label}\n" for ends, label in graph.edges.items())

    for path, graphs in zip(
        paths, ([p.first for p in pairs], [p.second for p in pairs]), strict=False
    ):
        path.write_text("".join("".join(lines(at, g.shuffled(rng))) for at, g in enumerate(graphs)))
    paths[2].write_text("first\tsecond\n" + "".join(f"{at}\t{at}\n" for at in range(len(pairs))))
    return list(map(str, paths))
