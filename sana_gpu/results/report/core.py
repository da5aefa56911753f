"""The page for many networks: the core that they all share."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...measures.modules import modules_among
from ...model.graph import Graph
from ..records import CONFIDENT
from .drawing import Dot, Edge, core, figure
from .modules import MOST_CARDS, card
from .shell import TableColumn, page, paragraphs, plain_table

_MEANINGS = {
    "ciq": "how fully the edges between clusters are shared by the networks that could have them",
    "ncv": "the share of nodes that are not alone",
    "ses": "the edges' squared support, as a share of the most possible",
    "nc": "the share of the true pairs that are in one cluster",
    "right_pairs": "the number of them",
}


def core_html(
    result: Mapping[str, Any], names: Mapping[str, Sequence[str | None]], verdict: str
) -> str:
    shares, directed = result["confidence"], result["networks"][0].get("directed", False)
    most = max(support for _, _, support in result["consensus"])
    edges = [(a, b) for a, b, support in result["consensus"] if support == most]
    graph = Graph.from_edges(len(shares), *np.array(edges).T)
    parts = [own.tolist() for own in modules_among([share or 0 for share in shares], edges)]
    rows = [list(filter(None, row)) for row in zip(*names.values(), strict=True)]
    cards = []
    for number, part in enumerate(parts[:MOST_CARDS], 1):
        places = {node: at for at, node in enumerate(core(graph, part))}
        dots = [
            Dot(rows[node][:1], " / ".join(rows[node]), (shares[node] or 0) >= CONFIDENT)
            for node in places
        ]
        inner = [
            Edge(places[a], places[b], "both") for a, b in edges if a in places and b in places
        ]
        cards.append(
            card(
                number,
                f"Module {number}",
                figure(dots, inner, directed, {"both": f"in {most} networks"}),
                [f"{len(part):,} clusters"],
            )
        )
    numbers = {node: number for number, part in enumerate(parts, 1) for node in part}
    columns = [
        *itertools.starmap(TableColumn, names.items()),
        TableColumn("confidence", shares, rank=1),
        TableColumn("module", [numbers.get(at) for at in range(len(shares))]),
    ]
    matrix = [
        [name, *(f"{value:.3f}" for value in row)]
        for name, row in zip(names, result["s3"], strict=True)
    ]
    return page(
        "core.html",
        f"Alignment of {len(names)} networks",
        columns,
        findings=paragraphs([verdict]),
        about=f"From the {len(edges):,} edges in {most} of the {len(names)} networks.",
        modules="".join(cards),
        scores=paragraphs(
            (f"{n} {value:.5g}: {_MEANINGS[n]}" for n, value in result["scores"].items()), "li"
        ),
        matrix=plain_table([["", *names], *matrix]),
        notes=paragraphs(result["notes"], "li"),
    )
