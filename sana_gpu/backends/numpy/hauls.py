"""A round's hauls, planned together; kernels/haul.cuh describes one."""

import numpy as np

from ...model.arrays import Ints, expand, rank_in_group, sum_by
from ..interface import LONGEST_SCAN, MOST_FOLLOWERS, TIERS
from .moves import Moves
from .population import Population, Seats


def _from_the_end(state: Population, nodes: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    which, back = expand(np.ones_like(nodes), lengths)
    return which, state.problem.graph.offsets[nodes + 1][which] - back


def _followers(state: Population, moves: Moves) -> tuple[Ints, Ints, Ints]:
    """Each one's leader (movers first, then rivals), its rank there, and the node."""
    problem, adjacent = state.problem, state.recount.adjacent
    nodes, places = (moves.mover, moves.rival), (moves.origin, moves.target)
    leader, other = np.concatenate(nodes), np.concatenate(nodes[::-1])
    old, new = np.concatenate(places), np.concatenate(places[::-1])
    which, entries = _from_the_end(state, leader, problem.light_span[leader])
    node = problem.graph.neighbours[entries]
    own = moves.chain[which % len(moves.chain)] * state.nodes + node
    loose = (problem.light[node] > 0) & (state.links[own] == state.recount.arcs[entries])
    which, node, spot = which[loose], node[loose], state.partner[own[loose]]
    follows = adjacent(old[which], spot) & ~adjacent(new[which], spot)
    follows &= (node != other[which]) & ~adjacent(node, other[which])
    which, node = which[follows], node[follows]
    rank = rank_in_group(which)
    kept = rank < MOST_FOLLOWERS
    return which[kept], rank[kept], node[kept]


def _open_places(
    state: Population, weights: Ints, moves: Moves, anchors: Ints
) -> tuple[Ints, Ints]:
    """The haul and the place, for each haul in order of crowding."""
    problem, nobody = state.problem, state.nobody
    lengths = np.minimum(problem.graph.degrees[anchors], LONGEST_SCAN)
    which, entries = _from_the_end(state, anchors, lengths)
    place, chain = problem.graph.neighbours[entries], moves.chain[which]
    base = chain * state.nodes
    holder = state.partner[base + place]
    others = state.links[base + place] - (moves.rival != nobody)[which]
    pays = (others - 1) * weights[chain, 1] <= weights[chain, 0] + problem.typical_bond
    idle = (state.links[base + holder] == 0) & (problem.light[holder] > 0)
    is_open = idle | (pays & (holder == nobody))
    is_open &= (place != moves.origin[which]) & (place != moves.target[which])
    tier = np.minimum(np.maximum(others, 0), TIERS - 1) * (holder == nobody)
    which, place = which[is_open], place[is_open]
    order = np.argsort(which * TIERS + tier[is_open], kind="stable")
    return which[order], place[order]


def _gains(
    state: Population, weights: Ints, moves: Moves, side: Ints, node: Ints, place: Ints, trade: Ints
) -> Ints:
    """Of followers' exchanges with the holders of their places. `moves` has a row for each."""
    problem, recount, nobody = state.problem, state.recount, state.nobody
    base, edge = moves.chain * state.nodes, weights[moves.chain, 0]
    spot, holder = state.partner[base + node], state.partner[base + place]
    gain = edge * (1 + trade)
    if problem.local or state.weighs_edges:
        gain = recount.local(node, place) - recount.local(node, spot)
        gain += recount.local(holder, spot) - recount.local(holder, place)
        for own, new, whose, counts in ((node, place, side, 1), (holder, spot, 1 - side, trade)):
            leader = np.where(whose, moves.rival, moves.mover)
            beside = np.where(whose, moves.origin, moves.target)
            hits, energy = recount.bonds(own, leader, new, beside)
            wec = recount.wec(leader, beside) + recount.wec(own, new)
            gain += counts * (hits * (edge + wec) + energy)

    def crowd(places: Ints) -> Ints:
        change = recount.adjacent(moves.target, places).astype(np.int64)
        change -= recount.adjacent(moves.origin, places)
        return state.links[base + places] + change * (moves.rival == nobody)

    gain -= (holder == nobody) * (crowd(place) - crowd(spot)) * weights[moves.chain, 1]
    first = problem.allowed_first[node]
    allowed = (first <= place) & (place < first + problem.allowed_count[node])
    return np.maximum(gain, 0) * allowed


def plan_hauls(state: Population, weights: Ints, moves: Moves) -> Seats:
    count, nobody = len(moves.chain), state.nobody
    leader, rank, node = _followers(state, moves)
    own, theirs = np.bincount(leader, minlength=2 * count).reshape(2, -1)
    side, trades = (theirs > own).astype(np.int64), np.minimum(own, theirs)
    worth = weights[moves.chain, 0] + state.problem.typical_bond
    hopeful = moves.needed <= (own + theirs) * worth

    places = np.full((count, MOST_FOLLOWERS + LONGEST_SCAN), nobody)
    haul = leader % count
    fewer, spots = (
        leader // count != side[haul],
        state.partner[moves.chain[haul] * state.nodes + node],
    )
    places[haul[fewer], rank[fewer]] = spots[fewer]
    anchors = np.where(
        hopeful & (own != theirs), np.where(side, moves.origin, moves.target), nobody
    )
    which, found = _open_places(state, weights, moves, anchors)
    places[which, trades[which] + rank_in_group(which)] = found

    place = places[haul, rank]
    kept = np.flatnonzero(~fewer & (place != nobody))
    haul, rank, node, place, spots = haul[kept], rank[kept], node[kept], place[kept], spots[kept]
    trade = (rank < trades[haul]).astype(np.int64)
    gains = _gains(state, weights, moves.take(haul), side[haul], node, place, trade)
    passes = hopeful & (sum_by(haul, gains, count) >= moves.needed)
    kept = np.flatnonzero(passes[haul] & (gains > 0))
    followed = state.exchange(
        moves.chain[haul[kept]], moves.lane[haul[kept]], place[kept], spots[kept]
    )
    return Seats.joined([moves.take(passes).seats(state), followed])
