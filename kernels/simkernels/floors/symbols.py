"""Random moves on frames of a quantized channel, kept as lists of the bits that are not clean.

A frame is a row of rising entries `bit * CELLS + cell`, padded with -1. `cumulative[cell]` is the probability that a
bit falls in this cell or a worse one; what remains to 1 is the clean cell, which is not listed.
"""

import numpy as np

from simkernels.jit import jit

CELLS = 256


@jit(inline="always")
def _next_hit(bit: int, log_miss: float, bits: int, rng: np.random.Generator) -> int:
    gap = np.log1p(-rng.random()) / log_miss
    return bit + 1 + int(gap) if gap < bits - bit - 1 else bits


@jit
def redraw(
    frames: np.ndarray, bits: int, cumulative: np.ndarray, shares: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return the frames with each bit drawn anew with probability `shares[frame]`."""
    moved = np.full_like(frames, -1)
    unclean, width = min(cumulative[-1], 1.0), frames.shape[1]
    for frame in range(len(frames)):
        birth = shares[frame] * unclean
        # Given that a bit was not redrawn into a listed cell, this is the chance that it was redrawn clean.
        death = (shares[frame] - birth) / (1 - birth)
        log_miss = np.log1p(-birth)
        born = _next_hit(-1, log_miss, bits, rng)
        read, written = 0, 0
        while written < width:
            old = frames[frame, read] // CELLS if read < width and frames[frame, read] >= 0 else bits
            if old < born:
                if rng.random() >= death:
                    moved[frame, written] = frames[frame, read]
                    written += 1
                read += 1
            elif born < bits:
                cell = np.searchsorted(cumulative, rng.random() * unclean, side="right") if len(cumulative) > 1 else 0
                moved[frame, written] = born * CELLS + min(cell, len(cumulative) - 1)
                written += 1
                read += old == born
                born = _next_hit(born, log_miss, bits, rng)
            else:
                break
    return moved


@jit
def nudge(frames: np.ndarray, probability: np.ndarray, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the frames after a Metropolis step to a neighbouring listed cell, for a share of the listed bits."""
    moved = frames.copy()
    for frame in range(len(frames)):
        for place in range(frames.shape[1]):
            if frames[frame, place] < 0:
                break
            draw = rng.random()
            if draw < shares[frame]:
                cell, step = frames[frame, place] % CELLS, 1 if 2 * draw < shares[frame] else -1
                if 0 <= cell + step < len(probability) and rng.random() * probability[cell] < probability[cell + step]:
                    moved[frame, place] += step
    return moved


@jit
def total_energy(frames: np.ndarray, energy: np.ndarray) -> np.ndarray:
    totals = np.zeros(len(frames))
    for frame in range(len(frames)):
        for entry in frames[frame]:
            if entry < 0:
                break
            totals[frame] += energy[entry % CELLS]
    return totals


@jit
def unpack(frames: np.ndarray, names: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each entry's bit as `names` has it, padded with -1, and its cell's L-value."""
    width = 1
    for frame in range(len(frames)):
        while width < frames.shape[1] and frames[frame, width] >= 0:
            width += 1
    positions, llrs = np.full((len(frames), width), -1, np.int32), np.zeros((len(frames), width))
    for frame in range(len(frames)):
        for place in range(width):
            entry = frames[frame, place]
            if entry >= 0:
                positions[frame, place], llrs[frame, place] = names[entry // CELLS], values[entry % CELLS]
    return positions, llrs
