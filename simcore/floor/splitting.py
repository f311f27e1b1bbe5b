"""Multilevel splitting on the noise level (population annealing).

Failing frames are collected under a tilt at which they are common. The tilt then falls to 0 in small steps. Each step
reweights the frames, clones the likely ones in place of the unlikely, and moves each at random, keeping the move only
if the real decoder still fails. The final weights sum to an estimate of the FER that assumes nothing about the
failures' shape. It can miss a kind of failure that is rare at the start and that no chain of moves leads to.
"""

import math
from typing import NamedTuple

import numpy as np

from simcore.codes import Code
from simcore.decoding.simulator import Simulator
from simcore.floor.noise import Frames, Noise

STARTING_FER = 1 / 200
_TARGET_ACCEPTANCE = 0.35
_PACE = 1.0  # standard deviations of the energy that the tilt may travel while each bit is renewed once
_SLOWEST_RENEWAL = 0.004
_FEWEST_STEPS = 50
_REDRAWS_PER_NUDGE = 3
_VALUES_PER_CALL = 2**23


class Start(NamedTuple):
    """The first tilt, and how many frames to draw under it."""

    tilt: float
    draws: int


class Population(NamedTuple):
    """Failing frames of the untilted channel. Frame i stands for the probability `weights[i]`."""

    frames: Frames
    weights: np.ndarray
    bit_errors: np.ndarray


def population_size(code: Code) -> int:
    """Large enough to fill the kernel's lanes, and on long codes small enough for many independent repeats."""
    return 2 ** min(max(round(math.log2(4e6 / code.edges)), 7), 10)


def find_start(noise: Noise, simulator: Simulator, size: int, rng: np.random.Generator) -> Start:
    """Bisect for the lowest tilt at which about one frame in 200 fails; 0 if the channel itself fails that often."""
    low, high, high_rate = 0.0, noise.steepest_tilt, STARTING_FER
    for attempt in range(16):
        tilt = (low + high) / 2 if attempt else 0.0
        drawn, failed = 0, 0
        while drawn < 12 / STARTING_FER and failed < 24:
            failed += len(_draw_failures(noise, simulator, tilt, size, rng)[0])
            drawn += size
        rate = failed / drawn
        if rate < STARTING_FER / 1.5:
            low = tilt
            continue
        high, high_rate = tilt, rate
        if tilt == 0 or rate < 1.5 * STARTING_FER:
            break
    return Start(high, math.ceil(size / high_rate))


def anneal(noise: Noise, simulator: Simulator, start: Start, size: int, rng: np.random.Generator) -> Population:
    frames, bit_errors = _draw_failures(noise, simulator, start.tilt, start.draws, rng)
    if start.tilt == 0 or not len(frames):
        return Population(frames, np.full(len(frames), 1 / start.draws), bit_errors)
    log_weights = np.full(len(frames), -math.log(start.draws))
    energy = noise.energy(frames)
    tilt, steps, renewal = start.tilt, 0, 0.0
    shares = {noise.redraw: 0.1, noise.nudge: 0.1}
    while tilt > 0:
        deviation = max(noise.energy_deviation(tilt), float(energy.std()), 1e-9)
        fall = min(_PACE * max(renewal, _SLOWEST_RENEWAL) / deviation, start.tilt / _FEWEST_STEPS, tilt)
        log_weights += noise.log_scale(tilt) - noise.log_scale(tilt - fall) - fall * energy
        tilt -= fall
        weights = np.exp(log_weights - log_weights.max())
        if len(frames) != size or weights.sum() ** 2 < 0.7 * size * (weights**2).sum():
            kept = resample(weights, size, rng)
            frames, bit_errors, energy = frames[kept], bit_errors[kept], energy[kept]
            log_weights = np.full(size, log_weights.max() + math.log(weights.sum() / size))

        steps += 1
        move = noise.nudge if noise.can_nudge and steps % (_REDRAWS_PER_NUDGE + 1) == 0 else noise.redraw
        tried = np.minimum(shares[move] * 2 ** rng.uniform(-1, 1, size), 0.9)
        moved = move(frames, tilt, tried, rng)
        outcome = noise.decode(simulator, moved).bit_errors
        failing = outcome > 0
        accepted = moved[failing]
        frames[failing], bit_errors[failing], energy[failing] = accepted, outcome[failing], noise.energy(accepted)
        shares[move] = min(max(shares[move] * math.exp(failing.mean() - _TARGET_ACCEPTANCE), 1e-4), 0.9)
        if move == noise.redraw:
            renewal += 0.2 * (float(tried @ failing) / size - renewal)
    return Population(frames, np.exp(log_weights), bit_errors)


def resample(weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling: `count` indices, each expected in proportion to its weight."""
    cumulative = np.cumsum(weights / weights.max())
    marks = (rng.random() + np.arange(count)) * (cumulative[-1] / count)
    return np.minimum(np.searchsorted(cumulative, marks, side="right"), len(weights) - 1)


def _draw_failures(
    noise: Noise, simulator: Simulator, tilt: float, draws: int, rng: np.random.Generator
) -> tuple[Frames, np.ndarray]:
    batch = min(max(_VALUES_PER_CALL // noise.code.n, 256), 2**14)
    failures, bit_errors = [], []
    for first in range(0, draws, batch):
        frames = noise.draw(min(batch, draws - first), tilt, rng)
        outcome = noise.decode(simulator, frames).bit_errors
        failures.append(frames[outcome > 0])
        bit_errors.append(outcome[outcome > 0])
    return Frames.join(failures), np.concatenate(bit_errors)
