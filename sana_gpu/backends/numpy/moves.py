"""Drawing and judging a round's moves, as kernels/moves/propose.cuh and kernels/judge.cuh do."""

from typing import NamedTuple

import numpy as np

from ...model import dice
from ...numerics.arrays import Bools, Ints, sum_by
from ..interface import BATCH, KernelProblem, MoveMix
from .population import MODEST, Population, Seats


class Draws(NamedTuple):
    """The part of proposals that does not depend on the chain's state."""

    chain: Ints
    lane: Ints
    mover: Ints
    destination: Ints  # unless the anchor gives one
    anchor: Ints  # the neighbour beside whose partner the mover looks, or nobody
    destination_word: Ints
    threshold: Ints
    insists: Ints  # 1 if it goes ahead though it looks idle


class Moves(NamedTuple):
    """In order of chain and then lane."""

    chain: Ints
    lane: Ints
    mover: Ints
    rival: Ints
    origin: Ints
    destination: Ints
    needed: Ints  # the energy that it lacks
    relief: Ints

    def take(self, keep: Bools | Ints) -> "Moves":
        return Moves(*(column[keep] for column in self))

    def seats(self, state: Population, followed: Bools | bool = False) -> Seats:
        lane = np.where(followed, self.lane, self.lane + MODEST)
        return state.exchange(self.chain, lane, self.destination, self.origin)


def _neighbour(problem: KernelProblem, nodes: Ints, word: Ints, otherwise: Ints | int) -> Ints:
    graph = problem.graph
    degrees = graph.degrees[nodes]
    at = graph.offsets[nodes] + dice.scale_to(word, degrees)
    return np.where(degrees > 0, graph.neighbours.take(at, mode="clip"), otherwise)


def draw(
    problem: KernelProblem, weights: Ints, key: int, ids: Ints, steps: Ints, mix: MoveMix
) -> Draws:
    """A row for each chain. The steps are whole batches."""
    drawn = dice.words(key, ids[:, None, None], steps[::BATCH, None] // BATCH, np.arange(4 * BATCH))
    kind_word, mover_word, destination_word, edge_word = np.moveaxis(
        drawn.reshape(len(ids), -1, 4), 2, 0
    )
    kind, nobody = kind_word >> 24, problem.n1
    mover = np.where(
        mover_word >> 4 & 255 < mix.by_degree,
        problem.movers[dice.scale_to(mover_word, len(problem.movers))],
        dice.scale_to(mover_word, problem.movable),
    )
    destination = problem.allowed_first[mover] + dice.scale_to(
        destination_word, problem.allowed_count[mover]
    )
    anchor = np.where(kind < mix.along_edges, _neighbour(problem, mover, edge_word, nobody), nobody)
    if mix.to_similar:
        found = problem.similar[mover, dice.scale_to(destination_word, problem.similar.shape[1])]
        listed = (kind >= 256 - mix.to_similar) & (found != nobody)
        destination, anchor = np.where(listed, found, destination), np.where(listed, nobody, anchor)
    threshold = -dice.scale_to(dice.negative_log2(kind_word), weights[:, 2:])
    chain, lane = np.indices(kind.shape)[0], np.indices(kind.shape)[1]
    insists = (mover_word & 15 == 0).astype(np.int64)
    return Draws(chain, lane, mover, destination, anchor, destination_word, threshold, insists)


def propose(state: Population, weights: Ints, drawn: Draws, mix: MoveMix) -> Moves:
    problem, partner, links = state.problem, state.partner, state.links
    base, mover = drawn.chain * state.nodes, drawn.mover
    destination = _neighbour(
        problem, partner[base + drawn.anchor], drawn.destination_word, drawn.destination
    )
    origin, rival = partner[base + mover], partner[base + destination]
    first, relief = problem.allowed_first[mover], np.zeros_like(mover)
    live = (
        (first <= destination)
        & (destination < first + problem.allowed_count[mover])
        & (destination != origin)
    )
    if mix.guided:
        ours, theirs, carried = links[base + mover], links[base + rival], relief
        if mix.compound_moves:
            one = np.minimum(ours, problem.followers[mover])
            two = np.minimum(theirs, problem.followers[rival])
            there, here = (
                np.maximum(0, problem.graph.degrees[target] - links[base + target])
                for target in (destination, origin)
            )
            carried = np.minimum(one, there + two) + np.minimum(two, here + one)
            relief = carried * (weights[drawn.chain, 0] + problem.typical_bond)
        twins = problem.twins
        idle = (twins[mover] == twins[rival]) | (twins[origin] == twins[destination])
        live &= ~(idle | (ours + theirs - carried > mix.firm)) | (drawn.insists > 0)
    else:
        live &= mover < rival
    moves = Moves(
        drawn.chain, drawn.lane, mover, rival, origin, destination, drawn.threshold, relief
    )
    return moves.take(np.flatnonzero(live))


def judge(state: Population, weights: Ints, moves: Moves) -> Moves:
    """The moves that lack no more than their relief, with what they lack."""
    problem, recount, links = state.problem, state.recount, state.links
    chain, _, mover, rival, origin, destination, needed, relief = moves
    base, edge, induced = chain * state.nodes, weights[chain, 0], weights[chain, 1]
    needed = needed + (links[base + mover] + links[base + rival]) * edge
    crowding = (
        links[base + destination] - links[base + origin] - recount.arcs_between(origin, destination)
    )
    needed += (rival == state.nobody) * crowding * induced
    if problem.local or problem.kinds:
        needed += recount.local(mover, origin) - recount.local(mover, destination)
        needed += recount.local(rival, destination) - recount.local(rival, origin)
    if state.weighs_edges:
        needed += state.bonds[base + mover] + state.bonds[base + rival]
        moves = moves._replace(needed=needed)
    else:
        most = np.minimum(problem.graph.degrees[mover], links[base + destination])
        most += np.minimum(problem.graph.degrees[rival], links[base + origin])
        moves = moves._replace(needed=needed).take(np.flatnonzero(most * edge + relief >= needed))

    chain, _, mover, rival, origin, destination, needed, relief = moves
    base, edge, count = chain * state.nodes, weights[chain, 0], len(chain)
    sides = ((base, base), (mover, rival), (destination, origin))
    which, _, hits, bonds = state.conserved(*map(np.concatenate, sides))
    which %= max(count, 1)
    needed = needed - sum_by(which, hits * edge[which] + bonds, count)
    # An edge between the two nodes was held twice, and their lists do not show it afterwards.
    joined = np.flatnonzero(recount.adjacent(mover, rival))
    for ends in ((origin[joined], destination[joined]), (destination[joined], origin[joined])):
        hits, energy = recount.bonds(mover[joined], rival[joined], *ends)
        wec = recount.wec(mover[joined], ends[0]) + recount.wec(rival[joined], ends[1])
        needed[joined] -= hits * (edge[joined] + wec) + energy
    return moves._replace(needed=needed).take(np.flatnonzero(needed <= relief))
