"""Routines on LLVM's portable vector types, written in Python and called from Numba.

Numba takes seconds to specialize a function; LLVM alone takes milliseconds. So the control flow is compiled once by
Numba and kept on disk, and the inner loops are built here for the width and the degrees of the code at hand.
"""
