"""A simulator of the kernels' A100 machine code; docs/gpu.md says what it models."""
