// The native back end's library: runs a kernel's warps on CPU threads. It is built once for each
// instruction set, and loaded through ctypes.
#include "crew.h"
#include "registry.h"

#define SANA_EXPORT extern "C" __attribute__((visibility("default")))

// 0: portable code only, 1: AVX2, 2: AVX-512. Only the portable build is safe to ask.
SANA_EXPORT int sana_cpu_level() {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return 0;
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
  return wide ? 2 : 1;
#else
  return 0;
#endif
}

// Returns 0 if there is no such kernel.
SANA_EXPORT int sana_launch(const char* name, void** arguments, int warps, int threads) {
  return sana::with_kernel(name, [&](auto kernel) {
    sana::Crew::share(warps, threads, [&](int warp) {
      sana::current_warp = warp;
      sana::call(kernel, arguments);
    });
  });
}
