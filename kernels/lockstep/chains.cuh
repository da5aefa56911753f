// Annealing for pairs of small graphs: a block cools 32 chains on one pair, in lock step.
//
// Both graphs are padded to the same number of slots, and a chain is a permutation of those. In
// each step all chains try to exchange the partners of the same two slots, so they never branch
// apart. A sweep tries every two slots once.
#pragma once
#include "../random.cuh"
#ifdef SANA_WARP
#include "overlay_warp.cuh"
#else
#include "../host/overlay_cpu.h"
#endif

namespace sana {

constexpr int kChains = 32;
constexpr int kLongestList = 127;  // whose counts fit in a signed byte
constexpr int kNoiseBits = 12;
constexpr int kRegistersAsForThreads = 1024;  // a block has 32, and 32 blocks must fit together

// The savings over the temperature, and whether there is noise. The host keeps them so small that a
// step's sum fits in 16 bits.
struct Tick {
  int edge, edge_label, node, node_label, noise;
};

struct Cooling {
  const Tick* ticks;  // for each heat in turn; the last of each has one sweep
  const Byte* noise;  // -log of uniform numbers; each step's chains read a stretch of it
  uint64 key;
  int tick_count;
  int unshuffled;  // chains that begin with the nodes in their order
  int replaced;    // after each tick, so many of the worst chains become copies of the best
  int keeps_all;   // whether each chain's own last map is wanted; none is then replaced or stopped
};

// One pair's memory. A cell of the second graph holds a code of the first, and each row ends in its
// node's code.
template <int kVariant>
struct LockStep {
  static constexpr bool kIsDirected = kVariant & kDirected;
  using View = Overlay<kIsDirected>;

  const SmallGraph first, second;
  const int slots;
  int64* const worths = reinterpret_cast<int64*>(pair_memory());
  Byte* const ranking = reinterpret_cast<Byte*>(worths + kChains);
  Byte* const maps = ranking + kChains;
  Byte* const cells = maps + slots * kChains;

  SANA_INLINE Byte& partner(int slot, int chain) const { return maps[slot * kChains + chain]; }
  SANA_INLINE Byte& cell(int row, int column) const { return cells[row * (slots + 1) + column]; }
  SANA_INLINE View view(int chain) const {
    return View(cells, maps, slots, chain - chain % kChainsAtOnce);
  }

  SANA_INLINE void start(const Cooling& cooling, int64 attempt, int chains) const {
    each_in_warp(slots * (slots + 1), [&](int at) { cells[at] = kAbsent; });
    sync_warp();
    each_in_warp(second.size, [&](int node) {
      cell(node, slots) = first.translated(kOfNodes, second, second.node_code(node));
      second.each_entry(node, kOutward, [&](int other, int code) {
        cell(node, other) = kVariant & kEdgeLabels ? first.translated(kOfEdges, second, code) : 1;
      });
    });
    each_in_warp(chains, [&](int chain) {
      const Dice dice(cooling.key, chain, attempt);
      SANA_ROLLED
      for (int slot = 0; slot < slots; ++slot) {
        const int earlier = chain < cooling.unshuffled ? slot : dice.below(slot, slot + 1);
        if (earlier < slot) partner(slot, chain) = partner(earlier, chain);
        partner(earlier, chain) = slot;
      }
    });
    sync_warp();
  }

  // From scratch and with the true savings, so no rounding in the steps can reach a result.
  SANA_INLINE int64 worth(const Savings& savings, int chain) const {
    int edges = 0, edge_labels = 0, nodes = 0, node_labels = 0;
    SANA_ROLLED
    for (int node = 0; node < first.size; ++node) {
      const Byte* row = &cell(partner(node, chain), 0);
      nodes += row[slots] != kAbsent, node_labels += row[slots] == first.node_code(node);
      SANA_ROLLED
      for (int at = first.list_start(node, kOutward); at < first.list_start(node, kInward); ++at) {
        const int entry = first.all.entries[at];
        if (!kIsDirected && other_of(entry) > node) break;
        const int found = row[partner(other_of(entry), chain)];
        edges += found != kAbsent, edge_labels += found == code_of(entry);
      }
    }
    return savings.edge * edges + savings.edge_label * edge_labels + savings.node * nodes +
           savings.node_label * node_labels;
  }

  // Best first; the earlier of equals goes first.
  SANA_INLINE void rank(const Savings& savings) const {
    sync_warp();
    each_in_warp(kChains, [&](int chain) { worths[chain] = worth(savings, chain); });
    sync_warp();
    each_in_warp(kChains, [&](int chain) {
      int ahead = 0;
      SANA_UNROLLED
      for (int other = 0; other < kChains; ++other) {
        ahead += worths[other] + (other < chain) > worths[chain];
      }
      ranking[ahead] = chain;
    });
    sync_warp();
  }

  SANA_INLINE int64 best_worth() const { return worths[ranking[0]]; }

  SANA_INLINE void write(int chain, const Batch& batch, int64 row) const {
    if (is_leader()) batch.worths[row] = worths[chain];
    each_in_warp(first.size, [&](int node) {
      batch.maps[row * batch.map_length + node] = partner(node, chain);
    });
  }

  SANA_INLINE void replace_worst(int count) const {
    SANA_ROLLED
    for (int at = 0; at < count; ++at) {
      const int donor = ranking[at], chain = ranking[kChains - 1 - at];
      each_in_warp(slots, [&](int slot) { partner(slot, chain) = partner(slot, donor); });
      view(chain).load(chain);
    }
  }

  // The change in the weighted worth, if `one` and a later slot exchanged their partners.
  SANA_INLINE Sums gain(const View& view, const Tick& tick, int one, int another) const {
    const int places[] = {view.place(one), view.place(another)};
    const int real = another < first.size ? 2 : 1;
    const Bytes absent = same_byte(kAbsent);
    Sums sums{};
    Bytes edges{}, edge_labels{}, node_labels{};
    int pending = 0;
    const auto settle = [&] {
      add_weighted(sums, edges, kVariant & kEdgeLabels ? tick.edge : tick.edge + tick.edge_label);
      if (kVariant & kEdgeLabels) add_weighted(sums, edge_labels, tick.edge_label);
      edges = edge_labels = Bytes{}, pending = 0;
    };
    SANA_UNROLLED
    for (int side = 0; side < 2; ++side) {
      if (side == real) break;
      const int node = side ? another : one, from = places[side], to = places[1 - side];
      const Bytes own = same_byte(first.node_code(node));
      node_labels += mismatch(view.cell(from, slots), own) - mismatch(view.cell(to, slots), own);
      SANA_UNROLLED
      for (int way = kOutward; way <= (kIsDirected ? kInward : kOutward); ++way) {
        const int length = first.list_start(node, way + 1) - first.list_start(node, way);
        if (!kOnGpu && pending + length > kLongestList) settle();
        pending += length;
        first.each_entry(node, way, [&](int other, int code) {
          const auto count = [&](Bytes now, Bytes then) {
            edges += mismatch(then, absent) - mismatch(now, absent);
            edge_labels += mismatch(now, same_byte(code)) - mismatch(then, same_byte(code));
          };
          if (__builtin_expect(other != one && other != another, true)) {
            const int at = view.place(other);
            way == kInward ? count(view.cell(at, from), view.cell(at, to))
                           : count(view.cell(from, at), view.cell(to, at));
          } else if (way == kOutward) {  // both ends move, and one list is enough to count it
            other == node ? count(view.cell(from, from), view.cell(to, to))
                          : count(view.cell(from, to), view.cell(to, from));
          }
        });
      }
    }
    settle();
    add_weighted(sums, node_labels, tick.node_label);
    if (real == 1 && second.size < slots) {
      const Bytes now = view.cell(places[0], slots), then = view.cell(places[1], slots);
      add_weighted(sums, mismatch(then, absent) - mismatch(now, absent), tick.node);
    }
    return sums;
  }

  SANA_INLINE void sweep(const Tick tick, const Byte* noise, int sweeps, unsigned seed) const {
    for (int chain = 0; chain < kChains; chain += kChainsAtOnce) {
      const View chains = view(chain);
      unsigned draw = seed;
      SANA_ROLLED
      for (int left = sweeps; left > 0; --left) {
        SANA_ROLLED
        for (int one = 0; one < first.size; ++one) {
          SANA_ROLLED
          for (int another = one + 1; another < slots; ++another) {
            draw = draw * 1664525u + 1013904223u;
            Sums sums = gain(chains, tick, one, another);
            add_weighted(sums, load_bytes(noise + (draw >> (32 - kNoiseBits)) + chain), tick.noise);
            chains.exchange(one, another, not_negative(sums));
          }
        }
      }
    }
  }
};

template <int kVariant>
SANA_KERNEL(kRegistersAsForThreads)
void cool_pairs(Collection collection, Savings savings, Batch batch, Cooling cooling) {
  const Task task = batch.tasks[block_index()];
  const LockStep<kVariant> chains{
      {collection, task.first}, {collection, task.second}, int(task.slots)};
  const Dice dice(cooling.key, kChains, task.attempt);
  chains.start(cooling, task.attempt, task.sweeps ? kChains : 1);
  if (task.sweeps == 0) {  // only the first chain's start is wanted, and quickly
    if (is_leader()) chains.worths[0] = chains.worth(savings, 0);
    return chains.write(0, batch, int64(block_index()) * (cooling.keeps_all ? kChains : 1));
  }
  int64 best = 0;
  SANA_ROLLED
  for (int tick = 0;; ++tick) {
    const bool is_last = tick == cooling.tick_count;
    if (is_last || !cooling.keeps_all) chains.rank(savings);
    if (!cooling.keeps_all && (tick == 0 || chains.best_worth() > best)) {
      best = chains.best_worth();
      chains.write(chains.ranking[0], batch, block_index());
      if (best >= task.goal) break;
    }
    if (is_last) break;
    sync_warp();
    if (tick == 0) {
      chains.view(0).lay_out();
      each_in_warp(kChains, [&](int chain) { chains.view(chain).load(chain); });
    } else if (!cooling.keeps_all) {
      chains.replace_worst(cooling.replaced);
    }
    sync_warp();
    chains.sweep(cooling.ticks[task.heat * cooling.tick_count + tick], cooling.noise,
                 tick + 1 < cooling.tick_count ? task.sweeps : 1, dice.word(unsigned(tick)));
  }
  SANA_ROLLED
  for (int chain = 0; cooling.keeps_all && chain < kChains; ++chain) {
    chains.write(chain, batch, int64(block_index()) * kChains + chain);
  }
}

}  // namespace sana
