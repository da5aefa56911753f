"""The stage that turns anchors and a search's testimony into probabilities."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..backends.interface import BATCH
from ..errors import WARNING, InputError
from ..evidence.anchors import Anchors
from ..evidence.posterior import Posterior
from ..evidence.prior import taken_on_trust
from ..evidence.testimony import Testimony
from ..evidence.weighing import Weighing
from ..model.problem import Problem
from ..search import polling
from ..search.gpus import checked_matcher
from ..search.resources import Resources
from ..search.state import Solution
from . import effort


class Inferred(NamedTuple):
    posterior: Posterior
    solution: Solution  # the search's, with whether the run finished and what time it would need


def _poll(problem: Problem, anchors: Anchors, weighing: Weighing, resources: Resources) -> None:
    run, budget, hints = resources.run, resources.budget, anchors.hints
    for number, fold in enumerate(weighing.folds):
        if number == len(run.polls) and effort.affords_searches(problem, resources):
            left = len(weighing.folds) - number
            if budget.settling and not run.search:
                run.planned_batches = run.batches + left * polling.usual_steps(hints.n1) // BATCH
            locks = hints.numbering.outward(np.where(fold.hidden, hints.n1, anchors.believed))
            share = (1 - effort.weighing_share(anchors, budget)) / left
            held = problem.without_hints().with_graphs(locks=locks)
            run.polls.append(polling.poll(held, resources, share))
            resources.begin_leg(run.leg + 1)
        if number < len(run.polls):
            fold.polled = hints.numbering.table_inward(run.polls[number])


def _take_passes(weighing: Weighing, testimony: Testimony, resources: Resources) -> bool:
    """Whether they finished. At least one is made, so that there is an answer."""
    run, budget, watch = resources.run, resources.budget, resources.watch
    if run.beliefs:
        try:
            weighing.restore(run.beliefs)
        except ValueError:
            raise InputError("the checkpoint does not fit these networks") from None

    def keep_beliefs() -> None:
        run.beliefs = weighing.beliefs()

    taken, watch.snapshot = 0.0, keep_beliefs
    while weighing.done < weighing.passes:
        began = budget.read_clock()
        if weighing.done and (budget.stopping or budget.seconds_until(1) < 1.5 * taken):
            break
        if taken and testimony.is_credible:
            weighing.hurry(budget.seconds_until(1) / taken - 0.5)
        weighing.take_pass()
        run.passes += len(weighing.folds)
        taken = budget.read_clock() - began
        watch.pause(taken * (weighing.passes - weighing.done))
    watch.save()
    return weighing.done == weighing.passes or not budget.stopping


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
) -> Inferred:
    if not _can_learn(anchors, testimony, resources):
        resources.watch.save()
        return Inferred(taken_on_trust(anchors, testimony.prior, solution.shares), solution)
    backend, team = checked_matcher(resources, 0), resources.hardware.team
    weighing = Weighing(anchors, testimony, backend, team)
    if effort.can_poll(problem, anchors, resources):
        _poll(problem, anchors, weighing, resources)
    finished, summary = _take_passes(weighing, testimony, resources), solution.summary
    if summary:
        seconds = summary.seconds_to_try if testimony.is_credible else None
        if finished and 2 * weighing.done < weighing.passes:
            longer = int(2 * resources.budget.now * weighing.passes / weighing.done / 3) + 2
            seconds = max(seconds or 0, longer)
        summary = replace(summary, seconds_to_try=seconds)
    return Inferred(weighing.conclusion(), replace(solution, finished=finished, summary=summary))
