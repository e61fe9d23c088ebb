"""Kernels for shapes: objects, distances, thin edges and the rolling ball."""
