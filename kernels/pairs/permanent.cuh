// A pair's energy, from the messages along its two nodes' edges.
#pragma once
#include "../random.cuh"
#include "tables.cuh"

namespace sana {

constexpr float kFirstFree = 0.25f;  // the chance that no other edge claims an edge, at a guess
constexpr int kRuledOut = -(1 << 28);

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
      const Floats message = load_lanes(messages + at);
      const Floats offer =
          is_first ? times(message, all(kFirstFree))
                   : message / without(load_lanes(demands + place), load_lanes(replies + at));
      store_lanes(replies + at, offer);
      total += offer;
    });
    return total;
  }

  SANA_INLINE void bid(bool is_first) {
    across(0, [&](int64, int place) { store_lanes(next_demands + place, all(1)); });
    SANA_ROLLED
    for (int edge = 0; edge < degree; ++edge) {
      const Floats total = offers_to(edge, is_first);
      across(edge, [&](int64 at, int place) {
        const Floats claim = load_lanes(messages + at) / without(total, load_lanes(replies + at));
        store_lanes(replies + at, claim);
        store_lanes(next_demands + place, load_lanes(next_demands + place) + claim);
      });
    }
    float* const filled = next_demands;
    next_demands = demands, demands = filled;
  }

  // Returns the logarithm of the permanent. A reply is the permanent without its two entries, as a
  // share of the whole one.
  SANA_INLINE Lanes conclude(Floats worth, float* lost_if, int64 stride) const {
    Lanes energy = splat(0);
    across(0, [&](int64, int place) { energy += fine_log(load_lanes(demands + place)); });
    SANA_ROLLED
    for (int edge = 0; edge < degree; ++edge) {
      Floats total = all(1);
      across(edge, [&](int64 at, int place) {
        const Floats rivals = without(load_lanes(demands + place), load_lanes(replies + at));
        store_lanes(replies + at, rivals);
        total += load_lanes(messages + at) / rivals;
      });
      energy += fine_log(total);
      store_lanes(lost_if + edge * stride, 1 / total);
      across(edge, [&](int64 at, int) {
        const Floats message = load_lanes(messages + at), rivals = load_lanes(replies + at);
        const Floats apart = times(rivals, without(total, message / rivals)),
                     both = apart + message;
        energy -= fine_log(both) - fine_log(apart);
        store_lanes(replies + at, worth / both);
      });
    }
    return energy;
  }
};

// The workshop's rows are a node and a group.
SANA_KERNEL(128)
void weigh_pairs(PairLists lists, Workshop shop, PairRule rule, Stripe stripe) {
  shop.each_row([&](int row) {
    const int node = stripe.first_node + row / lists.groups, group = row % lists.groups;
    const int first = lists.offsets[node], length = lists.length(group);
    float* demands = reinterpret_cast<float*>(shop.own());
    const Dice dice(lists.key, 0, node);
    SANA_ROLLED
    for (int lane = 0; lane < kGroup; lane += kWidth) {
      const int target = group * kGroup + lane, column = lists.group_starts[group] + lane;
      Permanent permanent{stripe.messages_of(lists, first) + column,
                          stripe.replies_of(lists, first) + column,
                          demands,
                          demands + length * kGroup,
                          lists.offsets[node + 1] - first,
                          length,
                          lists.columns};
      SANA_ROLLED
      for (int round = 0; round < rule.rounds; ++round) permanent.bid(round == 0);
      const Lanes ways =
          permanent.conclude(by_classes(lists, rule, rule.worths, node, target),
                             stripe.lost_if_of(lists, first) + target, lists.stride());
      const Lanes targets = lane_index() + target, offsets = targets - lists.allowed_first[node];
      const Lanes luck = scale_to(dice.word(Words(targets)), splat(lists.noise));
      const Flags is_allowed = (offsets >= 0) & (offsets < lists.allowed_count[node]);
      const Lanes prior = by_classes(lists, rule, rule.priors, node, target);
      store_lanes(stripe.energies_of(lists, node) + target,
                  ways + prior + (is_allowed ? luck : splat(kRuledOut)));
    }
  });
}

}  // namespace sana
