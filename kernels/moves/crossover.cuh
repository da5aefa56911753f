// Crossovers: copy a small connected region from a donor alignment, and keep as much of it as pays.
//
// Donors are rows of n1 partners. One warp tries a crossover on a draft, which holds only the
// partners that differ from the chain's, and the part that pays becomes its lane's plan for the
// round.
//
// The warp's desk holds the queue of nodes to copy, a log of the two targets of each copy with
// their new holders, and the draft.
#pragma once
#include "../random.cuh"
#include "../round.cuh"

namespace sana {

constexpr int kLongestCrossover = 32;
constexpr int kDraftAt =
    kOnGpu ? 5 * kLongestCrossover : 512;  // on a CPU, past all that compound moves write

// A GPU has room only for an open-addressed table, in which an empty slot has nobody for its key.
template <class Node, bool kHashed = kOnGpu>
struct Draft {
  static constexpr int kSlots = 8 * kLongestCrossover;  // a copy changes four partners at most
  const Node* partner;
  Node* keys;
  int nobody;

  SANA_INLINE int slot_of(int node) const {
    int slot = node * 0x9e3779b1u >> 24;
    static_assert(kSlots == 1 << (32 - 24));
    while (keys[slot] != nobody && keys[slot] != node) slot = (slot + 1) % kSlots;
    return slot;
  }
  SANA_INLINE int operator[](int node) const {
    const int slot = slot_of(node);
    return keys[slot] == nobody ? partner[node] : keys[kSlots + slot];
  }
  SANA_INLINE void set(int node, int value) const {
    const int slot = slot_of(node);
    keys[slot] = node;
    keys[kSlots + slot] = value;
  }
  SANA_INLINE void open() const {
    each_in_warp(kSlots, [&](int slot) { keys[slot] = nobody; });
  }
  SANA_INLINE void close(const Node*, int) const {}
};

// A CPU would mispredict the probes, so it keeps for every node the bits by which they differ.
template <class Node>
struct Draft<Node, false> {
  const Node* partner;
  Node* flips;
  int nobody;

  SANA_INLINE int operator[](int node) const { return partner[node] ^ flips[node]; }
  SANA_INLINE void set(int node, int value) const { flips[node] = partner[node] ^ value; }
  SANA_INLINE void open() const {}
  SANA_INLINE void close(const Node* changed, int count) const {
    for (int at = 0; at < count; ++at) flips[changed[at]] = 0;
  }
};

template <int kVariant>
struct Crossover {
  using Node = typename Chain<kVariant>::Node;
  const Round<kVariant>& round;
  const Weights& weights;
  const int* donor;
  int queued = 0, logged = 0;

  SANA_INLINE Draft<Node> draft() const {
    return {round.chain.partner, queue() + kDraftAt, round.chain.problem.nobody()};
  }
  SANA_INLINE Node* queue() const { return round.desk(21 * kLongestCrossover); }
  SANA_INLINE Node* targets() const { return queue() + kLongestCrossover; }
  SANA_INLINE Node* holders() const { return targets() + 2 * kLongestCrossover; }

  // A node's worth in an alignment, if its neighbours were as similar to their partners as it is.
  template <class Alignment>
  SANA_INLINE int worth(const Alignment* alignment, int node, bool counted) const {
    const auto& chain = round.chain;
    const int target = alignment[node];
    int hits = counted ? chain.links()[node] : 0, energy = 0;
    if (!counted) {
      chain.walk_neighbours(node, warps_part(), [&](int neighbour, int entry) {
        const Bond bond = chain.bond(entry, target, alignment[neighbour]);
        hits += bond.hits;
        energy += bond.energy;
      });
      hits = warp_sum(hits);
      if (chain.kKinds) energy = warp_sum(energy);
    }
    return hits * (weights.edge + 2 * chain.wec_value(node, target)) + energy +
           chain.local_value(node, target);
  }

  SANA_INLINE bool donor_does_better(int node) const {
    const auto& chain = round.chain;
    return worth(donor, node, false) > worth(chain.partner, node, !chain.kKinds);
  }

  // This thread's part of the energy of `node` on `target`, without its edge to `ignored`.
  SANA_INLINE int energy_on(int node, int target, int ignored) const {
    const auto& chain = round.chain;
    const int edge_gain = weights.edge + chain.wec_value(node, target);
    int energy = is_leader() ? chain.local_value(node, target) : 0;
    chain.walk_conserved(
        draft(), node, target, warps_part(), [&](Bond bond, int other, int across) {
          if (!chain.kHasTerms) {
            energy += (other != ignored) * bond.hits * edge_gain;
          } else if (bond.hits && other != ignored) {
            const int far_end = across == chain.partner[other] ? chain.wec()[other]
                                                               : chain.wec_value(other, across);
            energy += bond.hits * (edge_gain + far_end) + bond.energy;
          }
        });
    return energy;
  }

  // This thread's part of the arcs from `target` to targets that are occupied in the draft.
  SANA_INLINE int crowd(int target) const {
    const auto& chain = round.chain;
    const Draft<Node> holder = draft();
    int count = 0;
    chain.walk_neighbours(target, warps_part(), [&](int neighbour, int entry) {
      count += (holder[neighbour] != holder.nobody) * chain.arcs(entry);
    });
    return count;
  }

  // Moves `node` in the draft, and returns the change in energy.
  SANA_INLINE int copy(int node, int origin, int destination, int rival) {
    const bool swap = rival != round.chain.problem.nobody();
    int change = 0;
    SANA_ROLLED
    for (int sign = -1; sign < 2; sign += 2) {
      const int visited = sign < 0 ? origin : destination;
      SANA_ROLLED
      for (int side = 0; side <= swap; ++side) {
        change += sign * energy_on(side ? rival : node,
                                   side ? origin + destination - visited : visited, node);
      }
      if (!swap && weights.induced) change -= sign * crowd(visited) * weights.induced;
      if (sign > 0) break;
      sync_warp();
      if (is_leader()) record(node, origin, destination, rival);
      logged += 2;
      sync_warp();
    }
    return warp_sum(change);
  }

  SANA_INLINE void record(int node, int origin, int destination, int rival) const {
    SANA_ROLLED
    for (int side = 0; side < 2; ++side) {
      const int holder = side ? rival : node, target = side ? origin : destination;
      if (holder != draft().nobody) draft().set(holder, target);
      draft().set(target, holder);
      targets()[logged + side] = target;
      holders()[logged + side] = holder;
    }
  }

  // Each thread names a different node, or none.
  SANA_INLINE void enqueue(bool wanted, int node) {
    SANA_ROLLED
    for (unsigned rest = thread_ballot(wanted); rest && queued < kLongestCrossover;
         rest &= rest - 1) {
      const int next = thread_value(node, lowest_bit(rest));
      bool known = false;
      each_in_warp(queued, [&](int at) { known |= queue()[at] == next; });
      if (thread_ballot(known)) continue;
      if (is_leader()) queue()[queued] = next;
      ++queued;
      sync_warp();
    }
  }

  SANA_INLINE bool donor_bonds_better(int entry, int target, int neighbour) const {
    const Bond theirs = round.chain.bond(entry, target, donor[neighbour]);
    if (!theirs.hits) return false;
    const Bond ours = round.chain.bond(entry, target, draft()[neighbour]);
    return theirs.hits + theirs.energy > ours.hits + ours.energy;
  }

  // Queues the neighbours whose edge to `node` does better in the donor than in the draft.
  SANA_INLINE void enqueue_neighbours(int node, int target) {
    const auto& problem = round.chain.problem;
    const int end = problem.offsets[node + 1];
    SANA_ROLLED
    for (int first = problem.offsets[node]; first < end && queued < kLongestCrossover;
         first += kThreadsPerWarp) {
      const int at = first + thread_in_warp(), neighbour = at < end ? problem.neighbours[at] : 0;
      enqueue(at < end && donor_bonds_better(at, target, neighbour), neighbour);
    }
  }

  // Plans the best prefix of the region. It never gives up early: a dense region, which matters
  // most, loses many edges before its last copies win them back.
  SANA_INLINE void plan(int root, int lane) {
    const int nobody = round.chain.problem.nobody();
    draft().open();
    enqueue(is_leader(), root);
    int64 gain = 0, best = 0;
    int kept = 0;
    SANA_ROLLED
    for (int at = 0; at < queued; ++at) {
      const int node = queue()[at], destination = donor[node];
      const int origin = draft()[node], rival = draft()[destination];
      if (origin == destination) continue;
      gain += copy(node, origin, destination, rival);
      if (gain > best) {
        best = gain;
        kept = logged;
      }
      enqueue(is_leader() && rival != nobody, rival);
      enqueue_neighbours(node, destination);
    }
    each_in_warp(kept, [&](int at) {
      bool is_last = true;
      SANA_ROLLED
      for (int later = at + 1; later < kept; ++later) is_last &= targets()[later] != targets()[at];
      if (is_last) round.add_seat(round.next(kSeats), lane, targets()[at], holders()[at]);
    });
    draft().close(targets(), logged);
    draft().close(holders(), logged);
  }
};

// Each lane of a round makes one attempt: a random node, from a random donor.
template <int kVariant>
SANA_KERNEL(kMostThreads<kVariant>)
void crossover(ProblemOf<kVariant> problem, Population population, Workspace space,
               const Weights* __restrict__ all_weights, uint64 key, int64 first_attempt,
               int attempts, const int* __restrict__ donors, int donor_count) {
  population.each_own_chain([&](int index) {
    Round<kVariant> round(problem, population, space, index);
    const Weights weights = all_weights[index];
    SANA_ROLLED
    for (int base = 0; base < attempts; base += space.width) {
      const auto draw = [&](int lane, int& root) {
        const Dice dice(key, population.first_id + index,
                        first_attempt + base + round.first_lane() + lane);
        root = dice.below(0, problem.movable);
        return donors + int64(dice.below(1, donor_count)) * problem.n1;
      };
      round.begin();
      const int lanes = lesser(space.width, attempts - base) - round.first_lane();
      each_in_block(lesser(lanes, space.lanes), [&](int lane) {
        int root;
        const int* donor = draw(lane, root);
        if (donor[root] != round.chain.partner[root]) round.list()[round.next(kMoves)] = lane;
      });
      sync_block();
      round.share_among_warps(round.counter(kMoves), [&](int at) {
        int root;
        Crossover<kVariant> region{round, weights, draw(round.list()[at], root)};
        if (region.donor_does_better(root)) region.plan(root, round.list()[at]);
      });
      round.team().sync();
      round.make_winners(false);
    }
    round.save(index);
  });
}

}  // namespace sana
