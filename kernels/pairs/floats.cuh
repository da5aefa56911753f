// Floating point that gives the same bits on every back end. Only correctly rounded operations are
// used, each sum has one order, and no value comes near the least that a float can hold.
#pragma once
#include "../lanes.cuh"

namespace sana {

constexpr int kGroup = 32;  // numbers that lie side by side, one to a lane
constexpr int kParts = kGroup / kWidth;
constexpr int kFineBits = 12;  // logarithms have so many bits after the point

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

// Adds up groups: first down each lane, and then across the lanes.
struct Sum {
  Floats parts[kParts] = {};

  // Adds visit(lane) for each part of one group.
  template <class Visit>
  SANA_INLINE void add(Visit visit) {
    SANA_UNROLLED
    for (int part = 0; part < kParts; ++part) parts[part] += visit(part * kWidth);
  }

  SANA_INLINE float total() const {
    float sum = 0;
    SANA_UNROLLED
    for (int lane = 0; lane < kGroup; ++lane) {
      sum += lane_value(parts[lane / kWidth], lane % kWidth);
    }
    return sum;
  }
};

// Of visit(at) over a row of whole groups.
template <class Visit>
SANA_INLINE float row_sum(int length, Visit visit) {
  Sum sum;
  SANA_ROLLED
  for (int first = 0; first < length; first += kGroup) {
    sum.add([&](int lane) { return visit(first + lane); });
  }
  return sum.total();
}

}  // namespace sana
