// A pass of soft matching. Each row gathers its neighbours' messages, chooses the best targets for
// its slots, and then traces which edges those owe their energies to.
#pragma once
#include "../random.cuh"
#include "messages.cuh"

namespace sana {

constexpr int kBarred = -(1 << 30);  // the key of a target that the node may not take

constexpr int kSpan = 12 * kBit;  // a target that is further below a node's best gets no slot
constexpr int kFetched = 3;       // edges ahead

// One warp would take far longer over a hub's edges than the rest of the device over all other
// rows. So those are cut into stretches, which are gathered first and traced last.
struct Hubs {
  const int* numbers;    // for each node of the first network: its row of `supports`, or -1
  const int* stretches;  // a node, its first edge and the end
  int* supports;         // n2 for each hub, as in a cell; all zero between passes
};

struct Cell {
  int support;  // 1 + the evidence so far, once the cell is in use
  int mass;     // of the messages along one edge; later the pair's hint
  int slot;     // 1 + the target's slot, if it has one
};

struct Row {
  const Clues& clues;
  const Rule& rule;
  const Beliefs &now, &next;
  int node, sharpness;
  // A worker's memory, in this order. backends/compiled/matcher.py knows its length.
  Cell* cells;  // by target
  List reached;
  int* spare;      // as long as that list
  int* leverages;  // by slot, as are the next two
  int* node_masses;
  int* node_gains;
  int64* target_masses;  // by slot, and then by the target's entries

  SANA_INLINE Row(const Clues& clues, const Rule& rule, const Beliefs& now, const Beliefs& next,
                  int* memory, int node)
      : clues(clues), rule(rule), now(now), next(next), node(node) {
    sharpness = 256 * rule.plain_degree / greater(rule.plain_degree, clues.degree(node));
    const int length = (clues.n2 + 2 * kKeyWords) & -kKeyWords;
    cells = reinterpret_cast<Cell*>(memory + kKeyWords) - (clues.n1 + 1);
    reached.entries = memory + kKeyWords + 3 * length;
    spare = reached.entries + length;
    leverages = spare + length;
    node_masses = leverages + kSlots;
    node_gains = node_masses + kSlots;
    target_masses = reinterpret_cast<int64*>(node_gains + kSlots);
  }

  // Each thread names a different target, or none.
  SANA_INLINE void support(bool real, int target, int amount) {
    const bool fresh = real && cells[target].support == 0;
    reached.add_if(fresh, target);
    if (real) cells[target].support += amount + fresh;
  }

  // An edge lies on one edge of the target at most, so its messages add up before the logarithm.
  SANA_CALLED void gather(int first, int end) {
    const Messages messages{clues, rule, now};
    const int *neighbours = clues.neighbours, *classes = rule.classes;
    const int* factors = rule.factors + classes[node] * rule.class_count;
    Cell* const cells = this->cells;
    List reached = this->reached;
    const int entries = clues.offsets[clues.n1];
    const auto wants_all = [](int) { return true; };
    SANA_ROLLED
    for (int edge = first; edge < end; ++edge) {
      List heard{spare};
      if (!kOnGpu && edge + kFetched < entries) messages.fetch(edge + kFetched);
      messages.along(edge, wants_all, [&](int entry, int mass) {
        const int target = neighbours[entry];
        const int before = kOnGpu && !mass ? 0 : add_in_block(&cells[target].mass, mass);
        heard.add_if((mass > 0) & (before == 0), target);
      });
      in_step(0, heard.count, [&](bool real, int at) {
        const int target = heard.entries[at];
        const bool fresh = real && cells[target].support == 0;
        reached.add_if(fresh, target);
        if (!real) return;
        cells[target].support += gain_of(cells[target].mass, factors[classes[target]]) + fresh;
        cells[target].mass = 0;
      });
    }
    this->reached = reached;
  }

  // Empties the cells into a hub's row. Only the first stretch to reach a target adds the 1.
  SANA_INLINE void hand_over(int* supports) {
    in_step(0, reached.count, [&](bool real, int at) {
      if (!real) return;
      const int target = reached.entries[at];
      int* sum = supports + target - (clues.n1 + 1);
      if (add_atomically(sum, cells[target].support)) add_atomically(sum, -1);
      cells[target] = Cell{};
    });
  }

  SANA_INLINE void take_over(int* supports) {
    in_step(0, clues.n2, [&](bool real, int at) {
      const int sum = real ? supports[at] : 0;
      support(sum, clues.n1 + 1 + at, sum - 1);
      if (sum) supports[at] = 0;
    });
  }

  SANA_INLINE int tempered(int energy) const { return int(int64(energy) * sharpness >> 8); }

  // The highest key that leaves no more than there are slots above it, or one that leaves the same.
  SANA_INLINE int cut(int lowest, int highest) const {
    SANA_ROLLED
    while (reached.count > kSlots && lowest < highest) {
      const int middle = lowest + int(unsigned(highest - lowest) / 2);
      int above = 0;
      SANA_ROLLED
      for (int at = 0; at < reached.count; at += kWidth) {
        const Flags listed = lane_index() < reached.count - at;
        above += count_bits(ballot(listed & (load_lanes(spare + at) > middle)));
      }
      if (above == kSlots) return middle;
      if (above < kSlots) highest = middle;
      if (above > kSlots) lowest = middle + 1;
    }
    return lowest;
  }

  SANA_INLINE uint64 own_odds(int target) const {
    const int slot = cells[target].slot;
    return slot ? now.odds[node * kSlots + slot - 1] : 0;
  }

  // Once the cells have their support. Returns how many slots it filled.
  SANA_CALLED int choose(const uint64* demand, uint64 key) {
    const int first = node * kSlots, degree = clues.degree(node);
    in_step(first, first + kSlots, [&](bool real, int at) {
      real = real && now.targets[at] != clues.n1;
      support(real, now.targets[at], 0);
      if (real) cells[now.targets[at]].slot = 1 + at - first;
    });
    in_step(clues.hint_offsets[node], clues.hint_offsets[node + 1], [&](bool real, int at) {
      support(real, clues.hint_targets[at], 0);
      if (real) cells[clues.hint_targets[at]].mass = clues.hint_energies[at];
    });

    // From here a cell's `support` is its energy, and `mass` the prior less the target's price.
    const Dice dice(key, 0, node);
    const int allowed_count = clues.allowed_count[node];
    int lowest = -kBarred, highest = kBarred;
    in_step(0, reached.count, [&](bool real, int at) {
      if (!real) return;
      const int target = reached.entries[at];
      spare[at] = kBarred;
      if (unsigned(target - clues.allowed_first[node]) >= unsigned(allowed_count)) return;
      Cell& cell = cells[target];
      const int prior = rule.priors[rule.pair(node, target)],
                luck = dice.word(unsigned(target)) >> 16;
      const int most = lesser(degree, clues.degree(target)) * rule.most_gain;
      const int price = price_of(demand[target]);
      cell.support = tempered(lesser(cell.support - 1, most)) + prior + cell.mass +
                     ((luck - 32768) * rule.noise >> 16);
      cell.mass = prior - price;
      const int net =
          cell.support - (cell.slot ? price_of(demand[target] - own_odds(target)) : price);
      spare[at] = greater(1 - (1 << 22), lesser(net, (1 << 22) - 1)) * 256 + (luck & 255);
      lowest = lesser(lowest, spare[at] - 1), highest = greater(highest, spare[at]);
    });
    highest = warp_most(highest);
    const int least = cut(greater(-warp_most(-lowest), highest - kSpan * 256), highest);

    // The targets that were not reached have their priors alone.
    const int background =
        rule.backgrounds[rule.classes[node]] + log_of(allowed_count) - log_of(clues.n2);
    const int shift = kTop - greater(highest >> 8, background);
    List chosen{next.targets + first};
    int64 rest = 0;
    in_step(0, reached.count, [&](bool real, int at) {
      const int target = reached.entries[at], slot = chosen.count;
      const bool is_chosen = real && spare[at] > least;
      const unsigned all_chosen = thread_ballot(is_chosen);
      chosen.count += count_bits(all_chosen);
      if (!real) return;
      if (spare[at] != kBarred) {
        rest -= power_of(lesser(cells[target].mass + shift, kTop));
        if (!is_chosen) rest += power_of((spare[at] >> 8) + shift);
      }
      if (is_chosen) {
        const int to = first + slot + count_earlier(all_chosen);
        next.targets[to] = target;
        next.energies[to] = cells[target].support;
        next.odds[to] = own_odds(target);
      }
      cells[target] = Cell{};
    });
    in_step(first + chosen.count, first + kSlots, [&](bool real, int at) {
      if (real) next.targets[at] = clues.n1, next.shares[at] = 0;
    });
    rest = warp_total(rest) + power_of(background + shift);
    if (is_leader()) next.rest_energies[node] = log_of(greater(rest, 1ll)) - shift;
    return chosen.count;
  }

  SANA_INLINE static Echo echo_of(int gain) {
    return lesser((gain + kEchoStep / 2) / kEchoStep, 255);
  }

  // Hears the messages along these edges again, for the chosen targets alone.
  SANA_CALLED void trace(int first, int end) {
    const int* targets = next.targets + node * kSlots;
    const int room = rule.room(node);
    int held = 0;
    in_step(0, kSlots, [&](bool real, int slot) {
      real = real && targets[slot] != clues.n1;
      held += count_bits(thread_ballot(real));
      if (!real) return;
      cells[targets[slot]].slot = 1 + slot;
      leverages[slot] = rule.leverage(node, targets[slot]);
      node_gains[slot] = 0;
    });
    const Messages messages{clues, rule, now};
    const int* neighbours = clues.neighbours;
    const Cell* const marks = cells;
    const auto is_chosen = [=](int entry) { return marks[neighbours[entry]].slot > 0; };
    SANA_ROLLED
    for (int edge = first; edge < end; ++edge) {
      messages.along(edge, is_chosen, [&](int entry, int mass) {
        if (!mass) return;
        const int slot = marks[neighbours[entry]].slot - 1, mirror = rule.mirrors[entry];
        add_in_block(node_masses + slot, mass);
        if (mirror < room) target_masses[slot * room + mirror] += mass;
      });
      in_step(0, held, [&](bool real, int slot) {
        if (!real) return;
        const int gain = gain_of(node_masses[slot], leverages[slot]);
        next.node_echoes[int64(edge) * kSlots + slot] = echo_of(tempered(gain));
        node_gains[slot] += gain;
        node_masses[slot] = 0;
      });
    }
    in_step(0, held, [&](bool real, int slot) {
      if (!real) return;
      cells[targets[slot]].slot = 0;
      if (room) settle(slot, targets[slot], room);
    });
  }

  // Several edges of the node may have counted on one edge of the target. Seen from the target they
  // count once, and the lesser of the two sums is the nearer to the truth.
  SANA_INLINE void settle(int slot, int target, int room) {
    Echo* echoes = next.target_echoes + int64(rule.rooms[node]) * kSlots + slot * room;
    int64* masses = target_masses + slot * room;
    const int degree = clues.degree(target);
    int gains = 0;
    SANA_ROLLED
    for (int at = 0; at < lesser(degree, room); ++at) {
      const int gain = gain_of(masses[at], leverages[slot]);
      echoes[at] = echo_of(tempered(gain));
      gains += gain;
      masses[at] = 0;
    }
    const int counted =
        lesser(node_gains[slot], lesser(degree, clues.degree(node)) * rule.most_gain);
    if (degree <= room && gains < counted) {
      next.energies[node * kSlots + slot] -= tempered(counted) - tempered(gains);
    }
  }

  // Features hold what the model of trees cannot see, such as triangles.
  SANA_INLINE void reward_likeness(int held) const {
    in_step(node * kSlots, node * kSlots + held, [&](bool real, int at) {
      if (!real) return;
      const int64 cost = int64(clues.distance(node, next.targets[at])) * rule.distance_cost >> 16;
      next.energies[at] += int(greater(0ll, rule.most_cost - cost));
    });
  }

  SANA_INLINE void keep_locked() const {
    in_step(node * kSlots, (node + 1) * kSlots, [&](bool real, int at) {
      if (!real) return;
      const bool is_first = at == node * kSlots;
      next.targets[at] = is_first ? clues.allowed_first[node] : clues.n1;
      next.energies[at] = kCertain;
      next.odds[at] = now.odds[at];
      next.shares[at] = 0;
    });
    if (is_leader()) next.rest_energies[node] = 0;
  }
};

// The workshop's rows are stretches here.
SANA_KERNEL(128)
void gather_for_hubs(Clues clues, Workshop shop, Rule rule, Beliefs now, Beliefs next, Hubs hubs) {
  shop.each_row([&](int at) {
    const int* stretch = hubs.stretches + 3 * at;
    Row row(clues, rule, now, next, shop.own(), stretch[0]);
    row.gather(stretch[1], stretch[2]);
    row.hand_over(hubs.supports + int64(hubs.numbers[row.node]) * clues.n2);
  });
}

SANA_KERNEL(128)
void believe(Clues clues, Workshop shop, Rule rule, Beliefs now, Beliefs next, Hubs hubs,
             const uint64* demand, uint64 key) {
  shop.each_row([&](int node) {
    Row row(clues, rule, now, next, shop.own(), node);
    if (node >= clues.movable) return row.keep_locked();
    const int hub = hubs.numbers[node], first = clues.offsets[node], end = clues.offsets[node + 1];
    if (hub >= 0) row.take_over(hubs.supports + int64(hub) * clues.n2);
    if (hub < 0) row.gather(first, end);
    const int held = row.choose(demand, key);
    if (rule.most_cost) row.reward_likeness(held);
    if (hub < 0) row.trace(first, end);
  });
}

// Hubs have no room for target echoes, so their stretches share nothing.
SANA_KERNEL(128)
void trace_for_hubs(Clues clues, Workshop shop, Rule rule, Beliefs now, Beliefs next, Hubs hubs) {
  shop.each_row([&](int at) {
    const int* stretch = hubs.stretches + 3 * at;
    Row(clues, rule, now, next, shop.own(), stretch[0]).trace(stretch[1], stretch[2]);
  });
}

}  // namespace sana
