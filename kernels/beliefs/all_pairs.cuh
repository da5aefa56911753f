// Soft matching with a belief for every pair, and a message for every two entries of the networks'
// lists. It is the model of match.cuh with nothing rounded away, for networks that are small
// enough.
//
// Here both networks number their nodes from 0. Targets come in groups of kGroup, one to a lane,
// and a table of messages has a row for each entry of the first network. A group's columns hold its
// targets' first entries, then their second ones, and so on; a shorter list has messages of 0.
//
// Only correctly rounded operations are used, each sum has one order, and no value comes near the
// least that a float can hold. So every back end gets the same bits.
#pragma once
#include "rows.cuh"

namespace sana {

constexpr int kGroup = 32;
constexpr int kFineBits = 12;  // energies here have so many bits after the point
constexpr int kFaintest = 50;  // bits below a node's best, which no target falls under
constexpr float kLeastMessage = 1e-6f, kMostMessage = 3e4f;
constexpr float kFirstFree = 0.25f;  // the chance that no other edge claims an edge, at a guess
constexpr float kLeastLost = 0.01f;
constexpr float kLeastScale = 1e-9f, kMostScale = 1e9f;

struct PairLists {
  const int* offsets;  // these four are of the first network's nodes and entries
  const int* tails;
  const int* heads;
  const int* reverses;
  const int* group_starts;     // the first column of each group
  const int* column_reverses;  // the column of the same edge at its other end; -1 beyond a list
  const int* entry_kinds;      // a row of `kind_odds`
  const int* column_kinds;
  const float* kind_odds;  // how much likelier two edges of these kinds are to be one; may be null
  const int* classes;      // of the nodes, and then of the targets, by degree
  const int* hints;        // an energy for every pair
  int n1, n2, groups, columns;

  SANA_INLINE int stride() const { return groups * kGroup; }
  SANA_INLINE int length(int group) const {
    return (group_starts[group + 1] - group_starts[group]) / kGroup;
  }
};

// By a node's class and a target's.
struct PairRule {
  const int* priors;
  const float* worths;  // of a conserved edge, where the far ends' pair has an even share
  int class_count;
  float strength;  // takes a share to a multiple of the even one
  int rounds;
};

struct PairBeliefs {
  float* messages;  // the odds that one entry lies on another, if their nodes are paired
  float* replies;   // what the pair of those nodes tells the far ends' pair, for a whole share
  float* lost_if;   // by entry and target: the chance that the edge is not conserved, if so paired
  int* energies;    // these two have `stride` entries for each node
  float* shares;
  float* node_scales;  // the last is for the targets that no node takes
  float* target_scales;
  float* firmness;  // for each node, the sum of its squared shares
  float* lost;      // for each entry, the chance that its edge is not conserved
};

SANA_INLINE Floats load_at(const float* first) {
  return as_floats(load_lanes(reinterpret_cast<const int*>(first)));
}
SANA_INLINE void store_at(float* first, Floats values) {
  store_lanes(reinterpret_cast<int*>(first), as_bits(values));
}
SANA_INLINE Floats gather_at(const float* table, Lanes index) {
  return as_floats(gather(reinterpret_cast<const int*>(table), index));
}
SANA_INLINE Floats all(float value) { return Floats{} + value; }
SANA_INLINE Floats within(Floats value, float least, float most) {
  return lesser(greater(value, all(least)), all(most));
}

// The curves of beliefs.cuh, by way of a float's bits.
SANA_INLINE Lanes fine_log(Floats value) {
  const Lanes straight = (as_bits(value) >> (23 - kFineBits)) - (127 << kFineBits);
  const Lanes part = straight & 4095;
  return straight + ((part * (4096 - part) >> 12) * (1732 - (part * 652 >> 12)) >> 12);
}
SANA_INLINE Floats fine_power(Lanes log) {
  const Lanes part = log & 4095;
  const Lanes sag = (part * (4096 - part) >> 12) * (1248 + (part * 320 >> 12)) >> 12;
  return as_floats((log - sag + (127 << kFineBits)) << (23 - kFineBits));
}

SANA_INLINE Lanes pair_classes(const PairLists& lists, const PairRule& rule, int node, int target) {
  return load_lanes(lists.classes + lists.n1 + target) + lists.classes[node] * rule.class_count;
}

// Calls visit(at) for the columns of a lane of targets.
template <class Visit>
SANA_INLINE void each_column(const PairLists& lists, int target, Visit visit) {
  const int group = target / kGroup, end = lists.group_starts[group + 1];
  SANA_ROLLED
  for (int at = lists.group_starts[group] + target % kGroup; at < end; at += kGroup) visit(at);
}

// The workshop's rows are the first network's entries. With no `strength`, all pairs have an even
// share.
SANA_KERNEL(128)
void send_messages(PairLists lists, Workshop shop, PairRule rule, PairBeliefs beliefs) {
  shop.each_row([&](int entry) {
    const float* shares = beliefs.shares + int64(lists.heads[entry]) * lists.stride();
    float* replies = beliefs.replies + int64(lists.reverses[entry]) * lists.columns;
    float* messages = beliefs.messages + int64(entry) * lists.columns;
    // The far end's beliefs must sum to 1 again once this edge is taken out of them.
    const Floats strength =
        all(rule.strength) / greater(all(beliefs.lost[lists.reverses[entry]]), all(kLeastLost));
    // No other row reads these replies. Scaling them where they lie spares a gather.
    SANA_ROLLED
    for (int target = 0; rule.strength && target < lists.stride(); target += kWidth) {
      const Floats share = times(load_at(shares + target), strength);
      each_column(lists, target,
                  [&](int at) { store_at(replies + at, times(share, load_at(replies + at))); });
    }
    sync_warp();
    SANA_ROLLED
    for (int target = 0; target < lists.stride(); target += kWidth) {
      const Floats worth =
          gather_at(rule.worths, pair_classes(lists, rule, lists.tails[entry], target));
      each_column(lists, target, [&](int at) {
        const Lanes reverses = load_lanes(lists.column_reverses + at);
        Floats message = worth;
        if (rule.strength)
          message = times(message, gather_at(replies, greater(reverses, splat(0))));
        message = within(message, kLeastMessage, kMostMessage);
        if (lists.kind_odds) {
          const Lanes kinds = load_lanes(lists.column_kinds + at) + lists.entry_kinds[entry];
          message = times(message, gather_at(lists.kind_odds, kinds));
        }
        store_at(messages + at, reverses < 0 ? all(0) : message);
      });
    }
  });
}

// One node against a lane of targets. The sum over all ways to pair their edges is a permanent, and
// belief propagation gives it too: edges of either side claim those of the other, in rounds.
struct Permanent {
  const float* messages;
  float* replies;  // until the last round, the node's edges' claims
  float* demands;  // by the target's entry: 1 + the claims of the last round
  float* next_demands;
  int degree, length;
  int64 columns;

  // Calls visit(at, place) for the entries of the target, against one of the node's.
  template <class Visit>
  SANA_INLINE void across(int edge, Visit visit) const {
    SANA_ROLLED
    for (int place = 0; place < length * kGroup; place += kGroup)
      visit(edge * columns + place, place);
  }
  SANA_INLINE static Floats without(Floats total, Floats part) {
    return greater(total - part, all(1));
  }

  // Leaves the claims of the target's edges in `replies`, and returns 1 + their sum.
  SANA_INLINE Floats offers_to(int edge, bool is_first) const {
    Floats total = all(1);
    across(edge, [&](int64 at, int place) {
      const Floats message = load_at(messages + at);
      const Floats offer = is_first
                               ? times(message, all(kFirstFree))
                               : message / without(load_at(demands + place), load_at(replies + at));
      store_at(replies + at, offer);
      total += offer;
    });
    return total;
  }

  SANA_INLINE void bid(bool is_first) {
    across(0, [&](int64, int place) { store_at(next_demands + place, all(1)); });
    SANA_ROLLED
    for (int edge = 0; edge < degree; ++edge) {
      const Floats total = offers_to(edge, is_first);
      across(edge, [&](int64 at, int place) {
        const Floats claim = load_at(messages + at) / without(total, load_at(replies + at));
        store_at(replies + at, claim);
        store_at(next_demands + place, load_at(next_demands + place) + claim);
      });
    }
    float* const filled = next_demands;
    next_demands = demands, demands = filled;
  }

  // Returns the logarithm of the permanent. A reply is the permanent without its two entries, as a
  // share of the whole one.
  SANA_INLINE Lanes conclude(Floats worth, float* lost_if, int64 stride) const {
    Lanes energy = splat(0);
    across(0, [&](int64, int place) { energy += fine_log(load_at(demands + place)); });
    SANA_ROLLED
    for (int edge = 0; edge < degree; ++edge) {
      Floats total = all(1);
      across(edge, [&](int64 at, int place) {
        const Floats rivals = without(load_at(demands + place), load_at(replies + at));
        store_at(replies + at, rivals);
        total += load_at(messages + at) / rivals;
      });
      energy += fine_log(total);
      store_at(lost_if + edge * stride, 1 / total);
      across(edge, [&](int64 at, int) {
        const Floats message = load_at(messages + at), rivals = load_at(replies + at);
        const Floats apart = times(rivals, without(total, message / rivals)),
                     both = apart + message;
        energy -= fine_log(both) - fine_log(apart);
        store_at(replies + at, worth / both);
      });
    }
    return energy;
  }
};

// The workshop's rows are a node and a group here.
SANA_KERNEL(128)
void weigh_pairs(PairLists lists, Workshop shop, PairRule rule, PairBeliefs beliefs) {
  shop.each_row([&](int row) {
    const int node = row / lists.groups, group = row % lists.groups, first = lists.offsets[node];
    const int degree = lists.offsets[node + 1] - first, length = lists.length(group);
    float* demands = reinterpret_cast<float*>(shop.own());
    SANA_ROLLED
    for (int lane = 0; lane < kGroup; lane += kWidth) {
      const int64 at = int64(first) * lists.columns + lists.group_starts[group] + lane;
      const int64 pair = int64(row) * kGroup + lane;
      const Lanes classes = pair_classes(lists, rule, node, group * kGroup + lane);
      const Floats worth = gather_at(rule.worths, classes);
      Permanent permanent{beliefs.messages + at,
                          beliefs.replies + at,
                          demands,
                          demands + length * kGroup,
                          degree,
                          length,
                          lists.columns};
      SANA_ROLLED
      for (int round = 0; round < rule.rounds; ++round) permanent.bid(round == 0);
      float* lost_if = beliefs.lost_if + int64(first) * lists.stride() + group * kGroup + lane;
      const Lanes energy =
          permanent.conclude(worth, lost_if, lists.stride()) + gather(rule.priors, classes);
      store_lanes(beliefs.energies + pair, energy + load_lanes(lists.hints + pair));
    }
  });
}

// Adds up visit(target) over a row: first down each lane of the groups, and then across the lanes.
template <class Visit>
SANA_INLINE float row_sum(const PairLists& lists, const Workshop& shop, Visit visit) {
  float* parts = reinterpret_cast<float*>(shop.own());
  SANA_ROLLED
  for (int lane = 0; lane < kGroup; lane += kWidth) {
    Floats part = all(0);
    for (int target = lane; target < lists.stride(); target += kGroup) part += visit(target);
    store_at(parts + lane, part);
  }
  sync_warp();
  float sum = 0;
  for (int lane = 0; lane < kGroup; ++lane) sum += parts[lane];
  sync_warp();
  return sum;
}

// Shares before they are scaled: each pair's odds against its node's best.
SANA_KERNEL(128)
void raise_energies(PairLists lists, Workshop shop, PairBeliefs beliefs) {
  shop.each_row([&](int node) {
    const int* energies = beliefs.energies + int64(node) * lists.stride();
    const auto is_real = [&](int target) { return lane_index() < lists.n2 - target; };
    Lanes tops = splat(energies[0]);
    for (int target = 0; target < lists.stride(); target += kWidth) {
      tops = is_real(target) ? greater(tops, load_lanes(energies + target)) : tops;
    }
    const int top = most_of_lanes(tops);
    for (int target = 0; target < lists.stride(); target += kWidth) {
      const Lanes below =
          greater(load_lanes(energies + target) - top, splat(-(kFaintest << kFineBits)));
      store_at(beliefs.shares + int64(node) * lists.stride() + target,
               is_real(target) ? fine_power(lesser(below, splat(0))) : all(0));
    }
  });
}

// Sinkhorn's iteration takes these two in turn. The shares have a last row of ones.
SANA_KERNEL(128)
void scale_nodes(PairLists lists, Workshop shop, PairBeliefs beliefs) {
  shop.each_row([&](int node) {
    const float* shares = beliefs.shares + int64(node) * lists.stride();
    const float sum = row_sum(lists, shop, [&](int target) {
      return times(load_at(shares + target), load_at(beliefs.target_scales + target));
    });
    if (is_leader()) beliefs.node_scales[node] = (node < lists.n1 ? 1 : lists.n2 - lists.n1) / sum;
  });
}

SANA_KERNEL(128)
void scale_targets(PairLists lists, Workshop shop, PairBeliefs beliefs) {
  shop.each_row([&](int group) {
    SANA_ROLLED
    for (int target = group * kGroup; target < (group + 1) * kGroup; target += kWidth) {
      Floats sum = all(0);
      const float* shares = beliefs.shares + target;
      SANA_UNROLLED_BY_16
      for (int node = 0; node <= lists.n1; ++node, shares += lists.stride()) {
        sum += times(load_at(shares), all(beliefs.node_scales[node]));
      }
      store_at(beliefs.target_scales + target, 1 / within(sum, kLeastScale, kMostScale));
    }
  });
}

SANA_KERNEL(128)
void scale_shares(PairLists lists, Workshop shop, PairBeliefs beliefs) {
  shop.each_row([&](int node) {
    float* shares = beliefs.shares + int64(node) * lists.stride();
    const float squares = row_sum(lists, shop, [&](int target) {
      const Floats scale =
          times(load_at(beliefs.target_scales + target), all(beliefs.node_scales[node]));
      const Floats share = within(times(load_at(shares + target), scale), 1e-12f, 1);
      store_at(shares + target, share);
      return times(share, share);
    });
    if (is_leader()) beliefs.firmness[node] = squares;
  });
}

// The workshop's rows are the first network's entries.
SANA_KERNEL(128)
void sum_losses(PairLists lists, Workshop shop, PairBeliefs beliefs) {
  shop.each_row([&](int entry) {
    const float* shares = beliefs.shares + int64(lists.tails[entry]) * lists.stride();
    const float* lost_if = beliefs.lost_if + int64(entry) * lists.stride();
    const float lost = row_sum(lists, shop, [&](int target) {
      return times(load_at(shares + target), load_at(lost_if + target));
    });
    if (is_leader()) beliefs.lost[entry] = lost;
  });
}

}  // namespace sana
