// Where beliefs begin.
#pragma once
#include "beliefs.cuh"

namespace sana {

// Each node's closest targets by features, among the `window` nearest to it in rank. Their
// closeness is minus the squared distance.
SANA_KERNEL(128)
void nearest(Clues clues, Workshop shop, int* targets, int* closeness,
             const int* __restrict__ centres, int window) {
  shop.each_row([&](int node) {
    const int lowest = clues.allowed_first[node], count = clues.allowed_count[node];
    const int width = lesser(window, count);
    const int first =
        lowest + lesser(count - width, centres[node] - lesser(centres[node], width / 2));
    const int* features = clues.features + node * kFeatures;
    Shortlist<kSlots> best(shop.own());
    SANA_ROLLED
    for (int at = first; at < first + width; at += kWidth) {
      Lanes value = splat(0);
      SANA_UNROLLED
      for (int feature = 0; feature < kFeatures; ++feature) {
        const Lanes apart =
            load_lanes(clues.by_feature + feature * clues.stride + at) - features[feature];
        value -= apart * apart;
      }
      const Flags better = (lane_index() < first + width - at) & (value > best.worst_value());
      for (unsigned rest = ballot(better); rest; rest &= rest - 1) {
        best.offer(lane_value(value, lowest_bit(rest)), at + lowest_bit(rest));
      }
    }
    for (int slot = thread_in_warp(); slot < kSlots; slot += kThreadsPerWarp) {
      targets[node * kSlots + slot] = best.target(slot, clues.n1);
      closeness[node * kSlots + slot] = best.value(slot);
    }
  });
}

}  // namespace sana
