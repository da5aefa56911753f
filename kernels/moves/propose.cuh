// Drawing moves: a node of the smaller network, the target that it asks for, and a threshold.
#pragma once
#include "../chain.cuh"
#include "../random.cuh"

namespace sana {

constexpr int kBatch = 32;  // steps that share one counter of the generator

// Of 256 proposals, how many follow an edge and how many go to a similar node; the rest are
// uniform. With neither, the chain is the paper's.
struct MoveMix {
  int along_edges, to_similar;
  int by_degree;       // of 256 movers, how many are drawn by degree
  int compound_moves;  // whether followers come along
  int firm;            // nodes that hold more edges than this between them are seldom asked to move

  SANA_INLINE bool is_guided() const { return along_edges + to_similar > 0; }
};

// `mover` goes from `origin` to `destination`, whose holder `rival`, if any, goes to `origin`.
struct Proposals {
  Lanes mover, origin, destination, rival, threshold;
  Lanes relief;  // what followers may bring back, by which the move itself may fall short
  Flags live;
};

// How many edges each lane's followers might save, given the room around the two targets.
template <class ChainType>
SANA_INLINE Lanes carried_edges(const ChainType& chain, const Proposals& moves, Lanes ours,
                                Lanes theirs) {
  const auto& problem = chain.problem;
  ours = lesser(ours, gather(problem.followers, moves.mover));
  theirs = lesser(theirs, gather(problem.followers, moves.rival));
  const auto room = [&](Lanes target) {
    const Lanes degrees = problem.degrees(target);
    return degrees - lesser(degrees, gather(chain.links(), target));
  };
  return lesser(ours, room(moves.destination) + theirs) + lesser(theirs, room(moves.origin) + ours);
}

// For the steps from `first` on, within the batch of `dice`.
template <class ChainType>
SANA_INLINE Proposals propose(const ChainType& chain, const Weights& weights, MoveMix mix,
                              const Dice& dice, int first_step) {
  const auto& problem = chain.problem;
  const Words position = Words(lane_index() + first_step) * 4u;
  const Words kind_word = dice.word(position), mover_word = dice.word(position + 1u);
  const Words destination_word = dice.word(position + 2u);
  const Lanes kind = Lanes(kind_word >> 24);

  Proposals next;
  next.threshold = -scale_to(negative_log2(kind_word), splat(weights.heat));
  const Flags by_degree = Lanes(mover_word >> 4 & 255u) < mix.by_degree;
  next.mover =
      scale_to(mover_word, by_degree ? splat(problem.mover_count) : splat(problem.movable));
  next.mover = by_degree ? gather_if(by_degree, problem.movers, next.mover) : next.mover;
  next.relief = splat(0);
  Lanes first = splat(problem.n1 + 1), count = splat(problem.n2);
  if (problem.restricted) {
    first = gather(problem.allowed_first, next.mover);
    count = gather(problem.allowed_count, next.mover);
  }
  next.destination = first + scale_to(destination_word, count);

  if (mix.along_edges > 0) {
    // A neighbour of a neighbour's partner: the move then conserves an edge.
    const Lanes first_edge = gather(problem.offsets, next.mover);
    const Lanes degree = gather(problem.offsets + 1, next.mover) - first_edge;
    Flags follows = (kind < mix.along_edges) & (degree > 0);
    const Lanes edge = first_edge + scale_to(dice.word(position + 3u), degree);
    const Lanes anchor = gather(chain.partner, gather_if(follows, problem.neighbours, edge));
    const Lanes around = gather(problem.offsets, anchor);
    const Lanes choices = gather(problem.offsets + 1, anchor) - around;
    follows = follows & (choices > 0);
    const Lanes found =
        gather_if(follows, problem.neighbours, around + scale_to(destination_word, choices));
    next.destination = follows ? found : next.destination;
  }
  if (mix.to_similar > 0) {
    const Flags listed = kind >= 256 - mix.to_similar;
    const Lanes slot = next.mover * problem.similar_width +
                       scale_to(destination_word, splat(problem.similar_width));
    const Lanes found = gather_if(listed, problem.similar, slot);
    next.destination = found > problem.nobody() ? found : next.destination;
  }
  next.origin = gather(chain.partner, next.mover);
  next.rival = gather(chain.partner, next.destination);
  next.live = (next.destination >= first) & (next.destination < first + count) &
              (next.destination != next.origin);
  if (mix.is_guided()) {
    const Lanes ours = gather(chain.links(), next.mover),
                theirs = gather(chain.links(), next.rival);
    const Lanes carried = mix.compound_moves ? carried_edges(chain, next, ours, theirs) : splat(0);
    next.relief = carried * (weights.edge + problem.typical_bond);
    // Exchanging twins changes nothing, and firm nodes cost much and bring little. One in 16 goes
    // ahead, so that the vote sees equal nodes as equal.
    const Flags idle =
        (gather(problem.twins, next.mover) == gather(problem.twins, next.rival)) |
        (gather(problem.twins, next.origin) == gather(problem.twins, next.destination)) |
        (ours + theirs - carried > mix.firm);
    next.live = next.live & !(idle & (Lanes(mover_word & 15u) != 0));
  } else {
    // A swap can be drawn from either end; taking it one way makes all neighbours equally likely.
    next.live = next.live & (next.mover < next.rival);
  }
  return next;
}

}  // namespace sana
