"""Distances, bounds and kernels."""
