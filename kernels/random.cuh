// A counter-based generator: each word is a hash of (key, chain, counter, position), so no state
// is stored and every back end, thread count and launch length gives the same stream.
#pragma once
#include "lanes.cuh"

namespace sana {

SANA_INLINE uint64 mix64(uint64 value) {  // the SplitMix64 finaliser
  value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9ull;
  value = (value ^ value >> 27) * 0x94d049bb133111ebull;
  return value ^ value >> 31;
}

struct Dice {
  unsigned low, high;

  SANA_INLINE Dice(uint64 key, int chain, int64 counter) {
    constexpr uint64 kGolden = 0x9e3779b97f4a7c15ull;
    const uint64 mixed = mix64(mix64(key + kGolden * uint64(chain)) + kGolden * uint64(counter));
    low = unsigned(mixed);
    high = unsigned(mixed >> 32);
  }

  template <class Word>
  SANA_INLINE Word word(Word position) const {
    Word value = position * 0x9e3779b9u + low;
    value = (value ^ value >> 16) * 0x7feb352du ^ high;
    value = (value ^ value >> 15) * 0x846ca68bu;
    return value ^ value >> 16;
  }

  SANA_INLINE int below(unsigned position, int limit) const {
    return high_product(word(position), unsigned(limit));
  }
};

SANA_INLINE Lanes scale_to(Words word, Lanes limit) {
  return Lanes(high_product(word, Words(limit)));
}

// -log2 of a uniform number, with 27 fraction bits, from the low 24 bits of `word`. The exponent of
// the float gives the whole part; log2(1 + f) is f + 0.3466 f (1 - f) to within 0.008.
SANA_INLINE Words negative_log2(Words word) {
  const Lanes bits = float_bits(Lanes(word & 0xffffffu) + 1);
  const Lanes fraction = bits >> 8 & 0x7fff;
  const Lanes bulge = (fraction * (0x8000 - fraction) >> 15) * 89;
  return Words((151 << 23) - bits - bulge) << 4;
}

}  // namespace sana
