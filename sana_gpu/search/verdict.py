"""What a finished search may claim: whether its vote counts, and whether it had enough time."""

import math

import numpy as np

from ..backends.interface import ROUND, Problem
from ..measures.chance import is_within_chance
from ..measures.topology import Conserved
from ..model.arrays import Ints
from ..model.graph_pair import GraphPair
from ..model.tuning import LEAST_VOTERS, SURE_FIT, Tuning
from .confidence import is_brief
from .sizing import settling_work
from .state import RunState, SearchState

_SETTLED = 0.98  # of the nodes; founders that agree on so many leave annealing nothing to do
_SMALL = 100  # nodes; larger unrelated networks have too many good alignments to agree on one
_AMPLE = 0.25  # of the work that a run with no budget may take

# Proposals for each node, in one chain, below which a run was too short.
_LEAST_LENGTH = 120
_LEAST_LENGTH_MATCHED = 10


def doubt_in_vote(state: SearchState, problem: Problem, graphs: GraphPair, mapping: Ints) -> str:
    """Why the vote is no ground for confidences; empty if it is."""
    by_shape = problem.movable == problem.n1 and not (
        problem.local or len(problem.listed_similarity)
    )
    small = state.kind.is_agreed and by_shape and problem.n1 <= _SMALL
    if small and is_within_chance(graphs.first, graphs.second, mapping):
        return "unrelated networks of this size would have an alignment as good"
    if state.lineages == 1:
        if len(state.founders) == 1:
            return "there was no time to find the alignment a second time, as a check"
        return "only one of several independent attempts found an alignment this good"
    if state.voters < LEAST_VOTERS:
        return f"fewer than {LEAST_VOTERS} independent chains voted"
    brief = is_brief(state, problem)
    if brief and state.start_kind in ("similarity", "hint") and not state.raw_votes:
        return "the chains were too short to leave the start that they shared"
    return ""


def was_too_short(state: SearchState, problem: Problem, graphs: GraphPair, mapping: Ints) -> bool:
    """Never where nearly every edge of both networks is conserved: that is the answer."""
    kept = len(Conserved.of(graphs.first, graphs.second, mapping).ends[0])
    if kept >= SURE_FIT * max(graphs.first.link_count, graphs.second.link_count):
        return False
    if state.lineages > 1:
        second, best = state.founders[np.argsort(state.fits)[-2:]]
        if np.mean((best == second) & (best != problem.n1)) > _SETTLED:
            return False
    least = _LEAST_LENGTH_MATCHED if state.kind.follows_founders else _LEAST_LENGTH
    return state.hurried or state.refine_rounds * ROUND < least * problem.movable


def seconds_to_try(run: RunState, problem: Problem, speed: float, tuning: Tuning) -> int:
    """`speed` is in proposals a second. A round figure, and well above what the run had."""
    seconds = max(3 * run.seconds, run.seconds + _AMPLE * settling_work(problem, tuning) / speed)
    step = 10 ** max(0, int(math.log10(seconds / 2)))
    return int(math.ceil(seconds / step) * step)
