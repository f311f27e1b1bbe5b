"""Random bits, gaps and Gaussians from eight xoshiro256++ generators (Blackman and Vigna) side by side.

They are always eight, whatever the decoder's width, and nothing here calls a maths library, so every machine draws the
same noise. Any change to what they draw needs a new algorithm version.
"""

import functools
import math
from collections.abc import Sequence

from simkernels.vectors.bitlogic import select
from simkernels.vectors.routine import Routine
from simkernels.vectors.values import FLOAT32, FLOAT64, INT32, INT64, Value, vector

STATE_WORDS = 32
BLOCK_BITS = 512
DENSE_BITS = 8
GAPS_PER_CALL = 16
MAX_GAP = 2**30

_WORDS, _DOUBLES = vector(INT64, 8), vector(FLOAT64, 8)
_HALVES, _FLOATS = vector(INT32, 16), vector(FLOAT32, 16)


class _Generator:
    def __init__(self, routine: Routine, address: Value) -> None:
        self._memory = address.array(_WORDS)
        self._state = routine.variables([self._memory[i] for i in range(4)])

    def draw(self) -> Value:
        a, b, c, d = self._state.get()
        self._state.set([a ^ d ^ b, b ^ c ^ a, c ^ a ^ (b << 17), _rotate(d ^ b, 45)])
        return _rotate(a + d, 23) + a

    def save(self) -> None:
        for i, word in enumerate(self._state.get()):
            self._memory[i] = word


def _rotate(word: Value, bits: int) -> Value:
    return (word << bits) | (word >> (64 - bits))


def _polynomial(x: Value, coefficients: Sequence[float]) -> Value:
    total = x.like(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total


def _logarithm(x: Value) -> Value:
    """ln x to the precision of its type: x = 2^e m with m near 1, and ln m = 2 artanh((m - 1) / (m + 1))."""
    integers, fraction_bits, terms = (_WORDS, 52, 10) if x.kind == _DOUBLES else (_HALVES, 23, 5)
    one, root_half = x.like(1).view(integers), x.like(math.sqrt(0.5)).view(integers)
    shifted = x.view(integers) + (one - root_half)
    exponent = ((shifted >> fraction_bits) - (one >> fraction_bits)).to(INT32).to(x.kind.element)
    mantissa = ((shifted & (2**fraction_bits - 1)) + root_half).view(x.kind)
    s = (mantissa - 1) / (mantissa + 1)
    return exponent * math.log(2) + s * _polynomial(s * s, [2 / (2 * i + 1) for i in range(terms)])


@functools.cache
def seed_routine() -> int:
    """Start a frame's generators: each word of state is output number `frame` of its own SplitMix64 stream."""
    routine = Routine("seed", 3)
    state, key, frame = routine.arguments
    for i in range(4):
        word = key.array(_WORDS)[i] + (frame * 0x9E3779B97F4A7C15).repeated(8)
        word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9
        word = (word ^ (word >> 27)) * 0x94D049BB133111EB
        state.array(_WORDS)[i] = word ^ (word >> 31)
    return routine.compile()


@functools.cache
def dense_bits_routine() -> int:
    """Fill blocks with bits that are set with probability numerator / 256. Each draw settles one binary digit."""
    routine = Routine("dense_bits", 4)
    state, blocks, numerator, row = routine.arguments
    generator = _Generator(routine, state)
    digits = [(0 - ((numerator >> i) & 1)).repeated(8) for i in range(DENSE_BITS)]
    with routine.loop(blocks) as block:
        bits = routine.constant(_WORDS, 0)
        for digit in digits:
            bits = select(generator.draw(), digit, bits)
        row.array(_WORDS)[block] = bits
    generator.save()
    return routine.compile()


@functools.cache
def gaps_routine() -> int:
    """Geometric gaps, floor(scale * ln U), as int32. U has 52 bits."""
    routine = Routine("gaps", 3)
    state, scale, gaps = routine.arguments
    generator = _Generator(routine, state)
    for part in range(GAPS_PER_CALL // 8):
        uniform = 2 - ((generator.draw() >> 12) | (0x3FF << 52)).view(_DOUBLES)
        gap = _logarithm(uniform) * scale.array(FLOAT64)[0].repeated(8)
        gaps.array(vector(INT32, 8))[part] = gap.at_most(MAX_GAP).to(INT32)
    generator.save()
    return routine.compile()


@functools.cache
def gaussians_routine() -> int:
    """Box-Muller in float32, for a multiple of 32 values. The radius comes from 62 bits, so it reaches 9.3 sigma."""
    routine = Routine("gaussians", 4)
    state, count, moments, values = routine.arguments
    generator = _Generator(routine, state)
    mean, deviation = (moments.array(FLOAT32)[i].repeated(16) for i in (0, 1))
    with routine.loop(count >> 4, step=2) as part:
        high, low, turn = (generator.draw().view(_HALVES) for _ in range(3))
        uniform = (high >> 1).to(FLOAT32) * 2.0**-31 + ((low >> 1).to(FLOAT32) + 0.5) * 2.0**-62
        radius = (_logarithm(uniform.at_most(1)) * -2).square_root() * deviation
        # An angle within 45 degrees of an axis; the two lowest bits choose the axis.
        angle = ((turn & -4) | 2).to(FLOAT32) * (math.pi / 4 * 2.0**-31)
        square = angle * angle
        sine = angle * _polynomial(square, [(-1) ** i / math.factorial(2 * i + 1) for i in range(5)])
        cosine = _polynomial(square, [(-1) ** i / math.factorial(2 * i) for i in range(5)])
        cosine, swap = (cosine.view(_HALVES) ^ (turn << 31)).view(_FLOATS), (turn << 30) < 0
        values.array(_FLOATS)[part] = mean + radius * swap.where(sine, cosine)
        values.array(_FLOATS)[part + 1] = mean + radius * swap.where(cosine, sine)
    generator.save()
    return routine.compile()
