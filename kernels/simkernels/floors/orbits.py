"""Sets of bits up to the shifts of a quasi-cyclic code, whose bits come in blocks of `period`.

Sets are rows of bit numbers, padded on the right with -1. A code without this symmetry has period 1.
"""

import numpy as np

from simkernels.jit import jit


@jit(inline="always")
def _shifted(bit: int, shift: int, period: int) -> int:
    return bit - bit % period + (bit + shift) % period


@jit
def to_representatives(sets: np.ndarray, period: int) -> np.ndarray:
    """Replace each set by the first of its shifts in sorted order, and return how many distinct shifts each has."""
    orbits = np.zeros(len(sets), np.int64)
    for row in range(len(sets)):
        members = np.sort(sets[row][sets[row] >= 0])
        best, repeats = members, 0
        for anchor in members[members // period == members[0] // period]:
            moved = members.copy()
            for place in range(len(moved)):
                moved[place] = _shifted(members[place], period - anchor % period, period)
            moved.sort()
            differs = np.flatnonzero(moved != best)
            if len(differs) == 0:
                repeats += 1
            elif moved[differs[0]] < best[differs[0]]:
                best, repeats = moved, 1
        sets[row, : len(best)] = best
        orbits[row] = period // repeats
    return orbits


@jit
def count_contained(sets: np.ndarray, period: int, wrong: np.ndarray) -> np.ndarray:
    """For each frame of `wrong` [frame, bit], the number of (set, shift) pairs whose bits are all wrong.

    `sets` are representatives in sorted order, so each begins with the first bit of a block.
    """
    starts = np.searchsorted(sets[:, 0].copy(), np.arange(0, wrong.shape[1] + 1, period))
    counts = np.zeros(len(wrong), np.int64)
    for frame in range(len(wrong)):
        for bit in np.flatnonzero(wrong[frame]):
            for row in range(starts[bit // period], starts[bit // period + 1]):
                inside = True
                for place in range(1, sets.shape[1]):
                    if sets[row, place] >= 0 and not wrong[frame, _shifted(sets[row, place], bit % period, period)]:
                        inside = False
                        break
                counts[frame] += inside
    return counts
