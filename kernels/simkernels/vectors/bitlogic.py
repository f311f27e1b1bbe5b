"""Arithmetic on one small number per lane. A number is a list of bit planes, least significant first."""

import functools
import operator
from collections.abc import Sequence

from simkernels.vectors.values import Value

Planes = list[Value]


def select(mask: Value, if_set: Value, if_clear: Value) -> Value:
    return if_clear ^ (mask & (if_set ^ if_clear))


def any_of(bits: Sequence[Value]) -> Value:
    return functools.reduce(operator.or_, bits)


def parity_of(bits: Sequence[Value]) -> Value:
    return functools.reduce(operator.xor, bits)


def full_add(a: Value, b: Value, c: Value) -> tuple[Value, Value]:
    """The sum bit and the carry."""
    differ = a ^ b
    return differ ^ c, select(differ, c, a)


def add_to_counter(counter: Planes, bits: Sequence[Value]) -> Planes:
    """Add up bits with carry-save adders, about one adder a bit. The counter must not overflow."""
    total = []
    for plane in counter:
        column, carries = [*bits, plane], []
        while len(column) > 1:
            a, b, c, *rest = [*column, plane.like(0)] if len(column) == 2 else column
            low, carry = full_add(a, b, c)
            column = [low, *rest]
            carries.append(carry)
        total.append(column[0])
        bits = carries
    return total


def add(a: Planes, b: Planes, carry: Value) -> Planes:
    """a + b + carry, with one more plane."""
    total = []
    for bit_a, bit_b in zip(a, b, strict=True):
        low, carry = full_add(bit_a, bit_b, carry)
        total.append(low)
    return [*total, carry]


def compare(a: Planes, b: Planes) -> tuple[Value, Value]:
    """The lanes where a >= b, and those where a > b."""
    at_least, above = a[0].like(-1), a[0].like(0)
    for bit_a, bit_b in zip(a, b, strict=True):
        differ = bit_a ^ bit_b
        at_least, above = select(differ, bit_a, at_least), select(differ, bit_a, above)
    return at_least, above


def saturate(number: Planes, planes: int) -> Planes:
    """Cut a number to this many planes; what does not fit becomes the largest value that does."""
    overflow = any_of([number[0].like(0), *number[planes:]])
    return [plane | overflow for plane in number[:planes]]


def choose(index: Planes, options: Sequence[Value]) -> Value:
    """options[index] in each lane."""
    for plane in index:
        pairs = [options[i : i + 2] for i in range(0, len(options), 2)]
        options = [select(plane, pair[1], pair[0]) if len(pair) == 2 else pair[0] for pair in pairs]
    return options[0]


def in_every_lane(number: Value, planes: int, words: int) -> Planes:
    """A 64-bit scalar as planes."""
    return [(0 - ((number >> plane) & 1)).repeated(words) for plane in range(planes)]
