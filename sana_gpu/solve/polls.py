"""Polls: the vote of warm chains as further evidence, at length only if a short one pays."""

import numpy as np

from ..backends.interface import BATCH
from ..evidence.anchors import Anchors
from ..evidence.weighing import Weighing
from ..evidence.weighing.schedule import usual_passes
from ..numerics.gain import Gain
from ..problem.problem import Problem
from ..search.runtime.resources import Resources
from . import effort, polling
from .passes import take_passes

# For each node, in one chain: a trial, and the poll itself. On phones and e-mails the first gains
# clearly, and the gains of finer steps between the two are lost in the noise.
_STEPS_PER_NODE = 400, 3000
_TIMED_SHARES = effort.TRIAL, 1  # of the time for chains that is left
_PASSES = usual_passes(from_vote=True)  # for a timed run to plan by


def _share(anchors: Anchors, resources: Resources, folds: int) -> float:
    """Of the budget that is left, for the next of this round's `folds` polls."""
    run, budget, nodes = resources.run, resources.budget, anchors.hints.n1
    if budget.timed:
        passes = _PASSES * effort.pass_seconds(anchors) / max(budget.seconds_until(1), 1e-9)
        each = _TIMED_SHARES[run.polls.round] / (folds + len(run.polls.fresh))
        return (1 - min(passes, 0.5)) * each / (1 - each * len(run.polls.fresh))
    batches = _STEPS_PER_NODE[run.polls.round] * nodes // BATCH
    if budget.settling:
        if not run.search:
            run.planned_batches = run.batches + folds * batches
        return 1 / folds
    begins = run.search.begins if run.search else budget.spent
    return min(1 / folds, batches / max(1, budget.batches_in(1 - begins)))


def _poll_each_fold(
    problem: Problem, anchors: Anchors, weighing: Weighing, resources: Resources
) -> bool:
    """Whether there was time for all."""
    hints, fresh = anchors.hints, resources.run.polls.fresh
    for fold in weighing.folds[len(fresh) :]:
        if not effort.affords_searches(problem, resources):
            return False
        locks = hints.numbering.outward(np.where(fold.hidden, hints.n1, anchors.believed))
        share = _share(anchors, resources, len(weighing.folds) - len(fresh))
        held = problem.without_hints().with_graphs(locks=locks)
        fresh.append(polling.poll(held, resources, share))
        resources.end_search()
    return True


def _has_another_round(anchors: Anchors, resources: Resources) -> bool:
    budget, polls = resources.budget, resources.run.polls
    if polls.is_over or polls.fresh or resources.run.search:
        return not polls.is_over
    if budget.timed:
        seconds = 2 * _PASSES * effort.pass_seconds(anchors)
        return polls.round < len(_TIMED_SHARES) and budget.seconds_until(1) > seconds
    return polls.round < len(_STEPS_PER_NODE) and (budget.settling or budget.spent < 1)


def add_polls(problem: Problem, anchors: Anchors, weighing: Weighing, resources: Resources) -> bool:
    """Leaves the weighing with the best of them, if any. False if the run was stopped."""
    run, polls = resources.run, resources.run.polls
    while _has_another_round(anchors, resources):
        run.beliefs = weighing.beliefs()
        polls.before = before = polls.before or run.beliefs
        if not _poll_each_fold(problem, anchors, weighing, resources):
            break
        weighing.hear_polls(polls.fresh)
        if weighing.schedule.done == before.passes:
            weighing.schedule.idle = 0
        if not take_passes(weighing, resources):
            return False
        gain = Gain.between(weighing.merits(before), weighing.merits(weighing.beliefs()))
        resources.end_stage(f"poll {polls.round + 1}", gain, kept=gain.pays)
        if gain.pays:
            polls.kept = polls.fresh
        else:
            weighing.restore(before)
        polls.round, polls.fresh, polls.before = polls.round + 1, [], None
        polls.is_over = not gain.is_clear
    return True
