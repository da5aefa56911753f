// What the kernels that pass beliefs share. A row is a node of the first network, and its possible
// partners are targets, in the numbering of problem.cuh. Energies are logarithms to base 2 in steps
// of 1 / kBit. All sums are of integers, so no order of work changes a bit.
#pragma once
#include "../problem.cuh"

namespace sana {

constexpr int kFeatures = 16;
constexpr int kBit = 256;
constexpr int kKeyWords = 64;  // a worker's memory begins with so many for a Shortlist

struct Clues {
  const int* offsets;
  const int* neighbours;
  const int* allowed_first;
  const int* allowed_count;
  const int* hint_offsets;  // for each node of the first network, pairs with an energy of their own
  const int* hint_targets;
  const int* hint_energies;
  const int* features;    // kFeatures for each node
  const int* by_feature;  // the same, transposed, with `stride` entries a row
  Kinds kinds;  // their energies are logarithms of odds; with no codes, all edges are alike
  int stride;
  int n1, n2, movable;

  SANA_INLINE int degree(int node) const { return offsets[node + 1] - offsets[node]; }

  SANA_INLINE int distance(int node, int target) const {
    int sum = 0;
    SANA_ROLLED
    for (int feature = 0; feature < kFeatures; feature += kFloatsAtOnce) {
      const Lanes apart = load_row(features + node * kFeatures + feature) -
                          load_row(features + target * kFeatures + feature);
      sum += sum_of_parts(apart * apart);
    }
    return sum;
  }
};

// A launch has `workers` warps that share out a range of rows. Each owns a cell for every target,
// and the cells are all zero between rows.
struct Workshop {
  int* memory;
  int64 length;  // for each worker
  int workers, first_row, end_row;

  SANA_INLINE int* own() const { return memory + warp_index() * length; }

  template <class Visit>
  SANA_INLINE void each_row(Visit visit) const {
    if (warp_index() >= workers) return;
    SANA_ROLLED
    for (int row = first_row + warp_index(); row < end_row; row += workers) visit(row);
  }
};

// The whole warp goes over a range. A thread beyond its end repeats the last, and is not `real`.
template <class Visit>
SANA_INLINE void in_step(int first, int end, Visit visit) {
  SANA_ROLLED
  for (; first < end; first += kThreadsPerWarp) {
    const int at = first + thread_in_warp();
    visit(at < end, lesser(at, end - 1));
  }
  sync_warp();
}

// A list that a warp's threads add to at once. It needs one entry to spare.
struct List {
  int* entries;
  int count = 0;

  SANA_INLINE void add_if(bool wanted, int entry) {
    const unsigned all = thread_ballot(wanted);
    // A CPU writes regardless, rather than mispredict a branch.
    if (!kOnGpu || wanted) entries[count + count_earlier(all)] = entry;
    count += count_bits(all);
  }
};

// The kLength targets of highest value, in a worker's memory. Equal values go to the lower target.
template <int kLength>
struct Shortlist {
  static constexpr int64 kEmpty = -(1ll << 62);
  int64* keys;
  int64 worst = kEmpty;

  SANA_INLINE explicit Shortlist(int* memory) : keys(reinterpret_cast<int64*>(memory)) {
    sync_warp();
    for (int slot = thread_in_warp(); slot < kLength; slot += kThreadsPerWarp) keys[slot] = kEmpty;
    sync_warp();
  }
  SANA_INLINE static int64 key_of(int value, int target) {
    return value * (1ll << 32) + (0x7fffffff - target);
  }
  SANA_INLINE int worst_value() const { return int(worst >> 32); }
  SANA_INLINE int value(int slot) const { return int(keys[slot] >> 32); }
  SANA_INLINE int target(int slot, int nobody) const {
    return keys[slot] == kEmpty ? nobody : 0x7fffffff - int(keys[slot] & 0x7fffffff);
  }

  // The whole warp offers one entry.
  SANA_INLINE void offer(int value, int target) {
    const int64 key = key_of(value, target);
    if (key < worst) return;
    if (kOnGpu) {
      const int slot = thread_in_warp() % kLength;
      const int64 held = keys[slot], above = slot ? keys[slot - 1] : key;
      sync_warp();
      if (thread_in_warp() < kLength && held < key) keys[slot] = lesser(above, key);
    } else {
      int slot = kLength - 1;
      for (; slot > 0 && keys[slot - 1] < key; --slot) keys[slot] = keys[slot - 1];
      keys[slot] = key;
    }
    sync_warp();
    worst = keys[kLength - 1];
    sync_warp();
  }
};

}  // namespace sana
