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
    if (std::is_same_v<std::remove_const_t<Parameter>, float>) return "f4";
    const char* kind = std::is_class_v<Parameter> ? "V" : std::is_signed_v<Parameter> ? "i" : "u";
    return kind + std::to_string(sizeof(Parameter));
  }
}

template <class... Parameters>
std::string signature(void (*)(Parameters...)) {
  return ((type_code<Parameters>() + " ") + ...);
}

// The emulator's own test: each thread reads what a thread of another warp has put in shared
// memory. `barrier` is 1 for none, 2 for one of the warp alone, and 3 for one that only the first
// warp meets.
void pass_round(int* out, int barrier) {
  int* shared = dynamic_shared_memory();
  shared[threadIdx.x] = threadIdx.x;
  if (barrier == 0 || (barrier == 3 && threadIdx.x < 32)) __syncthreads();
  if (barrier == 2) __syncwarp(~0u);
  if (barrier != 3)
    out[blockIdx.x * blockDim.x + threadIdx.x] = shared[(threadIdx.x + 32) % blockDim.x];
}

template <class Visit>
void with_any_kernel(const std::string& name, Visit visit) {
  if (name == "pass_round") visit(pass_round);
  sana::with_kernel(name, visit);
}

}  // namespace

extern "C" const char* emulator_signature(const char* name) {
  static std::string found;
  found.clear();
  with_any_kernel(name, [](auto kernel) { found = signature(kernel); });
  return found.c_str();
}

// Returns what went wrong; nothing if all went well.
extern "C" const char* emulator_launch(const char* name, void** arguments, int blocks, int threads,
                                       int shared_bytes, int shuffled, int together) {
  with_any_kernel(name,
                  [=](auto kernel) { emulator::body = [=] { sana::call(kernel, arguments); }; });
  blockDim.x = threads;
  emulator::shared_words = shared_bytes / 4;
  emulator::fault.clear();
  emulator::watcher->begin_launch();
  emulator::shuffled = shuffled;
  emulator::together = together;
  emulator::run_grid(blocks);
  return emulator::fault.c_str();
}
