"""Bit-error rates of LDPC codes under binary message passing."""

__version__ = "0.1.0"
