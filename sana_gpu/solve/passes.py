"""Passes of beliefs under a run's clock, its signals and its checkpoints."""

from ..evidence.weighing import Weighing
from ..search.runtime.resources import Resources


def take_passes(weighing: Weighing, resources: Resources) -> bool:
    """False if the run was stopped. At least one pass is made, so that there is an answer."""
    run, budget, watch = resources.run, resources.budget, resources.watch

    def keep_beliefs() -> None:
        run.beliefs = weighing.beliefs()

    schedule, taken, watch.snapshot = weighing.schedule, 0.0, keep_beliefs
    while not schedule.is_over:
        began = budget.read_clock()
        if schedule.done and (budget.stopping or budget.seconds_until(1) < 2 * taken):
            break
        weighing.take_pass()
        run.passes += len(weighing.folds)
        taken = budget.read_clock() - began
        watch.pause(taken * max(1, schedule.usual - schedule.done))
    return schedule.is_over or not budget.stopping
