// Messages between two passes. An entry keeps its largest ones. The others are pooled, so that each
// row and each column of a band still has its sum.
#pragma once
#include "tables.cuh"

namespace sana {

constexpr float kLeastMessage = 1e-6f, kMostMessage = 3e4f;
constexpr int kLevelShift = 22;      // a float's bits above these count its size in half octaves
constexpr int kLevelsBelowMean = 8;  // smaller messages are not worth keeping

// The workshop's rows are the entries that hear.
SANA_KERNEL(128)
void send_messages(PairLists lists, Workshop shop, PairRule rule, Scales scales, Kept kept,
                   Stripe stripe) {
  shop.each_row([&](int entry) {
    const int sender = lists.reverses[entry], node = lists.tails[entry];
    float* messages = stripe.messages_of(lists, entry);
    const float* profile = scales.profiles + int64(sender / lists.band) * lists.columns;
    const Floats weight = all(scales.weights[sender]), strength = all(scales.strengths[sender]);
    for (int at = 0; at < lists.columns; at += kWidth) {
      store_lanes(messages + at, times(weight, load_lanes(profile + at)));
    }
    sync_warp();
    const int* columns = kept.columns + lists.kept_by(sender);
    const float* values = kept.values + lists.kept_by(sender);
    each_in_warp(kept.counts[sender], [&](int at) { messages[columns[at]] += values[at]; });
    sync_warp();

    const float* kind_odds = lists.kind_odds ? lists.kind_odds + lists.entry_kinds[entry] : nullptr;
    SANA_ROLLED
    for (int target = 0; target < lists.stride(); target += kWidth) {
      const Floats worth = times(strength, by_classes(lists, rule, rule.worths, node, target));
      const int group = target / kGroup, end = lists.group_starts[group + 1];
      SANA_ROLLED
      for (int at = lists.group_starts[group] + target % kGroup; at < end; at += kGroup) {
        const Floats heard = times(load_lanes(messages + at), load_lanes(scales.columns + at));
        Floats message = within(times(worth, heard), kLeastMessage, kMostMessage);
        if (kind_odds) {
          message = times(message, look_up(kind_odds, lists.column_kinds + at));
        }
        store_lanes(messages + at, load_lanes(lists.column_reverses + at) < 0 ? all(0) : message);
      }
    }
  });
}

// One entry's replies, on their way to being the next pass's messages.
struct Replies {
  const PairLists& lists;
  float* values;

  SANA_INLINE static Lanes level(Floats value) { return as_bits(value) >> kLevelShift; }

  // Each counts by its pair's share. Returns their sum.
  SANA_INLINE float scale(const float* shares) const {
    Sum sum;
    SANA_ROLLED
    for (int group = 0; group < lists.groups; ++group) {
      const int end = lists.group_starts[group + 1];
      SANA_ROLLED
      for (int first = lists.group_starts[group]; first < end; first += kGroup) {
        sum.add([&](int lane) {
          const int at = first + lane;
          Floats value = times(load_lanes(shares + group * kGroup + lane), load_lanes(values + at));
          value = load_lanes(lists.column_reverses + at) < 0 ? all(0) : value;
          store_lanes(values + at, value);
          return value;
        });
      }
    }
    return sum.total();
  }

  SANA_INLINE bool fit_above(int cut) const {
    const int least = (cut + 1) << kLevelShift;
    Lanes count = splat(0);
    SANA_UNROLLED_BY_16
    for (int first = 0; first < lists.columns; first += kGroup) {
      Lanes below = splat(0);
      SANA_UNROLLED
      for (int lane = 0; lane < kGroup; lane += kWidth) {
        below -= (as_bits(load_lanes(values + first + lane)) - least) >> 31;
      }
      count += below;
    }
    return lists.columns - warp_sum(sum_of_parts(count)) <= lists.room;
  }

  // The lowest level that leaves no more above it than there is room for.
  SANA_INLINE int cut(float total) const {
    int lowest = lane_value(level(all(total / lists.columns)), 0) - kLevelsBelowMean;
    int highest = lane_value(level(all(total / lists.room)), 0) + 1;
    SANA_ROLLED
    while (lowest < highest) {
      const int middle = (lowest + highest) / 2;
      if (fit_above(middle)) {
        highest = middle;
      } else {
        lowest = middle + 1;
      }
    }
    return lowest;
  }

  // Leaves 0 in place of those that it keeps, and returns the sum of the others.
  SANA_INLINE float keep_above(int cut, const Kept& kept, int entry) const {
    int* columns = kept.columns + lists.kept_by(entry);
    float* kept_values = kept.values + lists.kept_by(entry);
    int count = 0;
    const float rest = row_sum(lists.columns, [&](int at) {
      const Floats value = load_lanes(values + at);
      const Flags is_kept = level(value) > cut;
      if (const unsigned lanes = ballot(is_kept)) {
        pack_lanes(columns + count, lanes, load_lanes(lists.column_reverses + at));
        pack_lanes(kept_values + count, lanes, value);
        count += count_bits(lanes);
      }
      const Floats left = is_kept ? all(0) : value;
      store_lanes(values + at, left);
      return left;
    });
    if (is_leader()) kept.counts[entry] = count;
    return rest;
  }
};

// The workshop's rows are the entries that send. For each, `lost` is the chance that its edge is
// not conserved, and `rests` the sum of the messages that it does not keep.
SANA_KERNEL(128)
void keep_messages(PairLists lists, Workshop shop, Stripe stripe, Kept kept, float* lost,
                   float* rests) {
  shop.each_row([&](int entry) {
    const float* shares = stripe.shares_of(lists, lists.tails[entry]);
    const float* lost_if = stripe.lost_if_of(lists, entry);
    const float loss = row_sum(lists.stride(), [&](int target) {
      return times(load_lanes(shares + target), load_lanes(lost_if + target));
    });
    const Replies replies{lists, stripe.replies_of(lists, entry)};
    const float rest = replies.keep_above(replies.cut(replies.scale(shares)), kept, entry);
    if (is_leader()) lost[entry] = loss, rests[entry] = rest;
  });
}

// Adds a stripe's rows, which are `first` to `end` of all, to those of their bands. The workshop's
// rows are a band and a group of the `width` columns.
SANA_KERNEL(128)
void pool_rows(PairLists lists, Workshop shop, const float* rows, float* pools, int first, int end,
               int width) {
  shop.each_row([&](int row) {
    const int groups = width / kGroup, band = first / lists.band + row / groups;
    const int from = greater(first, band * lists.band), to = lesser(end, (band + 1) * lists.band);
    float* pool = pools + int64(band) * width + row % groups * kGroup;
    const float* values = rows + int64(from - first) * width + row % groups * kGroup;
    Sum sum;
    sum.add([&](int lane) { return load_lanes(pool + lane); });
    SANA_UNROLLED_BY_16
    for (int at = from; at < to; ++at, values += width) {
      sum.add([&](int lane) { return load_lanes(values + lane); });
    }
    SANA_UNROLLED
    for (int part = 0; part < kParts; ++part) store_lanes(pool + part * kWidth, sum.parts[part]);
  });
}

}  // namespace sana
