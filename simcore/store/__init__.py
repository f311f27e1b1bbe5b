"""Results: counts, their intervals, and the HDF5 file that keeps them."""
