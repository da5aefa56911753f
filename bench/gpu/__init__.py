"""The kernels on a GPU, measured or simulated."""
