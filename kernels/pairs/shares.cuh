// From a node's energies to its shares of belief.
#pragma once
#include "../beliefs/beliefs.cuh"
#include "tables.cuh"

namespace sana {

constexpr int kFaintest = 50;  // bits below a node's best, which no target falls under
constexpr float kLeastShare = 1e-12f;
constexpr float kListed = 1.0f / 128;  // a smaller share is listed only if it is near the best

// The workshop's rows are nodes. A node's firmness is the sum of its squared shares, and up to
// kSlots of its best pairs are listed.
SANA_KERNEL(128)
void share_out(PairLists lists, Workshop shop, Scales scales, Stripe stripe, float* firmness,
               int* best_targets, int* best_bits) {
  shop.each_row([&](int node) {
    int* energies = stripe.energies_of(lists, node);
    in_step(lists.hint_offsets[node], lists.hint_offsets[node + 1], [&](bool real, int at) {
      if (real) energies[lists.hint_targets[at]] += lists.hint_energies[at];
    });
    Lanes tops = load_lanes(energies);
    for (int target = 0; target < lists.stride(); target += kWidth) {
      tops = greater(tops, load_lanes(energies + target));
    }
    const int top = most_of_lanes(tops);

    float* shares = stripe.shares_of(lists, node);
    Floats most = all(0);
    const float total = row_sum(lists.stride(), [&](int target) {
      const Lanes below =
          greater(load_lanes(energies + target) - top, splat(-(kFaintest << kFineBits)));
      const Floats odds = times(fine_power(below), load_lanes(scales.targets + target));
      store_lanes(shares + target, odds);
      most = greater(most, odds);
      return odds;
    });

    // Positive floats are in the order of their bits.
    const int least = most_of_lanes(as_bits(lesser(most / total / 2, all(kListed))));
    Shortlist<kSlots> best(shop.own());
    const float squares = row_sum(lists.stride(), [&](int target) {
      const Floats share = greater(load_lanes(shares + target) / total, all(kLeastShare));
      store_lanes(shares + target, share);
      const Flags is_listed = as_bits(share) > greater(least, best.worst_value());
      for (unsigned rest = ballot(is_listed); rest; rest &= rest - 1) {
        best.offer(lane_value(as_bits(share), lowest_bit(rest)), target + lowest_bit(rest));
      }
      return times(share, share);
    });
    if (is_leader()) firmness[node] = squares;
    each_in_warp(kSlots, [&](int slot) {
      best_targets[node * kSlots + slot] = best.target(slot, 0);
      best_bits[node * kSlots + slot] = greater(0, best.value(slot));
    });
  });
}

}  // namespace sana
