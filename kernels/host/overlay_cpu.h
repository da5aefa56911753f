// Chains in lock step on a CPU thread: a byte of a vector register for each. Every chain keeps a
// copy of the second graph in the order of its own map, so that a step needs no gather.
#pragma once
#include <vector>

#include "../lockstep/collection.cuh"

namespace sana {

#ifdef __AVX2__
constexpr int kChainsAtOnce = 32;
#else
constexpr int kChainsAtOnce = 16;
#endif
constexpr int kMostSlots = 127, kChainsInMemory = 32;

using Bytes = signed char __attribute__((vector_size(kChainsAtOnce)));
using Shorts = short __attribute__((vector_size(kChainsAtOnce)));
using UnsignedShorts = unsigned short __attribute__((vector_size(kChainsAtOnce)));
using Choices = Bytes;

// Taking every other byte widens them without a shuffle.
struct Sums {
  Shorts low, high;
};

inline Byte* pair_memory() {
  alignas(64) thread_local Byte memory[(kMostSlots + 1) * (kMostSlots + 2 * kChainsInMemory)];
  return memory;
}
SANA_INLINE Bytes same_byte(int value) { return Bytes{} + static_cast<signed char>(value); }
SANA_INLINE Bytes load_bytes(const Byte* first) {
  Bytes values;
  std::memcpy(&values, first, sizeof values);
  return values;
}
// One more if they differ than if they do not.
SANA_INLINE Bytes mismatch(Bytes first, Bytes second) { return first == second; }
SANA_INLINE void add_weighted(Sums& sums, Bytes counts, int weight) {
  sums.low += (Shorts(UnsignedShorts(counts) << 8) >> 8) * short(weight);
  sums.high += (Shorts(counts) >> 8) * short(weight);
}
SANA_INLINE Choices not_negative(const Sums& sums) {
  return ~Bytes(((sums.low >> 15) & 0xff) | ((sums.high >> 15) & ~0xff));
}
SANA_INLINE bool any_of(Choices choices) {
#ifdef __AVX2__
  return _mm256_movemask_epi8(__m256i(choices));
#else
  using Halves = uint64 __attribute__((vector_size(kChainsAtOnce)));
  return Halves(choices)[0] | Halves(choices)[1];
#endif
}

// The chains from `first_chain` on, as many as a register holds.
template <bool kIsDirected>
struct Overlay {
  const Byte* cells;
  Byte* maps;
  int slots;
  unsigned* positions;  // of each cell in the copies, in bytes; they hold an undirected edge once
  Bytes* copies;

  Overlay(const Byte* cells, Byte* maps, int slots, int first_chain)
      : cells(cells), maps(maps + first_chain), slots(slots) {
    constexpr int kMostCells = kMostSlots * (kMostSlots + 1);
    thread_local std::vector<unsigned> own_positions(kMostCells);
    thread_local std::vector<Bytes> own_copies(kMostCells * (kChainsInMemory / kChainsAtOnce));
    positions = own_positions.data();
    copies = own_copies.data() + first_chain / kChainsAtOnce * kMostCells;
  }

  SANA_INLINE unsigned* row_of(int row) const { return positions + row * (slots + 1); }

  SANA_INLINE void lay_out() const {
    for (int row = 0, next = 0; row < slots; ++row) {
      for (int column = 0; column < (kIsDirected ? slots : row + 1); ++column) {
        if (!kIsDirected) row_of(column)[row] = next;
        row_of(row)[column] = next, next += sizeof(Bytes);
      }
      row_of(row)[slots] = next, next += sizeof(Bytes);
    }
  }

  // After a chain's map has been set.
  SANA_INLINE void load(int chain) const {
    const int lane = chain % kChainsAtOnce, slots = this->slots;
    const Byte* map = maps + lane;
    Byte* next = reinterpret_cast<Byte*>(copies) + lane;
    for (int row = 0; row < slots; ++row) {
      const Byte* source = cells + map[row * kChainsInMemory] * (slots + 1);
      for (int column = 0; column < (kIsDirected ? slots : row + 1); ++column) {
        *next = source[map[column * kChainsInMemory]], next += kChainsAtOnce;
      }
      *next = source[slots], next += kChainsAtOnce;
    }
  }

  SANA_INLINE int place(int slot) const { return slot; }
  SANA_INLINE Bytes& cell(int row, int column) const {
    return *reinterpret_cast<Bytes*>(reinterpret_cast<Byte*>(copies) + row_of(row)[column]);
  }

  // `one` is the earlier slot.
  SANA_INLINE void exchange(int one, int another, Choices chosen) const {
    if (!any_of(chosen)) return;
    const auto swap = [chosen](Bytes& first, Bytes& second) {
      const Bytes difference = (first ^ second) & chosen;
      first ^= difference, second ^= difference;
    };
    const Overlay self = *this;  // or each store of bytes would have its members read again
    const auto map = [&](int slot) -> Bytes& {
      return *reinterpret_cast<Bytes*>(self.maps + slot * kChainsInMemory);
    };
    swap(map(one), map(another));
    _Pragma("GCC unroll 4") for (int at = 0; at <= self.slots; ++at)
        swap(self.cell(one, at), self.cell(another, at));
    if (kIsDirected) {
      for (int at = 0; at < self.slots; ++at) swap(self.cell(at, one), self.cell(at, another));
    } else {
      // The two rows share the cell of their own edge, which the loop has moved to the diagonal.
      swap(self.cell(one, one), self.cell(one, another));
    }
  }
};

}  // namespace sana
