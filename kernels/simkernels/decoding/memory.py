"""Arrays laid out for vector loads."""

import math

import numpy as np
from numpy.typing import DTypeLike

CACHE_LINE = 64
LANE_WIDTHS = (64, 128, 256, 512)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def round_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def row_words(variables: int) -> int:
    """The 64-bit words of a row with a bit per variable: an odd number of cache lines, so that rows do not alias."""
    return (-(-variables // (8 * CACHE_LINE)) | 1) * (CACHE_LINE // 8)
