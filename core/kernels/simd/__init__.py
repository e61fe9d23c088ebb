"""Explicit SIMD vectors for the kernels, written as LLVM instructions."""
