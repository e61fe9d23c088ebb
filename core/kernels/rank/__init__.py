"""Kernels for order statistics, such as the median. `statistics` chooses among them."""
