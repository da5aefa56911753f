"""A poll: how often chains hold each pair while they are still warm, with known pairs locked."""

from dataclasses import replace

from ..model.graph import PairTable
from ..model.objective import Objective
from ..problem.encoding import Encoding
from ..problem.problem import Problem
from ..search.annealer import Annealer
from ..search.runtime.resources import Resources
from ..search.state import Stage
from ..search.steps.survey import count_votes

# On phones and e-mails, half as many chains of twice the length do no better. Nor does an earlier
# vote, or more or less of S3.
_CHAINS = 16
_TICKS = 24  # the second half votes
_UNWEIGHTED = "ec=3,s3"  # networks that overlap in part have many edges that the other lacks


def poll(problem: Problem, resources: Resources, share: float) -> PairTable:
    """Shares of the vote, on the graphs' nodes."""
    options = replace(resources.options, chains=resources.options.chains or _CHAINS)
    objective = problem.objective if problem.objective.bond_weights else Objective.of(_UNWEIGHTED)
    encoding = Encoding.of(problem.graphs, objective, resources.run.seed, options)
    resources.watch.prefix = ""
    annealer = Annealer(replace(resources, options=options), encoding, share)
    # A GPU that joins here stays with the run. One that it had is kept, whatever so few chains do.
    if not resources.hardware.has_gpu:
        resources.hardware = annealer.resources.hardware
    survey, recipes = annealer.state.survey, [annealer.starts.by_rank()] * annealer.count

    def count(stage: Stage) -> None:
        if 2 * stage.tick > stage.ticks:
            count_votes(annealer, annealer.scores(), survey)

    def seat(key: int) -> None:
        annealer.start(recipes, key)

    annealer.cool("poll", 1, _TICKS, seat, annealer.schedule.mild, False, count)
    assert survey.votes is not None
    return encoding.numbering.table_outward(survey.votes.scaled(1 / survey.voters))
