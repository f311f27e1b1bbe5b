"""Monte Carlo bit-error-rate simulation of LDPC codes under binary message passing."""
