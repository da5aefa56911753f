"""What is to be solved. A pair of networks, a mirror and each turn of many networks make one."""

from dataclasses import dataclass, replace
from typing import Any

from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..numerics.arrays import Ints


@dataclass(frozen=True, eq=False)
class Problem:
    graphs: GraphPair
    objective: Objective
    beta: float | None = None  # if alpha is still to be found; the objective is then topological
    weighs_evidence: bool = False  # whether the most probable pairs are wanted, or the best score
    rival: Ints | None = None  # an earlier answer, which the search may start from
    seeks_partners: bool = False  # whether the objective is only a means to the true pairs

    @property
    def can_search(self) -> bool:
        """Whether there are edges to conserve, and nodes that may move."""
        graphs = self.graphs
        is_movable = graphs.locks is None or graphs.locks.min() < 0
        return bool(graphs.first.edges and graphs.second.edges and is_movable)

    @property
    def optimised_similarities(self) -> set[str]:
        return self.objective.similarities | ({"sequence"} if self.beta else set())

    def with_graphs(self, **changes: Any) -> "Problem":
        return replace(self, graphs=replace(self.graphs, **changes))

    def without_hints(self) -> "Problem":
        return self.with_graphs(known=None, features=None, start=None)
