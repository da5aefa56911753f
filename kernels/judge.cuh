// Judging: by how much each move falls short of its threshold. Every shortcut is an upper bound,
// so the verdict is that of a full recount.
#pragma once
#include "moves/propose.cuh"
#include "round.cuh"

namespace sana {

// A proposal that its degrees could not rule out. Side 0 is the mover, and side 1 the rival.
struct Move {
  int lane;
  int node[2], target[2];  // each with its new target
  int edge_gain[2];        // for each edge conserved there, apart from the far end's share
  int needed;              // the energy that the move still lacks
  int relief;
  int if_adjacent;  // what it gains if the two targets are adjacent
  int rival_most;   // no less than the rival's edges can bring
};

// One of the two nodes that each lane's move displaces, in energy.
struct Displaced {
  Lanes wec_now;
  Lanes held;  // by its conserved edges now, less the change in its local term
  Lanes edge_gain;
  Lanes most;

  template <class ChainType>
  SANA_INLINE Displaced(const ChainType& chain, const Weights& weights, Flags real, Lanes node,
                        Lanes target, Lanes occupied) {
    const auto& problem = chain.problem;
    wec_now = chain.weighs_edges() ? gather(chain.wec(), node) : splat(0);
    held = gather(chain.links(), node) * (weights.edge + wec_now);
    edge_gain = splat(weights.edge);
    if (chain.weighs_edges()) {
      held += gather(chain.wec_around(), node);
      edge_gain += map_if(
          real, [&](OwnPart of_lane) { return chain.wec_value(of_lane(node), of_lane(target)); });
    }
    if (ChainType::kHasTerms) {
      held += gather(chain.local(), node) - map_if(real, [&](OwnPart of_lane) {
                return chain.local_value(of_lane(node), of_lane(target));
              });
    }
    most = lesser(problem.degrees(node) * (ChainType::kKinds ? 2 : 1), occupied) *
           (edge_gain + (ChainType::kHasTerms ? problem.wec.largest : 0));
    if (ChainType::kKinds)
      most += lesser(gather(problem.strongest, node), gather(problem.strongest, target));
  }
};

template <int kVariant>
struct Judge {
  using ChainType = Chain<kVariant>;
  const Round<kVariant>& round;
  const Weights& weights;

  SANA_INLINE Move* moves() const {
    return reinterpret_cast<Move*>(round.memory + round.space.moves_at);
  }

  // Packs the proposals that may pass, and offers their lists.
  SANA_INLINE void admit(const Proposals& next, int first_lane) const {
    const ChainType& chain = round.chain;
    const Flags swap = next.rival != chain.problem.nobody();
    const Lanes around_destination = gather(chain.links(), next.destination);
    const Lanes around_origin = gather(chain.links(), next.origin);
    Flags live = next.live;
    const Displaced mover(chain, weights, live, next.mover, next.destination, around_destination);
    const Displaced rival(chain, weights, live & swap, next.rival, next.origin, around_origin);
    const Lanes needed = next.threshold + mover.held + rival.held +
                         (swap ? splat(0) : (around_destination - around_origin) * weights.induced);
    // If the two targets are adjacent, a change has counted its own origin as occupied, and a swap
    // of adjacent nodes keeps their edge, which `held` counts twice and the lists do not show.
    const Lanes vacated = splat(weights.induced * (ChainType::kKinds ? 2 : 1));
    const Lanes kept_edge = mover.edge_gain + rival.edge_gain + mover.wec_now + rival.wec_now;
    // With arcs this is only a bound, on the bond that `held` counts twice.
    const Lanes twice = ChainType::kKinds ? 2 * kept_edge + chain.problem.largest_bond : kept_edge;
    const Lanes if_adjacent = swap ? twice : vacated;
    const Lanes beside = swap ? rival.most + (ChainType::kKinds ? twice : splat(0)) : vacated;
    live = live & (mover.most + beside + next.relief >= needed);
    map_if(live, [&](OwnPart of_lane) {
      const int at = round.next(kMoves);
      const int node = of_lane(next.mover), other = of_lane(next.rival);
      const int destination = of_lane(next.destination), origin = of_lane(next.origin);
      moves()[at] = Move{of_lane(first_lane + lane_index()),
                         {node, other},
                         {destination, origin},
                         {of_lane(mover.edge_gain), of_lane(rival.edge_gain)},
                         of_lane(needed),
                         of_lane(next.relief),
                         of_lane(if_adjacent),
                         of_lane(rival.most)};
      if (!kOnGpu) return 0;
      round.offer_list(kJudged, 2 * at, chain.shorter_length(node, destination));
      round.offer_list(kJudged, 2 * at + 1, chain.shorter_length(other, origin));
      return 0;
    });
  }

  // Takes what the edges on the new targets bring off each move's need.
  SANA_INLINE void count_edges() const {
    const int count = round.counter(kMoves);
    if (!kOnGpu) return count_edges_alone(count);
    round.walk_lists(kJudged, 2 * count, [&](int job, Part part) {
      Move& move = moves()[job >> 1];
      const int gain = gain_on(move, job & 1, part);
      if (gain) add_in_block(&move.needed, -gain);
    });
  }

  // What the move lacks in the end. It is exact where that decides anything: if the move has
  // relief, and lacks no more than that. Otherwise it is on the right side of 0 and of the relief.
  SANA_INLINE int shortfall(const Move& move) const {
    const ChainType& chain = round.chain;
    const auto& problem = chain.problem;
    const int mover = move.node[0], rival = move.node[1], destination = move.target[0],
              origin = move.target[1];
    if (ChainType::kKinds) {
      const int before = problem.kind_between(origin, destination);
      if (rival == problem.nobody()) return move.needed - Kinds::arcs(before) * weights.induced;
      const int kind = problem.kind_between(mover, rival);
      const Bond lost = problem.kinds.bond(kind, before);
      const Bond won = problem.kinds.bond(kind, problem.kind_between(destination, origin));
      return move.needed - lost.energy - won.energy -
             lost.hits * (weights.edge + chain.wec()[mover] + chain.wec()[rival]) -
             won.hits * (move.edge_gain[0] + move.edge_gain[1] - weights.edge);
    }
    // The larger network's bits are seldom in cache, so they are read only where they matter.
    const bool matters =
        move.needed - move.if_adjacent <= move.relief && (move.needed > 0 || move.relief > 0);
    const bool adjacent = matters &&
                          (rival == problem.nobody() || problem.adjacent(mover, rival)) &&
                          problem.adjacent(origin, destination);
    return move.needed - adjacent * move.if_adjacent;
  }

 private:
  // A lone thread can give a move up as soon as the rest of its lists cannot save it.
  SANA_INLINE void count_edges_alone(int count) const {
    const auto& problem = round.chain.problem;
    for (Move* move = moves(); move < moves() + count; ++move) {
      const bool swap = move->node[1] != problem.nobody();
      if (ChainType::kKinds) {
        count_bonds_alone(*move);
        continue;
      }
      if (swap && !problem.adjacent(move->node[0], move->node[1])) move->if_adjacent = 0;
      const int slack = move->relief + move->if_adjacent;
      move->needed -= gain_alone(*move, 0, move->needed - slack - move->rival_most);
      if (swap && move->needed - slack <= move->rival_most &&
          (move->needed > 0 || move->relief > 0)) {
        move->needed -= gain_alone(*move, 1, move->needed - slack);
      }
    }
  }

  // A bond may be worth less than none, so only a move that fails can be left half counted.
  SANA_INLINE void count_bonds_alone(Move& move) const {
    move.needed -= gain_on(move, 0, Part{0, 1});
    if (move.needed - move.relief - move.if_adjacent > move.rival_most) return;
    move.needed -= gain_on(move, 1, Part{0, 1});
  }

  SANA_INLINE int gain_on(const Move& move, int side, Part part) const {
    const ChainType& chain = round.chain;
    const int edge_gain = move.edge_gain[side];
    int gain = 0;
    chain.template walk_conserved<Round<kVariant>::kAhead>(
        chain.partner, move.node[side], move.target[side], part, [&](Bond bond, int other, int) {
          if (!ChainType::kKinds && !bond.hits) return;
          const bool by_ends = ChainType::kHasTerms && chain.problem.wec.largest > 0;
          gain += bond.hits * (edge_gain + (by_ends ? chain.wec()[other] : 0)) + bond.energy;
        });
    return gain;
  }

  // Exact if it is at least `wanted`.
  SANA_INLINE int gain_alone(const Move& move, int side, int wanted) const {
    const ChainType& chain = round.chain;
    const auto& problem = chain.problem;
    const int walked = chain.shorter_side(move.node[side], move.target[side]);
    const int tested = move.node[side] + move.target[side] - walked;
    const unsigned* row = problem.bit_row(tested);
    const int edge_gain = move.edge_gain[side];
    const int best_edge = edge_gain + (ChainType::kHasTerms ? problem.wec.largest : 0);
    const int first = problem.offsets[walked];
    int left = problem.degree(walked), hits = 0, far_ends = 0;
    const auto take = [&](int count) {
      // Backwards, since hubs come first and are the likeliest hits.
      for (; count > 0; --count) {
        const int neighbour = problem.neighbours[first + --left], across = chain.partner[neighbour];
        const int hit = problem.in_row(tested, row, across);
        hits += hit;
        if (chain.weighs_edges()) far_ends += hit * chain.wec()[lesser(neighbour, across)];
      }
    };
    // Testing after every entry would make the cache misses wait for one another.
    constexpr int kStretch = 8;
    while (left > kStretch + kStretch / 2) {
      take(kStretch);
      if (hits * edge_gain + far_ends + left * best_edge < wanted) return wanted - 1;
    }
    take(left);
    return hits * edge_gain + far_ends;
  }
};

}  // namespace sana
