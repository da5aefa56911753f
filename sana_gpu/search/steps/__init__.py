"""The search, step by step, as docs/method.md tells it.

Each step fills in its own record of the state and returns it. A search that resumes from a
checkpoint takes the same steps, and those that were over return at once.
"""

from typing import NamedTuple

from ...numerics.arrays import Ints
from ...starts.initial import Initialiser
from ..annealer import Annealer
from .initials import find_images, find_initials
from .refinement import cool_independently, refine
from .survey import count_votes, hold_survey
from .ties import settle_ties
from .trial import hold_trial, lineages, possible_starts


class Found(NamedTuple):
    alignment: Ints
    is_likeliest: bool = False  # whether beliefs, and not the score alone, chose its pairs


def search(
    annealer: Annealer,
    initialiser: Initialiser,
    hint: Ints | None,
    refines_unlike: bool,
    seeks_partners: bool,
) -> Found:
    """`hint` is an alignment that is worth a trial."""
    state = annealer.state
    initials = find_initials(annealer, initialiser, state.initials)
    starts = possible_starts(annealer.starts, initials, hint)
    trial = hold_trial(annealer, starts, initials, state.trial)
    survey = hold_survey(annealer, starts, trial, lineages(initials, trial.regime), state.survey)
    if trial.regime.is_agreed and survey.votes and survey.with_images is None:
        survey.with_images = find_images(annealer, initialiser, annealer.best)
    if not (refines_unlike or trial.regime.is_agreed):
        return Found(annealer.best)
    best = refine(annealer, trial.regime, survey, state.refinement)
    # No tie may blur an exact part.
    if trial.regime.is_agreed and survey.votes and not initialiser.finds_exact_part:
        beliefs = initials.beliefs_borne_out(survey.votes)
        settled = settle_ties(annealer.encoding, best, survey.votes, beliefs, seeks_partners)
        return Found(settled, bool(seeks_partners and beliefs and (settled != best).any()))
    return Found(best)


def search_independently(annealer: Annealer) -> Found:
    """The paper's way: one cooling, in which the chains never meet. Their ends vote."""
    state = annealer.state
    scores = cool_independently(annealer, state.refinement)
    if annealer.given is None and not state.finished:
        count_votes(annealer, scores, state.survey)
    return Found(annealer.best)
