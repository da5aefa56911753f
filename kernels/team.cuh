// The threads that work on one chain: a block, or for a huge network several blocks.
#pragma once
#include "lanes.cuh"

namespace sana {

struct Team {
  uint64* arrivals;  // at all of its barriers so far
  int members;       // blocks

  SANA_INLINE int index() const { return block_index() / members; }
  SANA_INLINE int member() const { return block_index() % members; }
  SANA_INLINE bool is_one_thread() const { return !kOnGpu && members == 1; }

  // Several members must all be resident at once, which the launch guarantees.
  SANA_INLINE void sync() const {
    sync_block();
    if (members == 1) return;
    if (thread_in_block() == 0) {
      fence();
      wait_until(arrivals, (add_atomically(arrivals, 1ull) / members + 1) * members);
      fence();
    }
    sync_block();
  }

  // A CPU thread takes a stretch, so that no two write to one cache line.
  template <class Visit>
  SANA_INLINE void each(int count, Visit visit) const {
    constexpr int kStretch = kOnGpu ? 1 : 256;
    SANA_ROLLED
    for (int first = (member() * threads_in_block() + thread_in_block()) * kStretch; first < count;
         first += members * threads_in_block() * kStretch) {
      for (int at = first, end = lesser(count, first + kStretch); at < end; ++at) visit(at);
    }
  }

  // A lone thread adds 0 rather than mispredict a branch.
  template <class Entry>
  SANA_INLINE void add(Entry& entry, int amount) const {
    if (is_one_thread()) {
      entry += amount;
    } else if (amount != 0) {
      add_atomically(&entry, amount);
    }
  }

  // Returns the value before.
  SANA_INLINE int raise(int& entry, int value) const {
    if (!is_one_thread()) return raise_atomically(&entry, value);
    const int before = entry;
    entry = before > value ? before : value;
    return before;
  }
};

}  // namespace sana
