// Kernels that give a chain a whole alignment: a noisy start, or a copy of a donor.
#pragma once
#include "chain.cuh"
#include "random.cuh"

namespace sana {

constexpr int kCandidateSlots = 32;  // a slot number rides in the low five bits of its cost
constexpr int kNoCandidate = 0x7fffffff;

// First, each node in `order` takes its cheapest free candidate after noise. Then the others are
// paired by degree rank, each drawing from a window of the free nodes that widens with its rank.
struct Recipe {
  const int* order;
  const int* candidates;  // `width` for each entry of `order`, padded with nobody
  const int* costs;
  int listed;
  int width;
  int noise;
  int skip;    // of 65536 nodes, how many ignore their candidates
  int window;  // at rank 0
  int spread;  // growth of the window per 256 ranks
};

template <class ChainType>
SANA_INLINE void seat_candidates(ChainType& chain, const Recipe& recipe, uint64 key, int id) {
  const int nobody = chain.problem.nobody();
  SANA_ROLLED
  for (int row = 0; row < recipe.listed; ++row) {
    const int node = recipe.order[row];
    const Dice dice(key, id, node);
    if (dice.below(kCandidateSlots, 65536) < recipe.skip) continue;
    const int* candidates = recipe.candidates + int64(row) * recipe.width;
    const int* costs = recipe.costs + int64(row) * recipe.width;
    int cheapest = kNoCandidate;
    SANA_ROLLED
    for (int slot = thread_in_warp(); slot < recipe.width; slot += kThreadsPerWarp) {
      if (candidates[slot] == nobody || chain.partner[candidates[slot]] != nobody) continue;
      const int cost = costs[slot] + dice.below(slot, recipe.noise);
      cheapest = lesser(cheapest, cost * kCandidateSlots + slot);
    }
    const int choice = warp_min(cheapest);
    if (choice != kNoCandidate) chain.add(node, candidates[choice % kCandidateSlots]);
  }
}

// Nodes are numbered by colour and then by falling degree, so rank is a matter of counting.
template <class ChainType>
SANA_INLINE void seat_by_rank(ChainType& chain, const Recipe& recipe, uint64 key, int id) {
  const auto& problem = chain.problem;
  const int nobody = problem.nobody();
  int colour_first = -1, lowest_free = 0;
  SANA_ROLLED
  for (int node = 0; node < problem.n1; ++node) {
    if (chain.partner[node] != nobody) continue;
    const int first = problem.allowed_first[node], end = first + problem.allowed_count[node];
    if (first != colour_first) colour_first = lowest_free = first;
    while (chain.partner[lowest_free] != nobody) ++lowest_free;
    const int64 window = recipe.window + (int64(lowest_free - first) * recipe.spread >> 8);
    const int reach = int(lesser(window, int64(end - lowest_free)));
    // Redrawing keeps the choice uniform over the free nodes; the window always holds one.
    const Dice dice(key, id, problem.n1 + node);
    int place;
    unsigned draw = 0;
    do {
      place = lowest_free + dice.below(draw++, reach);
    } while (chain.partner[place] != nobody);
    chain.add(node, place);
  }
}

template <int kVariant>
SANA_KERNEL void start(ProblemOf<kVariant> problem, Population population,
                       const int* __restrict__ chosen, uint64 key, Recipe recipe) {
  const int index = warp_index();
  if (index >= population.count || !chosen[index]) return;
  Chain<kVariant> chain(problem, population, index);
  chain.clear();
  seat_candidates(chain, recipe, key, population.first_id + index);
  seat_by_rank(chain, recipe, key, population.first_id + index);
  chain.save(population, index);
}

// Chains with a source of -1 keep their alignment.
template <int kVariant>
SANA_KERNEL void adopt(ProblemOf<kVariant> problem, Population population,
                       const int* __restrict__ sources, const int* __restrict__ donors) {
  const int index = warp_index();
  if (index >= population.count || sources[index] < 0) return;
  const int* donor = donors + int64(sources[index]) * problem.n1;
  Chain<kVariant> chain(problem, population, index);
  chain.clear();
  SANA_ROLLED
  for (int node = 0; node < problem.n1; ++node) chain.add(node, donor[node]);
  chain.save(population, index);
}

}  // namespace sana
