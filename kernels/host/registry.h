// The kernels by name, callable with an array of pointers to their arguments as CUDA's are.
#pragma once

#include <string>
#include <utility>

#include "../kernels.cu"

// A build for a test may leave out the later variants, which takes a fraction of the time.
#ifndef SANA_LAST_VARIANT
#define SANA_LAST_VARIANT 7
#endif

namespace sana {

template <class... Arguments, size_t... kIndex>
void unpack(void (*kernel)(Arguments...), void** arguments, std::index_sequence<kIndex...>) {
  kernel(*static_cast<Arguments*>(arguments[kIndex])...);
}

template <class... Arguments>
void call(void (*kernel)(Arguments...), void** arguments) {
  unpack(kernel, arguments, std::index_sequence_for<Arguments...>{});
}

// Calls visit(kernel) on the kernel with a name such as "sana::anneal<2>"; false if there is none.
template <int kVariant = 0, class Visit>
bool with_kernel(const std::string& name, Visit visit) {
  const auto offer = [&](const std::string& stem, auto kernel) {
    const bool found =
        name == "sana::" + stem + "<" + std::to_string(kVariant) + ">" || name == "sana::" + stem;
    if (found) visit(kernel);
    return found;
  };
  if (offer("believe", believe) || offer("balance", balance) || offer("nearest", nearest) ||
      offer("weigh", weigh) || offer("gather_for_hubs", gather_for_hubs) ||
      offer("trace_for_hubs", trace_for_hubs) || offer("send_messages", send_messages) ||
      offer("weigh_pairs", weigh_pairs) || offer("share_out", share_out) ||
      offer("keep_messages", keep_messages) || offer("pool_rows", pool_rows)) {
    return true;
  }
  if (offer("start", start<kVariant>) || offer("adopt", adopt<kVariant>) ||
      offer("recount", recount<kVariant>) || offer("anneal", anneal<kVariant>) ||
      offer("crossover", crossover<kVariant>) || offer("collect", collect<kVariant>)) {
    return true;
  }
  if constexpr (kVariant <= kDirected + kEdgeLabels) {
    constexpr int kPlain = kVariant & kDirected;  // only chains are quicker without labels
    if (offer("bound_pairs", bound_pairs<kPlain>) || offer("cool_pairs", cool_pairs<kVariant>) ||
        offer("prove_pairs", prove_pairs<kPlain>)) {
      return true;
    }
  }
#ifdef SANA_WARP
  if constexpr (kVariant != kLarge && kVariant != kLarge + kTerms) {
    const std::string staged = "<" + std::to_string(kVariant + kStaged) + ">";
    if (name == "sana::anneal" + staged) return visit(anneal<kVariant + kStaged>), true;
    if (name == "sana::crossover" + staged) return visit(crossover<kVariant + kStaged>), true;
  }
#endif
  constexpr int kAll = kTerms + kLarge;
  if constexpr (kVariant <= kAll && kVariant < SANA_LAST_VARIANT) {
    return with_kernel<kVariant + (kVariant < kAll ? 1 : kArcs)>(name, visit);
  }
  return false;
}

}  // namespace sana
