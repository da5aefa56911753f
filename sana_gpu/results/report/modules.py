"""The report's cards: one for each of the leading modules."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from ...model.graph import Graph
from ...model.tuning import CONFIDENT
from ..files import shown_name
from ..records import Module, Pair
from .drawing import Dot, Edge, core, figure, share_drawn

MOST_CARDS = 24
_SHOWN_TERMS = 3

Found = Sequence[tuple[list[int], Module]]  # with the positions of their pairs


def _all_edges(document: Mapping[str, Any]) -> Iterator[Edge]:
    weights = document.get("edge_weights")
    sizes = [np.abs(side) / (np.abs(side).max(initial=0) or 1) for side in weights or ()]
    for at, (a, b) in enumerate(document["conserved_edges"].tolist()):
        if weights:
            yield Edge(
                a,
                b,
                "both",
                math.sqrt(min(sizes[0][at], sizes[1][at])),
                f"weights {weights[0][at]:g} and {weights[1][at]:g}",
            )
        else:
            yield Edge(a, b, "both")
    for side, edges in enumerate(document.get("lone_edges") or (), 1):
        yield from (Edge(a, b, f"only{side}") for a, b in edges.tolist())


def card(number: int, heading: str, drawing: str, lines: Iterable[str]) -> str:
    caption = "".join(f"<p>{escape(line)}</p>" for line in lines if line)
    button = f'<button type="button">{escape(heading)}</button>'
    save = '<button type="button" class="save">Download SVG</button>'
    content = f"<h3>{button}{save}</h3>{drawing}<figcaption>{caption}</figcaption>"
    return f'<figure data-module="{number}">{content}</figure>'


def module_cards(
    document: Mapping[str, Any], pairs: Sequence[Pair], found: Found, files: Sequence[str]
) -> str:
    graph = Graph.from_edges(len(pairs), *np.array(document["conserved_edges"]).T)
    legend = {
        "both": "conserved interaction",
        "only1": f"only in {files[0]}",
        "only2": f"only in {files[1]}",
    }
    numbers = range(min(len(found), MOST_CARDS))
    cores = {number: core(graph, found[number][0]) for number in numbers}
    places = {
        node: (number, at) for number, nodes in cores.items() for at, node in enumerate(nodes)
    }
    inner: defaultdict[int, list[Edge]] = defaultdict(list)
    for edge in _all_edges(document):
        tail, head = places.get(edge.tail), places.get(edge.head)
        if tail and head and tail[0] == head[0]:
            inner[tail[0]].append(edge._replace(tail=tail[1], head=head[1]))
    cards = []
    for number, nodes in cores.items():
        module, module_pairs = found[number][1], [pairs[node] for node in nodes]
        dots = [
            Dot(
                [str(p.label1 or p.node1), str(p.label2 or p.node2)],
                f"{shown_name(p)} ({p.node1} / {p.node2})",
                (p.confidence or 0) >= CONFIDENT,
            )
            for p in module_pairs
        ]
        facts = f"{len(module.pairs):,} pairs, {module.conserved_edges:,} conserved edges"
        facts += "" if module.confidence is None else f", mean confidence {module.confidence:.2f}"
        terms = [f"{term} (q = {q:.1g})" for term, q in module.terms[:_SHOWN_TERMS]]
        drawing = figure(
            dots,
            inner[number],
            document["networks"][0].get("directed", False),
            legend,
            share_drawn(len(nodes), len(module.pairs)),
        )
        cards.append(card(number + 1, f"{number + 1}. {module.name}", drawing, [facts, *terms]))
    return "".join(cards)
