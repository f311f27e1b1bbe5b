"""Multilevel splitting, by two routes from common events to failures on the real channel.

Either route's final weights sum to an estimate of the FER that assumes nothing about the failures' shape. Either can
also miss a kind of failure that its path passes far from, which is why there are two.
"""

import math

import numpy as np

from simcore.codes import Code
from simcore.floor.noise import Frames
from simcore.floor.walk import FAILED, Population, Walk

STARTING_FER = 1 / 200
_SLOWEST_RENEWAL = 0.008
_FEWEST_COOLING_STEPS = 50
_LEVEL_SHARE = 1 / 8
_SETTLING_STEPS, _COUNTING_STEPS = 10, 30
_FEWER_ERRORS = 3.0


def population_size(code: Code) -> int:
    """Large enough to fill the kernel's lanes, and on long codes small enough for many independent repeats."""
    return 2 ** min(max(round(math.log2(4e6 / code.edges)), 7), 10)


def find_start(walk: Walk, size: int) -> tuple[float, int]:
    """The lowest tilt at which about one frame in 200 fails, and the number of draws that gives `size` failures."""
    low, high, high_rate = 0.0, walk.noise.steepest_tilt(), STARTING_FER
    for attempt in range(16):
        tilt = (low + high) / 2 if attempt else 0.0
        drawn, failed = 0, 0
        while drawn < 12 / STARTING_FER and failed < 24:
            failed += len(walk.draw(size, tilt, FAILED).frames)
            drawn += size
        rate = failed / drawn
        if rate < STARTING_FER / 1.5:
            low = tilt
            continue
        high, high_rate = tilt, rate
        if tilt == 0 or rate < 1.5 * STARTING_FER:
            break
    return high, math.ceil(size / high_rate)


def split_on_noise(walk: Walk, tilt: float, draws: int, size: int) -> Population:
    """Collect failures under a tilt at which they are common, and carry them to the real channel."""
    return _cool(walk, walk.draw(draws, tilt, FAILED), tilt, size)


def split_on_iterations(walk: Walk, starting_tilt: float, size: int) -> Population:
    """Stay clear of the waterfall, and select frames that take more and more iterations until they fail.

    The noise is the real channel's, unless that has less than a third of the errors that `starting_tilt` gives.
    """
    noise = walk.noise
    error_energy = max(math.log(2 * noise.tail / noise.wrong_sign), 0.5)
    tilt = max(starting_tilt - math.log(_FEWER_ERRORS) / error_energy, 0.0)
    population, level = walk.draw(size, tilt, 0), 0
    while level < FAILED and len(population.frames):
        population, level = _climb(walk, population.resampled(size, walk.rng), tilt, level)
    return _cool(walk, population, tilt, size)


def _cool(walk: Walk, population: Population, start: float, size: int) -> Population:
    """Lower the tilt to 0 in small steps, reweighting and moving the failing frames at each (population annealing)."""
    noise, tilt = walk.noise, start
    while tilt > 0 and len(population.frames):
        energy = noise.energy(population.frames)
        # The mean energy may fall by one standard deviation in the time that the walk takes to renew every bit.
        deviation = max(noise.energy_deviation(tilt), float(energy.std()), 1e-9)
        fall = min(max(walk.renewal, _SLOWEST_RENEWAL) / deviation, start / _FEWEST_COOLING_STEPS, tilt)
        population.log_weights[:] += noise.log_scale(tilt) - noise.log_scale(tilt - fall) - fall * energy
        tilt -= fall
        weights = np.exp(population.log_weights - population.log_weights.max())
        if len(weights) != size or weights.sum() ** 2 < 0.7 * size * (weights**2).sum():
            population = population.resampled(size, walk.rng)
        walk.step(population, tilt, FAILED)
    return population


def _climb(walk: Walk, population: Population, tilt: float, level: int) -> tuple[Population, int]:
    """Walk among the frames that score `level` or more. Return a sample of the visits to a higher level, and that."""
    size, seen = len(population.frames), []
    for _ in range(_SETTLING_STEPS):
        walk.step(population, tilt, level)
        seen.append(population.scores.copy())
    higher = min(max(int(np.quantile(seen, 1 - _LEVEL_SHARE, method="higher")), level + 1), FAILED)

    # Keeping the visits with the smallest random keys samples them evenly in bounded memory.
    frames, scores, keys, visits = population.frames[:0], population.scores[:0], np.empty(0), 0
    for _ in range(_COUNTING_STEPS):
        walk.step(population, tilt, level)
        above = np.flatnonzero(population.scores >= higher)
        visits += len(above)
        keys = np.append(keys, walk.rng.random(len(above)))
        kept = np.argsort(keys)[:size]
        frames = Frames.join([frames, population.frames[above]])[kept]
        scores, keys = np.append(scores, population.scores[above])[kept], keys[kept]
    each = population.log_weights[0] + math.log(visits / _COUNTING_STEPS / len(keys)) if visits else 0.0
    return Population(frames, scores, np.full(len(keys), each)), higher
