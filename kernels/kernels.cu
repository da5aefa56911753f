// Every kernel. NVRTC, the native build and the tests' emulator all compile this file.
#include "anneal.cuh"
#include "collect.cuh"
#include "moves/crossover.cuh"
#include "beliefs/match.cuh"
#include "moves/start.cuh"
#include "beliefs/weigh.cuh"
