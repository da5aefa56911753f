"""A round's compound moves, planned together; kernels/moves/compound.cuh describes one."""

import numpy as np

from ...numerics.arrays import Bools, Ints, expand, rank_in_group, sum_by
from ..interface import LONGEST_SCAN, MOST_FOLLOWERS, TIERS
from .moves import Moves
from .population import MODEST, Population, Seats


def _from_the_end(state: Population, nodes: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    which, back = expand(np.ones_like(nodes), lengths)
    return which, state.problem.graph.offsets[nodes + 1][which] - back


def _followers(state: Population, moves: Moves) -> tuple[Ints, Ints, Bools]:
    """Each one's leader (movers first, then rivals), the node, and whether it is tied."""
    problem, adjacent = state.problem, state.recount.adjacent
    nodes, targets = (moves.mover, moves.rival), (moves.origin, moves.destination)
    leader, other = np.concatenate(nodes), np.concatenate(nodes[::-1])
    old, new = np.concatenate(targets), np.concatenate(targets[::-1])
    which, entries = _from_the_end(state, leader, problem.light_span[leader])
    node = problem.graph.neighbours[entries]
    cells = moves.chain[which % len(moves.chain)] * state.nodes + node
    links = state.links[cells]
    free = (problem.light[node] > 0) & ((links == 0) | (links == state.recount.arcs[entries]))
    which, node, spot, tied = which[free], node[free], state.partner[cells[free]], links[free] > 0
    follows = (~tied | adjacent(old[which], spot)) & ~adjacent(new[which], spot)
    kept = np.flatnonzero(follows & (node != other[which]) & ~adjacent(node, other[which]))
    kept = kept[rank_in_group(which[kept]) < MOST_FOLLOWERS]
    kept = kept[np.argsort(2 * which[kept] - tied[kept], kind="stable")]
    return which[kept], node[kept], tied[kept]


def _open_targets(
    state: Population, weights: Ints, moves: Moves, wanted: Bools
) -> tuple[Ints, Ints]:
    """The leader and the target, for each leader in order of crowding."""
    problem, adjacent, nobody = state.problem, state.recount.adjacent, state.nobody
    anchors = np.where(wanted, np.concatenate([moves.destination, moves.origin]), nobody)
    lengths = np.minimum(problem.graph.degrees[anchors], LONGEST_SCAN)
    which, entries = _from_the_end(state, anchors, lengths)
    target, (side, compound) = problem.graph.neighbours[entries], np.divmod(which, len(moves.chain))
    chain = moves.chain[compound]
    base = chain * state.nodes
    holder = state.partner[base + target]
    others = state.links[base + target] - (moves.rival != nobody)[compound]
    pays = (others - 1) * weights[chain, 1] <= weights[chain, 0] + problem.typical_bond
    idle = (state.links[base + holder] == 0) & (problem.light[holder] > 0)
    idle &= ~adjacent(np.concatenate([moves.rival, moves.mover])[which], holder)
    used = (target == moves.origin[compound]) | (target == moves.destination[compound])
    used |= (side > 0) & adjacent(moves.destination[compound], target)
    is_open = (idle | (pays & (holder == nobody))) & ~used
    tier = np.minimum(np.maximum(others, 0), TIERS - 1) * (holder == nobody)
    which, target = which[is_open], target[is_open]
    order = np.argsort(which * TIERS + tier[is_open], kind="stable")
    return which[order], target[order]


def _allows(state: Population, node: Ints, target: Ints) -> Bools:
    first = state.problem.allowed_first[node]
    return (first <= target) & (target < first + state.problem.allowed_count[node])


def _gains(
    state: Population, weights: Ints, moves: Moves, side: Ints, node: Ints, spot: Ints, target: Ints
) -> Ints:
    """Of followers that go from `spot` to `target`, or settle there. `moves` has a row for each."""
    problem, recount, nobody = state.problem, state.recount, state.nobody
    base, gain = moves.chain * state.nodes, weights[moves.chain, 0]
    holder = state.partner[base + target]
    if problem.local or state.weighs_edges:
        leader = np.where(side, moves.rival, moves.mover)
        beside = np.where(side, moves.origin, moves.destination)
        hits, energy = recount.bonds(node, leader, target, beside)
        gain = hits * (gain + recount.wec(leader, beside) + recount.wec(node, target)) + energy
        gain += recount.local(node, target) - recount.local(node, state.partner[base + node])
        gain += recount.local(holder, spot) - recount.local(holder, target)

    def crowd(targets: Ints) -> Ints:
        change = recount.adjacent(moves.destination, targets).astype(np.int64)
        change -= recount.adjacent(moves.origin, targets)
        return state.links[base + targets] + change * (moves.rival == nobody)

    return gain - (holder == nobody) * (crowd(target) - crowd(spot)) * weights[moves.chain, 1]


def plan_compound_moves(state: Population, weights: Ints, moves: Moves) -> Seats:
    count, nobody = len(moves.chain), state.nobody
    leader, node, is_tied = _followers(state, moves)
    rank, (side, compound) = rank_in_group(leader), np.divmod(leader, count)
    every, tied = (
        sum_by(leader, counted, 2 * count).reshape(2, -1) for counted in (node >= 0, is_tied)
    )
    trades = np.minimum(tied, every[::-1]).max(axis=0)
    settled = np.minimum(trades, tied[::-1])
    worth = weights[moves.chain, 0] + state.problem.typical_bond
    hopeful = moves.needed <= every.sum(axis=0) * worth

    chain = moves.chain[compound]
    now = state.partner[chain * state.nodes + node]
    table = np.full((2 * count, MOST_FOLLOWERS + LONGEST_SCAN), nobody)
    table[leader, rank] = now
    traded = table[(leader + count) % (2 * count), rank]
    spot = np.where((rank < trades[compound]) & _allows(state, node, traded), traded, now)
    which, found = _open_targets(state, weights, moves, (hopeful & (every > settled)).ravel())
    table[leader, rank] = nobody
    table[which, settled.ravel()[which] + rank_in_group(which)] = found
    stays = (rank < settled[side, compound]) & (spot != now)
    target = np.where(stays, spot, table[leader, rank])
    placed = _allows(state, node, target)
    gains = _gains(
        state, weights, moves.take(compound), side, node, spot, np.where(placed, target, now)
    )
    goes = placed & ~stays & (gains > 0)
    total = sum_by(compound, gains * (goes | stays), count)
    passes = hopeful & (total >= moves.needed)

    lane = np.where(total > 0, moves.lane, moves.lane + MODEST)[compound]
    holder = np.where(goes, state.partner[chain * state.nodes + target], node)
    return Seats.joined(
        [
            moves.take(passes).seats(state, total[passes] > 0),
            Seats(chain, lane, target, node).take(passes[compound] & goes),
            Seats(chain, lane, spot, holder).take(passes[compound] & (goes | (spot != now))),
        ]
    )
