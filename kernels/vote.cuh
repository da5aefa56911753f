// Kernels that read chains out: a few whole alignments, or the vote of many.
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

// One warp counts the votes on one node. `choices` gets each voter's partner for it; `counts` gets
// a partner's votes at the first voter that chose it, and 0 at the others.
template <int kVariant>
SANA_KERNEL(128)
void vote(ProblemOf<kVariant> problem, Population population, const int* __restrict__ voters,
          int count, int* choices, int* __restrict__ counts) {
  const int node = warp_index();
  if (node >= problem.n1) return;
  int* row = choices + int64(node) * count;
  SANA_ROLLED
  for (int voter = thread_in_warp(); voter < count; voter += kThreadsPerWarp) {
    row[voter] = Chain<kVariant>(problem, population.state(voters[voter])).partner[node];
  }
  sync_warp();
  SANA_ROLLED
  for (int voter = thread_in_warp(); voter < count; voter += kThreadsPerWarp) {
    int earlier = 0, agreeing = 0;
    SANA_ROLLED
    for (int other = 0; other < count; ++other) {
      const int agrees = row[other] == row[voter];
      agreeing += agrees;
      earlier += agrees & (other < voter);
    }
    counts[int64(node) * count + voter] = earlier ? 0 : agreeing;
  }
}

}  // namespace sana
