"""One seed gives one call: small networks of any shape, and a valid combination of options."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np

import sana_gpu

MOST_NODES = 40
SHAPES = {
    "ring": lambda n, _: nx.cycle_graph(n),
    "path": lambda n, _: nx.path_graph(n),
    "star": lambda n, _: nx.star_graph(range(n)),
    "complete": lambda n, _: nx.complete_graph(n),
    "empty": lambda n, _: nx.empty_graph(n),
    "disconnected": lambda n, seed: nx.disjoint_union(
        nx.cycle_graph(n // 2), nx.gnp_random_graph(n - n // 2, 0.1, seed)
    ),
    "sparse": lambda n, seed: nx.gnm_random_graph(n, 2 * n, seed),
    "dense": lambda n, seed: nx.gnp_random_graph(n, 0.5, seed),
}


class Call(NamedTuple):
    function: Callable
    arguments: tuple
    options: dict

    def __repr__(self):
        shown = {k: v if np.isscalar(v) else "..." for k, v in self.options.items()}
        return f"{self.function.__name__}({', '.join(map(str, self.arguments))[:200]}, {shown})"


class Dice:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def chance(self, probability):
        return self.rng.random() < probability

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def upto(self, most):
        return int(self.rng.integers(most + 1))

    def some(self, items):
        """One, a few, or most of them."""
        count = self.pick(1, 3, 5, self.upto(len(items)), len(items) - 1, len(items))
        return self.shuffled(items)[: max(count, 1)]

    def shuffled(self, items):
        items = list(items)
        return [items[at] for at in self.rng.permutation(len(items))]


def _shape(dice, most=MOST_NODES):
    nodes = dice.upto(4) if dice.chance(0.12) else dice.upto(most)
    return SHAPES[dice.pick(*SHAPES)](nodes, dice.upto(10**6))


def _reading(dice, types=True):
    options = {"directed": dice.chance(0.25), "weighted": dice.chance(0.3)}
    return options | ({"edge_types": "type"} if types and dice.chance(0.2) else {})


def _dressed(dice, shape, directed):
    """With a weight and a type on every edge."""
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(shape)
    weights, types = dice.pick([1], [1, 2, 7], [0, 1], [-2, 0.5, 3], [1e-9, 1e9]), dice.upto(2)
    for edge in shape.edges:
        for u, v in dice.pick([edge], [edge[::-1]], [edge, edge[::-1]]):
            graph.add_edge(u, v, weight=dice.pick(*weights), type=f"t{dice.upto(types)}")
    return graph


def _named(dice, graph, letter):
    named = type(graph)()
    named.add_nodes_from(f"{letter}{node}" for node in dice.shuffled(graph))
    named.add_edges_from((f"{letter}{u}", f"{letter}{v}", d) for u, v, d in graph.edges(data=True))
    return named


def _relative(dice, graph, most=MOST_NODES):
    """A copy, a noisy one, or a stranger. Nodes of one number are partners."""
    if dice.chance(0.35):
        return _dressed(dice, _shape(dice, most), graph.is_directed())
    other, lost = graph.copy(), dice.pick(0, 0, 0.1, 0.4)
    other.remove_edges_from([edge for edge in graph.edges if dice.chance(lost)])
    other.remove_nodes_from([node for node in graph if dice.chance(lost / 3)])
    if dice.chance(0.2):
        for *_, data in other.edges(data=True):
            data["type"] += " in other words"
    return other


def _machine(dice):
    budgets = {}, {"steps": dice.pick(1, 100, 3000)}, {"steps": 2000, "chains": dice.pick(1, 2, 9)}
    options = dice.pick(*budgets, *budgets, {"time": dice.pick(0.001, 0.3)})
    if options.get("steps", 3000) <= 100 and dice.chance(0.3):
        options["backend"] = "numpy"
    return options | {"seed": dice.upto(1000), "threads": dice.pick(1, 1, 1, 2)}


def _search(dice, weighted):
    options = _machine(dice)
    rare = {
        "moves": ["uniform"],
        "strategy": ["independent"],
        "width": [1, 5, 64],
        "t_initial": [0, 0.01],
        "t_decay": [0, 5],
        "objective": ["ec", "ics", "s3", "wec", "graphlet", "s3,ec=2,graphlet"],
        "partial": [True],
    }
    if weighted:
        rare["objective"] += ["emin", "eprod", "egm", "er", "ed", "emin,s3"]
        rare["weight_scale"] = ["raw", "log", "rank"]
    likely = {"objective": 0.3, "partial": 0.2}
    return options | {
        name: dice.pick(*values)
        for name, values in rare.items()
        if dice.chance(likely.get(name, 0.08))
    }


def _scores(dice, true, first, second):
    pairs = dice.some(true) * dice.upto(1)
    pairs += [(dice.pick(*first), dice.pick(*second)) for _ in range(dice.pick(1, 5, 60))]
    values = dice.pick([100], range(20, 400), [0, 1, 2.5])
    return {pair: dice.pick(*values) for pair in pairs}


def _features(dice, nodes):
    """Each column goes by the node's number, so it is true; or it is constant, or noise."""
    columns = {
        "number": lambda at: float(at),
        "parity": lambda at: at % 2,
        "constant": lambda _: 1.5,
        "noise": lambda _: dice.rng.normal(),
        "gaps": lambda at: at if at % 3 else np.nan,
        "word": lambda at: f"kind {at % 4}",
    }
    chosen = dice.some(list(columns))
    return {node: {name: columns[name](int(node[1:])) for name in chosen} for node in nodes}


def _hints(dice, first, second):
    """For two lists of nodes. The pairs and the colours agree with each other."""
    true = [(u, v) for u in first for v in second if u[1:] == v[1:]]
    if not true:
        return {}, {}
    wrong = list(zip(dice.shuffled(first), dice.shuffled(second), strict=False))
    options, colours = {}, {}
    if dice.chance(0.2):
        colours = {node: f"c{int(node[1:]) % 2}" for node in [*first, *second]}
        wrong = [(u, v) for u, v in wrong if colours[u] == colours[v]] or true
    for name, chance in (("lock", 0.25), ("start", 0.15), ("known", 0.3), ("truth", 0.3)):
        if dice.chance(chance):
            options[name] = dict(dice.some(dice.pick(true, true, wrong)))
    if dice.chance(0.15):
        options["similarities"] = {"mine": _scores(dice, true, first, second)}
        options["objective"] = dice.pick("mine", "s3,mine", "evidence", "s3")
    return options, colours


def _words(dice, graph):
    """GO terms and labels, for some of the nodes."""
    terms = {
        u: [f"GO:{1 + dice.upto(5):07}" for _ in range(1 + dice.upto(2))] for u in dice.some(graph)
    }
    return terms, {node: f"SYM{dice.upto(50)}" for node in dice.some(graph)}


def _align(dice):
    reading = _reading(dice)
    one = _dressed(dice, _shape(dice), reading["directed"])
    first, second = _named(dice, one, "a"), _named(dice, _relative(dice, one), "b")
    hints, colours = _hints(dice, list(first), list(second))
    options = reading | _search(dice, reading["weighted"]) | hints
    features = dice.chance(0.3) and _features(dice, [*first, *second])
    for name, values in (("colours", colours), ("features", features)):
        for side, graph in ((1, first), (2, second)) if values else ():
            options[f"{name}{side}"] = {node: values[node] for node in graph}
    if len(first) and len(second) and dice.chance(0.3):
        true = [(u, f"b{u[1:]}") for u in first if f"b{u[1:]}" in second]
        options["sequence"] = _scores(dice, true, list(first), list(second))
        use = dice.pick("objective", "objective", "alpha", "beta", None)
        if use == "objective":
            options[use] = dice.pick("evidence", "evidence", "sequence", "s3,sequence")
        elif use and options.get("objective") != "evidence":
            options[use] = dice.pick(0, 0.5, 1)
    if len(first) and len(second) and dice.chance(0.15):
        for side, graph in ((1, first), (2, second)):
            options[f"go{side}"], options[f"labels{side}"] = _words(dice, graph)
    if "similarities" in options and dice.chance(0.3):
        options |= {"wec_measure": "mine", "objective": dice.pick("wec", "wec,mine", "s3")}
    return Call(sana_gpu.align, (first, second), options)


def _mirror(dice):
    reading, half = _reading(dice), MOST_NODES // dice.pick(1, 2)
    one = _dressed(dice, _shape(dice, half), reading["directed"])
    left, right = _named(dice, one, "l"), _named(dice, _relative(dice, one, half), "r")
    whole = nx.union(left, right)
    whole.add_nodes_from(f"m{at}" for at in range(dice.pick(0, 0, 2)))
    for _ in range(dice.pick(0, 3, 20) * (len(whole) > 1)):
        whole.add_edge(*dice.shuffled(whole)[:2], weight=1, type="t0")
    sides = {node: {"l": "left", "r": "right", "m": "middle"}[node[0]] for node in whole}
    hints, colours = _hints(dice, list(left), list(right))
    options = reading | _search(dice, reading["weighted"]) | hints
    options |= {"colours": colours} if colours else {}
    options |= {"features": _features(dice, whole)} if dice.chance(0.3) else {}
    return Call(sana_gpu.mirror, (whole, sides), options)


def _multi(dice):
    reading = _reading(dice, types=False)
    one = _dressed(dice, _shape(dice), reading["directed"])
    graphs = [_named(dice, _relative(dice, one), letter) for letter in "abcd"[: 2 + dice.upto(2)]]
    options = reading | _machine(dice)
    if all(graphs) and dice.chance(0.3):
        options["sequence"] = {
            (i, j): _scores(dice, list(zip(*map(sorted, (a, b)), strict=False)), list(a), list(b))
            for (i, a), (j, b) in dice.some(list(combinations(enumerate(graphs), 2)))
        }
        options["beta"] = dice.pick(None, 0, 0.5, 1)
    if all(graphs) and dice.chance(0.2):
        options["go"], options["labels"] = zip(*(_words(dice, own) for own in graphs), strict=True)
    return Call(sana_gpu.align_many, (graphs,), options)


def drawn(seed):
    dice = Dice(seed)
    return dice.pick(_align, _align, _align, _mirror, _mirror, _multi)(dice)
