// Compound moves: a node moves, and the light neighbours that nothing else holds follow it.
//
// Alone, a hub would have to give up all its leaves' edges at once, and so freezes long before the
// rest. One warp plans a compound move, reading only. A follower is tied to its leader by its one
// conserved edge, or loose and has none. Followers of the mover and of the rival trade targets
// where one is tied. Those that are not then beside their leader take the least crowded targets
// that are. The gain ignores edges among followers' targets, so it is an estimate; the chain's
// counts stay exact all the same.
//
// The warp's desk holds, in rows of kMostFollowers: each side's followers, the targets that they
// get, and the candidate targets in each tier of crowding.
#pragma once
#include "../judge.cuh"

namespace sana {

constexpr int kMostFollowers = 64;  // of each of the two nodes that a move displaces
constexpr int kLongestScan = 256;   // of a hub's neighbours, for the followers' targets
constexpr int kTiers = 3;

struct Following {
  int tied, all;
};

template <int kVariant>
struct CompoundMove {
  using Node = typename Chain<kVariant>::Node;
  const Round<kVariant>& round;
  const Weights& weights;
  const Move& move;

  SANA_INLINE Node* followers(int side) const {
    return round.desk((4 + kTiers) * kMostFollowers) + side * kMostFollowers;
  }
  SANA_INLINE Node* targets(int side) const { return followers(2 + side); }
  SANA_INLINE Node* tier(int crowding) const { return followers(4 + crowding); }

  // Nobody has no row of bits for the first network.
  SANA_INLINE bool is_next_to(int displaced, int node) const {
    const auto& problem = round.chain.problem;
    return displaced != problem.nobody() && problem.adjacent(displaced, node);
  }

  // From the end of the list, where the leaves are. The tied fill their row from the front, and the
  // loose from the back.
  SANA_INLINE Following find_followers(int side) const {
    const auto& chain = round.chain;
    const auto& problem = chain.problem;
    const int leader = move.node[side], other = move.node[!side];
    const int from = move.target[!side], to = move.target[side];
    const int end = problem.offsets[leader + 1], first = end - problem.light_span[leader];
    Following found{0, 0};
    SANA_ROLLED
    for (int last = end - 1; last >= first && found.all < kMostFollowers; last -= kThreadsPerWarp) {
      const int at = last - thread_in_warp(), node = at < first ? leader : problem.neighbours[at];
      const int links = chain.links()[node], spot = chain.partner[node];
      const bool light = problem.light[node];
      bool follows = at >= first && node != other && light;
      if (kOnGpu || follows) {
        // A GPU asks all at once, so that the loads overlap.
        const auto tied = [&] { return problem.adjacent(from, spot); };
        const auto settled = [&] { return problem.adjacent(to, spot); };
        const auto shared = [&] { return is_next_to(other, node); };
        const bool held = links != 0 && links != chain.arcs(at < first ? first : at);
        follows = kOnGpu ? follows & !held & ((links == 0) | tied()) & !settled() & !shared()
                         : !held && (links == 0 || tied()) && !settled() && !shared();
      }
      const unsigned wanting = thread_ballot(follows);
      follows = follows && found.all + count_earlier(wanting) < kMostFollowers;
      const unsigned tied = thread_ballot(follows && links);
      const int loose = found.all - found.tied + count_earlier(wanting & ~tied);
      if (follows)
        followers(side)[links ? found.tied + count_earlier(tied) : kMostFollowers - 1 - loose] =
            node;
      found = {found.tied + count_bits(tied),
               lesser(kMostFollowers, found.all + count_bits(wanting))};
    }
    return found;
  }

  SANA_INLINE int follower(int side, Following found, int at) const {
    return followers(side)[at < found.tied ? at : kMostFollowers - 1 - (at - found.tied)];
  }

  // Occupied neighbours of a target once the move is made. Only a change alters them.
  SANA_INLINE int crowd(int target) const {
    const auto& chain = round.chain;
    if (move.node[1] != chain.problem.nobody()) return chain.links()[target];
    return chain.links()[target] + chain.problem.adjacent(move.target[0], target) -
           chain.problem.adjacent(move.target[1], target);
  }

  // A target is open if it is free, or if its holder is light and conserves nothing; that one would
  // take the follower's target in exchange. -1 if it is not open, or if the plan may use it
  // already.
  SANA_INLINE int tier_of(int target, int side) const {
    const auto& chain = round.chain;
    const auto& problem = chain.problem;
    const int holder = chain.partner[target];
    int tier = 0;
    if (holder == problem.nobody()) {
      const int others = chain.links()[target] - (move.node[1] != problem.nobody());
      if (int64(others - 1) * weights.induced > weights.edge + problem.typical_bond) return -1;
      tier = lesser(others > 0 ? others : 0, kTiers - 1);
    } else if (chain.links()[holder] || !problem.light[holder] ||
               is_next_to(move.node[!side], holder)) {
      return -1;
    }
    const bool used =
        target == move.target[!side] || (side && problem.adjacent(move.target[0], target));
    return used || target == move.target[side] ? -1 : tier;
  }

  // Gives the side's followers from `first` to `end` a target each, or nobody.
  SANA_INLINE void find_targets(int side, int first, int end) const {
    const auto& problem = round.chain.problem;
    const int anchor = move.target[side], wanted = end - first;
    const int top = problem.offsets[anchor + 1];
    const int bottom = top - lesser(kLongestScan, problem.degree(anchor));
    int found[kTiers] = {};
    SANA_ROLLED
    for (int last = top - 1; last >= bottom && found[0] < wanted; last -= kThreadsPerWarp) {
      const int at = last - thread_in_warp(),
                target = at < bottom ? anchor : problem.neighbours[at];
      const int its_tier = tier_of(target, side);
      if (!thread_ballot(its_tier >= 0)) continue;
      SANA_UNROLLED
      for (int crowding = 0; crowding < kTiers; ++crowding) {
        const unsigned all = thread_ballot(its_tier == crowding);
        const int slot = found[crowding] + count_earlier(all);
        if (its_tier == crowding && slot < wanted) tier(crowding)[slot] = target;
        found[crowding] += count_bits(all);
      }
    }
    sync_warp();
    each_in_warp(wanted, [&](int at) {
      int target = problem.nobody(), rank = at;
      SANA_UNROLLED
      for (int crowding = 0; crowding < kTiers; rank -= found[crowding++]) {
        if (rank >= 0 && rank < found[crowding]) target = tier(crowding)[rank];
      }
      targets(side)[first + at] = target;
    });
    sync_warp();
  }

  // What a node gains by a new target, where its one conserved edge is to the side's leader.
  SANA_INLINE int worth(int node, int target, int side) const {
    const auto& chain = round.chain;
    if (!chain.kHasTerms) return weights.edge;
    const Bond bond = chain.kKinds
                          ? chain.bond_between(node, move.node[side], target, move.target[side])
                          : Bond{1, 0};
    return bond.hits * (move.edge_gain[side] + chain.wec_value(node, target)) + bond.energy +
           chain.local_value(node, target) - chain.local()[node];
  }

  SANA_INLINE bool allows(int node, int target) const {
    const auto& problem = round.chain.problem;
    return !problem.restricted ||
           unsigned(target - problem.allowed_first[node]) < unsigned(problem.allowed_count[node]);
  }

  // Where the trades leave a side's follower.
  SANA_INLINE int spot_of(int node, int side, Following other, int at, int trades) const {
    const int traded = round.chain.partner[at < trades ? follower(!side, other, at) : node];
    return allows(node, traded) ? traded : round.chain.partner[node];
  }

  // Of the exchange of a follower on `spot` with the holder of `target`; 0 if it is not allowed.
  SANA_INLINE int gain_of(int follower, int spot, int target, int side) const {
    const auto& chain = round.chain;
    if (target == chain.problem.nobody() || !allows(follower, target)) return 0;
    const int gained = worth(follower, target, side), holder = chain.partner[target];
    if (holder == chain.problem.nobody())
      return gained - (crowd(target) - crowd(spot)) * weights.induced;
    return chain.kHasTerms ? gained + chain.local_value(holder, spot) - chain.local()[holder]
                           : gained;
  }

  // Adds the move and its followers to the round, if together they make up for `shortfall`.
  SANA_INLINE void plan(int shortfall) const {
    const auto& chain = round.chain;
    const int nobody = chain.problem.nobody();
    const Following ours = find_followers(0), theirs = find_followers(1);
    sync_warp();
    if (shortfall > (ours.all + theirs.all) * (weights.edge + chain.problem.typical_bond)) return;
    const int trades =
        ours.tied > theirs.tied ? lesser(ours.tied, theirs.all) : lesser(theirs.tied, ours.all);
    int gain = 0;
    SANA_ROLLED
    for (int side = 0; side < 2; ++side) {
      const Following moving = side ? theirs : ours, other = side ? ours : theirs;
      // Those that trade with a tied follower are then beside their leader.
      const int settled = lesser(trades, other.tied);
      if (settled < moving.all) find_targets(side, settled, moving.all);
      each_in_warp(moving.all, [&](int at) {
        const int node = follower(side, moving, at), spot = spot_of(node, side, other, at, trades);
        const int more = at < settled ? 0 : gain_of(node, spot, targets(side)[at], side);
        if (more <= 0) targets(side)[at] = nobody;
        if (more > 0) gain += more;
        if (at < settled && spot != chain.partner[node]) gain += worth(node, spot, side);
      });
    }
    gain = warp_sum(gain);
    if (gain < shortfall) return;
    const int lane = move.lane + (gain > 0 ? 0 : kModest);
    if (is_leader()) round.add_exchange(lane, move.target[0], move.target[1]);
    SANA_ROLLED
    for (int side = 0; side < 2; ++side) {
      const Following moving = side ? theirs : ours, other = side ? ours : theirs;
      each_in_warp(moving.all, [&](int at) {
        const int node = follower(side, moving, at), spot = spot_of(node, side, other, at, trades);
        const int target = targets(side)[at],
                  holder = target == nobody ? node : chain.partner[target];
        if (target != nobody) round.add_seat(round.next(kSeats), lane, target, node);
        if (target == nobody && spot == chain.partner[node]) return;
        round.add_seat(round.next(kSeats), lane, spot, holder);
      });
    }
  }
};

}  // namespace sana
