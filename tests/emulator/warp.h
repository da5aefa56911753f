// A CUDA grid on the host: its threads are fibers, which run one at a time from one primitive to
// the next. Masks are checked. Only barriers and fences order memory, as in CUDA; the build in
// races.cpp reports any access that relies on more.
#pragma once

#include <setjmp.h>
#include <sys/mman.h>
#include <ucontext.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#define SANA_EMULATED_WARP
#define __global__
#define __device__
#define __shared__ static
#define __forceinline__ inline
#define __launch_bounds__(...)

// Whoever builds with the thread sanitizer's hooks wants to see the kernel's accesses alone.
#define EMULATOR __attribute__((no_sanitize("thread"), noinline))

// Hidden, or all the builds that a process has loaded would share these variables.
#pragma GCC visibility push(hidden)
namespace emulator {

constexpr int kLanes = 32;
constexpr int kMostThreads = 1024;
constexpr int kMostResident = 8;  // blocks of a cooperative launch
constexpr size_t kStackBytes = 256 << 10;
constexpr size_t kAllStackBytes = kStackBytes * kMostResident * (kMostThreads + 1);
constexpr int kSharedWords = 56 << 10;

enum Primitive { kRunning, kSync, kBallot, kShuffle, kBlockBarrier, kExited };

struct Fiber {
  ucontext_t context;
  jmp_buf jump;
  bool begun;
  Primitive waiting_at;
  int offered, exchanged;
};

struct Index {
  int x;
};

struct Block {
  Fiber scheduler, fibers[kMostThreads];
  Fiber* resumes;  // null once it has ended
  int thread;
  alignas(16) int shared_memory[kSharedWords];
};

// What the hooks of another build need to know; they do nothing here.
struct Watcher {
  virtual void begin_launch() {}
  virtual void begin_block() {}
  virtual void pass(int, Primitive) {}
  virtual void atomic(void*, size_t, void*) {}
  virtual void fence() {}
  virtual long long clock(int) { return 0; }  // the warp that is furthest behind goes next
};

inline Index thread_index, block_index, block_size;
inline Block blocks[kMostResident], *block;
inline Fiber grid;
inline char* const stacks = static_cast<char*>(mmap(nullptr, kAllStackBytes, PROT_READ | PROT_WRITE,
                                                    MAP_PRIVATE | MAP_ANON | MAP_NORESERVE, -1, 0));
inline int shared_words, idle_turns;
inline bool in_kernel, shuffled, together;
inline std::string fault;
inline std::function<void()> body;
inline std::mt19937 shuffler;
inline Watcher nobody_watching, *watcher = &nobody_watching;

EMULATOR inline void switch_to(Fiber& from, Fiber& to) {
#ifdef __SANITIZE_ADDRESS__
  swapcontext(&from.context, &to.context);
#else
  // swapcontext makes a system call each time, so it only starts a fiber.
  if (_setjmp(from.jump)) return;
  if (to.begun) _longjmp(to.jump, 1);
  to.begun = true;
  setcontext(&to.context);
#endif
}

// Ends the launch from within a thread, which is never resumed.
EMULATOR inline void fail(const char* cause) {
  in_kernel = false;
  fault = cause;
  switch_to(block->fibers[thread_index.x], grid);
}

// Returns the first thread of this one's warp.
EMULATOR inline Fiber* wait_at(Primitive primitive, unsigned mask, int value) {
  Fiber& own = block->fibers[thread_index.x];
  // The kernels have whole warps at every primitive, and CUDA leaves undefined a mask that omits a
  // thread which calls it.
  if (mask != 0xffffffffu) fail("a warp primitive's mask leaves out lanes that reach it");
  own.offered = value;
  own.waiting_at = primitive;
  in_kernel = false;
  switch_to(own, block->scheduler);
  in_kernel = true;
  return block->fibers + thread_index.x / kLanes * kLanes;
}

EMULATOR inline void run_thread() {
  in_kernel = true;
  body();
  wait_at(kExited, ~0u, 0);
}

EMULATOR inline void prepare(Fiber& fiber, int slot, void (*work)()) {
  getcontext(&fiber.context);
  fiber.context.uc_stack.ss_sp =
      stacks + ((block - blocks) * (kMostThreads + 1) + slot) * kStackBytes;
  fiber.context.uc_stack.ss_size = kStackBytes;
  makecontext(&fiber.context, work, 0);
  fiber.begun = false;
}

// Runs a warp up to its next primitive.
EMULATOR inline Primitive step_warp(int index) {
  Fiber* warp = block->fibers + index * kLanes;
  int order[kLanes];
  std::iota(order, order + kLanes, index * kLanes);
  if (shuffled) std::shuffle(order, order + kLanes, shuffler);
  for (int thread : order) {
    thread_index.x = thread;
    switch_to(block->scheduler, block->fibers[thread]);
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    warp[lane].exchanged = warp[lane].offered;
    if (warp[lane].waiting_at != warp->waiting_at)
      fault = "the lanes of a warp reached different primitives";
  }
  watcher->pass(index, warp->waiting_at);
  return warp->waiting_at;
}

EMULATOR inline void run_block() {
  for (int thread = 0; thread < block_size.x; ++thread)
    prepare(block->fibers[thread], thread, run_thread);
  std::fill_n(block->shared_memory, shared_words, 0x5a5a5a5a);  // whatever was there before
  watcher->begin_block();
  do {
    int running[kMostThreads / kLanes], count = block_size.x / kLanes;
    std::iota(running, running + count, 0);
    while (count && fault.empty()) {
      int next = shuffled ? shuffler() % count : 0;
      for (int at = 0; at < count; ++at) {
        if (watcher->clock(running[at]) < watcher->clock(running[next])) next = at;
      }
      if (step_warp(running[next]) >= kBlockBarrier) running[next] = running[--count];
    }
    for (int first = 0; first < block_size.x && fault.empty(); first += kLanes) {
      if (block->fibers[first].waiting_at == block->fibers[0].waiting_at) continue;
      fault = "some warps of a block left before its barrier";
    }
    watcher->pass(-1, kBlockBarrier);
    idle_turns = 0;
  } while (fault.empty() && block->fibers[0].waiting_at == kBlockBarrier);
  block->resumes = nullptr;
  switch_to(block->scheduler, grid);
}

// Blocks run one after another; or `together`, each until it has to wait for the others.
EMULATOR inline void run_grid(int count) {
  const int resident = together ? count : 1;
  grid.begun = true;
  for (int first = 0; first < count && fault.empty(); first += resident) {
    for (block = blocks; block < blocks + resident; ++block) {
      prepare(*(block->resumes = &block->scheduler), kMostThreads, run_block);
    }
    for (int left = resident, turn = 0; left && fault.empty(); ++turn) {
      block = blocks + (shuffled ? shuffler() : turn) % resident;
      if (!block->resumes) continue;
      block_index.x = first + (block - blocks);
      thread_index.x = block->thread;
      switch_to(grid, *block->resumes);
      left -= !block->resumes;
    }
  }
}

template <class Value, class Change>
EMULATOR Value change_atomically(Value* address, Change change, Value operand, void* caller) {
  in_kernel = false;
  watcher->atomic(address, sizeof(Value), caller);
  const Value before = *address;
  *address = change(before, operand);
  in_kernel = true;
  return before;
}

}  // namespace emulator
#pragma GCC visibility pop

#define threadIdx emulator::thread_index
#define blockIdx emulator::block_index
#define blockDim emulator::block_size

EMULATOR inline int* dynamic_shared_memory() { return emulator::block->shared_memory; }
EMULATOR inline void __syncthreads() { emulator::wait_at(emulator::kBlockBarrier, ~0u, 0); }
EMULATOR inline void __syncwarp(unsigned mask) { emulator::wait_at(emulator::kSync, mask, 0); }
EMULATOR inline unsigned __ballot_sync(unsigned mask, bool flag) {
  const emulator::Fiber* warp = emulator::wait_at(emulator::kBallot, mask, flag);
  unsigned bits = 0;
  for (int lane = 0; lane < emulator::kLanes; ++lane)
    bits |= unsigned(warp[lane].exchanged) << lane;
  return bits;
}
EMULATOR inline int __shfl_sync(unsigned mask, int value, int source) {
  return emulator::wait_at(emulator::kShuffle, mask, value)[source % emulator::kLanes].exchanged;
}
EMULATOR inline int __shfl_xor_sync(unsigned mask, int value, int gap) {
  return __shfl_sync(mask, value, threadIdx.x % emulator::kLanes ^ gap);
}
EMULATOR inline int __reduce_add_sync(unsigned mask, int value) {
  const emulator::Fiber* warp = emulator::wait_at(emulator::kShuffle, mask, value);
  unsigned sum = 0;
  for (int lane = 0; lane < emulator::kLanes; ++lane) sum += warp[lane].exchanged;
  return sum;
}
template <class Value>
EMULATOR Value atomicAdd(Value* sum, Value amount) {
  using Wrapping = std::make_unsigned_t<Value>;
  return emulator::change_atomically(sum, std::plus<Wrapping>{}, amount,
                                     __builtin_return_address(0));
}
EMULATOR inline int atomicMax(int* most, int value) {
  return emulator::change_atomically(
      most, [](int a, int b) { return a > b ? a : b; }, value, __builtin_return_address(0));
}
EMULATOR inline void __threadfence() {
  emulator::in_kernel = false;
  emulator::watcher->fence();
  emulator::in_kernel = true;
}
EMULATOR inline void __nanosleep(unsigned) {
  using namespace emulator;
  if (!together) fail("a block waits for another in a launch that is not cooperative");
  if (++idle_turns > 10000) fail("the blocks wait for each other for ever");
  in_kernel = false;
  block->resumes = block->fibers + (block->thread = thread_index.x);
  switch_to(*block->resumes, grid);
  in_kernel = true;
}
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline int __clzll(long long bits) { return __builtin_clzll(bits); }
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
inline unsigned __umulhi(unsigned a, unsigned b) { return 1ull * a * b >> 32; }
inline float __fmul_rn(float first, float second) { return first * second; }
inline float __int_as_float(int bits) {
  float value;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}
inline int __float_as_int(float value) {
  int bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}
