"""Temperatures and proposal mixes, derived from the networks and the objective."""

import math

import numpy as np

from ..backends.interface import ANY_HOLD, KernelProblem, MoveMix
from ..model.options import SearchOptions
from ..numerics.arrays import Floats, Ints
from ..problem.energy import Energy
from .state import Stage

# Temperatures, in conserved edges. The first three multiply the root of the mean degree, since a
# node must be able to give up more edges in a denser network.
_HOT = 0.75
_HOT_UNPENALISED = 1.5  # with no cost for induced edges, hubs hold each other harder
_WARM = 0.25  # repairs a good start without melting it
_MILD = 0.6  # not times the root: a poll begins here, and ends at a third of it
_COLD = 0.11
_COLD_DENSE = 0.05  # at least, times the root of the edges a node conserves by chance
_WARM_DENSE = 0.5  # the same
_UNIFORM_HOT = 0.5  # at least
_UNIFORM_HUB = 0.2  # of the edges that the largest hubs conserve by chance
_UNIFORM_COLD = 0.03
_HASTE = 0.8  # below 1, the hot end passes quickly: hubs settle early

# Proposals out of 256.
_ALONG_EDGES = 230
_TO_SIMILAR = 24
_BY_DEGREE = (0.9, 0.2)  # the share of movers so drawn, when hot and cold
_CROSSOVER_RATE = 0.24  # attempts for each proposal, times the mean degree
# Nodes that hold more edges than this, or than the mean degree, are seldom moved. A CPU gains
# nothing by that, but by the model it makes a GPU's round up to twice as quick.
_FIRM = 12


class Schedule:
    def __init__(self, problem: KernelProblem, energy: Energy, options: SearchOptions) -> None:
        self._energy = energy
        self._options = options
        self.mean_degree = max(1.0, int(problem.graph.offsets[problem.n1]) / problem.n1)
        if options.guided:
            weight = energy.objective.weight
            free = weight("ec") + weight("wec")
            bonds = sum(energy.objective.bond_weights.values())
            share = free and free / (free + bonds + weight("s3") + weight("ics"))
            hot = _HOT + share * (_HOT_UNPENALISED - _HOT)
            self.hot = hot * math.sqrt(self.mean_degree)
            self._cold = _COLD
        else:
            # The walk is random only while the largest hubs can still leave each other.
            first, second = np.split(problem.graph.degrees, [problem.n1])
            hub_edges = int(first.max()) * int(second.max()) / problem.n2
            self.hot = max(_UNIFORM_HOT, _UNIFORM_HUB * hub_edges)
            self._cold = _UNIFORM_COLD
        self.warm = _WARM * math.sqrt(self.mean_degree)
        if energy.coded:
            # Among nodes that are nearly all joined, every move changes many bonds at random.
            noise = math.sqrt(
                self.mean_degree * (problem.graph.degrees[problem.n1 :].sum() / problem.n2**2)
            )
            self._cold = max(self._cold, _COLD_DENSE * noise)
            self.warm = max(self.warm, _WARM_DENSE * noise)
        self.mild = _MILD * max(1.0, self._cold / _COLD)
        similar = _TO_SIMILAR if problem.similar.shape[1] else 0
        along = _ALONG_EDGES * (256 - similar) // 256
        self.plain_mix = MoveMix(along, similar, 128) if options.guided else MoveMix()
        self._firm = ANY_HOLD if problem.kinds else max(_FIRM, round(self.mean_degree))

    def mix(self, stage: Stage | None = None, settled: bool = False) -> MoveMix:
        """With no stage, as in the middle of one."""
        if not self.plain_mix.guided or (stage and stage.name == "poll"):
            return self.plain_mix
        if settled:
            # A good start has settled the hubs, and the vote needs every equal choice to be tried.
            return self.plain_mix._replace(compound_moves=True)
        share = np.interp(stage.tick / stage.ticks if stage else 0.5, (0, 1), _BY_DEGREE)
        return self.plain_mix._replace(
            by_degree=round(256 * share), compound_moves=True, firm=self._firm
        )

    def crossover_attempts(self, proposals: int) -> int:
        return int(proposals * _CROSSOVER_RATE / self.mean_degree)

    def span(self, score: float) -> float:
        """What a gain in score is measured against."""
        return abs(score - (self._energy.coded.base if self._energy.coded else 0))

    def temperatures(self, stage: Stage, first: Floats, totals: Ints) -> Floats:
        """Each chain's, in units of the score. `first` is where it began, in edges."""
        if stage.name == "poll":
            return first * self._energy.edge_worth(totals) / 3 ** (stage.tick / (stage.ticks - 1))
        cooling = stage.ticks - 1  # the last tick is at 0
        if stage.tick >= cooling:
            return np.zeros(len(totals))
        options, worth = self._options, self._energy.edge_worth(totals)
        initial = np.minimum(first, self.hot) * worth
        if options.t_initial is not None:
            initial = np.full(len(totals), options.t_initial)
        passed = stage.tick / max(1, cooling - 1)
        if options.t_decay is not None:
            return initial * math.exp(-options.t_decay * passed)
        final = np.minimum(self._cold * worth, initial)
        passed **= _HASTE if options.guided else 1
        return initial ** (1 - passed) * final**passed
