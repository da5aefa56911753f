// The read-only problem that all chains share. backends/compiled/layout.py builds these structs.
//
// Both networks live in one numbering, so the same code walks either side:
//   0 .. n1-1           the smaller network
//   n1                  "nobody": no edges, and the partner of every free node
//   n1+1 .. n1+n2       the larger network
#pragma once
#include "lanes.cuh"

namespace sana {

// A kernel's variant is a sum of these, so a run pays only for what it uses.
constexpr int kTerms = 1;  // similarities, by themselves or in WEC
constexpr int kLarge = 2;  // 32-bit node numbers and folded bit rows
constexpr int kArcs = 4;   // directions and weights; built only together with both of those
// The chain and its workspace are in one block's shared memory. Knowing that, the compiler uses
// instructions that take two thirds of the time. Only `anneal` and `crossover` have it, on a GPU.
constexpr int kStaged = 8;

template <bool kWide>
struct NodeType {
  using type = unsigned short;
};
template <>
struct NodeType<true> {
  using type = int;
};

constexpr int kOrbitSlots = 16;  // 15 orbits, padded to a cache line

// The sum over orbits of min / max, with 16 fraction bits. Division is correctly rounded everywhere
// and the sum is of integers, so every back end gets the same bits.
SANA_INLINE int ratio_sum(const float* first, const float* second) {
  Lanes sums = splat(0);
  SANA_ROLLED
  for (int orbit = 0; orbit < kOrbitSlots; orbit += kFloatsAtOnce) {
    const Floats x = load_floats(first + orbit), y = load_floats(second + orbit);
    const Floats most = x > y ? x : y;
    sums += truncated(lesser(x, y) / (most > 1.0f ? most : Floats{} + 1.0f) * 65536.0f);
  }
  return sum_of_parts(sums);
}

// Where `wanted` is in a sorted stretch of `list`, or -1.
template <class Entry>
SANA_INLINE int find(const Entry* list, int first, int length, int wanted) {
  if (length == 0) return -1;
  SANA_ROLLED
  while (length > 1) {
    const int half = length >> 1;
    first += list[first + half] <= wanted ? half : 0;
    length -= half;
  }
  return list[first] == wanted ? first : -1;
}

// What two edges bring when one is laid on the other.
struct Bond {
  int hits;  // conserved arcs
  int energy;
};

// An edge's kind holds two codes of weights, 0 for no arc: outward in the low half and inward in
// the high. An undirected edge has the outward code alone, at both its ends.
struct Kinds {
  const int* of_entries;
  const int* energies;  // for a code of the first network and one of the second
  int codes;

  SANA_INLINE static int arcs(int kind) { return ((kind & 0xffff) != 0) + (kind >> 16 != 0); }
  SANA_INLINE int energy(int first, int second) const {
    const int outward = energies[(first & 0xffff) * codes + (second & 0xffff)];
    return first >> 16 ? outward + energies[(first >> 16) * codes + (second >> 16)] : outward;
  }
  SANA_INLINE Bond bond(int first, int second) const {
    const int outward = (first & 0xffff) && (second & 0xffff), inward = first >> 16 && second >> 16;
    return Bond{outward + inward, energy(first, second)};
  }
};

// A node similarity in units of energy: a sparse table plus a multiple of graphlet similarity.
struct Similarity {
  const int* offsets;
  const int* columns;  // sorted within each row
  const int* values;
  int graphlet_weight;
  int largest;
};

template <bool kIsLarge>
struct Problem {
  using Node = typename NodeType<kIsLarge>::type;

  const int* offsets;
  const Node* neighbours;  // sorted within each row
  const unsigned* edge_bits;
  const int* allowed_first;  // a node may take allowed_count nodes from here on: colours and locks
  const int* allowed_count;
  const Node* twins;       // equal for nodes that the objective cannot tell apart
  const Node* movers;      // movable nodes, repeated in proportion to their degree
  const Node* light;       // 1 for a node that only an edge or two hold in its target
  const Node* followers;   // about how many of those hang on a node
  const Node* light_span;  // how far from the end of a node's list they are found
  const Node* similar;     // similar_width likely partners for each node
  const float* orbits;     // kOrbitSlots counts for each node
  const int* loops;        // with kArcs: the code of each node's self-loop
  const int* strongest;    // with kArcs: no less than the energy of all of a node's bonds
  const int* kind_matrix;  // with kArcs, if the networks are small: the kind for each two nodes
  Similarity local;
  Similarity wec;
  Kinds kinds;
  int n1, n2;
  int movable;  // locked nodes come after this many
  int mover_count;
  int similar_width;
  int restricted;
  int typical_bond;  // what WEC and weights add to a conserved edge
  int largest_bond;  // of two nodes, in both directions
  int row_words1, row_words2, row_bias2;

  SANA_INLINE int nobody() const { return n1; }
  SANA_INLINE int nodes() const { return n1 + 1 + n2; }
  SANA_INLINE int degree(int node) const { return offsets[node + 1] - offsets[node]; }
  SANA_INLINE Lanes degrees(Lanes nodes) const {
    return gather(offsets + 1, nodes) - gather(offsets, nodes);
  }

  SANA_INLINE const unsigned* bit_row(int node) const {
    return edge_bits + (node < n1 ? node * row_words1 : node * row_words2 + row_bias2);
  }

  // 1 if `other` is a neighbour of `node`, whose bits are at `row`. In a folded row a set bit only
  // means "maybe", and the shorter neighbour list settles it.
  SANA_INLINE int in_row(int node, const unsigned* row, int other) const {
    const int word = kIsLarge ? other >> 5 & (row_words1 - 1) : other >> 5;
    const int marked = row[word] >> (other & 31) & 1;
    if (!kIsLarge || !marked) return marked;
    const int searched = degree(node) < degree(other) ? node : other;
    return find(neighbours, offsets[searched], degree(searched), node + other - searched) >= 0;
  }

  SANA_INLINE int adjacent(int node, int other) const { return in_row(node, bit_row(node), other); }

  // 0 if they are not adjacent.
  SANA_INLINE int kind_between(int node, int other) const {
    if (kind_matrix) return kind_matrix[node * nodes() + other];
    if (!(bit_row(node)[other >> 5 & (row_words1 - 1)] >> (other & 31) & 1)) return 0;
    const int at = find(neighbours, offsets[node], degree(node), other);
    return at < 0 ? 0 : kinds.of_entries[at];
  }

  SANA_INLINE int graphlet_similarity(int node, int target) const {
    return ratio_sum(orbits + int64(node) * kOrbitSlots, orbits + int64(target) * kOrbitSlots);
  }

  SANA_INLINE int similarity(const Similarity& term, int node, int target) const {
    int value = 0;
    if (term.largest == 0) return 0;
    if (term.graphlet_weight) {
      value = int(int64(graphlet_similarity(node, target)) * term.graphlet_weight >> 20);
    }
    const int first = term.offsets[node];
    const int at = find(term.columns, first, term.offsets[node + 1] - first, target);
    return at >= 0 ? value + term.values[at] : value;
  }
};

}  // namespace sana
