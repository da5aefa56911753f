// Kernels that give a chain a whole alignment: a noisy start, or a copy of a donor. Both only set
// partners; `recount` then derives the rest. Chains whose entry in `chosen` is negative are left.
#pragma once
#include "../chain.cuh"
#include "../random.cuh"

namespace sana {

constexpr int kCandidateSlots = 32;  // a slot number rides in the low five bits of its cost
constexpr int kNoCandidate = 0x7fffffff;

// First, each node in `order` takes its cheapest candidate after noise, of those that no earlier
// node has. The others are paired by degree rank, shuffled within windows that widen with the rank.
struct Recipe {
  const int* order;
  const int* candidates;  // `width` for each entry of `order`, padded with nobody
  const int* costs;
  int listed;
  int width;
  int noise;
  int window;  // at least
};

template <int kVariant>
struct Start {
  const Chain<kVariant>& chain;
  const Team& team;
  const Recipe& recipe;
  int* claims;  // by target: 0, or the number of rows from the one that holds it to the end
  uint64 key;
  int id;

  SANA_INLINE int cost(const Dice& dice, int row, int slot) const {
    const int noisy =
        recipe.costs[int64(row) * recipe.width + slot] + dice.below(slot, recipe.noise);
    return noisy * kCandidateSlots + slot;
  }

  // A row asks for its candidates in turn. The thread then goes on for the row that it has ousted,
  // so the outcome is that of taking the rows in order.
  SANA_INLINE void ask(int row) const {
    int lost = -1;
    while (row < recipe.listed) {
      const Dice dice(key, id, recipe.order[row]);
      const int* candidates = recipe.candidates + int64(row) * recipe.width;
      int tried = -1, cheapest = kNoCandidate;
      SANA_ROLLED
      for (int slot = 0; lost >= 0 && slot < recipe.width; ++slot) {
        if (candidates[slot] == lost) tried = cost(dice, row, slot);
      }
      SANA_ROLLED
      for (int slot = 0; slot < recipe.width; ++slot) {
        const int slot_cost =
            candidates[slot] == chain.problem.nobody() ? -1 : cost(dice, row, slot);
        if (slot_cost > tried) cheapest = lesser(cheapest, slot_cost);
      }
      if (cheapest == kNoCandidate) return;
      lost = candidates[cheapest % kCandidateSlots];
      const int claim = recipe.listed - row;
      row = recipe.listed - lesser(claim, team.raise(claims[lost], claim));
    }
  }

  // A node's own target in a one-to-one pairing of each colour's nodes by rank.
  SANA_INLINE int target_by_rank(int node) const {
    const auto& problem = chain.problem;
    const int lowest = problem.allowed_first[node];
    int first_node = 0;
    SANA_ROLLED
    for (int end = problem.restricted ? node : 0; first_node < end;) {
      const int middle = (first_node + end) / 2;
      problem.allowed_first[middle] < lowest ? first_node = middle + 1 : end = middle;
    }
    const int rank = node - first_node, least = highest_bit(2 * recipe.window - 1);
    const int by_rank = highest_bit(rank | 1) - 1, bits = by_rank > least ? by_rank : least;
    const int window = rank >> bits << bits, size = problem.allowed_count[node] - window;
    const Dice dice(key, id, problem.n1 + first_node + window);
    // Each step permutes the window; going on while outside the colour keeps that one-to-one.
    unsigned at = rank - window;
    do {
      SANA_ROLLED
      for (unsigned turn = 0; turn < 6; turn += 2) {
        at = (at * (dice.word(turn) | 1) + dice.word(turn + 1)) & ((1u << bits) - 1);
        at ^= at >> (bits / 2 + 1);
      }
    } while (at >= unsigned(size));
    return lowest + window + at;
  }

  SANA_INLINE int holder(int target) const { return recipe.order[recipe.listed - claims[target]]; }

  SANA_INLINE void run() const {
    const auto& problem = chain.problem;
    team.each(problem.nodes(), [&](int node) {
      chain.partner[node] = problem.nobody();
      claims[node] = 0;
    });
    team.sync();
    team.each(recipe.listed, [&](int row) { ask(row); });
    team.sync();
    team.each(problem.nodes(), [&](int target) {
      if (claims[target]) chain.pair_up(holder(target), target);
    });
    team.sync();
    // A node whose target is taken has the taker's instead, which keeps the pairing one-to-one.
    team.each(problem.n1, [&](int node) {
      if (chain.partner[node] != problem.nobody()) return;
      int target = target_by_rank(node);
      while (claims[target]) target = target_by_rank(holder(target));
      chain.pair_up(node, target);
    });
    team.sync();
  }
};

// `claims` has a row of all nodes for each team.
template <int kVariant>
SANA_KERNEL(kMostThreads<kVariant>)
void start(ProblemOf<kVariant> problem, Population population, const int* __restrict__ chosen,
           uint64 key, Recipe recipe, int* claims) {
  const Team team = population.team();
  population.each_own_chain([&](int index) {
    if (chosen[index] < 0) return;
    const Chain<kVariant> chain(problem, population.state(index));
    int* team_claims = claims + int64(team.index()) * problem.nodes();
    Start<kVariant>{chain, team, recipe, team_claims, key, population.first_id + index}.run();
  });
}

template <int kVariant>
SANA_KERNEL(kMostThreads<kVariant>)
void adopt(ProblemOf<kVariant> problem, Population population, const int* __restrict__ chosen,
           const int* __restrict__ donors) {
  const Team team = population.team();
  population.each_own_chain([&](int index) {
    if (chosen[index] < 0) return;
    const int* donor = donors + int64(chosen[index]) * problem.n1;
    const Chain<kVariant> chain(problem, population.state(index));
    team.each(problem.nodes(), [&](int node) { chain.partner[node] = problem.nobody(); });
    team.sync();
    team.each(problem.n1, [&](int node) { chain.pair_up(node, donor[node]); });
  });
}

// Counts and totals from the partners alone. Eight threads share the lists of a node and its
// target.
template <int kVariant>
SANA_KERNEL(kMostThreads<kVariant>)
void recount(ProblemOf<kVariant> problem, Population population, const int* __restrict__ chosen) {
  constexpr int kParts = kOnGpu ? 8 : 1;
  const Team team = population.team();
  population.each_own_chain([&](int index) {
    if (chosen[index] < 0) return;
    const Chain<kVariant> chain(problem, population.state(index));
    team.each(problem.nodes(), [&](int node) {
      chain.links()[node] = 0;
      if (!chain.kHasTerms || node >= problem.n1) return;
      chain.local()[node] = chain.local_value(node, chain.partner[node]);
      chain.wec()[node] = chain.wec_value(node, chain.partner[node]);
      chain.wec_around()[node] = 0;
    });
    team.sync();
    team.each(problem.n1 * kParts, [&](int job) {
      const int node = job / kParts, target = chain.partner[node];
      const Part part{job % kParts, kParts};
      int hits = 0, bonds = 0;
      chain.walk_conserved(chain.partner, node, target, part, [&](Bond bond, int other, int) {
        hits += bond.hits;
        if (chain.weighs_edges()) bonds += bond.hits * chain.wec()[other] + bond.energy;
      });
      team.add(chain.links()[node], hits);
      if (chain.weighs_edges()) team.add(chain.wec_around()[node], bonds);
      chain.walk_neighbours(target, part, [&](int neighbour, int entry) {
        team.add(chain.links()[neighbour], chain.arcs(entry));
      });
    });
    team.sync();
    chain.tally(team, population.totals + 4 * index);
  });
}

}  // namespace sana
