"""Kernels for error floors: trapping-set search, pattern enumeration and moves on the noise."""
