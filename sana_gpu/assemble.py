"""From a search's outcome on node numbers to a `Result` on the user's names."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from .arrays import Ints, inverse
from .backends.dice import hash64
from .graph import PairTable
from .inputs import Inputs
from .measures.scores import all_scores, pair_similarities
from .measures.topology import Conserved
from .result import Result
from .search.run import Outcome
from .search.state import Sample

_KEPT_VOTES = 6  # partners for each node, beside the chosen one
_KEPT_SCORES = 512


def _named_votes(
    inputs: Inputs, votes: PairTable, u: Ints, v: Ints
) -> dict[Hashable, dict[Hashable, int]]:
    """By the first given network's nodes, whose chosen pairs are (u, v)."""
    table = votes.transposed() if inputs.swapped else votes
    names1, names2 = (network.names for network in inputs.given)
    columns, counts = table.top(_KEPT_VOTES)
    rows, slots = np.nonzero(columns >= 0)
    triples = np.concatenate(
        [[rows, columns[rows, slots], counts[rows, slots]], [u, v, table.at(u, v)]], axis=1
    )
    named: dict[Hashable, dict[Hashable, int]] = {}
    for row, column, count in zip(*triples.astype(np.int64).tolist(), strict=True):
        if count:
            named.setdefault(names1[row], {})[names2[column]] = count
    return named


def _spread(scores: list[float]) -> list[float]:
    """Sorted, and thinned to evenly spaced ranks."""
    ranks = np.linspace(0, len(scores) - 1, min(len(scores), _KEPT_SCORES)).astype(int)
    return [round(score, 6) for score in np.sort(scores)[ranks].tolist()]


def _as_given(inputs: Inputs, mapping: Ints) -> tuple[Ints, Ints]:
    """The pairs, with the first given network's nodes first and in its order."""
    if inputs.swapped:
        return np.sort(mapping), np.argsort(mapping)
    return np.arange(len(mapping)), mapping


def named_mapping(inputs: Inputs, mapping: Ints) -> dict[Hashable, Hashable]:
    (u, v), (names1, names2) = _as_given(inputs, mapping), (n.names for n in inputs.given)
    return {names1[a]: names2[b] for a, b in zip(u.tolist(), v.tolist(), strict=True)}


def assemble(
    inputs: Inputs,
    outcome: Outcome,
    graphlets: bool,
    run: dict[str, Any],
    asked: dict[str, Any],
    history: list[Sample],
    notes: list[str],
) -> Result:
    task, mapping, objective, search = (
        inputs.task,
        outcome.mapping,
        outcome.objective,
        outcome.search,
    )
    scores = all_scores(task, mapping, objective.wec_measure, graphlets)
    chance = np.argsort(hash64(0, 0, np.arange(task.second.nodes)))[: task.first.nodes]

    u, v = _as_given(inputs, mapping)
    order = v if inputs.swapped else u
    ends = inverse(order)[np.stack(Conserved.of(task.first, task.second, mapping).ends)]

    measures = objective.similarities | ({"sequence"} if outcome.balance else set())
    digests, side_digest = inputs.content_digests(measures)
    return Result(
        mapping=named_mapping(inputs, mapping),
        scores=scores,
        run=run,
        networks=[n.summary() | {"digest": d} for n, d in zip(inputs.given, digests, strict=True)],
        notes=notes,
        _objective={
            "weights": dict(objective.weights),
            "wec_measure": objective.wec_measure,
            "value": objective.value(scores),
            **outcome.balance,
            "asked": asked | {"digest": side_digest},
        },
        _voters=search.voters if search else 0,
        _votes=_named_votes(inputs, outcome.votes, u, v) if outcome.votes else {},
        _conserved=list(zip(*ends.tolist(), strict=True)),
        _similarities={
            name: np.round(values[order], 6).tolist()
            for name, values in pair_similarities(task, mapping, graphlets).items()
        },
        _search={
            "random_scores": all_scores(task, chance, objective.wec_measure, graphlets),
            "locked": 0 if task.locks is None else int(np.count_nonzero(task.locks >= 0)),
            "start": search.start_kind if search else "",
            "survey_scores": _spread(search.survey_scores if search else []),
            "final_scores": _spread(search.final_scores if search else []),
            "history": [
                [round(s.seconds, 3), s.stage, *(float(f"{x:.6g}") for x in s[2:])] for s in history
            ],
        },
    )
