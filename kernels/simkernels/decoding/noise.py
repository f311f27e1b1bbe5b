"""Draw one frame of channel output, as a function of the key and the frame's index alone.

A frame is a row of sign bits with either rows for the bits of each variable's level (its sub-channel) or float32
L-values. Bits past the last variable mean nothing, except that the signs there are clear.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simkernels.decoding.calls import call, inlined
from simkernels.decoding.memory import aligned_zeros, row_words
from simkernels.decoding.routines import random
from simkernels.decoding.routines.random import BLOCK_BITS, DENSE_BITS, GAPS_PER_CALL, STATE_WORDS

KEY_BYTES = 8 * STATE_WORDS
SPARSE_BELOW = 4 / 256  # gaps alone are cheaper than eight draws a bit


class Noise(NamedTuple):
    variables: int
    transmitted: int  # the punctured variables come last
    never_wrong: bool  # condition on no wrong sign
    key: np.ndarray  # [STATE_WORDS]
    moments: np.ndarray  # soft: the L-value's mean and deviation
    events: np.ndarray  # [level, (chosen, wrong), (gap scale, dense numerator, complemented)]
    state: np.ndarray
    gaps: np.ndarray
    spare_rows: np.ndarray  # [2, word]
    spare_llrs: np.ndarray
    seed: int
    dense_bits: int
    draw_gaps: int
    gaussians: int


def _event(probability: float) -> tuple[float, float, float]:
    """Split a probability into dense bits, in 256ths, and sparse ones that make up the exact rest."""
    rare = min(probability, 1 - probability)
    dense = 0 if rare < SPARSE_BELOW else math.floor(rare * 2**DENSE_BITS)
    rest = (rare * 2**DENSE_BITS - dense) / (2**DENSE_BITS - dense)
    return 1 / math.log1p(-rest) if rest > 1e-300 else 0.0, dense, probability > 0.5


def make_noise(
    key: bytes,
    variables: int,
    transmitted: int,
    *,
    levels: Sequence[tuple[float, float]] = (),
    gaussian: tuple[float, float] = (0.0, 0.0),
    never_wrong: bool = False,
) -> Noise:
    """`levels` has each level's probability and error rate. With none, `gaussian` is the L-value's mean and sigma."""
    events, so_far = np.zeros((len(levels), 2, 3)), 0.0
    for level, (probability, error) in enumerate(levels):
        weight, error = (probability * (1 - error), 0.0) if never_wrong else (probability, error)
        so_far += weight
        events[level] = _event(weight / so_far if so_far else 0.0), _event(error)
    return Noise(
        variables=variables,
        transmitted=transmitted,
        never_wrong=never_wrong,
        key=np.frombuffer(key, "<i8", STATE_WORDS).astype(np.int64),
        moments=np.array(gaussian, np.float32),
        events=events,
        state=aligned_zeros((STATE_WORDS,), np.int64),
        gaps=aligned_zeros((GAPS_PER_CALL,), np.int32),
        spare_rows=aligned_zeros((2, row_words(variables)), np.int64),
        spare_llrs=aligned_zeros((32,), np.float32),
        seed=random.seed_routine(),
        dense_bits=random.dense_bits_routine(),
        draw_gaps=random.gaps_routine(),
        gaussians=0 if levels else random.gaussians_routine(),
    )


def no_noise(variables: int) -> Noise:
    """For frames that are given."""
    return make_noise(bytes(KEY_BYTES), variables, variables, levels=[(1.0, 0.0)])


@inlined
def _draw_bits(noise: Noise, event: np.ndarray, count: int, row: np.ndarray) -> None:
    if event[1]:
        call(noise.dense_bits, noise.state, (count + BLOCK_BITS - 1) // BLOCK_BITS, int(event[1]), row)
    else:
        for word in range((count + 63) >> 6):
            row[word] = 0
    position = -1 if event[0] else count
    while position < count:
        call(noise.draw_gaps, noise.state, event, noise.gaps)
        for i in range(GAPS_PER_CALL):
            position += noise.gaps[i] + 1
            if position >= count:
                break
            row[np.uint64(position >> 6)] |= 1 << (position & 63)
    if event[2]:
        for word in range((count + 63) >> 6):
            row[word] = ~row[word]


@inlined
def _draw_coins(noise: Noise, coins: np.ndarray) -> None:
    """Fair bits, in the places of the punctured variables."""
    first = noise.transmitted // BLOCK_BITS
    if not noise.never_wrong:
        blocks = (noise.variables + BLOCK_BITS - 1) // BLOCK_BITS - first
        call(noise.dense_bits, noise.state, blocks, 2**DENSE_BITS // 2, coins[first * (BLOCK_BITS // 64) :])
    else:
        coins[:] = 0


@inlined
def draw_symbols(noise: Noise, frame: int, rows: np.ndarray) -> None:
    """Each level in turn takes over its share of the variables from the levels before it."""
    call(noise.seed, noise.state, noise.key, frame)
    words, signs, chosen, wrong = (noise.variables + 63) >> 6, rows[0], noise.spare_rows[0], noise.spare_rows[1]
    _draw_bits(noise, noise.events[0, 1], noise.variables, signs)
    rows[1:] = 0
    for level in range(1, len(noise.events)):
        _draw_bits(noise, noise.events[level, 0], noise.variables, chosen)
        _draw_bits(noise, noise.events[level, 1], noise.variables, wrong)
        for word in range(words):
            signs[word] ^= chosen[word] & (signs[word] ^ wrong[word])
        for plane in range(1, len(rows)):
            digit, row = -((level >> (plane - 1)) & 1), rows[plane]
            for word in range(words):
                row[word] ^= chosen[word] & (row[word] ^ digit)
    if noise.transmitted < noise.variables:
        coins, punctured = noise.spare_rows[0], -1 << (noise.transmitted & 63)
        _draw_coins(noise, coins)
        for word in range(noise.transmitted >> 6, words):
            signs[word] ^= punctured & (signs[word] ^ coins[word])
            punctured = -1
    if noise.variables & 63:
        signs[words - 1] &= ~(-1 << (noise.variables & 63))


@inlined
def draw_llrs(noise: Noise, frame: int, llrs: np.ndarray) -> None:
    call(noise.seed, noise.state, noise.key, frame)
    call(noise.gaussians, noise.state, (noise.transmitted + 31) & -32, noise.moments, llrs)
    if noise.never_wrong:
        spares = 0
        for variable in range(noise.transmitted):
            while llrs[variable] < 0:
                if spares == 0:
                    spares = len(noise.spare_llrs)
                    call(noise.gaussians, noise.state, spares, noise.moments, noise.spare_llrs)
                spares -= 1
                llrs[variable] = noise.spare_llrs[spares]
    llrs[noise.transmitted :] = 0
    if noise.transmitted < noise.variables:
        coins = noise.spare_rows[0]
        _draw_coins(noise, coins)
        for variable in range(noise.transmitted, noise.variables):
            llrs[variable] = -0.0 if (coins[variable >> 6] >> (variable & 63)) & 1 else 0.0
