// The kernel that reads chains out.
#pragma once
#include "chain.cuh"

namespace sana {

// One block copies one chosen chain's alignment into a row of `alignments`.
template <int kVariant>
SANA_KERNEL(128)
void collect(ProblemOf<kVariant> problem, Population population, const int* __restrict__ chosen,
             int* __restrict__ alignments) {
  const Chain<kVariant> chain(problem, population.state(chosen[block_index()]));
  int* row = alignments + int64(block_index()) * problem.n1;
  each_in_block(problem.n1, [&](int node) { row[node] = chain.partner[node]; });
}

}  // namespace sana
