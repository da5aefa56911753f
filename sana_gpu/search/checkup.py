"""The doctor's examination of a back end."""

import time

from ..backends.interface import Backend
from ..backends.pool import Hardware
from ..backends.team import Team
from ..example import make_example
from ..objective import Objective
from ..task import Task
from .budget import Budget
from .controller import Context, Search
from .parity import check_parity
from .schedule import Manner
from .setup import Setup
from .state import RunState
from .tuning import Tuning

_SECONDS = 1.5  # the NumPy back end needs half a second to set up


def check_up(backend: Backend) -> float:
    """Raises BackendError if it disagrees with the reference. Returns proposals per second."""
    example = make_example(1000)
    task, tuning, team = Task(example.first, example.second), Tuning(), Team()
    for objective in ("s3", "s3,wec,graphlet") if backend.name != "numpy" else ():
        check_parity(backend, Setup.of(task, Objective.of(objective), 0, tuning))
    run = RunState(seed=0)
    budget = Budget(run, None, _SECONDS, time.monotonic(), team, lambda: False)
    manner = Manner(population=False)
    context = Context(run, Hardware([backend], team), budget, manner, tuning, lambda _: None)
    search = Search(context, task, Objective.of("s3"), 1.0)
    began = budget.now
    search.run(lambda: None)
    return run.proposals / (budget.now - began)
