"""The first leg of a run with hints: two founders that know nothing of them.

The pairs that they share are what the hints are judged by. The search goes on from them.
"""

from dataclasses import replace

import numpy as np

from ..model.arrays import Ints, ranking
from ..model.graph_pair import GraphPair
from ..model.objective import Objective
from ..problem.encoding import Encoding
from ..starts.founders import Founders, are_onto_something
from .annealer import Annealer
from .resources import Resources
from .steps.founding import make_founders
from .watch import Watch

_SCOUTS = 2


def scout(
    resources: Resources, graphs: GraphPair, objective: Objective, share: float, watch: Watch
) -> Ints:
    """Leaves them in the run's state, and returns the pairs that they are sure of."""
    encoding = Encoding.of(graphs, objective, resources.run.seed, resources.options)
    problem, watch.prefix = encoding.problem, ""
    annealer = Annealer(resources, encoding, share, None, watch)
    annealer.tuning = replace(
        annealer.tuning, most_founders=min(_SCOUTS, annealer.tuning.most_founders)
    )
    founders = Founders(problem, resources.hardware.backends[0], resources.budget.seconds_until(1))
    founded = make_founders(annealer, founders, annealer.state.founded)
    if not are_onto_something(founded.founders, founded.fits, problem.untold):
        return np.full(problem.n1, problem.n1)
    best, *others = founded.founders[ranking(founded.fits)]
    return np.where((best == others).all(axis=0) if others else True, best, problem.n1)
