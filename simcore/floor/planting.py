"""Importance sampling on known failing patterns (Karp and Luby's estimator for a union of events).

A pattern is planted in ordinary noise, since the background changes u and with it what fails. A failure counts as one
over the number of known patterns that it holds. This estimates the chance that a frame both holds a known pattern and
fails, without bias and with bounded weights, and says nothing of any other failure.
"""

import functools
from typing import NamedTuple

import numpy as np

from simcore.codes import Code
from simcore.decoding.simulator import Simulator
from simcore.floor.noise import Noise
from simcore.floor.symmetry import cyclic_period, representatives, shifted
from simcore.floor.trapping_sets import WORK_PER_EFFORT, SetFamily, find_families
from simcore.floor.trials import padded, try_sets
from simkernels.floors.orbits import count_contained

LARGEST_SET = 8
_WORK_PER_EDGE = 2000
_MOST_PATTERNS = 50_000
_VALUES_PER_CALL = 2**22


class Catalogue(NamedTuple):
    """Failing patterns [pattern, error; padded with -1], one of each orbit under shifts within blocks of `period`.

    `complete` says that the search missed no set as small as the lightest pattern's.
    """

    patterns: np.ndarray
    period: int
    complete: bool

    def count_in(self, llrs: np.ndarray) -> np.ndarray:
        """How many (pattern, shift) pairs lie within the channel errors of each frame."""
        return count_contained(self.patterns, self.period, np.signbit(llrs))


NO_PATTERNS = Catalogue(np.empty((0, LARGEST_SET), np.int32), 1, True)


class Planted(NamedTuple):
    """The failing frames' probabilities and bit errors, and the L-values of the first few."""

    weights: np.ndarray
    bit_errors: np.ndarray
    examples: np.ndarray


def make_catalogue(noise: Noise, simulator: Simulator, effort: float) -> Catalogue:
    families, period = _families(noise.code, effort)
    tried = [(try_sets(simulator, family.sets, noise.typical_error).patterns, family) for family in families]
    tried = [(padded(patterns, LARGEST_SET), family) for patterns, family in tried if len(patterns)]
    if not tried:
        return NO_PATTERNS
    patterns = np.concatenate([patterns for patterns, _ in tried])
    patterns = representatives(patterns, period)[0]
    weights = (patterns >= 0).sum(axis=1)
    kept = np.sort(np.argsort(weights, kind="stable")[:_MOST_PATTERNS])
    lightest = min(tried, key=lambda trial: (trial[0][0] >= 0).sum())[1]
    complete = lightest.exhaustive and (weights == weights.min()).sum() <= _MOST_PATTERNS
    return Catalogue(patterns[kept], period, bool(complete))


def plant(
    noise: Noise, simulator: Simulator, catalogue: Catalogue, frames: int, examples: int, rng: np.random.Generator
) -> Planted:
    code = noise.code
    log_wrong = np.append(np.full(code.n, np.log(noise.wrong_sign)), 0.0)  # the last entry serves the padding
    log_wrong[code.punctured] = np.log(0.5)
    log_chances = log_wrong[catalogue.patterns].sum(axis=1)
    log_total = np.logaddexp.reduce(log_chances)
    chosen = catalogue.patterns[rng.choice(len(log_chances), frames, p=np.exp(log_chances - log_total))]
    positions = shifted(chosen, rng.integers(0, catalogue.period, (frames, 1)), catalogue.period)
    values = noise.wrong_values(1 - rng.random(positions.shape))
    first = int(rng.integers(2**40, 2**60))  # far from the frames of any plain simulation
    bit_errors = simulator.run(first, frames, forced=(positions, values)).bit_errors

    holds, kept = [], np.empty((0, code.n))
    batch = max(_VALUES_PER_CALL // code.n, 1)
    for start in range(0, frames, batch):
        rows = slice(start, start + batch)
        llrs = simulator.received(first + start, len(positions[rows]), forced=(positions[rows], values[rows]))
        llrs = llrs[bit_errors[rows] > 0]
        holds.append(catalogue.count_in(llrs))
        kept = np.concatenate([kept, llrs[: examples - len(kept)]])
    weights = catalogue.period * np.exp(log_total) / frames / np.concatenate(holds)
    return Planted(weights, bit_errors[bit_errors > 0], kept)


@functools.lru_cache(maxsize=1)
def _families(code: Code, effort: float) -> tuple[list[SetFamily], int]:
    period = cyclic_period(code)
    work = int(effort * min(_WORK_PER_EDGE * code.edges, WORK_PER_EFFORT))
    return find_families(code, period, LARGEST_SET, 2**31, work)[0], period
