"""Random moves on frames [frame, bit] of unquantized L-values, mean - deviation * z.

The noise z is standard normal, except that its tail beyond `knee` is widened by the factor `stretch` and has the
probability `tail`.
"""

from typing import NamedTuple

import numpy as np

from simkernels.jit import jit


class Law(NamedTuple):
    mean: float
    deviation: float
    knee: float
    stretch: float
    tail: float


@jit(inline="always")
def _tail_value(law: Law, rng: np.random.Generator) -> float:
    # Rejection from the best shifted exponential (Robert, 1995) keeps most draws wherever the knee is.
    start = law.knee / law.stretch
    rate = (start + np.sqrt(start * start + 4)) / 2
    while True:
        z = start + rng.standard_exponential() / rate
        if 2 * rng.standard_exponential() >= (z - rate) ** 2:
            return law.mean - law.deviation * law.stretch * z


@jit(inline="always")
def _body_value(law: Law, rng: np.random.Generator) -> float:
    while True:
        z = rng.standard_normal()
        if z <= law.knee:
            return law.mean - law.deviation * z


@jit
def draw(count: int, bits: int, law: Law, rng: np.random.Generator) -> np.ndarray:
    values = np.empty(count * bits, np.float32)
    mean_gap = -1 / np.log1p(-law.tail)
    body = int(rng.standard_exponential() * mean_gap)
    for place in range(len(values)):
        if body:
            values[place] = _body_value(law, rng)
            body -= 1
        else:
            values[place] = _tail_value(law, rng)
            body = int(rng.standard_exponential() * mean_gap)
    return values.reshape(count, bits)


@jit
def redraw(frames: np.ndarray, law: Law, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the frames with each bit drawn anew with probability `shares[frame]`."""
    moved = frames.copy()
    for frame in range(len(frames)):
        mean_gap = -1 / np.log1p(-shares[frame])
        bit = int(rng.standard_exponential() * mean_gap)
        while bit < frames.shape[1]:
            moved[frame, bit] = _tail_value(law, rng) if rng.random() < law.tail else _body_value(law, rng)
            bit += 1 + int(rng.standard_exponential() * mean_gap)
    return moved


@jit
def nudge(frames: np.ndarray, law: Law, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the frames with the share `shares[frame]` of each tail value's variance renewed, within the tail."""
    moved = frames.copy()
    edge = law.mean - law.deviation * law.knee
    for frame in range(len(frames)):
        kept, fresh = np.sqrt(1 - shares[frame]), np.sqrt(shares[frame]) * law.stretch * law.deviation
        for bit in range(frames.shape[1]):
            if frames[frame, bit] < edge:
                value = law.mean + kept * (frames[frame, bit] - law.mean) + fresh * rng.standard_normal()
                if value < edge:
                    moved[frame, bit] = value
    return moved


@jit(fastmath=True)
def total_energy(frames: np.ndarray, law: Law) -> np.ndarray:
    """The sum of (z^2 - knee^2) / 2 over each frame's tail values."""
    totals = np.zeros(len(frames))
    for frame in range(len(frames)):
        total = 0.0
        for bit in range(frames.shape[1]):
            z = max((law.mean - frames[frame, bit]) / law.deviation, law.knee)
            total += z * z - law.knee * law.knee
        totals[frame] = total / 2
    return totals
