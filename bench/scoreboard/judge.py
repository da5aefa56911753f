"""A case's figures, from the files that its runs wrote. The product's own `nc` is not used."""

import json
from collections.abc import Iterable, Sequence
from itertools import combinations
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from ..distances.scored import Pairs
from ..harness import CONFIDENT, confidences, worst_gap
from .task import Task

Figures = dict[str, float]
LESS_IS_BETTER = ("false confidence", "gap", "proposals", "passes")
WORK = ("proposals", "passes")


class Claim(NamedTuple):
    """Something that a run stated, and that the truth can settle."""

    stated: float
    right: bool


class Verdict(NamedTuple):
    quality: Figures
    claims: list[Claim]
    wanted: int  # right claims that there are to make


def _f1(right: int, stated: int, wanted: int) -> float:
    return 2 * right / (stated + wanted)


def _pairs(task: Task, document: dict[str, Any]) -> Verdict:
    """Pairs that the run was told earn nothing. A node is judged only if its truth is known."""
    truth = set(task.truth) - set(task.known)
    told = {u for u, _ in set(task.truth) & set(task.known)}
    sought = {u for u, _ in truth} - told
    judged = set(task.nodes(0)) - told if task.is_complete else sought
    claims = [Claim(p, (u, v) in truth) for u, v, p in confidences(document) if u in judged]
    right = sum(claim.right for claim in claims)
    if not task.is_complete and not sought:
        return Verdict({"S3": document["scores"]["s3"]}, [], 0)
    if not sought:
        sure = fmean(claim.stated >= CONFIDENT for claim in claims)
        return Verdict({"false confidence": sure}, claims, 0)
    if "--partial" in task.options:
        return Verdict({"F1": _f1(right, len(claims), len(sought))}, claims, len(sought))
    return Verdict({"right": right / len(sought)}, claims, len(sought))


def _listed(claims: list[Claim], wanted: int) -> Verdict:
    sure = [claim.right for claim in claims if claim.stated >= CONFIDENT]
    return Verdict({"F1": _f1(sum(sure), len(sure), wanted)}, claims, wanted)


def _orthologs(task: Task, document: dict[str, Any]) -> Verdict:
    truth, listed = set(task.truth), {u for u, _ in task.truth}
    rows = (row for row in document["orthologs"] if row[0] in listed)
    verdict = _listed([Claim(p, (u, v) in truth) for u, v, p, *_ in rows], len(truth))
    return verdict._replace(quality=_pairs(task, document).quality | verdict.quality)


def _terms(task: Task, predictions: Path) -> Verdict:
    truth, hidden = set(map(tuple, task.hidden_terms)), {row[0] for row in task.hidden_terms}
    rows = (line.split("\t") for line in predictions.read_text().splitlines())
    claims = [Claim(float(p), (node, term) in truth) for node, term, p in rows if node in hidden]
    return _listed(claims, len(truth))


def _clusters(task: Task, document: dict[str, Any]) -> Verdict:
    """Quality counts pairs. A confidence is a cluster's, which is right if all its pairs are."""
    truth, claims, right = set(task.truth), [], 0
    sought = {(u, v[0]) for u, v in truth}  # a node, and a network in which it has a partner
    for cluster, stated in zip(document["clusters"], document["confidence"], strict=True):
        pairs = combinations(filter(None, cluster), 2)
        if judged := [(u, v) in truth for u, v in pairs if task.is_complete or (u, v[0]) in sought]:
            claims.append(Claim(stated or 0, all(judged)))
            right += sum(judged)
    return Verdict({"right": right / len(sought)}, claims, len(claims))


def _verdict(task: Task, document: dict[str, Any], prefix: Path) -> Verdict:
    if task.command == "multi":
        return _clusters(task, document)
    if task.terms:
        return _terms(task, prefix.with_suffix(".terms.tsv"))
    return _orthologs(task, document) if task.hits else _pairs(task, document)


def _trust(claims: Sequence[Claim], wanted: int) -> Figures:
    if not claims:
        return {}
    stated, right = map(np.array, zip(*claims, strict=True))
    gap, sure = {"gap": worst_gap(stated, right)}, right[stated >= CONFIDENT]
    if not wanted:
        return gap
    return {"confident": sure.sum() / wanted, "precision": sure.mean() if len(sure) else 1} | gap


def figures_of(runs: Iterable[tuple[Task | Pairs, Path]]) -> Figures:
    """Of one seed. Each run is a task and the prefix of its outputs."""
    verdicts, records = [], []
    for task, prefix in runs:
        if isinstance(task, Pairs):
            document = json.loads(prefix.with_suffix(".distances.json").read_text())
            verdicts.append(Verdict(task.quality(prefix), [], 0))
        else:
            document = json.loads(prefix.with_suffix(".json").read_text())
            verdicts.append(_verdict(task, document, prefix))
        records.append(document["run"])
    claims = [claim for verdict in verdicts for claim in verdict.claims]
    return (
        {name: fmean(verdict.quality[name] for verdict in verdicts) for name in verdicts[0].quality}
        | _trust(claims, sum(verdict.wanted for verdict in verdicts))
        | {name: sum(run[name] for run in records) for name in WORK if name in records[0]}
    )
