// One round of bidding: belief propagation for a one-to-one matching.
#pragma once
#include "beliefs.cuh"

namespace sana {

constexpr int kMostOdds = (18 + kOddsBits) * kBit;
constexpr uint64 kContested = 3ull << (17 + kOddsBits);

// Shares from the energies and the others' `demand`, and new odds, which `bid` is told.
// Returns the sum of the squared shares.
template <class Bid>
SANA_INLINE int balance_row(const Clues& clues, const Beliefs& beliefs, const uint64* demand,
                            int node, Bid bid) {
  const int first = node * kSlots, end = first + kSlots;
  int top = beliefs.rest_energies[node], held = 0;
  in_step(first, end, [&](bool real, int at) {
    real = real && beliefs.targets[at] != clues.n1;
    held += count_bits(thread_ballot(real));
    if (!real) return;
    const int price = price_of(demand[beliefs.targets[at]] - beliefs.odds[at]);
    top = greater(top, beliefs.shares[at] = beliefs.energies[at] - price);
  });
  const int shift = kTop - warp_most(top);
  int64 listed = 0;
  in_step(first, first + held, [&](bool real, int at) {
    if (real) listed += power_of(beliefs.shares[at] + shift);
  });
  const int64 rest = power_of(beliefs.rest_energies[node] + shift),
              total = warp_total(listed) + rest;
  const int64 scale = (1ll << (36 + kSureBits)) / total;
  int64 squares = 0;
  in_step(first, first + held, [&](bool real, int at) {
    if (!real) return;
    const int target = beliefs.targets[at];
    const int64 weight = power_of(beliefs.shares[at] + shift);
    int64 share = weight * scale >> 36;
    // Odds have a limit, so several nodes may each be sure of one target. They must share it.
    if (demand[target] > kContested) {
      const int part = log_of(beliefs.odds[at] + 1) - log_of(demand[target] + 1);
      share = lesser(share, power_of(part + kSureBits * kBit));
    }
    beliefs.shares[at] = int(share);
    squares += share * share;
    const int odds = beliefs.energies[at] + shift - log_of(total - weight + 1) + kOddsBits * kBit;
    bid(target, beliefs.odds[at] = power_of(lesser(odds, kMostOdds)));
  });
  if (is_leader()) beliefs.rests[node] = int(rest * scale >> 36);
  return int(warp_total(squares) >> kSureBits);
}

// The new odds add up in `next_demand`.
SANA_KERNEL(128)
void balance(Clues clues, Workshop shop, Beliefs beliefs, const uint64* demand, uint64* next_demand,
             int* firmness) {
  // Cores that bid on few targets would fight over their cache lines, so each adds up its own.
  const int64 bids = int64(shop.end_row - shop.first_row) * kSlots;
  const bool alone = !kOnGpu && bids > int64(shop.workers) * clues.n2;
  uint64* sums = reinterpret_cast<uint64*>(shop.own() + kKeyWords) - (clues.n1 + 1);
  shop.each_row([&](int node) {
    const int squares = balance_row(clues, beliefs, demand, node, [&](int target, uint64 odds) {
      if (alone) {
        sums[target] += odds;
      } else if (odds) {
        add_atomically(next_demand + target, odds);
      }
    });
    if (is_leader()) firmness[node] = squares;
  });
  for (int target = clues.n1 + 1; alone && target <= clues.n1 + clues.n2; ++target) {
    if (sums[target]) add_atomically(next_demand + target, sums[target]);
    sums[target] = 0;
  }
}

}  // namespace sana
