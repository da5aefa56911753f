"""The best of several runs, with their votes pooled. Probabilities are pooled as votes are."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace

from ..errors import InputError
from ..model.objective import Objective
from .records import Vote
from .result import Result


def _identity(label: str, result: Result) -> tuple[list[str], object]:
    try:
        return [network["digest"] for network in result.networks], result._goal.asked
    except (KeyError, TypeError):
        raise InputError(f"{label}: damaged, or not a result of sana-gpu") from None


def _common_objective(results: list[Result]) -> Objective:
    """Runs with beta each found their own alpha; all are judged by that of the best S_top."""
    goal = max((result._goal for result in results), key=lambda goal: goal.s_top or 0)
    return Objective.of(goal.weights)


def merge_results(runs: Mapping[str, Result]) -> tuple[Result, list[str]]:
    """Returns the merged result, and the notes that merging added to it."""
    (first_label, first), results = next(iter(runs.items())), list(runs.values())
    networks, asked = _identity(first_label, first)
    notes: list[str] = []
    seeds: dict[int, str] = {}
    voters = 0
    votes: defaultdict[Hashable, Counter[Hashable]] = defaultdict(Counter)
    for label, result in runs.items():
        its_networks, its_asked = _identity(label, result)
        if its_networks != networks:
            raise InputError(f"{label}: other networks than {first_label}, or in another order")
        if its_asked != asked:
            raise InputError(
                f"{label}: another objective, locks, colours or hints than {first_label}"
            )
        if bool(result._learnt) != bool(first._learnt):
            raise InputError(f"{label}: only one of it and {first_label} has reached the weighing")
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

    if first._learnt:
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
