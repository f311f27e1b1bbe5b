"""The FER of g975-i6 on the hard channel at 6.7 dB, from far more frames of the simulator's own noise than it decodes.

Usage: python -m benchmarks.floor_heavy_frames [MILLIONS_OF_FRAMES]
Every frame is drawn. Those with many errors are all decoded, and the others, which hardly ever fail, are sampled.
"""

import math
import sys

import numpy as np

from simcore.decoding.simulator import Simulator
from simcore.run.settings import make_settings
from simkernels.decoding.frames import make_frames
from simkernels.decoding.memory import aligned_zeros, row_words

BLOCK, MILLION = 200, 10**6


def sample(simulator: Simulator, frames: range) -> tuple[np.ndarray, np.ndarray]:
    """The sampled frames as rows of bits, and how many frames each stands for."""
    rows, no_llrs = aligned_zeros((BLOCK, 1, row_words(simulator.code.n)), np.int64), np.zeros((BLOCK, 0), np.float32)
    kept, weights, block = [], [], simulator.kernel.frames(0, BLOCK)
    for first in frames[::BLOCK]:
        make_frames(block._replace(first=first), simulator._noise, rows, no_llrs)
        errors = np.bitwise_count(rows.view(np.uint64)).sum(axis=(1, 2), dtype=np.int32)
        one_in = np.where(errors >= 68, 1, np.where(errors >= 61, 6, 100))
        chosen = np.arange(first, first + BLOCK) % one_in == 0
        kept.append(rows[chosen])
        weights.append(one_in[chosen])
    return np.concatenate(kept), np.concatenate(weights)


def main(millions: int) -> None:
    (setting,) = make_settings("g975-i6", ebn0=6.7)
    simulator, failures = Simulator(setting.code, setting.channel, setting.decoder, seed=2), list[int]()
    for done in range(MILLION, (millions + 1) * MILLION, MILLION):
        rows, weights = sample(simulator, range(done - MILLION, done))
        frames = simulator.kernel.frames(0, len(rows))._replace(given_rows=rows)
        failures += weights[simulator.kernel.decode(frames, simulator._noise, bits=False).bit_errors > 0].tolist()
        fer, spread = sum(failures) / done, 1.96 * math.hypot(*failures) / done
        print(f"{done} frames, {len(failures)} failures: FER {fer:.2e} +- {spread:.1e}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
