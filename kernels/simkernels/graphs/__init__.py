"""Kernels on the graph itself: building it, finding its cycles, and the rank of its matrix."""
