"""The model of how noisy copies arise, as tables for the kernels; and rounding their beliefs."""
