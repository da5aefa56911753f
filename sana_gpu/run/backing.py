"""What speaks for each pair of an alignment, by the pairs' positions in the result."""

import itertools
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ..evidence.orthologs import ortholog_probabilities
from ..evidence.posterior import Posterior
from ..measures.modules import enriched_terms, modules_among
from ..measures.scores import pair_similarities
from ..measures.shared_terms import against_chance
from ..model.graph_pair import Annotations
from ..numerics.arrays import Ints, significant
from ..read.network_pair import NetworkPair
from ..results.genes import LEAST_LISTED, SCORE_DIGITS
from ..results.records import Backing, Inputs, Side

_MOST_KEPT_NODES = 100_000  # more than any two interactomes have
_MOST_KEPT = 2_000_000  # edges or sequence hits, likewise


def as_given(named: NetworkPair, mapping: Ints) -> tuple[Ints, Ints]:
    """The pairs, with the first given network's nodes first and in its order."""
    nodes = np.flatnonzero(mapping >= 0)
    if named.swapped:
        return np.sort(mapping[nodes]), nodes[np.argsort(mapping[nodes])]
    return nodes, mapping[nodes]


def _edges(named: NetworkPair, mapping: Ints, positions: Ints) -> Backing:
    first, second = named.graphs.first, named.graphs.second
    order = -1 if named.swapped else 1
    holders = np.full(second.nodes, -1)
    holders[mapping[mapping >= 0]] = np.flatnonzero(mapping >= 0)
    ours, theirs = np.stack(first.links()), holders[np.stack(second.links())]
    ours = ours[:, (mapping[ours] >= 0).all(axis=0)]
    theirs = theirs[:, (theirs >= 0).all(axis=0)]
    kept = second.has_links(*mapping[ours])
    lone = [ours[:, ~kept], theirs[:, ~first.has_links(*theirs)]][::order]
    weights = None
    if first.weighted and first.arcs and second.arcs:
        both = [first.arcs.find(*ours[:, kept])[1], second.arcs.find(*mapping[ours[:, kept]])[1]]
        weights = both[::order]
    return Backing(
        positions[ours[:, kept]].T,
        edge_weights=weights,
        lone_edges=[positions[side].T for side in lone],
    )


def _with_terms(backing: Backing, named: NetworkPair, mapping: Ints, sure: list[float]) -> Backing:
    graphs, ontology, nodes = named.graphs, named.ontology, as_given(named, mapping)
    if graphs.annotations is None:
        return backing

    def of_pairs(sides: Iterable[Annotations]) -> list[Annotations]:
        return [
            [side[node] for node in numbers.tolist()]
            for side, numbers in zip(sides, nodes, strict=True)
        ]

    specific = of_pairs(graphs.annotations[:: -1 if named.swapped else 1])
    shared = [sorted(a & b) for a, b in zip(*specific, strict=True)]
    modules = modules_among(sure, backing.conserved_edges, backing.all_lone_edges)
    enriched = enriched_terms(
        modules, list(map(ontology.with_ancestors, of_pairs(named.independent)))
    )
    used = {
        *itertools.chain(*named.terms[0], *named.terms[1]),
        *(term for terms in enriched for term, _ in terms),
    }
    test = against_chance(named.for_tests, mapping)
    return replace(
        backing,
        shared_terms=[list(map(ontology.spelt, terms)) for terms in shared],
        term_names={
            ontology.spelt(t): ontology.names[t] for t in sorted(used) if t in ontology.names
        },
        modules=[members.tolist() for members in modules],
        module_terms=[[[ontology.spelt(term), q] for term, q in terms] for terms in enriched],
        chance_test=test and test._asdict(),
    )


def gather_backing(
    named: NetworkPair, mapping: Ints, graphlets: bool, sure: list[float]
) -> Backing:
    """`sure` says how far each pair is supported."""
    nodes, symbols = as_given(named, mapping), named.symbols
    order = nodes[named.swapped]
    similarities = pair_similarities(named.graphs, mapping, graphlets)
    labels = [
        [by_node.get(n, "") for n in side.tolist()]
        for by_node, side in zip(symbols, nodes, strict=True)
    ]
    positions = np.full(len(mapping), -1)
    positions[order] = np.arange(len(order))
    backing = replace(
        _edges(named, mapping, positions),
        similarities={name: significant(v[order], 6) for name, v in similarities.items()},
        labels=labels if any(symbols) else None,
        largest=named.largest or None,
    )
    return _with_terms(backing, named, mapping, sure)


def ortholog_rows(named: NetworkPair, posterior: Posterior | None) -> list[list[Any]] | None:
    """As `Backing.orthologs` has them, the likeliest first."""
    hits = named.graphs.similarities.get("sequence")
    if hits is None:
        return None
    if posterior and posterior.of_orthology:
        table = posterior.probabilities
        table = table.where(hits.find(table.rows, table.columns)[0])
    else:
        table = ortholog_probabilities(named.graphs, posterior.probabilities if posterior else None)
    table = table.where(table.values >= LEAST_LISTED)
    bits = hits.at(table.rows, table.columns) * named.largest["sequence"]
    u, v = (ends.tolist() for ends in (table.rows, table.columns)[:: -1 if named.swapped else 1])
    (first, second), (labels1, labels2) = (network.texts for network in named.given), named.symbols
    rows = [
        [first[a], second[b], chance, score, labels1.get(a, ""), labels2.get(b, "")]
        for a, b, chance, score in zip(
            u, v, table.values.round(3).tolist(), significant(bits, SCORE_DIGITS), strict=True
        )
    ]
    return sorted(rows, key=lambda row: -row[2])


def whole_inputs(named: NetworkPair) -> Inputs | None:
    """None where they would swamp the result."""
    graphs = [network.graph for network in named.given]
    if sum(g.edges for g in graphs) > _MOST_KEPT or sum(g.nodes for g in graphs) > _MOST_KEPT_NODES:
        return None
    spelt, sides = named.ontology.spelt, []
    for at, (network, symbols) in enumerate(zip(named.given, named.symbols, strict=True)):
        labels = [symbols.get(node, "") for node in range(network.graph.nodes)] if symbols else None
        terms = [sorted(map(spelt, terms)) for terms in named.terms[at]] if named.terms else None
        tails, heads = network.graph.links()
        sides.append(Side(network.texts, tails, heads, labels, terms))
    table = named.graphs.similarities.get("sequence")
    if table is None or len(table) > _MOST_KEPT:
        return Inputs(sides)
    ends = [table.rows.tolist(), table.columns.tolist()][:: -1 if named.swapped else 1]
    return Inputs(sides, [*ends, significant(table.values, 6)])


def computed_scores(named: NetworkPair) -> list[tuple[Hashable, Hashable, float]]:
    """The bit scores that came from FASTA files, for the user to keep."""
    if (table := named.computed) is None:
        return []
    first, second = (network.names for network in named.given)
    rows = zip(table.rows.tolist(), table.columns.tolist(), table.values.tolist(), strict=True)
    return [(first[u], second[v], bits) for u, v, bits in rows]
