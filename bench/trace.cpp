// Counts a warp's memory traffic in the emulator. The kernels are compiled with -fsanitize=thread,
// which calls a hook at every load and store; these hooks take the place of its runtime.
//
// Lanes that pass the same instruction for the n-th time between two warp primitives are taken to
// do so together. Their accesses are one request, of as many transactions as it has 32-byte
// sectors.
#include <cstdint>
#include <map>
#include <set>

#include "warp.h"

namespace {

struct Request {
  int lanes = 0;
  std::set<uintptr_t> sectors;
};

std::map<std::pair<void*, int>, Request> requests;
std::map<void*, int> passes[emulator::kLanes];
std::vector<std::pair<uintptr_t, uintptr_t>> device_memory;
long long counts[4];  // requests, their active lanes, transactions, primitives

void record(void* address, void* instruction) {
  if (!emulator::in_kernel) return;
  const auto at = reinterpret_cast<uintptr_t>(address);
  for (const auto& [first, end] : device_memory) {
    if (at < first || at >= end) continue;
    emulator::in_kernel = false;
    Request& request = requests[{instruction, passes[emulator::lane][instruction]++}];
    ++request.lanes;
    request.sectors.insert(at / 32);
    emulator::in_kernel = true;
    return;
  }
}

void settle() {
  for (const auto& [_, request] : requests) {
    counts[0] += 1;
    counts[1] += request.lanes;
    counts[2] += request.sectors.size();
  }
  counts[3] += 1;
  requests.clear();
  for (auto& lane : passes) lane.clear();
}

}  // namespace

extern "C" {

void trace_watch(uintptr_t first, uintptr_t bytes) {
  device_memory.emplace_back(first, first + bytes);
  emulator::at_barrier = settle;
}

// Copies the counts out, and starts again from zero.
void trace_take(long long* out) {
  std::memcpy(out, counts, sizeof counts);
  std::memset(counts, 0, sizeof counts);
}

#define HOOK(name) \
  void __tsan_##name(void* address) { record(address, __builtin_return_address(0)); }
#define HOOKS(size) HOOK(read##size) HOOK(write##size)
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16) HOOKS(_range) void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}
void __tsan_vptr_update(void**, void*) {}
}
