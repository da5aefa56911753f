"""The stage that turns anchors and a search's testimony into probabilities."""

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
    if not take_passes(weighing, resources, until=weighing.passes):
        return False
    resources.end_stage("beliefs", weighing.gain_over_chance())
    if weighing.done < weighing.passes or not effort.can_poll(problem, anchors, resources):
        return True
    try:
        return add_polls(problem, anchors, weighing, resources)
    except Stopped:
        return False


def _can_learn(anchors: Anchors, testimony: Testimony, resources: Resources) -> bool:
    if not (testimony.is_credible or anchors.folds or anchors.by_features):
        return False
    if resources.run.beliefs or resources.budget.affords(effort.pass_seconds(anchors)):
        return True
    resources.tell(f"{WARNING}there was no time to weigh the hints")
    return False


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
    finished, summary = _weigh(problem, anchors, weighing, resources), solution.summary
    resources.watch.save()
    if summary:
        seconds = summary.seconds_to_try if testimony.is_credible else None
        if finished and 2 * weighing.done < weighing.passes:
            longer = int(2 * resources.budget.now * weighing.passes / weighing.done / 3) + 2
            seconds = max(seconds or 0, longer)
        summary = replace(summary, seconds_to_try=seconds)
    return weighing.conclusion(), replace(solution, finished=finished, summary=summary)
