// The kernels by name, callable with an array of pointers to their arguments as CUDA's are.
#pragma once

#include <cstring>
#include <utility>

#include "../kernels.cu"

namespace sana {

template <class... Arguments, size_t... kIndex>
void unpack(void (*kernel)(Arguments...), void** arguments, std::index_sequence<kIndex...>) {
  kernel(*static_cast<Arguments*>(arguments[kIndex])...);
}

template <class... Arguments>
void call(void (*kernel)(Arguments...), void** arguments) {
  unpack(kernel, arguments, std::index_sequence_for<Arguments...>{});
}

// Calls visit(kernel) on the kernel of that name, and says whether there is one.
template <class Visit>
bool with_kernel(const char* name, Visit visit) {
#define SANA_OFFER(kernel) \
  if (std::strcmp(name, #kernel) == 0) return visit(kernel), true;
#define SANA_OFFER_VARIANTS(kernel)                                                       \
  SANA_OFFER(kernel<0>)                                                                   \
  SANA_OFFER(kernel<1>)                                                                   \
  SANA_OFFER(kernel<2>)                                                                   \
  SANA_OFFER(kernel<3>) SANA_OFFER(kernel<4>) SANA_OFFER(kernel<5>) SANA_OFFER(kernel<6>) \
      SANA_OFFER(kernel<7>)
  SANA_OFFER_VARIANTS(sana::anneal)
  SANA_OFFER_VARIANTS(sana::graft)
  SANA_OFFER_VARIANTS(sana::start)
  SANA_OFFER_VARIANTS(sana::adopt)
  SANA_OFFER_VARIANTS(sana::collect)
  SANA_OFFER_VARIANTS(sana::vote)
#undef SANA_OFFER_VARIANTS
#undef SANA_OFFER
  return false;
}

}  // namespace sana
