// The only layer that differs between the GPU and the CPU.
//
// A `Lanes` value holds one integer for each of kWidth lanes. On the GPU the lanes are a warp's
// threads, so it is a plain int. On the CPU it is one vector register, or an int where there is
// none. Kernel code combines `Flags` with &, | and !, which mean the same for both.
// `map_if` runs scalar code for each flagged lane; `own(value)` there gives that lane's part.
//
// A block's threads share out lists. On the CPU, a block and a warp are both one thread.
#pragma once

#if defined(__CUDACC__) || defined(SANA_EMULATED_WARP)
#define SANA_WARP 1
#define SANA_INLINE __device__ __forceinline__
#define SANA_ROLLED _Pragma("unroll 1")  // most lists are short, and the code is large enough
#define SANA_UNROLLED _Pragma("unroll")
#define SANA_UNROLLED_BY_16 _Pragma("unroll 16")  // so that a long loop's loads overlap
#define SANA_CALLED SANA_INLINE                   // a call would push the chain out of registers
#define SANA_KERNEL(most_threads) __global__ __launch_bounds__(most_threads, 1)
#else
#define SANA_INLINE inline __attribute__((always_inline))
// Without `flatten`, the compiler leaves the hot lambdas as calls.
#define SANA_CALLED __attribute__((noinline, flatten))  // large, and used in several places
#define SANA_KERNEL(most_threads) __attribute__((flatten))
#define SANA_ROLLED
#define SANA_UNROLLED _Pragma("GCC unroll 16")
#define SANA_UNROLLED_BY_16
#endif

namespace sana {

using int64 = long long;
using uint64 = unsigned long long;

template <class Value>
SANA_INLINE Value lesser(Value first, Value second) {
  return first < second ? first : second;
}
template <class Value>
SANA_INLINE Value greater(Value first, Value second) {
  return first < second ? second : first;
}

}  // namespace sana

#ifdef SANA_WARP
#include "lanes_warp.cuh"
#else
#include "host/lanes_cpu.h"
#endif

namespace sana {

constexpr bool kOnGpu = kThreadsPerWarp > 1;

SANA_INLINE int warps_in_block() { return threads_in_block() / kThreadsPerWarp; }
SANA_INLINE int warp_in_block() { return thread_in_block() / kThreadsPerWarp; }
SANA_INLINE int warp_index() { return block_index() * warps_in_block() + warp_in_block(); }
SANA_INLINE bool is_leader() { return thread_in_warp() == 0; }
// How many threads before this one are in a ballot.
SANA_INLINE int count_earlier(unsigned threads) {
  return count_bits(threads & ((1u << thread_in_warp()) - 1));
}

SANA_INLINE int warp_most(int value) {
  SANA_UNROLLED
  for (int gap = kThreadsPerWarp / 2; gap > 0; gap /= 2) {
    value = greater(value, thread_value(value, thread_in_warp() ^ gap));
  }
  return value;
}

template <class Visit>
SANA_INLINE void each_in_block(int count, Visit visit) {
  SANA_ROLLED
  for (int at = thread_in_block(); at < count; at += threads_in_block()) visit(at);
}
template <class Visit>
SANA_INLINE void each_in_warp(int count, Visit visit) {
  SANA_ROLLED
  for (int at = thread_in_warp(); at < count; at += kThreadsPerWarp) visit(at);
}

#ifndef SANA_VECTORS
using Lanes = int;
using Words = unsigned;
using Floats = float;
using Flags = bool;

constexpr int kFloatsAtOnce = 1;

SANA_INLINE Floats load_floats(const float* row) { return *row; }
SANA_INLINE Lanes load_row(const int* row) { return *row; }
SANA_INLINE Lanes load_lanes(const int* first) { return first[lane_index()]; }
SANA_INLINE Floats load_lanes(const float* first) { return first[lane_index()]; }
SANA_INLINE void store_lanes(int* first, Lanes value) { first[lane_index()] = value; }
SANA_INLINE void store_lanes(float* first, Floats value) { first[lane_index()] = value; }
SANA_INLINE float lane_value(Floats value, int lane) {
  return as_floats(lane_value(as_bits(value), lane));
}
// The table's entry for each lane's index.
template <class Value>
SANA_INLINE Value look_up(const Value* table, const int* indices) {
  return table[indices[lane_index()]];
}
// Stores the lanes of a ballot side by side. A CPU may write as far as all lanes would reach.
template <class Value>
SANA_INLINE void pack_lanes(Value* first, unsigned lanes, Value value) {
  if (lanes >> lane_index() & 1) first[count_earlier(lanes)] = value;
}
SANA_INLINE int most_of_lanes(Lanes value) { return warp_most(value); }
SANA_INLINE Lanes truncated(Floats value) { return int(value); }
SANA_INLINE int sum_of_parts(Lanes value) { return value; }
SANA_INLINE Lanes splat(int value) { return value; }
template <class Entry>
SANA_INLINE Lanes gather_if(Flags wanted, const Entry* table, Lanes index) {
  return wanted ? int(table[index]) : 0;
}
struct OwnPart {
  SANA_INLINE int operator()(Lanes value) const { return value; }
};
template <class Function>
SANA_INLINE Lanes map_if(Flags wanted, Function function) {
  return wanted ? function(OwnPart{}) : 0;
}
#endif

template <class Entry>
SANA_INLINE Lanes gather(const Entry* table, Lanes index) {
  return gather_if(splat(0) == 0, table, index);
}

}  // namespace sana
