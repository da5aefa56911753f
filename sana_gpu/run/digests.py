"""Digests of the inputs, which tell whether a checkpoint or another result belongs to them."""

import hashlib

import numpy as np

from ..model.graph import Graph, PairTable
from ..numerics.arrays import Ints, inverse
from ..read.network_pair import NetworkPair


def arc_parts(graph: Graph) -> list[object]:
    arcs = graph.arcs
    parts: list[object] = (
        [arcs.directed, arcs.table.rows, arcs.table.columns, arcs.table.values] if arcs else []
    )
    return parts + (
        [graph.types.names, graph.types.codes, graph.types.weights] if graph.types else []
    )


def digest(*parts: object) -> str:
    """Of arrays and of text."""
    hashed = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            data = part.astype("<f8" if part.dtype.kind == "f" else "<i8").tobytes()
        else:
            data = str(part).encode(errors="backslashreplace")
        hashed.update(len(data).to_bytes(8, "little") + data)
    return hashed.hexdigest()[:32]


def exact_digests(named: NetworkPair) -> dict[str, str]:
    """Of what the search sees, node order included."""
    graphs = named.graphs
    tables = [(n, t.rows, t.columns, t.values) for n, t in sorted(graphs.similarities.items())]
    lists = [(g.offsets, g.neighbours, *arc_parts(g)) for g in (graphs.first, graphs.second)]
    return {
        "networks": digest(*lists[0], *lists[1], *("\n".join(n.texts) for n in named.given)),
        "similarities": digest(*(part for table in tables for part in table)),
        "colours": digest(*graphs.colours or ()),
        "locks": digest(graphs.locks),
        "start": digest(graphs.start),
        **({"sides": digest(*named.further_parts)} if named.further_parts else {}),
        **({} if graphs.known is None else {"known pairs": digest(graphs.known)}),
        **(
            {"features": digest(*graphs.features[0], *graphs.features[1])}
            if graphs.features
            else {}
        ),
    }


def content_digests(named: NetworkPair, measures: set[str]) -> tuple[list[str], dict[str, str]]:
    """Of each given network, and of `measures` with the other hints, in any file order.

    Stored results hold these, so a digest never changes what it covers; a new one joins it.
    """
    graphs, networks, ranks = named.graphs, [], []
    for network in (named.small, named.large):
        order = sorted(range(len(network.texts)), key=network.texts.__getitem__)
        ranks.append(inverse(np.array(order)))
        graph = network.graph.renumbered(ranks[-1])
        networks.append(
            digest(
                "\n".join(sorted(network.texts)),
                graph.offsets,
                graph.neighbours,
                *arc_parts(graph),
            )
        )
    first, second = map(inverse, ranks)

    def of_table(table: PairTable) -> list[object]:
        table = table.renumbered(*ranks)
        return [table.rows, table.columns, table.values]

    def of_pairs(pairs: Ints | None) -> list[object]:
        if pairs is None:
            return []
        u = np.flatnonzero(pairs >= 0)
        return of_table(PairTable.build(graphs.shape, u, pairs[u], np.ones(len(u))))

    parts: list[object] = [part[first] for part in named.further_parts]
    for name in sorted(measures - {"graphlet"}):
        parts += of_table(graphs.similarities[name])
    parts += of_pairs(graphs.locks)
    colours = [graphs.colours[0][first], graphs.colours[1][second]] if graphs.colours else []
    numbers, categories = [], []
    by_heading = np.argsort(named.feature_names.categories)
    for features, nodes in zip(graphs.features or (), (first, second), strict=False):
        numbers.append(features.numbers[nodes])
        categories.append(features.categories[nodes][:, by_heading])
    digests = {"digest": digest(*parts, *of_pairs(graphs.known), *colours, *numbers)}
    if graphs.features or graphs.known is not None:
        digests["digest_without_hints"] = digest(*parts, *colours)
    if graphs.features:
        digests["digest_of_categories"] = digest(*categories)
    return networks[:: -1 if named.swapped else 1], digests
