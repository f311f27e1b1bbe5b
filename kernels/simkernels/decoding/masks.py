"""Sets of lanes, as one bit per lane."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from simkernels.decoding.calls import inlined


@inlined
def has_lane(mask: np.ndarray, lane: int) -> bool:
    return (mask[lane >> 6] >> (lane & 63)) & 1 != 0


@inlined
def add_lane(mask: np.ndarray, lane: int) -> None:
    mask[lane >> 6] |= 1 << (lane & 63)


@inlined
def has_any(mask: np.ndarray) -> bool:
    found = 0
    for word in range(len(mask)):
        found |= mask[word]
    return found != 0


@inlined
def lowest_lane(word: int, bits: int) -> int:
    return 64 * word + trailing_zeros(bits)  # type: ignore[call-arg]
