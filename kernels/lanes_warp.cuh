// Lanes as the 32 threads of a warp. Every primitive here must be reached by the whole warp.
#pragma once

namespace sana {

constexpr int kWidth = 32;
constexpr int kThreadsPerWarp = 32;
constexpr unsigned kWholeWarp = 0xffffffffu;

SANA_INLINE int lane_index() { return threadIdx.x % kWidth; }
SANA_INLINE int block_index() { return blockIdx.x; }
SANA_INLINE int thread_in_block() { return threadIdx.x; }
SANA_INLINE int threads_in_block() { return blockDim.x; }
SANA_INLINE void sync_block() { __syncthreads(); }
SANA_INLINE int thread_in_warp() { return lane_index(); }
SANA_INLINE void sync_warp() { __syncwarp(kWholeWarp); }
SANA_INLINE unsigned ballot(bool flag) { return __ballot_sync(kWholeWarp, flag); }
SANA_INLINE int lane_value(int value, int lane) { return __shfl_sync(kWholeWarp, value, lane); }
SANA_INLINE unsigned thread_ballot(bool flag) { return ballot(flag); }
SANA_INLINE int thread_value(int value, int thread) { return lane_value(value, thread); }
SANA_INLINE int warp_sum(int value) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ < 800
  for (int gap = kWidth / 2; gap > 0; gap /= 2) value += __shfl_xor_sync(kWholeWarp, value, gap);
  return value;
#else
  return __reduce_add_sync(kWholeWarp, value);
#endif
}
SANA_INLINE int64 warp_total(int64 value) {
  // In three parts, so that no sum of 32 overflows.
  const int64 low = warp_sum(int(value & 0xffffff)), middle = warp_sum(int(value >> 24 & 0xffffff));
  return low + (middle << 24) + warp_sum(int(value >> 48)) * (1ll << 48);
}

SANA_INLINE int* shared_memory() {
#ifdef __CUDACC__
  extern __shared__ int memory[];
  return memory;
#else
  return dynamic_shared_memory();
#endif
}

SANA_INLINE void prefetch(const void*) {}  // other warps hide the wait
SANA_INLINE int count_bits(unsigned bits) { return __popc(bits); }
SANA_INLINE int lowest_bit(unsigned bits) { return __ffs(bits) - 1; }
SANA_INLINE int highest_bit(uint64 bits) { return 63 - __clzll(bits); }
SANA_INLINE unsigned high_product(unsigned a, unsigned b) { return __umulhi(a, b); }
SANA_INLINE int float_bits(int value) { return __float_as_int(float(value)); }
SANA_INLINE int as_bits(float value) { return __float_as_int(value); }
SANA_INLINE float as_floats(int bits) { return __int_as_float(bits); }
// A product that is never fused with a sum, which would round it otherwise than a CPU does.
SANA_INLINE float times(float first, float second) { return __fmul_rn(first, second); }

// Atomics. Those that return a value return the one before.
SANA_INLINE int add_in_block(int* sum, int amount) { return atomicAdd(sum, amount); }
SANA_INLINE uint64 add_atomically(uint64* sum, uint64 amount) { return atomicAdd(sum, amount); }
SANA_INLINE int add_atomically(int* sum, int amount) { return atomicAdd(sum, amount); }
// Through the whole word. A borrow from the other half is repaid, since no count ends below 0.
SANA_INLINE void add_atomically(unsigned short* sum, int amount) {
  const int half = reinterpret_cast<uint64>(sum) >> 1 & 1;
  atomicAdd(reinterpret_cast<int*>(sum - half), int(unsigned(amount) << 16 * half));
}
SANA_INLINE int raise_atomically(int* most, int value) { return atomicMax(most, value); }
SANA_INLINE void fence() { __threadfence(); }
SANA_INLINE void wait_until(uint64* count, uint64 goal) {
  while (atomicAdd(count, 0ull) < goal) {
#if !defined(__CUDA_ARCH__) || __CUDA_ARCH__ >= 700
    __nanosleep(20);
#endif
  }
}

}  // namespace sana
