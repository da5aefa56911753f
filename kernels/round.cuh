// A wide round: many lanes each plan a move against one state, and all that do not meet are made.
//
// A plan is a list of seats, each a target and its new holder. Every seat claims its target, and
// the earliest lane gets it, but compound moves go first: they have the most to lose. A lane that
// gets all its targets wins. Counts then change by integer atomics, which commute, so no order of
// threads changes a bit.
//
// Each block of a team plans its own lanes, in a workspace of its own; layout.py sets the offsets.
// Only the chain and the claims are shared among blocks.
#pragma once
#include "chain.cuh"

namespace sana {

constexpr int kLaneBits = 16;
constexpr int kModest = 1 << 15;  // added to the lane of a plan that yields to those with followers
constexpr int kLastStamp = 0x7fff;
constexpr int kPieceLength = 4;  // entries of a list for a GPU thread, unless it is very long
constexpr int kPieceBits = 6;

enum Counter { kMoves, kCompound, kTaken, kSeats, kJudged, kGuarded, kLifted, kSeated, kCounters };

struct Seat {
  int lane;  // within the block
  int target, holder;
  int leaver;        // the holder before; -1 once the lane has lost
  int links, bonds;  // of the holder, as they are counted
};

struct Workspace {
  int* memory;  // for each block, unless it is in shared memory
  int* claims;  // a row of all nodes for each team
  Seat* seats;  // for each block
  int64 length, most_seats;
  int width, lanes;  // of a round, and of each block
  int one_claim;     // whether all targets share one, so that a round has one winner
  int most_pieces;
  int lost_at, list_at, moves_at, seats_at, spare_at;
  int staged;  // 1: the workspace is in shared memory; 2: so is the chain, with kStaged
};

template <int kVariant>
struct Round {
  using ChainType = Chain<kVariant>;
  using Node = typename ChainType::Node;
  static constexpr bool kIsStaged = (kVariant & kStaged) != 0;
  // A large variant tests an edge by a search, whose loads cannot wait together.
  static constexpr int kAhead = kOnGpu && !(kVariant & kLarge) ? kPieceLength : 1;

  const Population& population;
  const Workspace& space;
  int* memory;
  int* claims;
  ChainType chain;
  int stamp = kLastStamp;  // of this round's claims, which outrank all earlier ones

  SANA_INLINE Round(const ProblemOf<kVariant>& problem, const Population& population,
                    const Workspace& space, int index)
      : population(population),
        space(space),
        memory(kIsStaged || (kOnGpu && space.staged) ? shared_memory()
                                                     : space.memory + block_index() * space.length),
        claims(space.claims + int64(team().index()) * problem.nodes()),
        chain(problem, kIsStaged ? memory + int(space.length) : population.state(index)) {
    if (kIsStaged) copy_state(population.state(index), chain.memory);
  }

  SANA_INLINE void save(int index) const {
    if (kIsStaged) copy_state(chain.memory, population.state(index));
    chain.tally(team(), population.totals + 4 * index);
    team().sync();
  }

  SANA_INLINE Team team() const { return kIsStaged ? Team{nullptr, 1} : population.team(); }
  SANA_INLINE int first_lane() const { return team().member() * space.lanes; }
  // Rounds take turns with two sets of counters, so that clearing one needs no barrier.
  SANA_INLINE int& counter(Counter which) const { return memory[(stamp & 1) * kCounters + which]; }
  SANA_INLINE int next(Counter which, int count = 1) const {
    return add_in_block(&counter(which), count);
  }
  SANA_INLINE int* list() const { return memory + space.list_at; }
  // A warp's own memory for planning. It is never in use at the same time as the pieces.
  SANA_INLINE Node* desk(int length) const {
    return reinterpret_cast<Node*>(spare()) + warp_in_block() * length;
  }

  SANA_INLINE void begin() {
    if (stamp == kLastStamp) {
      team().sync();
      team().each(chain.problem.nodes(), [&](int target) { claims[target] = 0; });
      each_in_block(2 * kCounters, [&](int at) { memory[at] = 0; });
      each_in_block(space.lanes, [&](int lane) { lost()[lane] = 0; });
      stamp = 0;
      team().sync();
    }
    each_in_block(kCounters, [&](int at) { memory[(stamp & 1) * kCounters + at] = 0; });
    ++stamp;
  }

  // Lists are very uneven, so a GPU cuts them into pieces for the whole block to share.
  SANA_INLINE void offer_list(Counter queue, int job, int length) const {
    if (!kOnGpu || length == 0) return;
    const int pieces = lesser((length + kPieceLength - 1) / kPieceLength, 1 << kPieceBits);
    const int first = next(queue, pieces);
    if (first + pieces > space.most_pieces) return;
    // One thread writes them all while the block waits, so it takes four in a turn.
    int* listed = spare() + first;
    const int name = unsigned(job) << 2 * kPieceBits | (pieces - 1);
    SANA_ROLLED
    for (int piece = 0; piece < pieces; piece += 4) {
      SANA_UNROLLED
      for (int at = piece; at < piece + 4; ++at) {
        if (at < pieces) listed[at] = name | at << kPieceBits;
      }
    }
  }

  // Calls visit(job, part) for all that was offered. It may also be called for the other jobs.
  template <class Visit>
  SANA_INLINE void walk_lists(Counter queue, int jobs, Visit visit) const {
    if (!kOnGpu) {
      for (int job = 0; job < jobs; ++job) visit(job, Part{0, 1});
      return;
    }
    // Pieces that do not fit are of long lists, which can just as well have a warp each.
    constexpr int kMask = (1 << kPieceBits) - 1;
    const int pieces = counter(queue);
    const bool fit = pieces <= space.most_pieces && jobs < 1 << (31 - 2 * kPieceBits);
    each_in_block(fit ? pieces : jobs * kThreadsPerWarp, [&](int at) {
      const int piece = fit ? spare()[at] : 0;
      visit(fit ? piece >> 2 * kPieceBits : at / kThreadsPerWarp,
            fit ? Part{piece >> kPieceBits & kMask, (piece & kMask) + 1} : warps_part());
    });
  }

  // Calls visit(job) with a whole warp for each job, whichever warp is free first.
  template <class Visit>
  SANA_INLINE void share_among_warps(int jobs, Visit visit) const {
    SANA_ROLLED
    for (int job = warp_in_block(); job < jobs;) {
      visit(job);
      sync_warp();
      job = warps_in_block() + thread_value(is_leader() ? next(kTaken) : 0, 0);
    }
  }

  SANA_INLINE void add_seat(int at, int lane, int place, int holder) const {
    seat_at(at) = Seat{lane, place, holder, chain.partner[place], 0, 0};
    team().raise(claim_on(place), claim_of(lane));
  }

  SANA_INLINE void add_exchange(int lane, int first, int second) const {
    const int at = next(kSeats, 2);
    add_seat(at, lane, first, chain.partner[second]);
    add_seat(at + 1, lane, second, chain.partner[first]);
  }

  // With `one_claim`, the one lane of the team that wins; -1 if none has planned a move.
  SANA_INLINE int only_winner() const {
    const int claim = claims[0];
    return claim >> kLaneBits == stamp ? ~claim & (kModest - 1) : -1;
  }

  // Once the team has planned. With `careful`, a lane also yields to an earlier one that moves a
  // neighbour, so the winners' gains add up exactly.
  SANA_INLINE void make_winners(bool careful) const {
    const int count = counter(kSeats);
    each_in_block(count, [&](int at) {
      const Seat& seat = seat_at(at);
      if (claim_on(seat.target) != claim_of(seat.lane)) lose(seat.lane);
      if (careful) offer_guards(at);
    });
    sync_block();
    if (careful) {
      walk_lists(kGuarded, 2 * count, [&](int job, Part part) { guard(job, part); });
      sync_block();
    }
    each_in_block(count, [&](int at) { offer_lifts(at); });
    sync_block();
    walk_lists(kLifted, 2 * count, [&](int job, Part part) { lift(job, part); });
    team().sync();
    each_in_block(count, [&](int at) { write_partners(at); });
    team().sync();
    walk_lists(kSeated, count, [&](int at, Part part) { seat_holder(seat_at(at), part); });
    team().sync();
    each_in_block(count, [&](int at) { write_counts(seat_at(at)); });
    team().sync();
  }

 private:
  SANA_INLINE int nobody() const { return chain.problem.nobody(); }
  SANA_INLINE int* lost() const { return memory + space.lost_at; }
  SANA_INLINE int* spare() const { return memory + space.spare_at; }
  // A round seldom has many seats, so only the first few are in the workspace.
  SANA_INLINE Seat& seat_at(int at) const {
    if (kOnGpu && at < space.lanes / 2) return reinterpret_cast<Seat*>(memory + space.seats_at)[at];
    return space.seats[block_index() * space.most_seats + at];
  }
  // A hashed table would fit in shared memory, but long plans would then often meet by accident.
  SANA_INLINE int& claim_on(int target) const { return claims[space.one_claim ? 0 : target]; }
  SANA_INLINE int claim_of(int lane) const {
    return stamp << kLaneBits | ((1 << kLaneBits) - 1 - first_lane() - lane);
  }
  SANA_INLINE void lose(int lane) const {
    lane %= kModest;
    kOnGpu ? raise_atomically(lost() + lane, stamp) : lost()[lane] = stamp;
  }

  SANA_INLINE void copy_state(const int* from, int* to) const {
    each_in_block(population.state_length, [&](int at) { to[at] = from[at]; });
    sync_block();
  }

  // +1 if the target was free and is taken, -1 the other way round, and otherwise 0.
  SANA_INLINE int occupancy(const Seat& seat) const {
    return (seat.leaver == nobody()) - (seat.holder == nobody());
  }

  // A seat has two jobs: the list of a node, and that of its target if its occupancy changes.
  SANA_INLINE void offer_guards(int at) const {
    const Seat& seat = seat_at(at);
    offer_list(kGuarded, 2 * at, chain.problem.degree(seat.holder));
    if (occupancy(seat)) offer_list(kGuarded, 2 * at + 1, chain.problem.degree(seat.target));
  }

  SANA_INLINE void guard(int job, Part part) const {
    const Seat& seat = seat_at(job >> 1);
    if (job & 1 && !occupancy(seat)) return;
    bool yields = false;
    chain.walk_neighbours(job & 1 ? seat.target : seat.holder, part, [&](int neighbour, int) {
      yields |= claim_on(job & 1 ? neighbour : chain.partner[neighbour]) > claim_of(seat.lane);
    });
    if (yields) lose(seat.lane);
  }

  // `links` says for now whether the leaver has edges to give up.
  SANA_INLINE void offer_lifts(int at) const {
    Seat& seat = seat_at(at);
    if (lost()[seat.lane % kModest] == stamp) {
      seat.leaver = -1;
      return;
    }
    seat.links = team().members > 1 ? seat.leaver != nobody() : chain.links()[seat.leaver];
    if (seat.links) offer_list(kLifted, 2 * at, chain.shorter_length(seat.leaver, seat.target));
    if (occupancy(seat)) offer_list(kLifted, 2 * at + 1, chain.problem.degree(seat.target));
  }

  // What this does to the counts of nodes that move is overwritten in the end.
  SANA_INLINE void lift(int job, Part part) const {
    const Seat seat = seat_at(job >> 1);
    const Team team = this->team();
    Node* links = chain.links();
    if (seat.leaver < 0) return;
    if (job & 1) {
      const int change = occupancy(seat);
      if (!change) return;
      chain.walk_neighbours(seat.target, part, [&](int neighbour, int entry) {
        team.add(links[neighbour], change * chain.arcs(entry));
      });
    } else if (seat.links) {
      const int weight = chain.weighs_edges() ? chain.wec()[seat.leaver] : 0;
      chain.template walk_conserved<kAhead>(
          chain.partner, seat.leaver, seat.target, part, [&](Bond bond, int other, int) {
            team.add(links[other], -bond.hits);
            if (chain.weighs_edges())
              team.add(chain.wec_around()[other], -bond.hits * weight - bond.energy);
          });
    }
  }

  SANA_INLINE void write_partners(int at) const {
    Seat& seat = seat_at(at);
    if (seat.leaver < 0) {
      seat.holder = nobody();
      return;
    }
    chain.partner[seat.target] = seat.holder;
    if (seat.holder == nobody()) return;
    chain.partner[seat.holder] = seat.target;
    if (ChainType::kHasTerms) {
      chain.local()[seat.holder] = chain.local_value(seat.holder, seat.target);
      chain.wec()[seat.holder] = chain.wec_value(seat.holder, seat.target);
    }
    seat.links = 0;
    offer_list(kSeated, at, chain.shorter_length(seat.holder, seat.target));
  }

  SANA_INLINE void seat_holder(Seat& seat, Part part) const {
    const int holder = seat.holder;
    if (holder == nobody()) return;
    const Team team = this->team();
    Node* links = chain.links();
    const int weight = chain.weighs_edges() ? chain.wec()[holder] : 0;
    int hits = 0, bonds = 0;
    chain.template walk_conserved<kAhead>(
        chain.partner, holder, seat.target, part, [&](Bond bond, int other, int) {
          hits += bond.hits;
          team.add(links[other], bond.hits);
          if (!chain.weighs_edges()) return;
          team.add(chain.wec_around()[other], bond.hits * weight + bond.energy);
          bonds += bond.hits * chain.wec()[other] + bond.energy;
        });
    if (!kOnGpu || hits) add_in_block(&seat.links, hits);
    if (ChainType::kHasTerms && bonds) add_in_block(&seat.bonds, bonds);
  }

  SANA_INLINE void write_counts(const Seat& seat) const {
    if (seat.holder == nobody()) return;
    chain.links()[seat.holder] = seat.links;
    if (ChainType::kHasTerms) chain.wec_around()[seat.holder] = seat.bonds;
  }
};

}  // namespace sana
