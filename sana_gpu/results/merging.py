"""The best of several runs, with their votes pooled. Probabilities are pooled as votes are."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

from ..errors import WARNING, InputError
from ..model.objective import Objective
from .records import Vote
from .result import Result

_HINTS = "--known", "--features1"


def _facts(result: Result) -> dict[str, Any]:
    """What a run was asked, as far as its release recorded that."""
    asked, options = dict(result._goal.asked), result.run.get("options", {})
    facts = {name: asked.pop(name) for name in list(asked) if name.startswith("digest")}
    facts["hints"] = hints = [flag for flag in _HINTS if flag in options]
    if result._learnt:  # their confidences may be of orthology
        facts["sequences"] = "sequence" in result._backing.similarities
    if result.run.get("same_names") and result._course.locked == len(result.mapping):
        return facts  # nothing was searched for, whatever the options
    if "evidence" in asked["weights"] and result._learnt and "weighs" not in asked:
        # Release 0.2 weighed without an objective, and left the hints out of its digest.
        facts["digest_without_hints" if hints else "digest"] = facts.pop("digest")
        return facts | {"weighs": True}
    return facts | {"weighs": asked.pop("weighs", False), "objective": asked}


def _checked_alike(runs: Mapping[str, Result]) -> list[str]:
    """Refuses runs of different problems. Returns warnings of what could not be compared."""
    said: dict[str, tuple[object, str]] = {}  # each fact, and the first run that has it
    (first_label, first), recorded = next(iter(runs.items())), {}
    for label, result in runs.items():
        try:
            networks = [network["digest"] for network in result.networks]
            recorded[label] = {"networks": networks} | _facts(result)
        except (KeyError, TypeError):
            raise InputError(f"{label}: damaged, or not a result of sana-gpu") from None
        for name, value in recorded[label].items():
            theirs, other = said.setdefault(name, (value, label))
            if value != theirs and name == "networks":
                raise InputError(f"{label}: other networks than {other}, or in another order")
            if value != theirs:
                raise InputError(
                    f"{label}: another objective, locks, colours or hints than {other}"
                )
        if bool(result._learnt) != bool(first._learnt):
            raise InputError(f"{label}: only one of it and {first_label} has reached the weighing")
    return [
        f"{WARNING}{label} is of a release that did not record all of its hints; "
        "they are taken to be the same"
        for label, facts in recorded.items()
        if "digest" not in facts
        or ("--features1" in facts["hints"] and "digest_of_categories" not in facts)
    ]


def _common_objective(results: list[Result]) -> Objective:
    """Runs with beta each found their own alpha; all are judged by that of the best S_top."""
    goal = max((result._goal for result in results), key=lambda goal: goal.s_top or 0)
    return Objective.of(goal.weights)


def merge_results(runs: Mapping[str, Result]) -> tuple[Result, list[str]]:
    """Returns the merged result, and the notes that merging added to it."""
    notes, results = _checked_alike(runs), list(runs.values())
    seeds: dict[int, str] = {}
    voters = 0
    votes: defaultdict[Hashable, Counter[Hashable]] = defaultdict(Counter)
    for label, result in runs.items():
        if result.run["status"] != "complete":
            notes.append(f"warning: {label} did not finish")
        own_seeds = result.run.get("seeds", [result.run["seed"]])
        if shared := [seed for seed in own_seeds if seed in seeds]:
            notes.append(
                f"warning: {label} shares seed {shared[0]} with {seeds[shared[0]]}; "
                "its chains are not independent, so its votes are left out"
            )
            continue
        seeds |= dict.fromkeys(own_seeds, label)
        voters += result._vote.voters
        for node, row in result._vote.counts.items():
            votes[node].update(row)

    if results[0]._learnt:
        label = max(runs, key=lambda name: sum(votes[u][v] for u, v in runs[name].mapping.items()))
    else:
        objective = _common_objective(results)
        label = max(runs, key=lambda name: objective.value(runs[name].scores))
    notes.append(f"the best of {len(runs)} runs is {label}")
    best = runs[label]
    merged = replace(
        best,
        run=best.run | {"merged": list(runs), "seeds": list(seeds)},
        notes=best.notes + notes,
        _vote=Vote(voters, {node: dict(row) for node, row in votes.items()}),
    )
    return merged, notes
