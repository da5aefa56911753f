"""The trial: each sort of start gets a few short chains, which shows what problem this is."""

import math

import numpy as np

from ...backends.interface import Recipe
from ...model.tuning import FAIR_FIT, SURE_FIT
from ...numerics.arrays import Floats, Ints
from ...starts.initial import agree, are_onto_something
from ...starts.recipes import Starts
from ..annealer import Annealer
from ..state import InitialSolutions, Regime, Trial

PossibleStarts = dict[str, list[Recipe]]  # by name; chains take a start's recipes in turn
MATCHED = "matched"  # the start that initial solutions give

_TRIALS_PER_START = 2
_TRIAL_SHARE = 0.03  # of the budget
_MOST = 0.5  # of the nodes
_CLEAR_LEAD = 0.15  # of the score: a long cooling from the hot end overtakes a smaller one


def lineages(initials: InitialSolutions, regime: Regime) -> int:
    """How many initial solutions the voters descend from; 0 if each voter began by itself."""
    return len(initials.good()) if regime == Regime.COPIES else 0


def possible_starts(
    starts: Starts, initials: InitialSolutions, hint: Ints | None
) -> PossibleStarts:
    similar = starts.by_similarity()
    starts_by_name = {
        MATCHED: [starts.given(initial) for initial in initials.good()],
        "rank": [starts.by_rank()],
        "similarity": [similar] if similar else [],
        "hint": [] if hint is None else [starts.given(hint)],
    }
    return {name: recipes for name, recipes in starts_by_name.items() if recipes}


def in_turn(recipes: list[Recipe], earlier: int, chains: int) -> list[Recipe]:
    """For so many chains, after `earlier` ones have had theirs."""
    return [recipes[(earlier + chain) % len(recipes)] for chain in range(chains)]


def _decided(
    means: dict[str, float], initials: InitialSolutions, elite: Ints, untold: Ints
) -> tuple[Regime, str]:
    """With the start that voters get. `means` has each start's mean score."""
    best, *others = sorted(means, key=means.__getitem__, reverse=True)
    if best != MATCHED:
        return Regime.ALIKE if agree(elite[:2], untold) else Regime.UNLIKE, best
    alone = len(initials.fits) == 1 and initials.fits[0] > FAIR_FIT
    if alone or are_onto_something(initials.alignments, initials.fits, untold):
        return Regime.COPIES, best
    # Either way, the vote is left to chains that share nothing.
    leads = means[best] - means[others[0]] > _CLEAR_LEAD * abs(means[others[0]])
    return Regime.RELATED if leads else Regime.UNLIKE, others[0]


def _is_foregone(annealer: Annealer, starts: PossibleStarts, initials: InitialSolutions) -> bool:
    """Whether nearly whole initial solutions agree, and only the degrees offer another start.

    That spares a run with no budget its trial. The voters then fill the elite.
    """
    if not (annealer.budget.settling and annealer.tuning.voters):
        return False
    sure = initials.alignments[np.array(initials.fits) > SURE_FIT]
    untold = annealer.encoding.problem.untold
    return starts.keys() == {MATCHED, "rank"} and len(sure) > 1 and agree(sure, untold, _MOST)


def _wave(annealer: Annealer, starts: PossibleStarts, trial: Trial, share: float) -> None:
    tried, names = sum(map(len, trial.scores.values())), list(starts)
    chosen = [names[(tried + chain) % len(names)] for chain in range(annealer.count)]
    waiting = {
        name: iter(in_turn(starts[name], len(trial.scores.get(name, [])), annealer.count))
        for name in names
    }
    recipes = [next(waiting[name]) for name in chosen]
    heat: Floats = np.where(
        np.array(chosen) == MATCHED, annealer.schedule.warm, annealer.schedule.hot
    )
    scores = annealer.cool_briefly("trial", share, recipes, heat, settled=False)
    for name, score in zip(chosen, scores.tolist(), strict=True):
        trial.scores.setdefault(name, []).append(score)


def hold_trial(
    annealer: Annealer, starts: PossibleStarts, initials: InitialSolutions, trial: Trial
) -> Trial:
    """In waves, if there are few chains."""
    wanted = _TRIALS_PER_START * len(starts)
    has_use = annealer.given is None or annealer.tuning.voters > 0
    untold = annealer.encoding.problem.untold
    has_begun = trial.scores or annealer.state.population.stage  # in an older checkpoint
    if not has_begun and _is_foregone(annealer, starts, initials):
        trial.regime, trial.start = Regime.COPIES, MATCHED
    while annealer.is_due("trial", has_use and not trial.start):
        share = _TRIAL_SHARE / math.ceil(wanted / annealer.count)
        if are_onto_something(initials.alignments, initials.fits, untold):
            share = min(share, annealer.warm_share())
        _wave(annealer, starts, trial, share)
        tried = sum(map(len, trial.scores.values()))
        if tried >= wanted or (tried >= len(starts) and not annealer.is_within(0.5)):
            means = {name: float(np.mean(found)) for name, found in trial.scores.items()}
            elite = annealer.state.population.elite
            trial.regime, trial.start = _decided(means, initials, elite, untold)
    return trial
