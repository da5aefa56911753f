"""The turns of an alignment of many networks. In each, one is aligned to the union of the others.

build    the networks join one by one, largest first
search   each is aligned afresh, which mends the early ones and gives the confidences
polish   each is refined from where it is
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...model.graph import Graph, PairTable
from ...model.tuning import Tuning
from ...numerics.arrays import Floats, Ints
from ...problem.problem import Problem
from ...problem.shadow import Shadow
from ...search.runtime.budget import setup_seconds
from ...search.runtime.resources import Resources
from ...solve import solve
from ...solve.answer import Answer
from ..digests import digest

# Judgements.
_SWEEPS = (("build", 0.38), ("search", 0.47), ("polish", 0.075), ("polish", 0.075))  # of the budget
_WORK = 1 / 3  # with no budget, of what a pair would take
_DEFAULT_BETA = 0.5  # sequence and topology count alike


class Turn(NamedTuple):
    sweep: str
    network: int
    share: float

    @property
    def tuning(self) -> Tuning:
        if self.sweep == "search":
            return Tuning(work=_WORK)
        return Tuning(most_initials=int(self.sweep == "build"), voters=0, work=_WORK)


@dataclass
class ManyState:
    """The nodes of all networks are listed end to end."""

    seed: int
    clusters: Ints
    shares: Floats  # each node's confidence in its cluster; NaN if there was no vote
    turns: int = 0
    seconds: float = 0.0
    proposals: int = 0
    passes: int = 0
    too_short: int = 0  # turns
    agreed: int = 0  # turns whose trial found copies or alike networks, less those that did not


class Turns:
    def __init__(
        self,
        graphs: Sequence[Graph],
        similarities: Mapping[tuple[int, int], PairTable],
        beta: float | None,
    ) -> None:
        """The order comes from the networks' sizes and content, never from the order given."""
        self._graphs, self._similarities = graphs, similarities
        self._beta = _DEFAULT_BETA if beta is None else beta
        ends = np.cumsum([0, *(graph.nodes for graph in graphs)]).tolist()
        self.parts = list(itertools.starmap(slice, itertools.pairwise(ends)))
        self._order = order = sorted(
            range(len(graphs)),
            key=lambda at: (-graphs[at].nodes, -graphs[at].edges, digest(graphs[at].neighbours)),
        )
        self.plan: list[Turn] = []
        for sweep, share in _SWEEPS:
            sizes = {at: math.sqrt(graphs[at].edges) for at in order[sweep == "build" :]}
            self.plan += [Turn(sweep, at, share * sizes[at] / sum(sizes.values())) for at in sizes]

    def least_seconds(self, done: int) -> float:
        """Of the next turn: what its union and its search take before they can be cut short."""
        return setup_seconds(self._graphs[at] for at in self._order[: done + 2])

    def left_undone(self, done: int) -> str:
        if (alone := len(self._graphs) - 1 - done) > 0:
            return f"there was no time to align {alone} of the networks, whose nodes stay alone"
        return f"there was time for only {done} of the {len(self.plan)} turns"

    def first_state(self, seed: int) -> ManyState:
        nodes = self.parts[-1].stop
        return ManyState(seed, np.arange(nodes), np.full(nodes, np.nan))

    def stored_state(self, header: dict[str, Any], arrays: dict[str, Any]) -> ManyState:
        state, nodes = ManyState(**header["run"], **arrays), self.parts[-1].stop
        distinct = all(len(np.unique(state.clusters[p])) == p.stop - p.start for p in self.parts)
        within = 0 <= state.clusters.min() <= state.clusters.max() < nodes
        if not (distinct and within and len(state.shares) == nodes):
            raise ValueError("the clusters do not fit")
        if header["version"] == 2:
            # It kept no verdicts, but unlike networks are known by their low confidences.
            voted = state.shares[~np.isnan(state.shares)]
            state.agreed = -1 if len(voted) and voted.mean() < 0.2 else 1
        return state

    def take(self, state: ManyState, resources: Resources) -> Answer:
        """The next turn. If it finishes, it changes the state."""
        turn, joined = self.plan[state.turns], self._order[: state.turns + 1]
        part = self.parts[turn.network]
        membership = [
            state.clusters[p] if at in joined else None for at, p in enumerate(self.parts)
        ]
        shadow = Shadow.of(
            self._graphs, membership, self._similarities, turn.network, self._beta, state.agreed > 0
        )
        graphs, before, rival = shadow.graphs, shadow.graphs.start, None
        if turn.sweep == "search":
            graphs, rival = replace(graphs, start=None), before
        answer = solve(Problem(graphs, shadow.objective, rival=rival), resources)
        if not answer.finished:
            return answer
        mapping, nodes = answer.mapping, np.arange(graphs.first.nodes)
        if before is not None and shadow.value(before) > shadow.value(mapping):
            mapping = before
        # A node that nothing speaks for stays alone, in a cluster that no network uses.
        clusters, alone = shadow.clusters[mapping], ~shadow.has_evidence(mapping)
        taken = np.concatenate([np.delete(state.clusters, part), clusters[~alone]])
        clusters[alone] = np.setdiff1d(np.arange(len(state.clusters)), taken)[: alone.sum()]
        summary = answer.summary
        if answer.votes and summary:
            state.shares[part] = answer.votes.at(nodes, mapping) / summary.voters
        else:
            state.shares[part] *= clusters == state.clusters[part]
        if summary and turn.sweep != "polish":
            state.agreed += 1 if summary.is_agreed else -1
        state.too_short += turn.sweep == "search" and bool(answer.seconds_to_try)
        state.clusters[part], state.turns = clusters, state.turns + 1
        return answer
