"""The page for many networks: the core that they all share."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...model.graph import Graph
from ...model.tuning import CONFIDENT
from ..records import shared_edges
from .drawing import Dot, Edge, core, figure, share_drawn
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
    result: Mapping[str, Any],
    names: Mapping[str, Sequence[str | None]],
    labels: Mapping[str, Sequence[str]],
    verdict: str,
) -> str:
    shares, directed = result["confidence"], result["networks"][0].get("directed", False)
    edges, modules = shared_edges(result["consensus"], len(names)), result["modules"]
    graph = Graph.from_edges(len(shares), *np.array(edges, dtype=int).reshape(-1, 2).T)
    parts, most = [module.clusters for module in modules], len(names) // 2 + 1
    rows = [list(filter(None, row)) for row in zip(*labels.values(), *names.values(), strict=True)]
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
                f"{number}. {modules[number - 1].name}",
                figure(
                    dots,
                    inner,
                    directed,
                    {"both": f"in at least {most} networks"},
                    share_drawn(len(places), len(part)),
                ),
                [
                    f"{len(part):,} clusters",
                    *(f"{term} (q = {q:.1g})" for term, q in modules[number - 1].terms[:3]),
                ],
            )
        )
    numbers = {node: number for number, part in enumerate(parts, 1) for node in part}
    columns = [
        *itertools.starmap(TableColumn, names.items()),
        TableColumn("confidence", shares, rank=1),
        *itertools.starmap(TableColumn, labels.items()),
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
        about=f"From the {len(edges):,} edges in at least {most} of the {len(names)} networks.",
        modules="".join(cards),
        scores=paragraphs(
            (f"{n} {value:.5g}: {_MEANINGS[n]}" for n, value in result["scores"].items()), "li"
        ),
        matrix=plain_table([["", *names], *matrix]),
        notes=paragraphs(result["notes"], "li"),
    )
