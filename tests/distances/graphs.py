"""Random labelled graphs, and their distances by the definition."""

import itertools
import random

import networkx as nx

from sana_gpu.model.collection.costs import COST_NAMES

UNIT = dict.fromkeys(COST_NAMES, 1)


def drawn(seed, count, sizes, directed=False, labels="ab", density=0.4, loops=True):
    rng, graphs = random.Random(seed), []
    for _ in range(count):
        graph, size = nx.DiGraph() if directed else nx.Graph(), rng.choice(sizes)
        graph.add_nodes_from((f"n{at}", {"label": rng.choice(labels)}) for at in range(size))
        for u, v in itertools.product(graph, repeat=2):
            if (directed or u <= v) and (loops or u != v) and rng.random() < density:
                graph.add_edge(u, v, label=rng.choice(labels))
        graphs.append(graph)
    return graphs


def shuffled(graph, seed):
    nodes, copy = list(graph.nodes(data=True)), type(graph)()
    random.Random(seed).shuffle(nodes)
    copy.add_nodes_from(nodes)
    copy.add_edges_from(graph.edges(data=True))
    return copy


def cost_of(first, second, partners, costs=UNIT):
    assert len(set(partners.values())) == len(partners)
    costs = UNIT | costs
    relabelled = sum(first.nodes[u] != second.nodes[v] for u, v in partners.items())
    total = costs["node_relabel"] * relabelled + costs["node_delete"] * (len(first) - len(partners))
    total += costs["node_insert"] * (len(second) - len(partners))
    total += costs["edge_insert"] * second.number_of_edges()
    for u, v, data in first.edges(data=True):
        found = second.get_edge_data(partners.get(u, object), partners.get(v, object))
        change = costs["edge_relabel"] * (found != data) - costs["edge_insert"]
        total += costs["edge_delete"] if found is None else min(change, costs["edge_delete"])
    return total


def all_maps(first, second):
    for count in range(min(len(first), len(second)) + 1):
        for nodes in itertools.combinations(first, count):
            for partners in itertools.permutations(second, count):
                yield dict(zip(nodes, partners, strict=True))


def common_edges(first, second, partners):
    return sum(
        all(end in partners and first.nodes[end] == second.nodes[partners[end]] for end in (u, v))
        and second.get_edge_data(partners[u], partners[v]) == data
        for u, v, data in first.edges(data=True)
    )


def as_lines(graphs):
    lines = []
    for name, graph in graphs.items() if isinstance(graphs, dict) else enumerate(graphs):
        lines.append(f"t # {name}")
        lines += [f"v {node} {label}" for node, label in graph.nodes(data="label", default="x")]
        lines += [f"e {u} {v} {label}" for u, v, label in graph.edges(data="label", default="1")]
    return "\n".join([*lines, ""])
