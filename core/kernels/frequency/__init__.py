"""Kernels that work on the Fourier transform of a whole plane."""
