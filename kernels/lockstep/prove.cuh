// The best map of two tiny graphs, by branch and bound. One thread takes a pair.
//
// The first graph's nodes choose in turn: each partner in order, and then none. Of the best maps,
// the first in that order is kept, so the result does not depend on what is pruned.
#pragma once
#include "collection.cuh"

namespace sana {

constexpr int kMostProved = 10;  // nodes

SANA_INLINE unsigned bit(int node) { return 1u << node; }

template <bool kIsDirected>
struct TinyGraph {
  int size, edges = 0;
  unsigned short out[kMostProved], in[kMostProved];
  Byte node_codes[kMostProved], cells[kMostProved][kMostProved];
  Byte twins[kMostProved];  // the nearest earlier node that it could change places with, or itself

  // With the codes of `coder`.
  SANA_INLINE TinyGraph(const SmallGraph& graph, const SmallGraph& coder) : size(graph.size) {
    SANA_ROLLED
    for (int node = 0; node < size; ++node) {
      node_codes[node] = coder.translated(kOfNodes, graph, graph.node_code(node));
      out[node] = in[node] = 0;
      SANA_ROLLED
      for (int other = 0; other < size; ++other) cells[node][other] = kAbsent;
      graph.each_entry(node, kOutward, [&](int other, int code) {
        cells[node][other] = coder.translated(kOfEdges, graph, code);
        out[node] |= bit(other), edges += kIsDirected || other <= node;
      });
      graph.each_entry(node, kInward, [&](int other, int) { in[node] |= bit(other); });
    }
    SANA_ROLLED
    for (int node = 0; node < size; ++node) {
      twins[node] = node;
      SANA_ROLLED
      for (int other = 0; other < node; ++other) {
        if (are_twins(node, other)) twins[node] = other;
      }
    }
  }

  SANA_INLINE bool are_twins(int one, int another) const {
    bool same = node_codes[one] == node_codes[another];
    SANA_ROLLED
    for (int other = 0; same && other < size; ++other) {
      const int image = other == one ? another : other == another ? one : other;
      same =
          cells[one][other] == cells[another][image] && cells[other][one] == cells[image][another];
    }
    return same;
  }

  // Between a node and those of a set that it is not in, with its loop.
  SANA_INLINE int edges_into(int node, unsigned set) const {
    return count_bits(out[node] & (set | bit(node))) +
           (kIsDirected ? count_bits(in[node] & set) : 0);
  }
};

// What is left once some nodes have chosen.
struct Level {
  int64 worth;
  unsigned free;                  // nodes of the second graph
  int first_edges, second_edges;  // among the nodes that are left
};

template <bool kIsDirected>
struct Proof {
  const Savings& savings;
  const TinyGraph<kIsDirected> first, second;
  unsigned short alike[kMostProved];  // the second graph's nodes that have each node's label
  Byte map[kMostProved];

  SANA_INLINE int none() const { return second.size; }
  SANA_INLINE unsigned later(int node) const { return bit(first.size) - bit(node + 1); }

  SANA_INLINE int64 edge_worth(int code, int found) const {
    return found == kAbsent ? 0 : savings.edge + (found == code ? savings.edge_label : 0);
  }

  // Twins choose, and are chosen, in their order.
  SANA_INLINE bool may_choose(int node, int partner, unsigned free) const {
    const int twin = first.twins[node];
    if (twin != node && partner < map[twin]) return false;
    if (partner == none()) return savings.node < 0;
    const int rival = second.twins[partner];
    return (free & bit(partner)) && (rival == partner || !(free & bit(rival)));
  }

  SANA_INLINE Level after(Level level, int node) const {
    const int partner = map[node];
    level.first_edges -= first.edges_into(node, later(node));
    if (partner == none()) return level;
    level.free &= ~bit(partner);
    level.second_edges -= second.edges_into(partner, level.free);
    level.worth += savings.node + (alike[node] & bit(partner) ? savings.node_label : 0);
    SANA_ROLLED
    for (unsigned rest = first.out[node] & ~later(node); rest; rest &= rest - 1) {
      const int other = lowest_bit(rest);
      if (map[other] == none()) continue;
      level.worth += edge_worth(first.cells[node][other], second.cells[partner][map[other]]);
    }
    SANA_ROLLED
    for (unsigned rest = first.in[node] & (bit(node) - 1); rest; rest &= rest - 1) {
      const int other = lowest_bit(rest);
      if (map[other] == none()) continue;
      level.worth += edge_worth(first.cells[other][node], second.cells[map[other]][partner]);
    }
    return level;
  }

  // The most that the nodes after `node` can add. An edge to a node that has chosen can only be
  // laid on an edge of that node's partner.
  SANA_INLINE int64 prospect(const Level& level, int node) const {
    int edges = lesser(level.first_edges, level.second_edges), labels = 0;
    SANA_ROLLED
    for (int done = 0; done <= node; ++done) {
      if (map[done] == none()) continue;
      edges += lesser(count_bits(first.out[done] & later(node)),
                      count_bits(second.out[map[done]] & level.free));
      if (!kIsDirected) continue;
      edges += lesser(count_bits(first.in[done] & later(node)),
                      count_bits(second.in[map[done]] & level.free));
    }
    unsigned free = level.free;
    SANA_ROLLED
    for (int next = node + 1; next < first.size; ++next) {
      const unsigned offered = alike[next] & free;
      labels += offered != 0, free ^= offered & -offered;
    }
    return (savings.edge + savings.edge_label) * edges +
           most_for_nodes(savings, first.size - node - 1, labels);
  }

  // The best worth. Its map is written only if that is above `best`.
  SANA_INLINE int64 search(int64 best, Byte* best_map) {
    SANA_ROLLED
    for (int node = 0; node < first.size; ++node) {
      alike[node] = 0;
      SANA_ROLLED
      for (int other = 0; other < second.size; ++other) {
        if (first.node_codes[node] == second.node_codes[other]) alike[node] |= bit(other);
      }
    }
    Level levels[kMostProved];
    levels[0] = {0, bit(second.size) - 1, first.edges, second.edges};
    SANA_ROLLED
    for (int node = 0, partner = 0; node > 0 || partner <= none(); ++partner) {
      if (partner > none()) {
        partner = map[--node];
        continue;
      }
      if (!may_choose(node, partner, levels[node].free)) continue;
      map[node] = partner;
      const Level next = after(levels[node], node);
      if (next.worth + prospect(next, node) <= best) continue;
      if (node + 1 < first.size) {
        levels[++node] = next, partner = -1;
        continue;
      }
      best = next.worth;
      SANA_ROLLED
      for (int at = 0; at < first.size; ++at) best_map[at] = map[at];
    }
    return best;
  }
};

// Both graphs have from 1 to kMostProved nodes.
template <int kVariant>
SANA_KERNEL(kTasksInBlock)
void prove_pairs(Collection collection, Savings savings, Batch batch) {
  each_task(batch, [&](int at) {
    const Task& task = batch.tasks[at];
    const SmallGraph first(collection, task.first), second(collection, task.second);
    Proof<bool(kVariant & kDirected)> proof{savings, {first, first}, {second, first}};
    batch.worths[at] = proof.search(task.goal, batch.maps + int64(at) * batch.map_length);
  });
}

}  // namespace sana
