// Lanes on a CPU thread: an AVX-512 or AVX2 register, or a single integer elsewhere.
#pragma once

#include <cstring>
#include <thread>
#ifdef __AVX2__
#include <immintrin.h>
#define SANA_VECTORS 1
#endif

namespace sana {

inline thread_local int current_block = 0;

constexpr int kThreadsPerWarp = 1;

SANA_INLINE int block_index() { return current_block; }
SANA_INLINE int thread_in_block() { return 0; }
SANA_INLINE int threads_in_block() { return 1; }
SANA_INLINE void sync_block() {}
SANA_INLINE int thread_in_warp() { return 0; }
SANA_INLINE void sync_warp() {}
SANA_INLINE unsigned thread_ballot(bool flag) { return flag; }
SANA_INLINE int thread_value(int value, int) { return value; }
SANA_INLINE int warp_sum(int value) { return value; }
SANA_INLINE int64 warp_total(int64 value) { return value; }
SANA_INLINE int* shared_memory() { return nullptr; }
SANA_INLINE void prefetch(const void* address) { __builtin_prefetch(address); }
SANA_INLINE int count_bits(unsigned bits) { return __builtin_popcount(bits); }
SANA_INLINE int lowest_bit(unsigned bits) { return __builtin_ctz(bits); }
SANA_INLINE int highest_bit(uint64 bits) { return 63 - __builtin_clzll(bits); }
SANA_INLINE int add_in_block(int* sum, int amount) { return (*sum += amount) - amount; }
template <class Sum, class Amount>
SANA_INLINE Sum add_atomically(Sum* sum, Amount amount) {
  return __atomic_fetch_add(sum, amount, __ATOMIC_RELAXED);
}
SANA_INLINE int raise_atomically(int* most, int value) {
  int before = __atomic_load_n(most, __ATOMIC_RELAXED);
  while (before < value && !__atomic_compare_exchange_n(most, &before, value, true,
                                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
  }
  return before;
}
SANA_INLINE void fence() { __atomic_thread_fence(__ATOMIC_ACQ_REL); }
SANA_INLINE void wait_until(uint64* count, uint64 goal) {
  // With fewer cores than threads, the one waited for needs this core.
  for (int tries = 0; __atomic_load_n(count, __ATOMIC_RELAXED) < goal; ++tries) {
    if (tries > 1 << 14) std::this_thread::yield();
  }
}
SANA_INLINE unsigned high_product(unsigned a, unsigned b) { return uint64(a) * b >> 32; }
// The build forbids the compiler to fuse it with a sum.
template <class Value>
SANA_INLINE Value times(Value first, Value second) {
  return first * second;
}

#ifndef SANA_VECTORS

template <class To, class From>
SANA_INLINE To same_bits(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

constexpr int kWidth = 1;

SANA_INLINE int lane_index() { return 0; }
SANA_INLINE unsigned ballot(bool flag) { return flag; }
SANA_INLINE int lane_value(int value, int) { return value; }
SANA_INLINE int as_bits(float value) { return same_bits<int>(value); }
SANA_INLINE float as_floats(int bits) { return same_bits<float>(bits); }
SANA_INLINE int float_bits(int value) { return as_bits(float(value)); }

#else

#ifdef __AVX512F__
constexpr int kWidth = 16;
#else
constexpr int kWidth = 8;
#endif

using Lanes = int __attribute__((vector_size(4 * kWidth)));
using Words = unsigned __attribute__((vector_size(4 * kWidth)));
using Floats = float __attribute__((vector_size(4 * kWidth)));
using WordPairs = uint64 __attribute__((vector_size(4 * kWidth)));
using Flags = Lanes;

#ifdef __AVX512F__
SANA_INLINE Lanes lane_index() {
  return Lanes{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
}
SANA_INLINE unsigned ballot(Flags flags) { return _mm512_movepi32_mask(__m512i(flags)); }
template <int kStride>
SANA_INLINE Lanes gather_words(Flags wanted, const void* table, Lanes index) {
  return Lanes(
      _mm512_mask_i32gather_epi32(__m512i{}, ballot(wanted), __m512i(index), table, kStride));
}
SANA_INLINE Lanes packed(unsigned lanes, Lanes values) {
  return Lanes(_mm512_maskz_compress_epi32(lanes, __m512i(values)));
}
SANA_INLINE int sum_of_parts(Lanes values) { return _mm512_reduce_add_epi32(__m512i(values)); }
SANA_INLINE WordPairs even_products(WordPairs a, WordPairs b) {
  return WordPairs(_mm512_mul_epu32(__m512i(a), __m512i(b)));
}
#else
SANA_INLINE Lanes lane_index() { return Lanes{0, 1, 2, 3, 4, 5, 6, 7}; }
SANA_INLINE unsigned ballot(Flags flags) { return _mm256_movemask_ps(__m256(flags)); }
template <int kStride>
SANA_INLINE Lanes gather_words(Flags wanted, const void* table, Lanes index) {
  return Lanes(_mm256_mask_i32gather_epi32(__m256i{}, static_cast<const int*>(table),
                                           __m256i(index), __m256i(wanted), kStride));
}
// For each ballot, its lanes in order, one to a byte.
struct LaneOrders {
  uint64 of[256] = {};
  constexpr LaneOrders() {
    for (int lanes = 0; lanes < 256; ++lanes) {
      for (int lane = kWidth - 1; lane >= 0; --lane) {
        if (lanes >> lane & 1) of[lanes] = of[lanes] << 8 | lane;
      }
    }
  }
};
SANA_INLINE Lanes packed(unsigned lanes, Lanes values) {
  static constexpr LaneOrders kOrders;
  const __m256i order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(kOrders.of[lanes]));
  return Lanes(_mm256_permutevar8x32_epi32(__m256i(values), order));
}
SANA_INLINE int sum_of_parts(Lanes values) {
  const __m256i pairs = _mm256_hadd_epi32(__m256i(values), __m256i(values));
  const Lanes halves = Lanes(_mm256_hadd_epi32(pairs, pairs));
  return halves[0] + halves[4];
}
SANA_INLINE WordPairs even_products(WordPairs a, WordPairs b) {
  return WordPairs(_mm256_mul_epu32(__m256i(a), __m256i(b)));
}
#endif

// One thread may also spread a row of numbers over its register.
constexpr int kFloatsAtOnce = kWidth;

SANA_INLINE Floats load_floats(const float* row) {
  Floats values;
  std::memcpy(&values, row, sizeof values);
  return values;
}
SANA_INLINE Lanes load_row(const int* row) {
  Lanes values;
  std::memcpy(&values, row, sizeof values);
  return values;
}
SANA_INLINE Lanes load_lanes(const int* first) { return load_row(first); }
SANA_INLINE Floats load_lanes(const float* first) { return load_floats(first); }
SANA_INLINE void store_lanes(int* first, Lanes values) {
  std::memcpy(first, &values, sizeof values);
}
SANA_INLINE void store_lanes(float* first, Floats values) {
  std::memcpy(first, &values, sizeof values);
}
// Single loads, since the instruction that gathers takes twice as long on many processors.
template <class Value>
SANA_INLINE auto look_up(const Value* table, const int* indices) {
  decltype(load_lanes(table)) values{};
  SANA_UNROLLED
  for (int lane = 0; lane < kWidth; ++lane) values[lane] = table[indices[lane]];
  return values;
}
template <class Value, class Values>
SANA_INLINE void pack_lanes(Value* first, unsigned lanes, Values values) {
  store_lanes(first, Values(packed(lanes, Lanes(values))));
}
SANA_INLINE Lanes as_bits(Floats values) { return Lanes(values); }
SANA_INLINE Floats as_floats(Lanes bits) { return Floats(bits); }
SANA_INLINE int most_of_lanes(Lanes values) {
  int most = values[0];
  for (int lane = 1; lane < kWidth; ++lane) most = greater(most, values[lane]);
  return most;
}
SANA_INLINE Lanes truncated(Floats values) { return __builtin_convertvector(values, Lanes); }

SANA_INLINE Lanes splat(int value) { return Lanes{} + value; }
SANA_INLINE int lane_value(Lanes values, int lane) { return values[lane]; }
SANA_INLINE float lane_value(Floats values, int lane) { return values[lane]; }
// A 16-bit table is read as whole words, so it must have one entry to spare.
template <class Entry>
SANA_INLINE Lanes gather_if(Flags wanted, const Entry* table, Lanes index) {
  const Lanes words = gather_words<sizeof(Entry)>(wanted, table, index);
  return sizeof(Entry) == 2 ? words & 0xffff : words;
}
SANA_INLINE Lanes float_bits(Lanes values) {
  return Lanes(__builtin_convertvector(values, Floats));
}
SANA_INLINE Words high_product(Words a, Words b) {
  const WordPairs even = even_products(WordPairs(a), WordPairs(b));
  const WordPairs odd = even_products(WordPairs(a) >> 32, WordPairs(b) >> 32);
  return Words(even >> 32 | (odd & 0xffffffff00000000ull));
}
struct OwnPart {
  int lane;
  SANA_INLINE int operator()(const Lanes& values) const { return values[lane]; }
};
template <class Function>
SANA_INLINE Lanes map_if(Flags wanted, Function function) {
  Lanes results{};
  for (unsigned rest = ballot(wanted); rest; rest &= rest - 1) {
    const int lane = lowest_bit(rest);
    results[lane] = function(OwnPart{lane});
  }
  return results;
}

#endif

}  // namespace sana
