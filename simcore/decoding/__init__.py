"""Decoders: their rules, the plain reference, and the bridge to the bit-sliced kernels."""
