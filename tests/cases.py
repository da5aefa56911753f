"""Small tasks, and a fixed piece of work for comparing back ends."""

import itertools
import os
import sys
from dataclasses import replace

import numpy as np
import pytest

from sana_gpu.backends.compiled.native import usable_builds
from sana_gpu.backends.interface import Kinship, MoveMix, Question
from sana_gpu.model.graph import Arcs, Graph, PairTable
from sana_gpu.model.graph_pair import GraphPair
from sana_gpu.model.network import Network
from sana_gpu.model.objective import Objective
from sana_gpu.model.options import SearchOptions
from sana_gpu.problem.encoding import Encoding
from sana_gpu.starts.matching import SoftMatching
from sana_gpu.starts.recipes import Starts

from .emulator.build import ROOT

needs_native = pytest.mark.skipif(not usable_builds(), reason="the native kernels are not built")

OBJECTIVES = ["ec", "ics", "s3", "wec", "s3,sequence=2", "ec,ics,s3,wec,graphlet,sequence"]
COMMAND = [sys.executable, "-m", "sana_gpu"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


def graph_of(nodes, edges):
    return Graph.from_edges(nodes, *np.array(list(edges)).T)


def named_edges(graph, prefix=""):
    return [(f"{prefix}{u}", f"{prefix}{v}") for u, v in zip(*graph.edge_list(), strict=True)]


def networks_of(task):
    return [
        Network(label, "test", range(graph.nodes), graph)
        for label, graph in (("first", task.first), ("second", task.second))
    ]


def random_graph(rng, nodes, shape="random"):
    """A `hub` graph has lists longer than a warp, and twins."""
    if shape == "clique":
        return graph_of(nodes, itertools.combinations(range(nodes), 2))
    star = [(0, leaf) for leaf in range(1, nodes)]
    if shape == "star":
        return graph_of(nodes, star)
    used = max(2, nodes // 2 if shape in ("isolated", "hub") else nodes)
    edges = [(0, 1), *rng.integers(used, size=(2 * nodes, 2)).tolist()]
    return graph_of(nodes, edges + star[: nodes - 3] * (shape == "hub"))


def random_task(seed, n1=42, n2=50, shapes=("hub", "hub"), restricted=False):
    rng = np.random.default_rng(seed)
    first, second = random_graph(rng, n1, shapes[0]), random_graph(rng, n2, shapes[1])
    rows, columns = rng.integers(n1, size=2 * n1), rng.integers(n2, size=2 * n1)
    sequence = PairTable.build((n1, n2), rows, columns, rng.random(2 * n1), np.maximum)
    colours = locks = None
    if restricted:
        feasible = rng.permutation(n2)[:n1]
        second_colours = rng.integers(3, size=n2)
        colours = second_colours[feasible], second_colours
        locks = np.where(np.arange(n1) % 5 == 1, feasible, -1)
    return GraphPair(first, second, {"sequence": sequence}, colours, locks)


def with_arcs(task, directed, weighted, least=1, seed=1):
    """Some edges point both ways, and with weights some nodes have loops."""
    rng, graphs = np.random.default_rng(seed), {}
    for name in ("first", "second"):
        graph = getattr(task, name)
        u, v = graph.edge_list()
        ways = rng.integers(3, size=len(u)) * directed
        loops = np.flatnonzero(rng.random(graph.nodes) < 0.3 * weighted)
        tails = np.concatenate([u[ways != 1], v[ways > 0], loops])
        heads = np.concatenate([v[ways != 1], u[ways > 0], loops])
        weights = rng.integers(least, 9, size=len(tails)) if weighted else np.ones(len(tails))
        table = PairTable.build((graph.nodes,) * 2, tails, heads, weights)
        graphs[name] = replace(graph, arcs=Arcs(table, directed, weighted))
    return replace(task, **graphs)


def set_up(task, objective, wec_measure="graphlet", width=None):
    scale = "raw" if task.first.weighted else None
    return Encoding.of(
        task, Objective.of(objective, wec_measure, scale), 7, SearchOptions(width=width)
    )


def starts_of(encoding):
    return Starts(encoding)


def matching_workout(backend, encoding, passes=3):
    """Soft matching's kernels in turn. Returns all that the host can see after each."""
    problem, rng = encoding.problem, np.random.default_rng(1)
    matching = SoftMatching(problem, rng.random((problem.graph.nodes, 16)), backend)
    matcher, rule = matching._matcher, matching._rule._replace(distance_cost=99, reach=90)
    matcher.describe(rng.integers(-99, 99, size=(problem.graph.nodes, 16)))
    places, distances = matcher.nearest(rng.integers(problem.allowed_count), 37)
    seen = [places.tolist(), distances.tolist()]
    matcher.begin(places, -(distances >> 7))
    for key in range(passes):
        for _ in range(2):
            matcher.balance(rule)
        places, shares = matcher.beliefs()
        seen += [places.tolist(), (shares * (places != problem.n1)).tolist()]
        matcher.believe(rule, key)
    n1, nodes = problem.n1, problem.graph.nodes
    question = Question(
        n1 + 1 + np.argsort(rng.random((n1, max(32, problem.n2))))[:, :32] % problem.n2,
        np.pad(rng.integers(1, 80, size=(n1, 3)), [(0, 0), (0, 29)]),
        rng.integers(30, size=len(problem.graph.neighbours)),
        -rng.integers(999, size=nodes),
        -rng.integers(999, size=128),
        rng.integers(2, size=n1),
        300,
    )
    offsets = np.cumsum([0, *rng.integers(1, 4, size=len(problem.graph.neighbours))])
    odds = PairTable.build((5, 5), *rng.integers(5, size=(2, 9)), rng.integers(-99, 99, size=9))
    for kinship in (None, Kinship(offsets, rng.integers(5, size=offsets[-1]), odds, -150)):
        seen.append([own.tolist() for own in matcher.weigh(question, matching._hints, kinship)])
    return seen


def workout(backend, encoding, guided=True, rounds=6, chains=3):
    """Every kernel in turn. Returns all that the host can see after each."""
    (_, energy, problem), starts = encoding, starts_of(encoding)
    population, everyone, seen = backend.open(problem, chains, 5), np.arange(chains), []

    def look():
        seen.append((population.alignments(everyone).tolist(), population.totals().tolist()))
        totals = population.totals()
        return energy.weights(totals, 0.7 * energy.edge_worth(totals))

    population.start(np.ones(chains, int), 11, starts.random())
    look()
    population.start(everyone % 2, 12, starts.by_table(population.votes(everyone)))
    population.start(everyone // 2, 13, starts.given(population.alignments(everyone)[0]))
    mix = MoveMix(180, 40 if problem.similar.size else 0, 128, True, 4) if guided else MoveMix()
    population.anneal(look(), 14, 1 << 33, rounds, mix)
    population.anneal(look() * [1, 1, 0], 16, 0, 2, mix)
    population.offer_own(everyone[::-1])
    population.graft(look(), 15, 3, 2 * rounds)
    look()
    population.adopt(np.where(everyone == 0, 1, -1))
    look()
    votes = population.votes(everyone[::-1])
    return [*seen, (votes.rows.tolist(), votes.columns.tolist(), votes.values.tolist())]
