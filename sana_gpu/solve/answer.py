"""What `solve` gives."""

from dataclasses import dataclass, field

from ..evidence.posterior import Posterior
from ..model.objective import Objective
from ..problem.problem import Problem
from ..search.state import Solution


@dataclass
class Answer(Solution):
    """The alignment to write. Its confidences are in `posterior`, or else in the search's vote."""

    objective: Objective = field(kw_only=True)
    posterior: Posterior | None = None

    @classmethod
    def of(cls, problem: Problem, solution: Solution) -> "Answer":
        objective = problem.objective
        if solution.balance and solution.balance.alpha is not None:
            objective = objective.with_sequence(solution.balance.alpha)
        return cls(**vars(solution), objective=objective)

    @property
    def status(self) -> str:
        if self.finished:
            return "complete"
        return "failed" if self.failure else "stopped"
