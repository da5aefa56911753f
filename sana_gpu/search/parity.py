"""A few milliseconds of every kernel, compared bit for bit with the CPU's."""

from collections.abc import Callable

import numpy as np

from ..backends.choice import cpu_backend, numpy_backend
from ..backends.interface import (
    BATCH,
    CANDIDATES,
    CERTAIN,
    DISTANCE_BINS,
    FEATURES,
    SLOTS,
    SURE,
    WHOLE,
    Backend,
    Clues,
    LabelOdds,
    MoveMix,
    Question,
    Rule,
)
from ..backends.pool import is_gpu
from ..errors import BackendError
from ..model.dice import words
from ..model.graph import Graph, PairTable
from ..numerics.arrays import Ints
from ..problem.encoding import Encoding
from ..starts.dense import is_dense
from ..starts.likelihood.noise import NoiseModel
from ..starts.likelihood.pair_beliefs import PairBeliefs
from ..starts.likelihood.pair_layout import PairLayout
from ..starts.recipes import Starts

_CHAINS = 2
_LEAST_STEPS = 256
_MATCHED, _PAIRED = 24, 10  # nodes


def _exercise(backend: Backend, encoding: Encoding, like: int) -> list[Ints]:
    (_, energy, problem), starts = encoding, Starts(encoding)
    chains, everyone = backend.open(problem, _CHAINS, like=like), np.arange(_CHAINS)
    chains.start(np.ones_like(everyone), 1, starts.by_rank())
    totals = chains.totals()
    if totals.min() < 0 or not starts.are_valid(chains.alignments(everyone)):
        return [totals]  # further launches would read out of bounds
    weights = energy.weights(totals, energy.edge_worth(totals))
    steps, similar = max(_LEAST_STEPS, 2 * problem.width), 32 if problem.similar.size else 0
    chains.anneal(weights, 2, 0, steps // BATCH, MoveMix(192, similar, 128, True, 9))
    chains.anneal(weights, 3, 0, _LEAST_STEPS // BATCH, MoveMix())
    annealed = chains.totals()
    chains.offer_own(everyone)
    chains.crossover(weights, 4, 0, min(problem.width, _LEAST_STEPS))
    crossed = chains.alignments(everyone)
    chains.adopt(np.array([-1, 0]))
    votes = chains.votes(everyone)
    return [totals, annealed, crossed, chains.totals(), votes.columns, votes.values.astype(int)]


def _exercise_matching(backend: Backend, products: bool) -> list[Ints]:
    """On a few nodes only, since NumPy may be the reference."""
    n1, nodes = _MATCHED, 2 * _MATCHED + 1
    ends = words(0, 0, np.arange(2)[:, None], np.arange(4 * n1)) % n1
    graph = Graph.from_edges(nodes, *np.concatenate([ends, ends + n1 + 1], axis=1))
    allowed, none = (np.full(n1, n1 + 1), np.full(n1, n1)), PairTable.empty((n1, nodes))
    matcher = backend.matcher(Clues(graph, n1, n1, n1, *allowed, none))
    matcher.describe(np.repeat(graph.degrees[:, None], FEATURES, axis=1))
    targets, distances = matcher.nearest(np.arange(n1), n1)
    matcher.begin(targets, -np.minimum(distances, CERTAIN))
    model = NoiseModel(graph, n1)
    rule = Rule(
        model.shape, *model.tables(0.8, 0.5, np.zeros(nodes, int)), 99, 999, 999, 99, 99, 99, 9
    )
    for key in range(2):  # the second pass reads the echoes of the first
        matcher.balance(rule)
        matcher.believe(rule, key)
    matcher.balance(rule)
    targets, shares = (
        np.pad(rows, [(0, 0), (0, CANDIDATES - SLOTS)]) for rows in matcher.beliefs()
    )
    entries, labels = np.arange(len(graph.neighbours)), np.arange(3)
    heard = np.where(np.arange(CANDIDATES) < 3, 1 + (shares * WHOLE // 2 // SURE), 0)
    costs = -graph.degrees, -np.arange(DISTANCE_BINS)
    question = Question(targets, heard, 9 + entries % 7, *costs, np.arange(n1) % 2, 300)
    odds = PairTable((3, 3), labels, labels, 40.0 * labels)
    label_odds = LabelOdds(np.arange(len(entries) + 1), entries % 3, odds, -99)
    found = [targets, shares, *matcher.weigh(question, none, label_odds)]
    if products:
        # Numbers of 12 bits, which a GPU's reduced precision would round.
        factor = (2049 + 2 * ends).astype(np.float32)
        found.append(backend.product(factor, (ends.T % 3).astype(np.float32)).astype(int))
    return found


def _exercise_all_pairs(backend: Backend) -> list[Ints]:
    """As bits, since these kernels work in floating point."""
    ends = words(2, 0, np.arange(2)[:, None], np.arange(2 * _PAIRED)) % _PAIRED
    graph = Graph.from_edges(2 * _PAIRED + 1, *np.concatenate([ends, ends + _PAIRED + 1], axis=1))
    model, nodes = NoiseModel(graph, _PAIRED), np.arange(_PAIRED)
    hints = PairTable((_PAIRED, graph.nodes), nodes, nodes + _PAIRED + 1, 30.0 * nodes)
    allowed = np.full(_PAIRED, _PAIRED + 1), np.full(_PAIRED, _PAIRED)
    layout = PairLayout(Clues(graph, _PAIRED, _PAIRED, _PAIRED, *allowed, hints), model.shape)
    beliefs = PairBeliefs(layout.lists(1, 1)._replace(room=9, band=7), _PAIRED, backend)
    for _ in range(2):
        beliefs.take_pass(*model.pair_rule(0.8), lambda: True)
    targets, shares = beliefs.best()
    return [targets, np.append(shares, [*beliefs.firmness, beliefs.conserved]).view(np.int64)]


def check_parity(backend: Backend, encoding: Encoding | None, like: int = 0) -> None:
    """Uses the problem itself, placed as one of `like` chains, to check what is about to run.

    With no problem, only the kernels that pass beliefs are checked.
    """
    # Only dense networks need products, whose library is slow to load.
    products = encoding is not None and is_dense(encoding.problem)

    def exercise(one: Backend) -> list[Ints]:
        chains = _exercise(one, encoding, like) if encoding else []
        return [*chains, *_exercise_matching(one, products)]

    compare(backend, exercise)


def check_all_pairs(backend: Backend) -> None:
    """Apart from the rest, since most runs never launch these kernels."""
    compare(backend, _exercise_all_pairs)


def compare(backend: Backend, exercise: Callable[[Backend], list[Ints]]) -> None:
    reference = cpu_backend() if is_gpu(backend) else numpy_backend()
    found, expected = exercise(backend), exercise(reference)
    if len(found) != len(expected) or not all(map(np.array_equal, found, expected)):
        raise BackendError(
            f"{backend.name} ({backend.description}) does not compute what {reference.name} does; "
            f"use --backend {reference.name}, and report this with the output of `sana-gpu doctor`"
        )
