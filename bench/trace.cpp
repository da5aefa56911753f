// Follows each warp's memory traffic in the emulator, for the model in device.py.
//
// Lanes that pass the same instruction for the n-th time between two warp primitives are taken to
// do so together: their accesses are one request. A warp waits for each of its loads in turn.
#include <map>
#include <unordered_map>
#include <utility>

#include "hooks.h"

namespace {

constexpr int kSectorBytes = 32;

struct Constants {  // in cycles
  long long shared, first_level, second_level, primitive, between_requests;
  long long cached_sectors;  // this block's part of L1
};

struct Counts {
  long long path;  // the slowest warp's cycles, summed over the stretches between barriers
  long long requests, primitives, near_turns, far_sectors, fences;
};

struct Request {
  long long wait = 0;
  std::vector<uintptr_t> parts;     // sectors, or words of shared memory
  int in_bank[32] = {}, turns = 0;  // each bank of shared memory serves one word in a turn
};

struct Tracer : emulator::Watcher {
  std::map<uintptr_t, size_t> buffers;
  std::map<std::pair<void*, int>, Request> requests;
  std::unordered_map<void*, int> passes[emulator::kLanes];
  long long clocks[emulator::kMostThreads / emulator::kLanes] = {};
  std::vector<uintptr_t> cache;  // direct-mapped, which misses more often than the real one
  Constants constants{};
  Counts counts{};

  Tracer() { emulator::watcher = this; }

  long long clock(int warp) override { return clocks[warp]; }
  void fence() override { ++counts.fences; }

  void pass(int warp, emulator::Primitive) override {
    if (warp < 0) {
      counts.path += *std::max_element(std::begin(clocks), std::end(clocks));
      std::fill(std::begin(clocks), std::end(clocks), 0);
      return;
    }
    for (auto& [key, request] : requests)
      clocks[warp] += request.wait + request.turns + constants.between_requests;
    clocks[warp] += constants.primitive;
    counts.requests += requests.size();
    ++counts.primitives;
    requests.clear();
    for (auto& lane : passes) lane.clear();
  }

  void atomic(void* address, size_t, void* instruction) override {
    access(reinterpret_cast<uintptr_t>(address), true, true, instruction);
  }

  // Writes go through to L2. Atomics are served there, and lanes that meet take turns.
  void access(uintptr_t address, bool reads, bool writes, void* instruction) {
    const bool shared = within_shared(address) >= 0;
    if (!shared && !is_within(buffers, address)) return;
    Request& request =
        requests[{instruction, passes[threadIdx.x % emulator::kLanes][instruction]++}];
    const uintptr_t sector = address / (shared ? 4 : kSectorBytes);
    const bool known = std::count(request.parts.begin(), request.parts.end(), sector);
    if (known && !(reads && writes)) return;
    request.parts.push_back(sector);
    if (!shared || ++request.in_bank[sector % 32] > request.turns) {
      ++request.turns;
      ++counts.near_turns;
    }
    long long wait = constants.shared;
    if (!shared) {
      uintptr_t& cached = cache[(sector * 0x9e3779b97f4a7c15ull >> 32) % cache.size()];
      const bool far = writes || cached != sector;
      if (reads) cached = writes ? 0 : sector;
      counts.far_sectors += far;
      wait = far ? constants.second_level : constants.first_level;
    }
    if (reads) request.wait = std::max(request.wait, wait);
  }
} tracer;

}  // namespace

void observe(uintptr_t address, size_t, bool is_write, void* instruction) {
  tracer.access(address, !is_write, is_write, instruction);
}

extern "C" void emulator_watch(uintptr_t address, size_t bytes) { tracer.buffers[address] = bytes; }

extern "C" void trace_set(const Constants* constants) {
  tracer.constants = *constants;
  tracer.cache.assign(constants->cached_sectors, 0);
}

// Copies the counts out, and starts again from zero.
extern "C" void trace_take(Counts* out) { *out = std::exchange(tracer.counts, Counts{}); }
