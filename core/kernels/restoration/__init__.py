"""Kernels that reduce noise or undo blur."""
