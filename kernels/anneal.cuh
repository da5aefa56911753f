// The annealing kernel: a team runs a chain for a number of batches of steps, in wide rounds.
#pragma once
#include "moves/compound.cuh"

namespace sana {

// Plans the steps from `begin` to `end`, counted from the batch `first_batch`. Lane 0 has `base`.
template <int kVariant>
SANA_INLINE void plan_moves(const Round<kVariant>& round, const Weights& weights, MoveMix mix,
                            uint64 key, int id, int64 first_batch, int begin, int end) {
  const Judge<kVariant> judge{round, weights};
  SANA_ROLLED
  for (int lane = warp_in_block() * kWidth; lane < round.space.lanes;
       lane += warps_in_block() * kWidth) {
    const int step = round.first_lane() + lane;
    if (step >= end) break;
    if (step + kWidth <= begin) continue;
    const Dice dice(key, id, first_batch + step / kBatch);
    Proposals next = propose(round.chain, weights, mix, dice, step % kBatch);
    next.live = next.live & (step + lane_index() >= begin) & (step + lane_index() < end);
    judge.admit(next, lane);
  }
  sync_block();
  judge.count_edges();
  sync_block();
  each_in_block(round.counter(kMoves), [&](int at) {
    Move& move = judge.moves()[at];
    const int shortfall = judge.shortfall(move);
    if (shortfall > move.relief) return;
    if (move.relief == 0)
      return round.add_exchange(move.lane + kModest, move.target[0], move.target[1]);
    move.needed = shortfall;
    round.list()[round.next(kCompound)] = at;
  });
  if (mix.compound_moves) {
    sync_block();
    round.share_among_warps(round.counter(kCompound), [&](int compound) {
      const Move& move = judge.moves()[round.list()[compound]];
      CompoundMove<kVariant>{round, weights, move}.plan(move.needed);
    });
  }
  round.team().sync();
}

// Guided rounds make every winner. With uniform moves all targets share one claim, so the first
// lane that passes is the only winner, and the next round begins at the step after it. That is
// exactly the Metropolis chain, whatever the width.
template <int kVariant>
SANA_KERNEL(kMostThreads<kVariant>)
void anneal(ProblemOf<kVariant> problem, Population population, Workspace space,
            const Weights* __restrict__ all_weights, uint64 key, int64 first_batch, int batches,
            MoveMix mix) {
  population.each_own_chain([&](int index) {
    Round<kVariant> round(problem, population, space, index);
    const Weights weights = all_weights[index];
    int stride = space.width;
    SANA_ROLLED
    for (int step = 0; step < batches * kBatch;) {
      const int begin = step % kBatch, base = step - begin;
      const int end = lesser(lesser(begin + stride, space.width), batches * kBatch - base);
      round.begin();
      plan_moves(round, weights, mix, key, population.first_id + index, first_batch + base / kBatch,
                 begin, end);
      const int winner = mix.is_guided() ? -1 : round.only_winner();
      round.make_winners(mix.is_guided() && weights.heat == 0);
      step = base + (winner < 0 ? end : winner + 1);
      // Lanes after the winner were wasted, which costs a CPU time.
      if (!kOnGpu) stride = lesser(space.width, winner < 0 ? 2 * stride : stride / 2 + 1);
    }
    round.save(index);
  });
}

}  // namespace sana
