"""From an answer on node numbers to a `Result` on the user's names."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import UsageError
from ..evidence.posterior import PARTS, Posterior
from ..measures.edge_types import type_pairs
from ..measures.features import agreements
from ..measures.scores import all_scores, confident_scores
from ..model.dice import hash64
from ..model.graph import PairTable
from ..model.tuning import CONFIDENT
from ..numerics.arrays import Bools, Ints
from ..read.network_pair import NetworkPair
from ..results.records import Course, Goal, Learnt, Vote, support
from ..results.result import Result
from ..search.state import Sample
from ..solve.answer import Answer
from .backing import as_given, computed_scores, gather_backing, ortholog_rows, whole_inputs
from .digests import content_digests

_KEPT_VOTES = 6  # partners for each node, beside the chosen one; a judgement, for a small file


def _named_votes(
    named: NetworkPair, votes: PairTable, u: Ints, v: Ints
) -> dict[Hashable, dict[Hashable, int]]:
    """By the first given network's nodes, whose chosen pairs are (u, v)."""
    table = votes.transposed() if named.swapped else votes
    names1, names2 = (network.names for network in named.given)
    columns, counts = table.top(_KEPT_VOTES)
    rows, slots = np.nonzero(columns >= 0)
    triples = np.concatenate(
        [[rows, columns[rows, slots], counts[rows, slots]], [u, v, table.at(u, v)]], axis=1
    )
    counted: dict[Hashable, dict[Hashable, int]] = {}
    triples = triples[:, np.isin(triples[0], u)] if named.further_parts else triples
    for row, column, count in zip(*triples.astype(np.int64).tolist(), strict=True):
        if count:
            counted.setdefault(names1[row], {})[names2[column]] = count
    return counted


def _in_order(scores: list[float]) -> list[float]:
    return [round(score, 6) for score in sorted(scores)]


def named_mapping(named: NetworkPair, mapping: Ints) -> dict[Hashable, Hashable]:
    (u, v), (names1, names2) = as_given(named, mapping), (n.names for n in named.given)
    return {names1[a]: names2[b] for a, b in zip(u.tolist(), v.tolist(), strict=True)}


def check_species(species: Sequence[str] | None, networks: int) -> None:
    if species and (isinstance(species, str) or len(species) != networks):
        raise UsageError("give --species once for each network")


def name_species(summaries: list[dict[str, Any]], species: Sequence[str] | None) -> None:
    for summary, name in zip(summaries, species or (), strict=False):
        summary["species"] = str(name)


def _has_none(posterior: Posterior) -> Bools:
    return posterior.no_partner > CONFIDENT


def _learnt(named: NetworkPair, mapping: Ints, posterior: Posterior) -> Learnt:
    small, large, known = named.small.texts, named.large.texts, named.graphs.known
    wrong = [] if known is None else np.flatnonzero((known >= 0) & (known != mapping)).tolist()
    order, features = -1 if named.swapped else 1, named.graphs.features
    nodes = np.flatnonzero(mapping >= 0)
    sure = nodes[posterior.probabilities.at(nodes, mapping[nodes]) >= CONFIDENT]
    return Learnt(
        hidden=posterior.hidden,
        found=posterior.found,
        expected=posterior.expected,
        overlap=round(posterior.overlap, 3),
        weights=posterior.weights,
        search_share=posterior.search_share,
        features=features and agreements(features, named.feature_names, sure, mapping[sure]),
        of_orthology=posterior.of_orthology or None,
        overruled=[[small[u], large[known[u]]][::order] for u in wrong if known is not None],
        smaller=1 + named.swapped,
        no_partner={
            small[u]: round(float(posterior.no_partner[u]), 3)
            for u in np.flatnonzero(_has_none(posterior)).tolist()
        },
    )


def assemble(
    named: NetworkPair,
    answer: Answer,
    graphlets: bool,
    run: dict[str, Any],
    asked: dict[str, Any],
    history: list[Sample],
    notes: list[str],
    partial: bool = False,
) -> Result:
    graphs, mapping, objective, search = (
        named.graphs,
        answer.mapping,
        answer.objective,
        answer.summary,
    )
    votes, voters = answer.votes, search.voters if search and answer.votes else 0
    learnt, value = None, 0.0
    if posterior := answer.posterior:
        learnt = _learnt(named, mapping, posterior)
        table = posterior.probabilities
        chances = table.at(np.arange(len(mapping)), mapping) * (mapping >= 0)
        value = float(chances.mean())
        votes, voters = replace(table, values=np.rint(table.values * PARTS)), PARTS
        equals = 1 if answer.equals is None else answer.equals  # any of them would be a partner
        alone = _has_none(posterior) | (posterior.no_partner > chances * equals)
        if partial and not alone.all():
            mapping = np.where(alone, -1, mapping)
    scores = all_scores(graphs, mapping, objective.wec_measure, graphlets)
    chance = np.argsort(hash64(0, 0, np.arange(graphs.second.nodes)))[: graphs.first.nodes]

    whole, mapping = mapping, named.listed(mapping)
    u, v = as_given(named, mapping)
    measures = {*graphs.similarities} if posterior else objective.similarities
    measures |= {"sequence"} if answer.balance else set()
    digests, side_digests = content_digests(named, measures)
    names_others = bool(posterior) or "sequence" in graphs.similarities
    result = Result(
        mapping=named_mapping(named, mapping),
        scores=scores,
        run=run,
        networks=[n.summary() | {"digest": d} for n, d in zip(named.given, digests, strict=True)],
        notes=notes,
        _goal=Goal(
            {"evidence": 1.0} if posterior else dict(objective.weights),
            objective.wec_measure,
            value if posterior else objective.value(scores),
            asked | side_digests,
            **(vars(answer.balance) if answer.balance else {}),
        ),
        _vote=Vote(voters, _named_votes(named, votes, u, v) if votes else {}),
        _learnt=learnt,
        _ids={
            str(n): n
            for network in named.given
            for n in network.names
            if names_others and type(n) is not str
        },
        _inputs=whole_inputs(named),
        _computed=computed_scores(named),
        _course=Course(
            random_scores=all_scores(graphs, chance, objective.wec_measure, graphlets),
            locked=0
            if graphs.locks is None
            else int(np.count_nonzero(named.listed(graphs.locks) >= 0)),
            start=search.start if search else "",
            survey_scores=_in_order(search.survey_scores if search else []),
            final_scores=_in_order(search.final_scores if search else []),
            history=[
                [round(s.seconds, 3), s.stage, *(float(f"{x:.6g}") for x in s[2:])] for s in history
            ],
        ),
    )
    sure = support(result.confidence, len(u), result._course.locked)
    if graphs.truth is not None and result.confidence:
        confident = np.full(len(mapping), -1)
        nodes = (v if named.swapped else u)[np.array(sure) >= CONFIDENT]
        confident[nodes] = mapping[nodes]
        # A user's similarity may have one of these names.
        result.scores.update(confident_scores(graphs.truth, confident) | scores)
    if posterior:  # a type's partner is learnt from sure pairs alone
        whole = np.where(chances >= CONFIDENT, whole, -1)
    types = type_pairs(graphs.first, graphs.second, whole)
    if named.swapped and types:
        u, v = as_given(named, whole)
        back = np.full(graphs.second.nodes, -1)
        back[u] = v
        types = type_pairs(graphs.second, graphs.first, back)
    backing = replace(
        gather_backing(named, mapping, graphlets, sure),
        orthologs=ortholog_rows(named, posterior),
        types=list(map(list, types)) if graphs.first.types else None,
    )
    return replace(result, _backing=backing)
