"""Error patterns of one weight, in colexicographic order."""

import numpy as np

from simkernels.jit import jit


@jit
def fill_patterns(first: np.ndarray, patterns: np.ndarray) -> None:
    """Fill `patterns` [pattern, error] with `first`, whose bits rise, and the patterns that follow it."""
    weight = len(first)
    current = first.copy()
    for row in range(len(patterns)):
        for place in range(weight):
            patterns[row, place] = current[place]
        place = 0
        while place + 1 < weight and current[place] + 1 == current[place + 1]:
            current[place] = place
            place += 1
        current[place] += 1
