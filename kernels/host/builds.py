"""The native libraries and their compiler flags, for setup.py and bench/on_gpu.py."""

import platform

SOURCE = "kernels/host/native.cpp"

# The kernels vectorise by hand. The compiler's own attempts on short lists cost 10% of their speed.
_COMMON = ["-std=c++17", "-O2", "-g0", "-pthread", "-fvisibility=hidden", "-fno-tree-vectorize"]
_COMMON += ["-ffp-contract=off"]  # a fused product would round otherwise than the oracle's
_AVX2 = [*_COMMON, "-mavx2", "-mbmi", "-mbmi2", "-mlzcnt", "-mpopcnt"]
_AVX512 = [*_AVX2, "-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw"]

BUILDS = {"portable": _COMMON}
if platform.machine().lower() in ("x86_64", "amd64"):
    BUILDS |= {"avx2": _AVX2, "avx512": _AVX512}
