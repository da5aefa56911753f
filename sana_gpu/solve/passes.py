"""Passes of beliefs under a run's clock, its signals and its checkpoints."""

from ..evidence.weighing import Weighing
from ..search.runtime.resources import Resources


def take_passes(weighing: Weighing, resources: Resources, until: int) -> bool:
    """False if the run was stopped. At least one pass is made, so that there is an answer."""
    run, budget, watch = resources.run, resources.budget, resources.watch

    def keep_beliefs() -> None:
        run.beliefs = weighing.beliefs()

    taken, watch.snapshot = 0.0, keep_beliefs
    while weighing.done < until:
        began = budget.read_clock()
        if weighing.done and (budget.stopping or budget.seconds_until(1) < 1.5 * taken):
            break
        if taken:
            weighing.fit_into(budget.seconds_until(1) / taken - 0.5)
        weighing.take_pass()
        run.passes += len(weighing.folds)
        taken = budget.read_clock() - began
        watch.pause(taken * (until - weighing.done))
    return weighing.done >= until or not budget.stopping
