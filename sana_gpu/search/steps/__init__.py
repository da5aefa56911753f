"""The search, step by step, as docs/method.md tells it.

Each step fills in its own record of the state and returns it. A search that resumes from a
checkpoint takes the same steps, and those that were over return at once.
"""

from ...numerics.arrays import Ints
from ...starts.founders import Founders
from ..annealer import Annealer
from .founding import make_founders
from .refinement import cool_independently, refine
from .survey import count_votes, hold_survey
from .ties import settle_ties
from .trial import hold_trial, lineages, possible_starts


def search(annealer: Annealer, founders: Founders, hint: Ints | None, refines_unlike: bool) -> Ints:
    """The best alignment found. `hint` is an alignment that is worth a trial."""
    state = annealer.state
    founded = make_founders(annealer, founders, state.founded)
    starts = possible_starts(annealer.starts, founded, hint)
    trial = hold_trial(annealer, starts, founded, state.trial)
    survey = hold_survey(annealer, starts, trial, lineages(founded, trial.kind), state.survey)
    if not (refines_unlike or trial.kind.is_agreed):
        return annealer.best
    best = refine(annealer, trial.kind, survey, state.refinement)
    # No tie may blur an exact part.
    if trial.kind.is_agreed and survey.votes and not founders.finds_exact_part:
        return settle_ties(annealer.encoding, best, survey.votes)
    return best


def search_independently(annealer: Annealer) -> Ints:
    """The paper's way: one cooling, in which the chains never meet. Their ends vote."""
    state = annealer.state
    scores = cool_independently(annealer, state.refinement)
    if annealer.given is None and not state.finished:
        count_votes(annealer, scores, state.survey)
    return annealer.best
