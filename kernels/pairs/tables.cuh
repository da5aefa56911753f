// Belief propagation that weighs every pair in every pass. docs/method.md derives the model.
//
// Here both networks number their nodes from 0. Targets come in groups of kGroup, and a table of
// messages has a row for an entry of the first network. A group's columns hold its targets' first
// entries, then their second ones, and so on; a shorter list has messages of 0.
//
// Whole rows exist only for one stripe of nodes at a time. These kernels take it in turn:
//
//   send_messages   rebuilds its rows from what the last pass kept
//   weigh_pairs     gives each pair an energy, and each two entries a reply
//   share_out       turns a node's energies into shares
//   keep_messages   keeps each entry's largest messages for the next pass
//   pool_rows       adds up the others, and the shares, over bands of like nodes
//
// No bit depends on where the stripes begin and end.
#pragma once
#include "../beliefs/rows.cuh"
#include "floats.cuh"

namespace sana {

struct PairLists {
  const int* offsets;  // these three are of the first network's nodes and entries
  const int* tails;
  const int* reverses;
  const int* group_starts;     // the first column of each group
  const int* column_reverses;  // the column of the same edge at its other end; -1 beyond a list
  const int* entry_kinds;      // a row of `kind_odds`
  const int* column_kinds;
  const float* kind_odds;  // how much likelier two edges of these kinds are to be one; may be null
  const int* classes;      // of the nodes, and then of the targets, by degree
  const int* allowed_first;
  const int* allowed_count;
  const int* hint_offsets;  // for each node, pairs with an energy of their own
  const int* hint_targets;
  const int* hint_energies;
  uint64 key;
  int noise;  // the most that chance adds to a pair's energy
  int room;   // messages that an entry may keep
  int band;   // entries or nodes that are pooled
  int n1, groups, columns;

  SANA_INLINE int stride() const { return groups * kGroup; }
  SANA_INLINE int64 kept_by(int entry) const { return int64(entry) * (room + kGroup); }
  SANA_INLINE int length(int group) const {
    return (group_starts[group + 1] - group_starts[group]) / kGroup;
  }
};

// By a node's class and a target's.
struct PairRule {
  const int* priors;
  const float* worths;  // of a conserved edge, where the far ends' pair has an even share
  int class_count;
  int rounds;
};

// A message from an entry to a column is
//   strength × (weight × the profile of the entry's band + what was kept) × the column's scale.
struct Scales {
  const float* strengths;  // these two are by the entry that sends
  const float* weights;
  const float* profiles;  // these two are by the column that hears
  const float* columns;
  const float* targets;  // of each target's odds, so that its shares add up to 1
};

struct Kept {
  int* counts;   // for each entry
  int* columns;  // these two have `room` for each, and a group to spare
  float* values;
};

struct Stripe {
  float* messages;  // the odds that one entry lies on another, if their nodes are paired
  float* replies;   // what the pair of those nodes tells the far ends' pair, for a whole share
  float* lost_if;   // by entry and target: the chance that the edge is not conserved, if so paired
  int* energies;    // these two are by node and target
  float* shares;
  int first_node, first_entry;

  SANA_INLINE float* messages_of(const PairLists& lists, int entry) const {
    return messages + int64(entry - first_entry) * lists.columns;
  }
  SANA_INLINE float* replies_of(const PairLists& lists, int entry) const {
    return replies + int64(entry - first_entry) * lists.columns;
  }
  SANA_INLINE float* lost_if_of(const PairLists& lists, int entry) const {
    return lost_if + int64(entry - first_entry) * lists.stride();
  }
  SANA_INLINE int* energies_of(const PairLists& lists, int node) const {
    return energies + int64(node - first_node) * lists.stride();
  }
  SANA_INLINE float* shares_of(const PairLists& lists, int node) const {
    return shares + int64(node - first_node) * lists.stride();
  }
};

// One of the rule's tables, for a node and a lane of targets.
template <class Value>
SANA_INLINE auto by_classes(const PairLists& lists, const PairRule& rule, const Value* table,
                            int node, int target) {
  return look_up(table + lists.classes[node] * rule.class_count, lists.classes + lists.n1 + target);
}

}  // namespace sana
