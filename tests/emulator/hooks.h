// Kernels that are compiled with -fsanitize=thread call a hook at every load and store. These take
// the place of its runtime, and pass each access of a running kernel on to `observe`.
#pragma once
#include <cstdint>
#include <map>

#include "warp.h"

void observe(uintptr_t address, size_t bytes, bool is_write, void* instruction);

// `buffers` has the length of each by its address.
inline bool is_within(const std::map<uintptr_t, size_t>& buffers, uintptr_t address) {
  auto after = buffers.upper_bound(address);
  return after != buffers.begin() && (--after, address - after->first < after->second);
}

// Bytes from the start of the running block's shared memory; -1 if it is not in there.
inline long long within_shared(uintptr_t address) {
  const uintptr_t offset = address - reinterpret_cast<uintptr_t>(emulator::block->shared_memory);
  return offset < sizeof emulator::block->shared_memory ? offset : -1;
}

inline void pass_on(void* address, size_t bytes, bool is_write, void* instruction) {
  const auto at = reinterpret_cast<uintptr_t>(address);
  const auto stacks = reinterpret_cast<uintptr_t>(emulator::stacks);
  if (!emulator::in_kernel || at - stacks < emulator::kAllStackBytes) return;
  emulator::in_kernel = false;
  observe(at, bytes, is_write, instruction);
  emulator::in_kernel = true;
}

#define HOOK(name, bytes, is_write)                                 \
  void __tsan_##name(void* address) {                               \
    pass_on(address, bytes, is_write, __builtin_return_address(0)); \
  }
#define HOOKS(bytes) HOOK(read##bytes, bytes, false) HOOK(write##bytes, bytes, true)

extern "C" {
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16) void __tsan_read_range(void* address, size_t bytes) {
  pass_on(address, bytes, false, __builtin_return_address(0));
}
void __tsan_write_range(void* address, size_t bytes) {
  pass_on(address, bytes, true, __builtin_return_address(0));
}
void __tsan_init() {}
void __tsan_func_entry(void*) {}
void __tsan_func_exit() {}
void __tsan_vptr_update(void**, void*) {}
}
