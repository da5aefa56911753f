// Many small graphs, the pairs of them that a launch works on, and a bound for each pair.
//
// A map lays each node of a pair's first graph on a node of its second, or on none. Its *worth* is
// what it saves of the cost of deleting all of one graph and inserting all of the other.
#pragma once
#include "../lanes.cuh"

namespace sana {

using Byte = unsigned char;

// The variants of these kernels.
constexpr int kDirected = 1, kEdgeLabels = 2;

// A label has a number in the whole collection, and a *code* in each graph that has it: its
// position in that graph's sorted list, from 1.
struct Collection {
  const int* node_starts;   // of each graph
  const int* node_codes;    // for each node
  const int* degrees;       // each graph's outward ones and then its inward ones, in falling order
  const int* label_starts;  // of each graph's node labels, and then of its edge labels
  const int* labels;
  const int* label_counts;
  const int* list_starts;  // of each node's outward entries, and then of its inward ones
  const int* entries;      // code << 8 | other node, in the order of the other nodes
};

// What two nodes or edges save if one is laid on the other, and what more if they have one label.
struct Savings {
  int64 edge, edge_label, node, node_label;
};

struct Task {
  int64 first, second;  // graphs; the first has no more nodes than the second
  int64 goal;           // a worth: for chains the one to stop at, for a proof the one to beat
  int64 slots;          // both graphs are padded to so many nodes
  int64 sweeps, heat, attempt;
};

struct Batch {
  const Task* tasks;
  int64* worths;
  Byte* maps;  // a partner beyond the second graph's nodes means none
  int count, map_length;
};

constexpr int kOfNodes = 0, kOfEdges = 1;
constexpr int kOutward = 0, kInward = 1;
// Beside a graph's own codes: no node or edge, and a label that the first graph lacks.
constexpr int kAbsent = 0, kForeign = 255;

SANA_INLINE int other_of(int entry) { return entry & 0xff; }
SANA_INLINE int code_of(int entry) { return entry >> 8; }

struct SmallGraph {
  const Collection& all;
  const int* label_starts;
  const int* list_starts;
  const int* node_codes;
  int first_node, size;

  SANA_INLINE SmallGraph(const Collection& collection, int64 number)
      : all(collection),
        label_starts(all.label_starts + 2 * number),
        list_starts(all.list_starts + 2ll * all.node_starts[number]),
        node_codes(all.node_codes + all.node_starts[number]),
        first_node(all.node_starts[number]),
        size(all.node_starts[number + 1] - first_node) {}

  SANA_INLINE int node_code(int node) const { return node_codes[unsigned(node)]; }
  SANA_INLINE int list_start(int node, int way) const { return list_starts[2u * node + way]; }
  SANA_INLINE int degree(int way, int rank) const {
    return all.degrees[2ll * first_node + way * size + rank];
  }

  template <class Visit>
  SANA_INLINE void each_entry(int node, int way, Visit visit) const {
    SANA_ROLLED
    for (unsigned at = list_start(node, way), end = list_start(node, way + 1); at < end; ++at) {
      const unsigned entry = all.entries[at];
      visit(other_of(entry), code_of(entry));
    }
  }

  // This graph's code for the label that has `code` in another graph.
  SANA_INLINE int translated(int sort, const SmallGraph& other, int code) const {
    const int label = all.labels[other.label_starts[sort] + code - 1];
    int low = label_starts[sort], high = label_starts[sort + 1];
    SANA_ROLLED
    while (low < high) {
      const int middle = low + (high - low) / 2;
      if (all.labels[middle] == label) return middle - label_starts[sort] + 1;
      all.labels[middle] < label ? low = middle + 1 : high = middle;
    }
    return kForeign;
  }

  // How many of its nodes or edges could meet their own label in the other graph.
  SANA_INLINE int shared_labels(int sort, const SmallGraph& other) const {
    int shared = 0, ours = label_starts[sort], theirs = other.label_starts[sort];
    SANA_ROLLED
    while (ours < label_starts[sort + 1] && theirs < other.label_starts[sort + 1]) {
      const int one = all.labels[ours], another = all.labels[theirs];
      if (one == another) shared += lesser(all.label_counts[ours], all.label_counts[theirs]);
      ours += one <= another, theirs += another <= one;
    }
    return shared;
  }

  // No map lays more ends of edges on each other than the one that pairs the nodes by degree.
  SANA_INLINE int shared_ends(int way, const SmallGraph& other) const {
    int shared = 0;
    SANA_ROLLED
    for (int rank = 0; rank < size; ++rank) {
      shared += lesser(degree(way, rank), other.degree(way, rank));
    }
    return shared;
  }
};

// The most that `pairs` pairs of nodes can save, if at most `alike` of them have one label.
SANA_INLINE int64 most_for_nodes(const Savings& savings, int pairs, int alike) {
  return savings.node_label * alike + savings.node * (savings.node < 0 ? alike : pairs);
}

// A task for each thread of a GPU's block. A CPU's block has one thread for them all.
constexpr int kTasksInBlock = 32;

template <class Visit>
SANA_INLINE void each_task(const Batch& batch, Visit visit) {
  const int first = block_index() * kTasksInBlock;
  each_in_block(lesser(kTasksInBlock, batch.count - first), [&](int at) { visit(first + at); });
}

// A worth that no map exceeds. The graphs may be of any size.
template <int kVariant>
SANA_KERNEL(kTasksInBlock)
void bound_pairs(Collection collection, Savings savings, Batch batch) {
  each_task(batch, [&](int at) {
    const SmallGraph first(collection, batch.tasks[at].first);
    const SmallGraph second(collection, batch.tasks[at].second);
    const int ends = first.shared_ends(kOutward, second);
    const int edges =
        kVariant & kDirected ? lesser(ends, first.shared_ends(kInward, second)) : ends / 2;
    batch.worths[at] = savings.edge * edges +
                       savings.edge_label * lesser(edges, first.shared_labels(kOfEdges, second)) +
                       most_for_nodes(savings, first.size, first.shared_labels(kOfNodes, second));
  });
}

}  // namespace sana
