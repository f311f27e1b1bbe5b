"""The bit-sliced simulation. Bit i of a vector belongs to lane i, which holds one frame at a time.

`batch` is the loop and `state` its arrays. The inner loops are vector routines, in `routines`.
"""
