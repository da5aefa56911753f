"""The survey: short chains that never meet. Their vote is the ground for all confidences."""

import math

from ...backends.interface import MOST_READ
from ...model.graph import PairTable
from ...model.tuning import LEAST_VOTERS
from ...numerics.arrays import Floats, ranking
from ..annealer import Annealer
from ..state import Survey, Trial
from .trial import MATCHED, PossibleStarts, in_turn

_MOST_BALLOTS = 1 << 23  # so that the host's work does not grow with the number of chains

# Of the budget: the survey's share, and the point after which overheads leave it with fewer voters.
_SHARE, _LATEST = 0.04, 0.1
_SHARE_AGREED, _LATEST_AGREED = 0.45, 0.65  # where chains agree, so that their vote means something


def count_votes(annealer: Annealer, scores: Floats, survey: Survey) -> None:
    most = max(annealer.tuning.voters, _MOST_BALLOTS // len(annealer.best))
    voters = ranking(scores)[: min(most, MOST_READ)]
    votes = annealer.pool.votes(voters)
    survey.votes = PairTable.total(votes.shape, [survey.votes, votes]) if survey.votes else votes
    survey.voters += len(voters)


def hold_survey(
    annealer: Annealer, starts: PossibleStarts, trial: Trial, lineages: int, survey: Survey
) -> Survey:
    """In waves, if there are few chains. Voters from one initial solution would only echo it."""
    agreed, wanted = trial.regime.is_agreed, annealer.tuning.voters * (lineages != 1)
    heat = annealer.schedule.warm if trial.start == MATCHED else annealer.schedule.hot

    def wants_voters() -> bool:
        latest = _LATEST_AGREED if agreed or survey.voters < LEAST_VOTERS else _LATEST
        return survey.voters < wanted and annealer.is_within(latest)

    while annealer.is_due("survey", wants_voters()):
        share = (_SHARE_AGREED if agreed else _SHARE) / math.ceil(max(1, wanted) / annealer.count)
        share = min(share, annealer.warm_share()) if trial.start == MATCHED else share
        recipes = in_turn(starts.get(trial.start, starts["rank"]), survey.voters, annealer.count)
        scores = annealer.cool_briefly("survey", share, recipes, heat, agreed)
        count_votes(annealer, scores, survey)
        survey.scores += scores.tolist()
        survey.batches = annealer.last_batches
    return survey
