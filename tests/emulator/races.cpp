// Ends a launch in which two threads touch one address, one of them writing, with no barrier
// or fence between them; in which a thread writes outside the device's buffers; or which does not
// end.
#include <dlfcn.h>

#include <array>
#include <cstdio>
#include <map>
#include <unordered_map>

#include "hooks.h"

namespace {

using emulator::kLanes;

constexpr long long kMostAccesses = 50'000'000;  // of one thread between two primitives
constexpr int kGranule = 2;                      // the kernels' smallest entries

// Who last touched an address in some way, and when. Several at once blur into -1.
struct Touch {
  long long block = 0;  // 0 if none has
  int slot, warp, thread;
  long long block_barriers, warp_barriers;
  void* instruction;
};

// One for each block that is resident.
using Touches = std::vector<Touch>;

struct History {
  Touches write, reads, atomics;
};

// For each resident block, how many of its barriers are known to be past.
using Knowledge = std::array<long long, emulator::kMostResident>;

void learn(Knowledge& own, const Knowledge& other) {
  for (size_t at = 0; at < own.size(); ++at) own[at] = std::max(own[at], other[at]);
}

// A fence and then an atomic publish what a block did before its last barrier. An atomic and then
// a fence learn of it, for all threads after the next barrier.
struct Progress {
  long long block = 0, warp_barriers[emulator::kMostThreads / kLanes] = {};
  Knowledge known{}, seen{}, acquired{};
  bool fenced = false;
};

struct Detector : emulator::Watcher {
  std::unordered_map<uintptr_t, History> histories;
  std::unordered_map<void*, Knowledge> published;
  std::map<uintptr_t, size_t> buffers;
  Progress resident[emulator::kMostResident];
  long long blocks = 0, accesses = 0;

  Detector() { emulator::watcher = this; }

  int slot() const { return emulator::block - emulator::blocks; }
  Progress& own() { return resident[slot()]; }

  void begin_launch() override {
    histories.clear();
    published.clear();
  }
  void begin_block() override { own() = Progress{++blocks}; }
  void pass(int warp, emulator::Primitive primitive) override {
    accesses = 0;
    if (primitive == emulator::kSync) ++own().warp_barriers[warp];
    if (warp >= 0) return;
    learn(own().known, own().acquired);
    ++own().known[slot()];
    own().fenced = false;
  }
  void fence() override {
    learn(own().acquired, own().seen);
    own().fenced = true;
  }
  void atomic(void* address, size_t bytes, void* instruction) override {
    if (own().fenced) learn(published[address], own().known);
    if (published.count(address)) learn(own().seen, published[address]);
    touch(reinterpret_cast<uintptr_t>(address), bytes, &History::atomics, instruction);
  }

  Touch now(void* instruction) {
    const int warp = threadIdx.x / kLanes;
    return Touch{
        own().block, slot(), warp, threadIdx.x, own().known[slot()], own().warp_barriers[warp],
        instruction};
  }

  bool is_before(const Touch& earlier) {
    const Touch later = now(nullptr);
    if (earlier.block != resident[earlier.slot].block) return false;
    if (earlier.block_barriers < own().known[earlier.slot]) return true;
    if (earlier.block != later.block || earlier.warp != later.warp) return false;
    return earlier.thread == later.thread || earlier.warp_barriers < later.warp_barriers;
  }

  // The offsets are for addr2line.
  void check(const Touch& earlier, void* instruction) {
    if (is_before(earlier)) return;
    Dl_info library;
    dladdr(reinterpret_cast<void*>(&observe), &library);
    const auto offset = [&](void* at) {
      return static_cast<char*>(at) - static_cast<char*>(library.dli_fbase);
    };
    static char cause[100];
    std::snprintf(cause, sizeof cause, "a race between the accesses at 0x%tx and 0x%tx",
                  offset(earlier.instruction), offset(instruction));
    emulator::fail(cause);
  }

  void add(Touches& touches, void* instruction) {
    Touch latest = now(instruction);
    for (Touch& earlier : touches) {
      if (earlier.slot != latest.slot) continue;
      if (!is_before(earlier)) {
        latest.thread = -1;
        if (earlier.warp != latest.warp) latest.warp = -1;
        if (earlier.block != latest.block) latest.block = -1;
      }
      earlier = latest;
      return;
    }
    touches.push_back(latest);
  }

  void touch(uintptr_t address, size_t bytes, Touches History::* way, void* instruction) {
    const long long shared = within_shared(address);
    if (shared >= 0 ? shared >= 4 * emulator::shared_words : !is_within(buffers, address)) {
      // Arguments and the emulator's own variables are read from elsewhere.
      if (way != &History::reads || shared >= 0)
        emulator::fail("an access outside the device's memory");
      return;
    }
    for (uintptr_t at = address; at < address + bytes; at += kGranule) {
      // Each block has shared memory of its own.
      History& history = histories[shared >= 0 ? at + (own().block << 48) : at];
      for (auto other : {&History::write, &History::reads, &History::atomics}) {
        if (other == way && way != &History::write) continue;
        for (const Touch& earlier : history.*other) check(earlier, instruction);
      }
      add(history.*way, instruction);
    }
  }
} detector;

}  // namespace

void observe(uintptr_t address, size_t bytes, bool is_write, void* instruction) {
  if (++detector.accesses > kMostAccesses) emulator::fail("a thread does not come to an end");
  detector.touch(address, bytes, is_write ? &History::write : &History::reads, instruction);
}

// No bytes means that the buffer is gone.
extern "C" void emulator_watch(uintptr_t address, size_t bytes) {
  if (bytes) detector.buffers[address] = bytes;
  if (!bytes) detector.buffers.erase(address);
}
