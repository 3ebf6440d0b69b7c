"""Vectors and threads for compiled kernels."""
