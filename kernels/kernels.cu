// Every kernel. NVRTC, the native build and the tests' emulator all compile this file.
#include "anneal.cuh"
#include "collect.cuh"
#include "graft.cuh"
#include "match.cuh"
#include "start.cuh"
#include "weigh.cuh"
