"""Just-in-time compilation of numerical kernels with numba."""
