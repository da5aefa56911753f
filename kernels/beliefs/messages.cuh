// What a neighbour's beliefs say for the targets next to its own.
#pragma once
#include "beliefs.cuh"

namespace sana {

constexpr int kMassBits = 10;                           // a message with odds of 1 to 1
constexpr int kMostAffinity = (20 + kMassBits) * kBit;  // keeps the messages' sum in range
constexpr int kLeverageBits = 12;

// The model of the noise. Nodes of about the same degree are of one class, and the tables have an
// entry for a node's class and a target's.
struct Rule {
  const int* classes;      // for every node
  const int* mirrors;      // for every entry, where its node stands in its neighbour's list
  const int* rooms;        // offsets: a node's slots each have room for so many target echoes
  const int* priors;       // the energy of a pair by its degrees alone
  const int* leverages;    // a logarithm: an edge says less, the more of them the pair has
  const int* factors;      // the same as a number, with kLeverageBits after the point
  const int* backgrounds;  // for a node's class, the priors of all targets less their prices
  int class_count;
  int affinity;     // the energy of a conserved edge, before the leverages of its two pairs
  int least_share;  // smaller beliefs are not passed on
  int reach;        // nor those on a target with more than this many neighbours for a whole share
  int most_gain;    // of an edge, where the target has too few for all of a hub's
  int distance_cost, most_cost;  // for 2^16 of squared distance in features, and its limit
  int noise;
  int plain_degree;  // a node's edges weigh as so many at most, since they repeat each other

  SANA_INLINE int room(int node) const { return rooms[node + 1] - rooms[node]; }
  SANA_INLINE int pair(int node, int target) const {
    return classes[node] * class_count + classes[target];
  }
  SANA_INLINE int leverage(int node, int target) const { return factors[pair(node, target)]; }
};

// log(1 + leverage * mass)
SANA_INLINE int gain_of(int64 mass, int leverage) {
  constexpr int kUnitBits = kMassBits + kLeverageBits;
  return log_of((1 << kUnitBits) + mass * leverage) - kUnitBits * kBit;
}

// It holds copies, which a CPU's compiler knows that no store to a cell can change.
struct Messages {
  const Clues clues;
  const Rule rule;
  const Beliefs now;

  // One slot of the neighbour.
  struct Belief {
    int first, count;  // its target's entries; none if it is not passed on
    int share, echo, affinity;
    int echoes;  // where its target echoes begin among the neighbour's, or -1
  };

  // A parabola is near enough to the part of a bit.
  SANA_INLINE static int faded(int share, int echo) {
    const int part = echo & 15;
    return (share >> 6) * (4096 - part * (176 - 3 * part)) >> (6 + (echo >> 4));
  }
  SANA_INLINE static int bounded(int affinity) {
    return int(power_of(lesser(affinity + kMassBits * kBit, kMostAffinity)));
  }

  SANA_INLINE Belief belief_of(int node, int slot, const Echo* echoes, int even) const {
    const int share = slot < kSlots ? now.shares[node * kSlots + slot] : 0;
    if (share - even < rule.least_share) return Belief{};
    const int target = now.targets[node * kSlots + slot], echo = echoes[slot];
    if (faded(share, echo) <= even) return Belief{};
    const int degree = clues.degree(target), room = rule.room(node);
    if (int64(degree) * kSure > int64(share) * rule.reach) return Belief{};
    const int affinity = rule.affinity + rule.leverages[rule.pair(node, target)];
    return Belief{clues.offsets[target],
                  degree,
                  share,
                  echo,
                  clues.kinds.codes ? affinity : bounded(affinity),
                  degree <= room ? slot * room : -1};
  }

  // What the belief has above an even share counts, since the priors hold the remainder.
  SANA_INLINE int mass_of(const Belief& belief, int at, int edge, const Echo* echoes,
                          int even) const {
    const int echo = belief.echoes < 0 ? 0 : echoes[belief.echoes + at];
    const int64 excess = greater(0, faded(belief.share, greater(echo, belief.echo)) - even);
    const Kinds& kinds = clues.kinds;
    if (!kinds.codes) return int(excess * belief.affinity >> kSureBits);
    const Bond bond = kinds.bond(kinds.of_entries[edge], kinds.of_entries[belief.first + at]);
    return bond.hits ? int(excess * bounded(belief.affinity + bond.energy) >> kSureBits) : 0;
  }

  // In a large network each step from an edge to its messages misses the cache. A CPU asks ahead.
  SANA_INLINE void fetch(int edge) const {
    const int node = clues.neighbours[edge];
    prefetch(now.shares + node * kSlots), prefetch(now.targets + node * kSlots);
    prefetch(now.rests + node), prefetch(rule.rooms + node), prefetch(rule.classes + node);
    prefetch(now.node_echoes + int64(clues.offsets[node] + rule.mirrors[edge]) * kSlots);
  }

  // The whole warp calls visit(entry, mass) for each entry of the second network that `edge` may
  // lie on. The mass is how much speaks for that, and 0 unless wants(entry).
  template <class Wants, class Visit>
  SANA_INLINE void along(int edge, Wants wants, Visit visit) const {
    const int node = clues.neighbours[edge], even = now.rests[node] / clues.n2;
    const Echo* node_echoes =
        now.node_echoes + int64(clues.offsets[node] + rule.mirrors[edge]) * kSlots;
    const Echo* target_echoes = now.target_echoes + int64(rule.rooms[node]) * kSlots;
    const auto tell = [&](bool real, const Belief& belief, int at) {
      const int entry = belief.first + at;
      visit(entry, real && wants(entry) ? mass_of(belief, at, edge, target_echoes, even) : 0);
    };
    SANA_ROLLED
    for (int first = 0; first < kSlots; first += kThreadsPerWarp) {
      const Belief belief = belief_of(node, first + thread_in_warp(), node_echoes, even);
      if (kOnGpu) {
        share_out(belief, tell);
      } else if (belief.echoes >= 0 || clues.kinds.codes) {
        for (int at = 0; at < belief.count; ++at) tell(true, belief, at);
      } else if (belief.count) {
        const int mass = mass_of(belief, 0, edge, target_echoes, even);
        for (int entry = belief.first; entry < belief.first + belief.count; ++entry) {
          if (wants(entry)) visit(entry, mass);
        }
      }
    }
    sync_warp();
  }

  // Each thread holds a belief, and their lists differ in length. So they are laid end to end.
  template <class Tell>
  SANA_INLINE static void share_out(const Belief& own, Tell tell) {
    if (!thread_ballot(own.count)) return;
    int end = own.count;
    SANA_UNROLLED
    for (int gap = 1; gap < kThreadsPerWarp; gap *= 2) {
      const int earlier = thread_value(end, greater(0, thread_in_warp() - gap));
      if (thread_in_warp() >= gap) end += earlier;
    }
    in_step(0, thread_value(end, kThreadsPerWarp - 1), [&](bool real, int at) {
      int from = 0;
      SANA_UNROLLED
      for (int gap = kThreadsPerWarp / 2; gap > 0; gap /= 2) {
        if (thread_value(end, from + gap - 1) <= at) from += gap;
      }
      const Belief belief{thread_value(own.first, from),    0,
                          thread_value(own.share, from),    thread_value(own.echo, from),
                          thread_value(own.affinity, from), thread_value(own.echoes, from)};
      tell(real, belief, at - thread_value(end - own.count, from));
    });
  }
};

}  // namespace sana
