// Hauls: a node moves, and the light neighbours that nothing else holds follow it.
//
// Alone, a hub would have to give up all its leaves' edges at once, and so freezes long before the
// rest. One warp plans a haul, reading only. Followers of the mover and of the rival trade places,
// and the others take the least crowded places beside their leader's new one. The gain ignores
// edges among followers' places, so it is an estimate; the chain's counts stay exact all the same.
//
// The warp's desk holds, in rows of kMostFollowers: each side's followers, the places that they
// get, and the candidate places in each tier of crowding.
#pragma once
#include "judge.cuh"

namespace sana {

constexpr int kMostFollowers = 64;  // of each of the two nodes that a move displaces
constexpr int kLongestScan = 256;   // of a hub's neighbours, for the followers' places
constexpr int kTiers = 3;

template <int kVariant>
struct Haul {
  using Node = typename Chain<kVariant>::Node;
  const Round<kVariant>& round;
  const Weights& weights;
  const Move& move;

  SANA_INLINE Node* followers(int side) const {
    return round.desk((4 + kTiers) * kMostFollowers) + side * kMostFollowers;
  }
  SANA_INLINE Node* places(int side) const { return followers(2 + side); }
  SANA_INLINE Node* tier(int crowding) const { return followers(4 + crowding); }

  // From the end of the list, where the leaves are. Returns how many.
  SANA_INLINE int find_followers(int side) const {
    const auto& chain = round.chain;
    const auto& problem = chain.problem;
    const int leader = move.node[side], other = move.node[!side];
    const int from = move.place[!side], to = move.place[side];
    const int end = problem.offsets[leader + 1], first = end - problem.light_span[leader];
    int count = 0;
    SANA_ROLLED
    for (int last = end - 1; last >= first && count < kMostFollowers; last -= kThreadsPerWarp) {
      const int at = last - thread_in_warp(), node = at < first ? other : problem.neighbours[at];
      bool follows = node != other && problem.light[node] && chain.links()[node] == chain.arcs(at);
      follows = follows && problem.adjacent(from, chain.partner[node]) &&
                !problem.adjacent(to, chain.partner[node]) && !problem.adjacent(node, other);
      const unsigned all = thread_ballot(follows);
      const int slot = count + count_earlier(all);
      if (follows && slot < kMostFollowers) followers(side)[slot] = node;
      count += count_bits(all);
    }
    return lesser(count, kMostFollowers);
  }

  // Occupied neighbours of a place once the move is made. Only a change alters them.
  SANA_INLINE int crowd(int place) const {
    const auto& chain = round.chain;
    if (move.node[1] != chain.problem.nobody()) return chain.links()[place];
    return chain.links()[place] + chain.problem.adjacent(move.place[0], place) -
           chain.problem.adjacent(move.place[1], place);
  }

  // A place is open if it is free, or if its holder is light and conserves nothing; that one would
  // take the follower's place in exchange. -1 if it is not open.
  SANA_INLINE int tier_of(int place) const {
    const auto& chain = round.chain;
    const auto& problem = chain.problem;
    const int holder = chain.partner[place];
    if (place == move.place[0] || place == move.place[1]) return -1;
    if (holder != problem.nobody())
      return chain.links()[holder] == 0 && problem.light[holder] ? 0 : -1;
    const int others = chain.links()[place] - (move.node[1] != problem.nobody());
    return int64(others - 1) * weights.induced > weights.edge + problem.typical_bond
               ? -1
               : lesser(others > 0 ? others : 0, kTiers - 1);
  }

  // Gives the side's followers from `first` to `end` a place each, or nobody.
  SANA_INLINE void find_places(int side, int first, int end) const {
    const auto& problem = round.chain.problem;
    const int anchor = move.place[side], wanted = end - first;
    const int top = problem.offsets[anchor + 1];
    const int bottom = top - lesser(kLongestScan, problem.degree(anchor));
    int found[kTiers] = {};
    SANA_ROLLED
    for (int last = top - 1; last >= bottom && found[0] < wanted; last -= kThreadsPerWarp) {
      const int at = last - thread_in_warp(), place = at < bottom ? anchor : problem.neighbours[at];
      const int own = tier_of(place);
      if (!thread_ballot(own >= 0)) continue;
      SANA_UNROLLED
      for (int crowding = 0; crowding < kTiers; ++crowding) {
        const unsigned all = thread_ballot(own == crowding);
        const int slot = found[crowding] + count_earlier(all);
        if (own == crowding && slot < wanted) tier(crowding)[slot] = place;
        found[crowding] += count_bits(all);
      }
    }
    sync_warp();
    each_in_warp(wanted, [&](int at) {
      int place = problem.nobody(), rank = at;
      SANA_UNROLLED
      for (int crowding = 0; crowding < kTiers; rank -= found[crowding++]) {
        if (rank >= 0 && rank < found[crowding]) place = tier(crowding)[rank];
      }
      places(side)[first + at] = place;
    });
    sync_warp();
  }

  // What a node gains by a new place, where its one conserved edge is to the side's leader.
  SANA_INLINE int worth(int node, int place, int side) const {
    const auto& chain = round.chain;
    if (!chain.kHasTerms) return weights.edge;
    const Bond bond = chain.kKinds
                          ? chain.bond_between(node, move.node[side], place, move.place[side])
                          : Bond{1, 0};
    return bond.hits * (move.edge_gain[side] + chain.wec_value(node, place)) + bond.energy +
           chain.local_value(node, place) - chain.local()[node];
  }

  // Of the exchange of a follower with the holder of `place`; 0 if it is not allowed.
  SANA_INLINE int gain_of(int follower, int place, int side, bool traded) const {
    const auto& chain = round.chain;
    const auto& problem = chain.problem;
    if (place == problem.nobody()) return 0;
    if (problem.restricted && unsigned(place - problem.allowed_first[follower]) >=
                                  unsigned(problem.allowed_count[follower])) {
      return 0;
    }
    const int spot = chain.partner[follower], holder = chain.partner[place];
    const int own = worth(follower, place, side);
    if (traded) return own + worth(holder, spot, !side);
    if (holder == problem.nobody()) return own - (crowd(place) - crowd(spot)) * weights.induced;
    return chain.kHasTerms ? own + chain.local_value(holder, spot) - chain.local()[holder] : own;
  }

  // Adds the move and its followers to the round, if together they make up for `shortfall`.
  SANA_INLINE void plan(int shortfall) const {
    const auto& chain = round.chain;
    int counts[2];
    SANA_UNROLLED
    for (int side = 0; side < 2; ++side) counts[side] = find_followers(side);
    sync_warp();
    // After the trades, only the side with more followers has any left.
    const int side = counts[1] > counts[0], trades = lesser(counts[0], counts[1]);
    const int count = counts[0] + counts[1] - trades;
    if (shortfall > (count + trades) * (weights.edge + chain.problem.typical_bond)) return;
    each_in_warp(trades, [&](int at) { places(side)[at] = chain.partner[followers(!side)[at]]; });
    if (count > trades) find_places(side, trades, count);
    int gain = 0;
    each_in_warp(count, [&](int at) {
      const int own = gain_of(followers(side)[at], places(side)[at], side, at < trades);
      if (own <= 0) places(side)[at] = chain.problem.nobody();
      gain += own > 0 ? own : 0;
    });
    if (warp_sum(gain) < shortfall) return;
    if (is_leader()) round.add_exchange(move.lane, move.place[0], move.place[1]);
    each_in_warp(count, [&](int at) {
      const int place = places(side)[at];
      if (place == chain.problem.nobody()) return;
      round.add_exchange(move.lane, place, chain.partner[followers(side)[at]]);
    });
  }
};

}  // namespace sana
