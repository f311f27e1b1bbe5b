"""r = floor(|L| / D) as bit planes, saturated at the largest value that the planes hold."""

import functools

from simkernels.vectors.bitlogic import choose
from simkernels.vectors.routine import Routine
from simkernels.vectors.values import FLOAT32, FLOAT64, INT8, INT16, INT32, INT64, vector


@functools.cache
def level_ratios_routine(words: int, planes: int) -> int:
    """For each level's |L| and each lane's D: the largest r whose rounded product r * D is at most |L|.

    That is the comparison which a decoder in the L-value domain makes, so ties fall the same way.
    """
    routine, eight = Routine("level_ratios", 4), vector(FLOAT64, 8)
    levels, magnitudes, reliabilities, table = routine.arguments
    largest = 2**planes - 1
    with routine.loop(levels) as level, routine.loop(8 * words) as part:
        magnitude, reliability = magnitudes.array(FLOAT64)[level].repeated(8), reliabilities.array(eight)[part]
        guess = (magnitude / reliability).at_most(largest).to(INT32).to(FLOAT64)
        guess = ((guess + 1) * reliability <= magnitude).where(guess + 1, guess)
        ratio = (guess * reliability > magnitude).where(guess - 1, guess).at_most(largest).to(INT32)
        for plane in range(planes):
            table.array(INT8)[(level * planes + plane) * (8 * words) + part] = ((ratio & (1 << plane)) > 0).packed()
    return routine.compile()


@functools.cache
def look_up_ratios_routine(words: int, planes: int, levels: int) -> int:
    """Give each variable its level's r. For quantizers with too many levels to choose among inside the sweep."""
    routine, lanes = Routine("look_up_ratios", 5), vector(INT64, words)
    count, stride, *addresses = routine.arguments
    level_planes, table, ratios = (address.array(lanes) for address in addresses)
    with routine.loop(count) as variable:
        level = [level_planes[stride * plane + variable] for plane in range((levels - 1).bit_length())]
        with routine.loop(planes) as plane:
            options = table.starting_at(plane)
            ratios[stride * plane + variable] = choose(level, [options[i * planes] for i in range(levels)])
    return routine.compile()


@functools.cache
def soft_ratios_routine(planes: int) -> int:
    """For one frame's float32 L-values, given 1 / D: a row of bits per plane. Lengths and strides are in words."""
    routine, floats, integers = Routine("soft_ratios", 5), vector(FLOAT32, 64), vector(INT32, 64)
    length, stride, llrs, inverse_address, rows = routine.arguments
    inverse, narrow = inverse_address.array(FLOAT32)[0].repeated(64), INT8 if planes <= 8 else INT16
    with routine.loop(length) as word:
        magnitudes = (llrs.array(integers)[word] & 0x7FFFFFFF).view(floats)
        ratio = (magnitudes * inverse).at_most(2**planes - 1).to(INT32).to(narrow)
        for plane in range(planes):
            rows.array(INT64)[stride * plane + word] = ((ratio << (narrow.width - 1 - plane)) < 0).packed()
    return routine.compile()


@functools.cache
def signs_routine() -> int:
    """The sign bits of float32 L-values as a row of bits."""
    routine = Routine("signs", 3)
    length, llrs, row = routine.arguments
    with routine.loop(length * 4) as part:
        row.array(INT16)[part] = (llrs.array(vector(INT32, 16))[part] < 0).packed()
    return routine.compile()
