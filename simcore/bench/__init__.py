"""Throughput of the simulation on this machine."""
