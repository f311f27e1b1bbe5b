"""Bit-sliced LDPC kernels: arrays in, counts out."""
