"""What `solve` gives."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..evidence.posterior import Posterior
from ..model.graph import PairTable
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

    def without_spare_targets(self, count: int) -> "Answer":
        """Only the first `count` are real. A node that has another has no partner."""

        def real(table: PairTable) -> PairTable:
            return replace(table.where(table.columns < count), shape=(table.shape[0], count))

        posterior, is_alone = self.posterior, self.mapping >= count
        if posterior and posterior.probabilities.shape[1] > count:
            table = real(posterior.probabilities)
            rest = np.clip(1 - np.bincount(table.rows, table.values, len(is_alone)), 0, 1)
            no_partner = np.where(is_alone, rest, posterior.no_partner)
            posterior = replace(posterior, probabilities=table, no_partner=no_partner)
        mapping = np.where(is_alone, -1, self.mapping)
        return replace(
            self, mapping=mapping, votes=self.votes and real(self.votes), posterior=posterior
        )

    @property
    def status(self) -> str:
        if self.finished:
            return "complete"
        return "failed" if self.failure else "stopped"
