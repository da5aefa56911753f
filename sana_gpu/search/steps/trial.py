"""The trial: each kind of start gets a few short chains, which shows what problem this is."""

import math

import numpy as np

from ...backends.interface import Recipe
from ...model.tuning import FAIR_FIT
from ...numerics.arrays import Floats, Ints, ranking
from ...starts.founders import agree, are_onto_something
from ...starts.recipes import Starts
from ..annealer import Annealer
from ..state import Founded, Kind, Trial

PossibleStarts = dict[str, list[Recipe]]  # by kind of start; chains take a kind's recipes in turn
MATCHED = "matched"  # the kind of start that founders give

_TRIALS_PER_KIND = 2
_TRIAL_SHARE = 0.03  # of the budget
_GOOD_FIT = 0.8  # of the best, for a founder to have chains
_CLEAR_LEAD = 0.15  # of the score: a long cooling from the hot end overtakes a smaller one


def _good_founders(founded: Founded) -> Ints:
    """Those that did about as well as the best, best first."""
    fits = np.array(founded.fits)
    order = ranking(fits)
    return founded.founders[order[fits[order] >= _GOOD_FIT * fits.max(initial=0)]]


def lineages(founded: Founded, kind: Kind) -> int:
    """How many founders the voters descend from; 0 if each voter began by itself."""
    return len(_good_founders(founded)) if kind == Kind.COPIES else 0


def possible_starts(starts: Starts, founded: Founded, hint: Ints | None) -> PossibleStarts:
    similar = starts.by_similarity()
    kinds = {
        MATCHED: [starts.given(founder) for founder in _good_founders(founded)],
        "rank": [starts.by_rank()],
        "similarity": [similar] if similar else [],
        "hint": [] if hint is None else [starts.given(hint)],
    }
    return {kind: recipes for kind, recipes in kinds.items() if recipes}


def in_turn(recipes: list[Recipe], earlier: int, chains: int) -> list[Recipe]:
    """For so many chains, after `earlier` ones have had theirs."""
    return [recipes[(earlier + chain) % len(recipes)] for chain in range(chains)]


def _decided(
    means: dict[str, float], founded: Founded, elite: Ints, untold: Ints
) -> tuple[Kind, str]:
    """With the kind of start that voters get. `means` has each kind's mean score."""
    best, *others = sorted(means, key=means.__getitem__, reverse=True)
    if best != MATCHED:
        return Kind.ALIKE if agree(elite[:2], untold) else Kind.UNLIKE, best
    alone = len(founded.fits) == 1 and founded.fits[0] > FAIR_FIT
    if alone or are_onto_something(founded.founders, founded.fits, untold):
        return Kind.COPIES, best
    # Either way, the vote is left to chains that share nothing.
    leads = means[best] - means[others[0]] > _CLEAR_LEAD * abs(means[others[0]])
    return Kind.RELATED if leads else Kind.UNLIKE, others[0]


def _wave(annealer: Annealer, starts: PossibleStarts, trial: Trial, share: float) -> None:
    tried, kinds = sum(map(len, trial.scores.values())), list(starts)
    chosen = [kinds[(tried + chain) % len(kinds)] for chain in range(annealer.count)]
    waiting = {
        kind: iter(in_turn(starts[kind], len(trial.scores.get(kind, [])), annealer.count))
        for kind in kinds
    }
    recipes = [next(waiting[kind]) for kind in chosen]
    heat: Floats = np.where(
        np.array(chosen) == MATCHED, annealer.schedule.warm, annealer.schedule.hot
    )
    scores = annealer.cool_briefly("trial", share, recipes, heat, settled=False)
    for kind, score in zip(chosen, scores.tolist(), strict=True):
        trial.scores.setdefault(kind, []).append(score)


def hold_trial(annealer: Annealer, starts: PossibleStarts, founded: Founded, trial: Trial) -> Trial:
    """In waves, if there are few chains."""
    wanted = _TRIALS_PER_KIND * len(starts)
    has_use = annealer.given is None or annealer.tuning.voters > 0
    while annealer.is_due("trial", has_use and not trial.start):
        _wave(annealer, starts, trial, _TRIAL_SHARE / math.ceil(wanted / annealer.count))
        tried = sum(map(len, trial.scores.values()))
        if tried >= wanted or (tried >= len(starts) and not annealer.is_within(0.5)):
            means = {kind: float(np.mean(found)) for kind, found in trial.scores.items()}
            elite, untold = annealer.state.population.elite, annealer.encoding.problem.untold
            trial.kind, trial.start = _decided(means, founded, elite, untold)
    return trial
