// Runs the real __global__ entry points on emulated warps.
#include <string>
#include <type_traits>

#include "warp.h"
// The kernels come second: they need the emulator's names.
#include "host/registry.h"

namespace {

// NumPy's code for a parameter: "*i4" is a pointer to int32, "u8" a uint64, "V32" a struct.
template <class Parameter>
std::string type_code() {
  if constexpr (std::is_same_v<Parameter, const sana::Weights*>) {
    return "*i4";
  } else if constexpr (std::is_pointer_v<Parameter>) {
    return "*" + type_code<std::remove_pointer_t<Parameter>>();
  } else {
    const char* kind = std::is_class_v<Parameter> ? "V" : std::is_signed_v<Parameter> ? "i" : "u";
    return kind + std::to_string(sizeof(Parameter));
  }
}

template <class... Parameters>
std::string signature(void (*)(Parameters...)) {
  return ((type_code<Parameters>() + " ") + ...);
}

}  // namespace

extern "C" const char* emulator_signature(const char* name) {
  static std::string found;
  found.clear();
  sana::with_kernel(name, [](auto kernel) { found = signature(kernel); });
  return found.c_str();
}

// Returns 0 if a warp diverged at a primitive.
extern "C" int emulator_launch(const char* name, void** arguments, int blocks, int threads,
                               int shuffled) {
  sana::with_kernel(name,
                    [=](auto kernel) { emulator::body = [=] { sana::call(kernel, arguments); }; });
  blockDim.x = threads;
  for (blockIdx.x = 0; blockIdx.x < blocks; ++blockIdx.x) {
    for (int first = 0; first < threads; first += emulator::kLanes) {
      if (!emulator::run_warp(first, shuffled)) return 0;
    }
  }
  return 1;
}
