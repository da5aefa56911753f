// Soft matching's state and units. docs/method.md derives the model.
//
// Each node has a share of belief for each target in its slots, and spreads the rest evenly over
// all others. match.cuh finds new targets and their energies, and balance.cuh their shares.
#pragma once
#include "rows.cuh"

namespace sana {

constexpr int kSlots = 16;
constexpr int kSureBits = 24;
constexpr int kSure = 1 << kSureBits;  // a whole share
constexpr int kOddsBits = 20;          // odds of 1 to 1
constexpr int kCertain = 64 * kBit;    // the energy of a locked pair
constexpr int kTop = 36 * kBit;        // what the largest term of a sum is scaled to
constexpr int kEchoStep = kBit / 16;

using Echo = unsigned char;  // an energy in steps of kEchoStep

struct Beliefs {
  int* targets;  // kSlots for each node, in no order, but the empty ones last, with nobody
  int* energies;
  int* shares;
  uint64* odds;        // how much the node wants a target, against all its other choices
  int* rest_energies;  // for each node, of all targets outside its slots, their prices included
  int* rests;          // and their share
  // What a slot's energy owes to each edge of the node, and to each edge of the target. A belief is
  // passed along two edges without that, or neighbours would talk each other into any pair.
  Echo* node_echoes;    // by entry, and then by slot
  Echo* target_echoes;  // by node, then by slot, then by the target's entries
};

// Beliefs a few times above chance must add up fairly, so both curves are true to a tenth of a per
// cent: a straight line between powers of two, and a cubic for the bulge.
SANA_INLINE int log_of(uint64 value) {
  const int top = highest_bit(value), part = int(value << (63 - top) >> 51) & 4095;
  const int bulge = (part * (4096 - part) >> 12) * (1732 - (part * 652 >> 12)) >> 12;
  return top * kBit + ((part + bulge + 8) >> 4);
}
SANA_INLINE int64 power_of(int log) {
  const int part = log & (kBit - 1), sag = part * (kBit - part) * (4991 + 5 * part) >> 14;
  return log < 0 ? 0 : int64(65536 + (part << 8) - sag) << (log >> 8) >> 16;
}

// What the odds that other nodes have on a target take off its energy.
SANA_INLINE int price_of(uint64 odds) { return log_of((1 << kOddsBits) + odds) - kOddsBits * kBit; }

}  // namespace sana
