"""The stage that turns anchors and a search's testimony into probabilities."""

import math
from dataclasses import replace

from ..errors import WARNING, InputError
from ..evidence.anchors import Anchors
from ..evidence.posterior import Posterior
from ..evidence.prior import taken_on_trust
from ..evidence.testimony import Testimony
from ..evidence.weighing import Weighing
from ..problem.problem import Problem
from ..search.annealer import Stopped
from ..search.gpus import checked_matcher
from ..search.runtime.resources import Resources
from ..search.state import Solution
from . import effort
from .passes import take_passes
from .polls import add_polls


def _weigh(problem: Problem, anchors: Anchors, weighing: Weighing, resources: Resources) -> bool:
    """False if the run was stopped."""
    if beliefs := resources.run.beliefs:
        try:
            weighing.restore(beliefs)
        except ValueError:
            raise InputError("the checkpoint does not fit these networks") from None
    weighing.hear_polls(resources.run.polls.kept)
    if not (resources.run.polls.before or take_passes(weighing, resources)):
        return False
    resources.end_stage("beliefs", weighing.gain_over_chance())
    is_settled = weighing.schedule.is_over or resources.run.polls.before
    if not is_settled or not effort.can_poll(problem, anchors, resources):
        return True
    try:
        return add_polls(problem, anchors, weighing, resources)
    except Stopped:
        return False


def _can_learn(anchors: Anchors, testimony: Testimony, resources: Resources) -> bool:
    if not (testimony.chances or anchors.folds or anchors.by_features):
        return False
    if resources.run.beliefs or resources.budget.affords(effort.pass_seconds(anchors)):
        return True
    resources.tell(f"{WARNING}there was no time to weigh the hints")
    return False


def _seconds_to_settle(weighing: Weighing, resources: Resources) -> int:
    """Of passes that the clock cut short; 0 unless half of the usual ones are missing."""
    share = weighing.schedule.done / weighing.schedule.usual
    return math.ceil(resources.budget.now / share) + 1 if 2 * share < 1 else 0


def infer(
    problem: Problem,
    anchors: Anchors,
    testimony: Testimony,
    solution: Solution,
    resources: Resources,
) -> tuple[Posterior, Solution]:
    """The solution comes back with whether the run finished, and what time it would need."""
    if not _can_learn(anchors, testimony, resources):
        resources.watch.save()
        return taken_on_trust(anchors, testimony.prior, solution.shares), solution
    backend, team = checked_matcher(resources, 0), resources.hardware.team
    weighing = Weighing(anchors, testimony, backend, team)
    finished = _weigh(problem, anchors, weighing, resources)
    resources.watch.save()
    # A search that is not heard may be as short as it likes.
    seconds = solution.seconds_to_try if testimony.chances else None
    if finished and not weighing.schedule.is_over:
        seconds = max(seconds or 0, _seconds_to_settle(weighing, resources)) or None
    return weighing.conclusion(), replace(solution, finished=finished, seconds_to_try=seconds)
