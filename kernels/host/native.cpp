// The native back end's library: runs a kernel's blocks on CPU threads. It is built once for each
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

// Blocks that wait for each other must run `together`. Returns 0 if all went well, 1 if there is no
// such kernel, and 2 if there were not threads enough.
SANA_EXPORT int sana_launch(const char* name, void** arguments, int blocks, int threads,
                            int together) {
  std::function<void(int)> work;
  sana::with_kernel(name, [&](auto kernel) {
    work = [=](int block) {
      sana::current_block = block;
      sana::call(kernel, arguments);
    };
  });
  if (!work) return 1;
  return sana::Crew::share(blocks, threads, together, work) ? 0 : 2;
}
