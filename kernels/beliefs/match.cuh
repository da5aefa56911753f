// Soft matching: belief propagation over each node's kSlots likeliest partners.
//
// Nodes use the numbering of problem.cuh. Logarithms are to base 2 in steps of 1 / kBit, and
// shares in steps of 1 / kSure. All sums are of integers, so no order of work changes a bit.
//
// A launch has `workers` warps that share out a range of rows. Each owns n2 cells, which are all
// zero between rows, and a list of the cells in use followed by its kSlots best keys.
#pragma once
#include "../problem.cuh"
#include "../random.cuh"

namespace sana {

constexpr int kSlots = 16;
constexpr int kFeatures = 16;
constexpr int kBit = 256;
constexpr int kSureBits = 12;
constexpr int kSure = 1 << kSureBits;
constexpr int kMostAffinity = 17 * kBit;  // keeps a cell's mass in range
constexpr int kCertain = 64 * kBit;       // the energy of a locked pair
constexpr int kCachedCells = 1 << 15;
constexpr int kFetched = 8;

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
  Kinds kinds;  // their energies are logarithms of affinities; with no codes, all edges are alike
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

// kSlots entries for each node of the first network. An empty slot holds nobody.
struct Beliefs {
  int* targets;
  int* shares;
};

struct Bids {
  int* energies;   // a slot's evidence
  int* odds;       // how much its node wants it, against all its other slots
  uint64* demand;  // for each target, the sum of the odds on it
};

struct Rule {
  int affinity;     // how many times likelier an edge is between the partners of neighbours
  int echo;         // of kBit, the part of a node's own influence that is taken out again
  int least_share;  // smaller beliefs are not passed on
  int reach;        // nor those on a target with more than this many neighbours for a whole share
  int degree_cost;  // for each edge by which two degrees differ
  int distance_cost, most_cost;  // for 2^16 of squared distance in features, and its limit
  int noise;
  int plain_degree;  // a node with more edges weighs each less, as they repeat each other
  int nobody_energy;
};

// One warp would take far longer over a hub's edges than the rest of the device over all other
// rows. So those are cut into stretches, whose support is added up first.
struct Hubs {
  const int* numbers;    // for each node of the first network: its row of `supports`, or -1
  const int* stretches;  // a node, its first edge and the end
  int* supports;         // n2 for each hub, as in a cell; all zero between passes
};

struct Workshop {
  int* memory;
  int64 length;  // for each worker
  int workers, first_row, end_row;
};

// Both are linear between powers of two, and so undo each other.
SANA_INLINE int log_of(uint64 value) {
  const int top = highest_bit(value);
  return top * kBit + int(value << (63 - top) >> 55 & (kBit - 1));
}
SANA_INLINE int power_of(int log) {
  return log < 0 ? 0 : int(int64(kBit + log % kBit) << log / kBit >> 8);
}
// log(1 + amount), for an amount in shares.
SANA_INLINE int gain_of(uint64 amount) { return log_of(kSure + amount) - kSureBits * kBit; }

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

struct Cell {
  int support;  // 1 + the evidence so far, once the cell is in use
  int stamp;    // the edge whose far end `mass` belongs to
  int mass;     // how likely that end's partner is to be next to this target, times the affinity
  int echo;     // the same for the row's own node, a pass ago
};

// One node's pass: gathers what its neighbours believe, and keeps the best targets.
struct Row {
  const Clues& clues;
  const Rule& rule;
  Cell* cells;  // by target
  int* used;
  int node;
  int count = 0;

  // Each thread names a different target, or none.
  SANA_INLINE void support(bool real, int target, int amount) {
    const bool fresh = real && cells[target].support == 0;
    const unsigned all_fresh = thread_ballot(fresh);
    // A CPU writes regardless, rather than mispredict a branch.
    if (kThreadsPerWarp == 1 || fresh) used[count + count_earlier(all_fresh)] = target;
    count += count_bits(all_fresh);
    if (real) cells[target].support += amount + fresh;
  }

  template <class Visit>
  SANA_INLINE static void in_step(int first, int end, Visit visit) {
    SANA_ROLLED
    for (; first < end; first += kThreadsPerWarp) {
      const int at = first + thread_in_warp();
      visit(at < end, lesser(at, end - 1));
    }
    sync_warp();
  }

  SANA_INLINE bool is_passed_on(int target, int share) const {
    return share >= rule.least_share &&
           int64(clues.degree(target)) * kSure <= int64(share) * rule.reach;
  }

  SANA_INLINE void mark_echo(const Beliefs& earlier, int sign) {
    SANA_ROLLED
    for (int at = node * kSlots; at < (node + 1) * kSlots; ++at) {
      const int target = earlier.targets[at], share = earlier.shares[at];
      if (!is_passed_on(target, share)) continue;
      in_step(clues.offsets[target], clues.offsets[target + 1], [&](bool real, int entry) {
        if (real) cells[clues.neighbours[entry]].echo += sign * share * rule.affinity;
      });
    }
  }

  // A neighbour's share, without what it owes to this node. Two nodes would otherwise talk each
  // other into any pair of adjacent targets.
  SANA_INLINE int unechoed(int target, int share) const {
    const int echo = cells[target].echo;
    if (echo == 0) return share;
    return share * power_of(kSureBits * kBit - gain_of(echo) * rule.echo / kBit) >> kSureBits;
  }

  SANA_INLINE int affinity(int edge, int entry) const {
    const Kinds& kinds = clues.kinds;
    if (!kinds.codes) return rule.affinity;
    const Bond bond = kinds.bond(kinds.of_entries[edge], kinds.of_entries[entry]);
    return bond.hits ? power_of(lesser(bond.energy, kMostAffinity)) : 0;
  }

  // On a GPU each of the neighbour's slots has a thread, so that their loads overlap.
  SANA_INLINE void listen(const Beliefs& now, int edge) {
    const int* targets = now.targets + clues.neighbours[edge] * kSlots;
    const int* shares = now.shares + clues.neighbours[edge] * kSlots;
    if (kOnGpu) {
      const int slot = thread_in_warp() % kSlots, across = targets[slot];
      const int given = thread_in_warp() < kSlots ? shares[slot] : 0;
      const int heard = given ? unechoed(across, given) : 0;
      const int share = scaled(heard, scale_for(warp_sum(given - heard)));
      const int first = clues.offsets[across], end = clues.offsets[across + 1];
      sync_warp();
      SANA_ROLLED
      for (unsigned rest = thread_ballot(given && is_passed_on(across, share)); rest;
           rest &= rest - 1) {
        const int from = lowest_bit(rest);
        spread(edge, thread_value(first, from), thread_value(end, from), thread_value(share, from));
      }
      return;
    }
    int echoed = 0;
    unsigned held = 0;
    for (int slot = 0; slot < kSlots; ++slot) held |= unsigned(shares[slot] > 0) << slot;
    for (unsigned rest = held; rest; rest &= rest - 1) {
      const int slot = lowest_bit(rest);
      echoed += shares[slot] - unechoed(targets[slot], shares[slot]);
    }
    for (const int scale = scale_for(echoed); held; held &= held - 1) {
      const int across = targets[lowest_bit(held)];
      const int share = scaled(unechoed(across, shares[lowest_bit(held)]), scale);
      if (!is_passed_on(across, share)) continue;
      spread(edge, clues.offsets[across], clues.offsets[across + 1], share);
    }
  }

  // What is left of a neighbour's shares is made a whole again.
  SANA_INLINE static int scale_for(int echoed) { return (kSure << 16) / (kSure + 1 - echoed); }
  SANA_INLINE static int scaled(int share, int scale) { return int(int64(share) * scale >> 16); }

  // Passes a belief on along the entries from `first` to `end`.
  SANA_INLINE void spread(int edge, int first, int end, int share) {
    in_step(first, end, [&](bool real, int entry) {
      const int target = clues.neighbours[entry];
      int amount = 0;
      if (real) {
        Cell& cell = cells[target];
        const int before = cell.stamp == edge + 1 ? cell.mass : 0;
        cell.stamp = edge + 1;
        cell.mass = before + share * affinity(edge, entry);
        amount = gain_of(cell.mass) - gain_of(before);
      }
      support(real, target, amount);
    });
  }

  // In a large network each step from an edge to its cells misses the cache, and waits for the
  // last. A CPU takes each step for several edges at once, so that the misses overlap.
  SANA_INLINE void fetch_ahead(const Beliefs& now, int first, int end) const {
    int wanted[kFetched * kSlots], count = 0;
    for (int edge = first; edge < end; ++edge) {
      prefetch(now.targets + clues.neighbours[edge] * kSlots);
      prefetch(now.shares + clues.neighbours[edge] * kSlots);
    }
    for (int edge = first; edge < end; ++edge) {
      for (int slot = 0, at = clues.neighbours[edge] * kSlots; slot < kSlots; ++slot, ++at) {
        if (now.shares[at] == 0) continue;
        prefetch(cells + now.targets[at]);
        if (now.shares[at] >= rule.least_share)
          prefetch(clues.offsets + now.targets[wanted[count++] = at]);
      }
    }
    int passed = 0;
    for (int at = 0; at < count; ++at) {
      const int target = now.targets[wanted[at]];
      if (!is_passed_on(target, now.shares[wanted[at]])) continue;
      prefetch(clues.neighbours + clues.offsets[wanted[passed++] = target]);
    }
    for (int at = 0; at < passed; ++at) {
      for (int entry = clues.offsets[wanted[at]]; entry < clues.offsets[wanted[at] + 1]; ++entry) {
        prefetch(cells + clues.neighbours[entry]);
      }
    }
  }

  SANA_INLINE void listen_along(const Beliefs& now, const Beliefs& earlier, int first, int end) {
    mark_echo(earlier, +1);
    SANA_ROLLED
    for (int edge = first; edge < end; ++edge) {
      if (kThreadsPerWarp == 1 && clues.n2 > kCachedCells && (edge - first) % kFetched == 0) {
        fetch_ahead(now, edge, lesser(end, edge + kFetched));
      }
      listen(now, edge);
    }
    sync_warp();
    mark_echo(earlier, -1);
  }

  // Empties the cells into a hub's row. Only the first stretch to reach a target adds the 1.
  SANA_INLINE void hand_over(int* supports) {
    in_step(0, count, [&](bool real, int at) {
      if (!real) return;
      int* sum = supports + used[at] - (clues.n1 + 1);
      if (add_atomically(sum, cells[used[at]].support)) add_atomically(sum, -1);
      cells[used[at]] = Cell{};
    });
  }

  SANA_INLINE void take_over(int* supports) {
    in_step(0, clues.n2, [&](bool real, int at) {
      const int sum = real ? supports[at] : 0;
      const unsigned reached = thread_ballot(sum);
      if (sum) {
        used[count + count_earlier(reached)] = clues.n1 + 1 + at;
        cells[clues.n1 + 1 + at].support = sum;
        supports[at] = 0;
      }
      count += count_bits(reached);
    });
  }

  SANA_INLINE int distance_cost(int target) const {
    const int distance = clues.distance(node, target);
    return int(lesser(int64(distance) * rule.distance_cost >> 16, int64(rule.most_cost)));
  }

  // What the others' demand takes off a target's worth.
  SANA_INLINE static int price(const Bids& bids, int target, int own_odds) {
    return gain_of(bids.demand[target] - own_odds);
  }

  // Once the cells have their support. `next` gets the new targets. Until the bids are balanced,
  // its shares carry the odds that each target had.
  SANA_INLINE void choose(const Beliefs& now, const Beliefs& next, const Bids& bids, uint64 key,
                          int* keys) {
    const int nobody = clues.n1, first = node * kSlots, degree = clues.degree(node);
    // From here a cell's `mass` is the odds that this node has on it, and `echo` its hint.
    in_step(0, count, [&](bool real, int at) {
      if (real) cells[used[at]].mass = 0;
    });
    in_step(first, first + kSlots, [&](bool real, int at) {
      real = real && now.targets[at] != nobody;
      support(real, now.targets[at], 0);
      if (real) cells[now.targets[at]].mass = bids.odds[at];
    });
    in_step(clues.hint_offsets[node], clues.hint_offsets[node + 1], [&](bool real, int at) {
      support(real, clues.hint_targets[at], 0);
      if (real) cells[clues.hint_targets[at]].echo = clues.hint_energies[at];
    });

    const Dice dice(key, 0, node);
    const int whole_edge = clues.kinds.codes ? kMostAffinity : gain_of(kSure * rule.affinity);
    const unsigned allowed_first = clues.allowed_first[node];
    const unsigned allowed_count = clues.allowed_count[node];
    const int sharpness = 256 * rule.plain_degree / (rule.plain_degree + degree);
    Shortlist<kSlots> best(keys);
    in_step(0, count, [&](bool real, int at) {
      const int target = used[at];
      const Cell cell = real ? cells[target] : Cell{};
      const int most = int(int64(cell.support) * sharpness >> 8) + cell.echo + rule.noise;
      if (!thread_ballot(real && most > best.worst_value())) return;
      if (kThreadsPerWarp == 1 && at + 16 < count) prefetch(clues.offsets + used[at + 16]);
      const int other_degree = clues.degree(target);
      const int fewer = lesser(degree, other_degree);
      const int worth = lesser(cell.support, fewer * whole_edge) -
                        (degree + other_degree - 2 * fewer) * rule.degree_cost;
      int value = int(int64(worth) * sharpness >> 8) + cell.echo;
      real =
          real && target - allowed_first < allowed_count && value + rule.noise > best.worst_value();
      if (real) value += dice.below(target, rule.noise) - price(bids, target, cell.mass);
      for (unsigned rest = thread_ballot(real); rest; rest &= rest - 1) {
        best.offer(thread_value(value, lowest_bit(rest)), thread_value(target, lowest_bit(rest)));
      }
    });

    in_step(0, kSlots, [&](bool real, int slot) {
      if (!real) return;
      const int target = best.target(slot, nobody),
                odds = target == nobody ? 0 : cells[target].mass;
      int energy = 0;
      if (target != nobody)
        energy = best.value(slot) + price(bids, target, odds) - distance_cost(target);
      next.targets[first + slot] = target;
      next.shares[first + slot] = odds;
      bids.energies[first + slot] = node < clues.movable ? energy : kCertain;
    });
    in_step(0, count, [&](bool real, int at) {
      if (real) cells[used[at]] = Cell{};
    });
  }
};

SANA_INLINE Row row_of(const Clues& clues, const Rule& rule, int* keys, int node) {
  Cell* cells = reinterpret_cast<Cell*>(keys + 2 * kSlots);
  return Row{clues, rule, cells - (clues.n1 + 1), reinterpret_cast<int*>(cells + clues.n2), node};
}

// The workshop's rows are stretches here.
SANA_KERNEL(128)
void gather_for_hubs(Clues clues, Workshop shop, Beliefs now, Beliefs earlier, Hubs hubs,
                     Rule rule) {
  if (warp_index() >= shop.workers) return;
  SANA_ROLLED
  for (int at = shop.first_row + warp_index(); at < shop.end_row; at += shop.workers) {
    const int* stretch = hubs.stretches + 3 * at;
    Row row = row_of(clues, rule, shop.memory + warp_index() * shop.length, stretch[0]);
    row.listen_along(now, earlier, stretch[1], stretch[2]);
    row.hand_over(hubs.supports + int64(hubs.numbers[row.node]) * clues.n2);
  }
}

// `next` holds the beliefs of a pass ago.
SANA_KERNEL(128)
void believe(Clues clues, Workshop shop, Beliefs now, Beliefs next, Hubs hubs, Rule rule, Bids bids,
             uint64 key) {
  if (warp_index() >= shop.workers) return;
  int* keys = shop.memory + warp_index() * shop.length;
  SANA_ROLLED
  for (int node = shop.first_row + warp_index(); node < shop.end_row; node += shop.workers) {
    Row row = row_of(clues, rule, keys, node);
    if (hubs.numbers[node] >= 0) {
      row.take_over(hubs.supports + int64(hubs.numbers[node]) * clues.n2);
    } else {
      row.listen_along(now, next, clues.offsets[node], clues.offsets[node + 1]);
    }
    row.choose(now, next, bids, key, keys);
  }
}

// One round of bidding, a thread for each row: shares from the energies and the others' demand,
// and new odds, which add up in `demand`. `carried` has the odds that the old demand includes.
SANA_KERNEL(128)
void balance(Clues clues, Workshop shop, Beliefs beliefs, Bids bids, Rule rule, const int* carried,
             uint64* demand) {
  constexpr int kTop = 24 * kBit, kMostOdds = (18 + kSureBits) * kBit;
  constexpr uint64 kContested = 3ull << (17 + kSureBits);
  if (warp_index() >= shop.workers) return;
  SANA_ROLLED
  for (int node = shop.first_row + warp_index() * kThreadsPerWarp + thread_in_warp();
       node < shop.end_row; node += shop.workers * kThreadsPerWarp) {
    int first = node * kSlots, end = first, top = rule.nobody_energy;
    SANA_ROLLED
    for (; end < first + kSlots && beliefs.targets[end] != clues.n1; ++end) {
      const int net = bids.energies[end] - Row::price(bids, beliefs.targets[end], carried[end]);
      bids.odds[end] = carried[end];
      beliefs.shares[end] = net;
      top = net > top ? net : top;
    }
    int total = power_of(rule.nobody_energy - top + kTop);
    SANA_ROLLED
    for (int at = first; at < end; ++at) {
      total += beliefs.shares[at] = power_of(beliefs.shares[at] - top + kTop);
    }
    const int64 scale = (int64(kSure) << 40) / total;
    SANA_ROLLED
    for (int at = first; at < end; ++at) {
      const int weight = beliefs.shares[at], against = log_of(total - weight + 1);
      const int odds = bids.energies[at] - top + kTop - against + kSureBits * kBit;
      beliefs.shares[at] = int(weight * scale >> 40);
      // Odds have a limit, so several nodes may each be sure of one target. They must share it.
      if (bids.demand[beliefs.targets[at]] > kContested) {
        const uint64 part = uint64(bids.odds[at]) * kSure / bids.demand[beliefs.targets[at]];
        beliefs.shares[at] = int(lesser(uint64(beliefs.shares[at]), part));
      }
      bids.odds[at] = power_of(lesser(odds, kMostOdds));
      if (bids.odds[at]) add_atomically(demand + beliefs.targets[at], bids.odds[at]);
    }
  }
}

// Each node's closest targets by features, among the `window` nearest to it in rank. The energies
// get minus the squared distances.
SANA_KERNEL(128)
void nearest(Clues clues, Workshop shop, Beliefs beliefs, Bids bids,
             const int* __restrict__ centres, int window) {
  if (warp_index() >= shop.workers) return;
  SANA_ROLLED
  for (int node = shop.first_row + warp_index(); node < shop.end_row; node += shop.workers) {
    const int lowest = clues.allowed_first[node], count = clues.allowed_count[node];
    const int width = lesser(window, count);
    const int first =
        lowest + lesser(count - width, centres[node] - lesser(centres[node], width / 2));
    const int* features = clues.features + node * kFeatures;
    Shortlist<kSlots> best(shop.memory + warp_index() * shop.length);
    SANA_ROLLED
    for (int at = first; at < first + width; at += kWidth) {
      Lanes value = splat(0);
      SANA_UNROLLED
      for (int feature = 0; feature < kFeatures; ++feature) {
        const Lanes apart =
            load_lanes(clues.by_feature + feature * clues.stride + at) - features[feature];
        value -= apart * apart;
      }
      const Flags better = (lane_index() < first + width - at) & (value > best.worst_value());
      for (unsigned rest = ballot(better); rest; rest &= rest - 1) {
        best.offer(lane_value(value, lowest_bit(rest)), at + lowest_bit(rest));
      }
    }
    for (int slot = thread_in_warp(); slot < kSlots; slot += kThreadsPerWarp) {
      beliefs.targets[node * kSlots + slot] = best.target(slot, clues.n1);
      bids.energies[node * kSlots + slot] = best.value(slot);
    }
  }
}

}  // namespace sana
