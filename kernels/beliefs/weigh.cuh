// The heavy step of the weighing: what the neighbours' beliefs say for each of a node's
// possible partners. The host turns that into probabilities, with weights that it has learnt.
//
// A worker's cells are a Tally for each target.
#pragma once
#include "rows.cuh"

namespace sana {

constexpr int kCandidates = 32;
constexpr int kDistanceSteps = 4;  // bins for each doubling of a squared distance

struct Question {
  const int* targets;  // kCandidates beliefs for each node, those with no share last
  const int* shares;
  const int* surprise;  // for each entry of the lists, 8 * the root of what a conserved edge says
  const int* appeal;    // for each target, an energy that holds for all nodes
  const int* by_distance;  // an energy for each bin of the distance in features
  const int* blind;        // 1 for a node whose features and hints are to be ignored
  int strength;            // of kBit, the energy for a support of 1
};

// What the labels of two edges (direction, type, weight) add to their surprise, in 1 / 64 of a
// natural logarithm. The table is sparse, since a network may have thousands of labels.
struct LabelOdds {
  const int* offsets;  // of each entry's labels; null if edges have none
  const int* labels;
  const int* rows;  // of the table, for each label of the first network
  const int* columns;
  const int* odds;
  int stranger;  // for two labels that are not in the table

  // Every two labels have their say. Those that have nothing to do with each other add about 0.
  SANA_INLINE int between(int edge, int entry) const {
    int sum = 0;
    SANA_ROLLED
    for (int ours = offsets[edge]; ours < offsets[edge + 1]; ++ours) {
      const int first = rows[labels[ours]], length = rows[labels[ours] + 1] - first;
      SANA_ROLLED
      for (int theirs = offsets[entry]; theirs < offsets[entry + 1]; ++theirs) {
        const int at = find(columns, first, length, labels[theirs]);
        sum += at < 0 ? stranger : odds[at];
      }
    }
    return sum / lesser(offsets[edge + 1] - offsets[edge], offsets[entry + 1] - offsets[entry]);
  }
};

// kCandidates for each node. Supports count in steps of 1 / 256, as beliefs do.
struct Candidates {
  int* targets;
  int* weighted;  // edges that would be conserved, by their surprise
  int* plain;     // the same, all alike
};

// The bins are of equal width between powers of two.
SANA_INLINE int distance_bin(int distance) {
  const uint64 value = 1 + distance;
  const int top = highest_bit(value);
  return (top - 1) * kDistanceSteps + int(value * kDistanceSteps >> top);
}

struct Tally {
  int64 weighted;
  int plain;  // 1 more than that, once it is in use
  int hint;
};

// Calls visit(edge, target, share) for what each of the node's neighbours believes.
template <class Visit>
SANA_INLINE void each_belief(const Clues& clues, const Question& question, int node, Visit visit) {
  SANA_ROLLED
  for (int edge = clues.offsets[node]; edge < clues.offsets[node + 1]; ++edge) {
    const int first = clues.neighbours[edge] * kCandidates;
    SANA_ROLLED
    for (int at = first; at < first + kCandidates && question.shares[at]; ++at) {
      visit(edge, question.targets[at], question.shares[at]);
    }
  }
}

SANA_INLINE int64 count_paths(const Clues& clues, const Question& question, int node) {
  int64 paths = 0;
  each_belief(clues, question, node, [&](int, int across, int) { paths += clues.degree(across); });
  return paths;
}

// A path goes to a neighbour, across to its partner, and on to a target. The whole warp calls
// visit(real, target, share, weight).
template <bool kHasLabels, class Visit>
SANA_INLINE void follow_paths(const Clues& clues, const Question& question,
                              const LabelOdds& label_odds, int node, Visit visit) {
  const int *surprises = question.surprise, *neighbours = clues.neighbours;
  each_belief(clues, question, node, [&](int edge, int across, int share) {
    const int surprise = surprises[edge];
    in_step(clues.offsets[across], clues.offsets[across + 1], [&](bool real, int entry) {
      const int by_labels = kHasLabels ? label_odds.between(edge, entry) : 0;
      visit(real, neighbours[entry], share, surprise * surprises[entry] + by_labels);
    });
  });
}

template <class Visit>
SANA_INLINE void each_path(const Clues& clues, const Question& question,
                           const LabelOdds& label_odds, int node, Visit visit) {
  if (label_odds.offsets) return follow_paths<true>(clues, question, label_odds, node, visit);
  follow_paths<false>(clues, question, label_odds, node, visit);
}

SANA_KERNEL(128)
void weigh(Clues clues, Workshop shop, Question question, LabelOdds label_odds, Candidates found) {
  if (warp_index() >= shop.workers) return;
  int* keys = shop.own();
  int* used = keys + 2 * kCandidates + 4 * clues.n2;
  Tally* tallies = reinterpret_cast<Tally*>(keys + 2 * kCandidates) - (clues.n1 + 1);
  SANA_ROLLED
  for (int node = shop.first_row + warp_index(); node < shop.end_row; node += shop.workers) {
    List reached{used};
    // Each thread names a different target, or none.
    const auto list = [&](bool real, int target) {
      const bool fresh = real && tallies[target].plain == 0;
      reached.add_if(fresh, target);
      if (real) tallies[target].plain += fresh;
    };
    const auto add = [=](bool real, int target, int share, int weight) {
      if (real) tallies[target].weighted += share * weight, tallies[target].plain += share;
    };
    // Where the paths are many, one look at every target costs less than listing those they reach.
    if (count_paths(clues, question, node) > clues.n2) {
      each_path(clues, question, label_odds, node, add);
      in_step(clues.n1 + 1, clues.n1 + 1 + clues.n2, [&](bool real, int target) {
        real = real && tallies[target].plain;
        reached.add_if(real, target);
        if (!kOnGpu || real) tallies[target].plain += real;  // a CPU would mispredict
      });
    } else {
      each_path(clues, question, label_odds, node,
                [&](bool real, int target, int share, int weight) {
                  list(real, target);
                  add(real, target, share, weight);
                });
    }
    const bool sees = !question.blind[node];
    const int hints = clues.hint_offsets[node];
    in_step(hints, sees ? clues.hint_offsets[node + 1] : hints, [&](bool real, int at) {
      list(real, clues.hint_targets[at]);
      if (real) tallies[clues.hint_targets[at]].hint = clues.hint_energies[at];
    });

    Shortlist<kCandidates> best(keys);
    in_step(0, reached.count, [&](bool real, int at) {
      const int target = used[at];
      const int64 support = tallies[target].weighted * question.strength >> 14;
      int value =
          int(lesser(support, int64(1) << 28)) + tallies[target].hint + question.appeal[target];
      // No bin of distances has an energy above 0.
      real = real && value >= best.worst_value() &&
             unsigned(target - clues.allowed_first[node]) < unsigned(clues.allowed_count[node]);
      if (real && sees) value += question.by_distance[distance_bin(clues.distance(node, target))];
      for (unsigned rest = thread_ballot(real); rest; rest &= rest - 1) {
        best.offer(thread_value(value, lowest_bit(rest)), thread_value(target, lowest_bit(rest)));
      }
    });
    in_step(0, kCandidates, [&](bool real, int slot) {
      if (!real) return;
      const int target = best.target(slot, clues.n1), at = node * kCandidates + slot;
      const Tally tally = target == clues.n1 ? Tally{0, 1, 0} : tallies[target];
      found.targets[at] = target;
      found.weighted[at] = int(tally.weighted >> 6);
      found.plain[at] = tally.plain - 1;
    });
    in_step(0, reached.count, [&](bool real, int at) {
      if (real) tallies[used[at]] = Tally{};
    });
  }
}

}  // namespace sana
