"""Kernels for weighted sums. `correlation` chooses among them."""
