"""What a result shows, and how far to trust it, in plain sentences."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from ..errors import WARNING
from ..measures.modules import SIGNIFICANT
from ..model.tuning import CONFIDENT, LEAST_VOTERS
from ..numerics.arrays import Ints
from .genes import Ortholog
from .records import Goal, Learnt, Module

UNHIT_RECORD = "Between two yeasts, fewer than half of such pairs are curated orthologs."

_LEAST_HIDDEN = 20
_SHOWN_FEATURES = 8
_ALMOST_NONE = 0.02
_COPY_LIKE = 0.5  # a lower S3 is no noisy copy


def verdict(
    run: Mapping[str, Any],
    scores: Mapping[str, float],
    goal: Goal,
    shares: Sequence[float],
    locked: int,
    pairs: int,
) -> Iterator[str]:
    if run.get("same_names") and locked == pairs:
        yield "Nodes are paired by name, and those that only one network has are left alone."
        return
    if run.get("method") == "exact":
        yield "No confidences: this alignment was solved exactly, not searched for."
        return
    if seconds := run.get("seconds_to_try"):
        yield f"The run was too short, so this may be far from the best; try --time {seconds}s."
    if run.get("likeliest_pairs"):
        yield (
            "These are the likeliest pairs of two noisy copies, which may score a little below the "
            f"best alignment; --objective {next(iter(goal.weights))} writes that one."
        )
    if not shares:
        few = f"fewer than {LEAST_VOTERS} independent chains voted"
        yield f"No confidences: {run.get('no_confidences', few)}."
        return
    confident, among = (
        sum(share >= CONFIDENT for share in shares),
        (f", {locked:,} of them locked" if locked else ""),
    )
    count = f"{confident:,} of {len(shares):,} pairs are confident{among}"
    yield f"{count}: independent searches agree on them."
    if seconds:
        return  # a longer run might agree on more
    if confident - locked < _ALMOST_NONE * len(shares):
        yield (
            f"{'This objective' if 'sequence' in goal.weights else 'Topology'} determines almost "
            "none of the pairs here: many different alignments score this well, so do not read "
            "single pairs as orthologs."
        )
        if longer := run.get("seconds_for_all_pairs"):
            yield f"If these are noisy copies of one network, --time {longer}s may solve them."
    elif scores.get("s3", 1) < _COPY_LIKE:
        yield "That shows that the objective favours them, not that they truly correspond."


def evidence_verdict(
    learnt: Learnt, shares: Sequence[float], smaller: str, hurried: bool
) -> Iterator[str]:
    confident = sum(share >= CONFIDENT for share in shares)
    what = "probably orthologs" if learnt.of_orthology else "more likely right than wrong"
    pairs = "aligned pairs" if learnt.of_orthology else "pairs"
    yield f"{confident:,} of {len(shares):,} {pairs} are {what}."
    if learnt.hidden >= _LEAST_HIDDEN:
        share = learnt.found / learnt.hidden
        margin = 2 * math.sqrt(max(share * (1 - share), 1 / learnt.hidden) / learnt.hidden)
        outlook = "; expect about that of other nodes that have a partner."
        if learnt.expected is not None:
            outlook = (
                ". They lie close together, which makes them easy; expect about "
                f"{learnt.expected:.0%} of the other nodes to be paired rightly."
            )
        yield (
            f"Of {learnt.hidden:,} known pairs, {share:.0%} (give or take {margin:.0%}) were found "
            f"again while they were hidden{outlook}"
        )
    elif hurried and not learnt.weights:
        yield "The run was too short to weigh or check the hints, so they are taken on trust."
    elif not learnt.of_orthology:
        yield "There are too few known pairs to estimate the accuracy or check the probabilities."
    if worth := sorted((learnt.features or {}).items(), key=lambda item: -item[1]):
        listed = [f"{name} {value:.2f}" for name, value in worth]
        listed = listed if len(listed) <= _SHOWN_FEATURES else [*listed[:4], "...", *listed[-3:]]
        yield f"Among confident pairs the features agree so (0 is chance): {', '.join(listed)}."
    if count := len(learnt.no_partner):
        yield f"{count:,} nodes of {smaller} probably have no partner."
    if count := len(learnt.overruled):
        yield f"The other evidence overruled {count:,} of the known pairs; the JSON lists them."


def stages_statement(stages: Sequence[Mapping[str, Any]]) -> str:
    """A gain is given as the factor by which the hidden pairs became more probable."""
    parts = []
    for stage in stages:
        part = f"{stage['name']} {stage['seconds']:.1f} s"
        if not stage.get("kept", True):
            part += " (no clear gain, so left out)"
        elif "gain" in stage:
            part += f" (hidden pairs {math.exp(stage['gain']):,.1f} times as probable)"
        parts.append(part)
    return f"Stages: {', '.join(parts)}."


def modules_statement(modules: Sequence[Module], confident: int) -> str:
    if not modules:
        why = "the confident pairs conserve too few edges" if confident else "no pair is confident"
        return f"There are no modules, since a module rests on supported pairs and {why}."
    enriched = sum(bool(module.terms) for module in modules)
    with_terms = (
        f", {enriched:,} of them enriched for a GO term in both networks" if enriched else ""
    )
    return f"The supported pairs form {len(modules):,} modules{with_terms}."


def title_of(network: Mapping[str, Any]) -> str:
    return str(network.get("species") or PurePath(network["source"]).name)


def edges_statement(confidences: Sequence[float], conserved: Ints, pairs: int) -> str:
    """Pairs that only fill the alignment conserve edges too, which is no finding."""
    if not len(conserved):
        return "No edge is conserved."
    if not confidences:
        return f"The {pairs:,} pairs conserve {len(conserved):,} edges."
    sure = np.array(confidences) >= CONFIDENT
    among = int(sure[conserved].all(axis=1).sum())
    rest = f" With the doubtful pairs, which are no finding, there are {len(conserved):,}."
    return (
        f"{among:,} edges are conserved among the confident pairs.{rest * (among < len(conserved))}"
    )


def orthologs_statement(
    orthologs: Sequence[Ortholog], mapping: Mapping[Any, Any], tied: int, unhit: int
) -> Iterator[str]:
    likely = [ortholog for ortholog in orthologs if ortholog.probability >= CONFIDENT]
    single = sum(ortholog.relation == "one to one" for ortholog in likely)
    aligned = sum(mapping.get(ortholog.node1) == ortholog.node2 for ortholog in likely)
    yield (
        "The alignment gives each gene one partner, but a gene may have several orthologs: "
        f"{len(likely):,} pairs of genes with a sequence hit are likely orthologs, {aligned:,} of "
        f"them aligned and {single:,} one to one."
    )
    if tied:
        yield (
            f"In {tied:,} aligned pairs a paralog is a likely ortholog too; the alignment holds "
            "one, and the column co_orthologs names the others."
        )
    if unhit:
        yield f"{unhit:,} pairs have no sequence hit and rest on the networks alone. {UNHIT_RECORD}"


def balance_statement(goal: Goal) -> str:
    if goal.alpha is not None:
        found = f"S_top {goal.s_top:.4f}, S_seq {goal.s_seq:.4f}, alpha {goal.alpha:.4f}"
        return f"beta {goal.beta:g}: {found}"
    return ""


def chance_statement(test: Mapping[str, float] | None, by_sequence: bool = False) -> str:
    if not test:
        return ""
    better = test["p"] <= SIGNIFICANT
    times = (
        f"{test['observed'] / test['expected']:.1f} times as much as"
        if test["expected"]
        else "more than"
    )
    how = times if better else "no more than"
    figures = (
        f"overlap {test['observed']:.4f} against {test['expected']:.4f}, z = {test['effect']:.1f}"
    )
    p = "p <=" if test["p"] * (test["shuffles"] + 1) < 1.5 else "p ="
    caveat = " Similar sequences alone would do that too." if better and by_sequence else ""
    figures += f", {p} {test['p']:.3f}"
    return f"Pairs share GO terms {how} shuffled pairs of like degree ({figures}).{caveat}"


def too_short_warning(seconds: int) -> str:
    return (
        f"{WARNING}the budget was too short for these networks, so the alignment may be far from "
        f"the best; try --time {seconds}s, or give no budget"
    )
