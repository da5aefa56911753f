"""All that is derived from a task and an objective before any chain exists."""

from typing import NamedTuple

from ..backends.interface import Problem
from ..objective import Objective
from ..task import Task
from .energy import Energy
from .numbering import Numbering
from .problem import build_problem
from .starts import Starts
from .tuning import Tuning


class Setup(NamedTuple):
    numbering: Numbering
    energy: Energy
    problem: Problem
    starts: Starts

    @classmethod
    def of(cls, task: Task, objective: Objective, seed: int, tuning: Tuning) -> "Setup":
        numbering = Numbering.of(task, seed)
        energy = Energy.of(task, objective, numbering)
        problem = build_problem(task, numbering, energy, tuning)
        return cls(numbering, energy, problem, Starts(problem, numbering, tuning))
