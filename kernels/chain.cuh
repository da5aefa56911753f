// One chain's state. Everything in it follows from the partners, so the order in which moves are
// made never shows.
//
// With N = n1 + 1 + n2, rounded up to an even number, a chain's memory holds in order:
//   int  local[n1+1]                    with kTerms: each node's similarity to its partner
//   int  wec[n1+1], wec_around[n1+1]    with kTerms: the same for WEC, and its sum over conserved
//                                       edges, to which kArcs adds the energy of their bonds
//   Node partner[N]                     the alignment and its inverse
//   Node links[N]     conserved edges in network 1; occupied neighbours in network 2; or arcs
#pragma once
#include "problem.cuh"
#include "team.cuh"

namespace sana {

// The plain variants get by with 64 registers a thread, and the others need 128.
template <int kVariant>
constexpr int kMostThreads = kVariant & kTerms ? 512 : 1024;

// Set by the host for each chain: the objective, linearised at the chain's score.
struct Weights {
  int edge, induced;
  int heat;  // temperature * ln 2 * 32
};

struct Population {
  int* states;
  uint64* totals;  // conserved, induced, WEC and local; the first three count an edge at both ends
  uint64* arrivals;
  int64 state_length;
  int count;
  int first_id;  // chains are numbered across devices, so a chain's stream is the same on any
  int teams, members;

  SANA_INLINE int* state(int index) const { return states + index * state_length; }
  SANA_INLINE Team team() const { return Team{arrivals + block_index() / members * 16, members}; }

  template <class Visit>
  SANA_INLINE void each_own_chain(Visit visit) const {
    SANA_ROLLED
    for (int index = team().index(); index < count; index += teams) visit(index);
  }
};

// Every `stride`-th entry of a list from `first` on: one thread's part of it.
struct Part {
  int first, stride;
};

SANA_INLINE Part warps_part() { return Part{thread_in_warp(), kThreadsPerWarp}; }

template <int kVariant>
using ProblemOf = Problem<(kVariant & kLarge) != 0>;

template <int kVariant>
struct Chain {
  static constexpr bool kHasTerms = (kVariant & kTerms) != 0;
  static constexpr bool kKinds = (kVariant & kArcs) != 0;
  using Node = typename ProblemOf<kVariant>::Node;

  const ProblemOf<kVariant>& problem;
  int* memory;
  Node* partner;

  SANA_INLINE Chain(const ProblemOf<kVariant>& problem, int* memory)
      : problem(problem),
        memory(memory),
        partner(reinterpret_cast<Node*>(memory + (kHasTerms ? 3 * (problem.n1 + 1) : 0))) {}

  SANA_INLINE int* local() const { return memory; }
  SANA_INLINE int* wec() const { return memory + problem.n1 + 1; }
  SANA_INLINE int* wec_around() const { return memory + 2 * (problem.n1 + 1); }
  SANA_INLINE Node* links() const { return partner + ((problem.nodes() + 1) & ~1); }

  // Whether one conserved edge may be worth more than another.
  SANA_INLINE bool weighs_edges() const { return kKinds || (kHasTerms && problem.wec.largest > 0); }

  SANA_INLINE int arcs(int entry) const {
    return kKinds ? Kinds::arcs(problem.kinds.of_entries[entry]) : 1;
  }

  SANA_INLINE void pair_up(int node, int target) const {
    partner[node] = target;
    partner[target] = node;
  }

  SANA_INLINE int local_value(int node, int target) const {
    if (!kHasTerms) return 0;
    const int loop = kKinds ? problem.kinds.energy(problem.loops[node], problem.loops[target]) : 0;
    return loop + problem.similarity(problem.local, node, target);
  }

  SANA_INLINE int wec_value(int node, int target) const {
    return kHasTerms ? problem.similarity(problem.wec, node, target) : 0;
  }

  template <class Visit>
  SANA_INLINE void walk_neighbours(int node, Part part, Visit visit) const {
    const int end = problem.offsets[node + 1];
    SANA_ROLLED
    for (int at = problem.offsets[node] + part.first; at < end; at += part.stride) {
      visit(problem.neighbours[at], at);
    }
  }

  // The edges that `node` conserves on `target` show from either side, so the shorter list is used.
  SANA_INLINE int shorter_side(int node, int target) const {
    return problem.degree(node) <= problem.degree(target) ? node : target;
  }
  SANA_INLINE int shorter_length(int node, int target) const {
    return lesser(problem.degree(node), problem.degree(target));
  }

  // Of the edge at `entry` of one network's lists, with that from `tested` to `across` in the
  // other.
  SANA_INLINE Bond bond(int entry, int tested, int across) const {
    if (!kKinds) return Bond{problem.adjacent(tested, across), 0};
    const int kind = problem.kinds.of_entries[entry], other = problem.kind_between(tested, across);
    return tested > problem.n1 ? problem.kinds.bond(kind, other) : problem.kinds.bond(other, kind);
  }

  // Of the pair `node`, `other`, if they were on `target` and `across`.
  SANA_INLINE Bond bond_between(int node, int other, int target, int across) const {
    if (!kKinds) return Bond{problem.adjacent(node, other) && problem.adjacent(target, across), 0};
    return problem.kinds.bond(problem.kind_between(node, other),
                              problem.kind_between(target, across));
  }

  // Calls visit(bond, neighbour, its target) for the edges that `node` conserves on `target`, given
  // these partners. It may be called with an empty bond too, and the neighbour may then be nobody.
  // It looks at kAhead entries before it visits them, so that their loads wait together.
  template <int kAhead = 1, class Partners, class Visit>
  SANA_INLINE void walk_conserved(const Partners& partners, int node, int target, Part part,
                                  Visit visit) const {
    const int walked = shorter_side(node, target), tested = node + target - walked;
    const unsigned* row = problem.bit_row(tested);
    const int end = problem.offsets[walked + 1];
    SANA_ROLLED
    for (int at = problem.offsets[walked] + part.first; at < end; at += kAhead * part.stride) {
      int neighbour[kAhead], across[kAhead];
      Bond found[kAhead];
      SANA_UNROLLED
      for (int step = 0; step < kAhead; ++step) {
        const int entry = step ? lesser(at + step * part.stride, end - 1) : at;
        neighbour[step] = problem.neighbours[entry];
        across[step] = partners[neighbour[step]];
        found[step] = kKinds ? bond(entry, tested, across[step])
                             : Bond{problem.in_row(tested, row, across[step]), 0};
      }
      SANA_UNROLLED
      for (int step = 0; step < kAhead; ++step) {
        const int in_first = lesser(neighbour[step], across[step]);
        if (step == 0 || at + step * part.stride < end)
          visit(found[step], in_first, neighbour[step] + across[step] - in_first);
      }
    }
  }

  // Adds up the nodes' counts. No move needs the totals, so this is done once, after the last.
  SANA_CALLED void tally(const Team& team, uint64* totals) const {
    team.each(4, [&](int at) { totals[at] = 0; });
    team.sync();
    int64 conserved = 0, induced = 0, bonds = 0, alone = 0;
    team.each(problem.n1, [&](int node) {
      conserved += links()[node];
      induced += links()[partner[node]];
      if (weighs_edges()) bonds += int64(links()[node]) * wec()[node] + wec_around()[node];
      if (kHasTerms) alone += local()[node];
    });
    const auto add = [&](int column, int64 part) {
      const int64 sum = warp_total(part);
      if (is_leader()) add_atomically(totals + column, uint64(sum));
    };
    add(0, conserved);
    add(1, induced);
    if (kHasTerms) add(2, bonds);
    if (kHasTerms) add(3, alone);
  }
};

}  // namespace sana
