// Chains in lock step on a GPU: a thread for each, which reads the second graph through its map.
#pragma once
#include "collection.cuh"

namespace sana {

constexpr int kChainsAtOnce = 32;

using Bytes = int;
using Sums = int;
using Choices = bool;

SANA_INLINE Byte* pair_memory() { return reinterpret_cast<Byte*>(shared_memory()); }
SANA_INLINE Bytes same_byte(int value) { return value; }
SANA_INLINE Bytes load_bytes(const Byte* first) { return first[lane_index()]; }
SANA_INLINE Bytes mismatch(Bytes first, Bytes second) { return first != second; }
SANA_INLINE void add_weighted(Sums& sums, Bytes counts, int weight) { sums += counts * weight; }
SANA_INLINE Choices not_negative(Sums sums) { return sums >= 0; }

template <bool kIsDirected>
struct Overlay {
  const Byte* cells;
  Byte* maps;
  int slots;

  SANA_INLINE Overlay(const Byte* cells, Byte* maps, int slots, int)
      : cells(cells), maps(maps + lane_index()), slots(slots) {}

  SANA_INLINE void lay_out() const {}
  SANA_INLINE void load(int) const {}
  SANA_INLINE int place(int slot) const { return maps[slot * kChainsAtOnce]; }
  SANA_INLINE Bytes cell(int row, int column) const { return cells[row * (slots + 1) + column]; }

  SANA_INLINE void exchange(int one, int another, Choices chosen) const {
    const int from = place(one), to = place(another);
    if (chosen) maps[one * kChainsAtOnce] = to, maps[another * kChainsAtOnce] = from;
  }
};

}  // namespace sana
