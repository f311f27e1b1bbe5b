"""Syndromes, and counts of set bits per lane."""

import functools

from simkernels.vectors.bitlogic import add_to_counter, parity_of, select
from simkernels.vectors.routine import Routine
from simkernels.vectors.values import INT16, INT32, INT64, Array, Value, vector

COUNT_BLOCK = 16


def _check_parity(routine: Routine, starts: Value, variables: Value, check: Value, bits: Array) -> Value:
    first, stop = (starts.array(INT32)[check + i].to(INT64) for i in (0, 1))
    whole_steps = first + ((stop - first) & -4)
    total = routine.variables([routine.constant(bits.kind, 0)])
    for start, end, step in ((first, whole_steps, 4), (whole_steps, stop, 1)):
        with routine.loop(end, start=start, step=step) as edge:
            variable_of = variables.array(INT32).starting_at(edge)
            total.set([parity_of([*(bits[variable_of[i]] for i in range(step)), *total.get()])])
    return total.get()[0]


@functools.cache
def start_parity_routine(words: int) -> int:
    """In the `fresh` lanes, set each check's parity from the bits. `codewords` gets those that satisfy all."""
    routine, lanes = Routine("start_parity", 7), vector(INT64, words)
    checks, starts, variables, *addresses = routine.arguments
    bits, parity, fresh_mask, codewords = (address.array(lanes) for address in addresses)
    fresh = fresh_mask[0]
    satisfied = routine.variables([fresh])
    with routine.loop(checks) as check:
        odd = _check_parity(routine, starts, variables, check, bits)
        parity[check * 2] = select(fresh, odd, parity[check * 2])
        satisfied.set([satisfied.get()[0] & ~odd])
    codewords[0] = satisfied.get()[0]
    return routine.compile()


@functools.cache
def keep_codewords_routine(words: int) -> int:
    """Clear from `candidates` the lanes with an unsatisfied check. It stops as soon as none is left."""
    routine, lanes = Routine("keep_codewords", 5), vector(INT64, words)
    checks, starts, variables, *addresses = routine.arguments
    bits, candidates = (address.array(lanes) for address in addresses)
    remaining = routine.variables([candidates[0]])
    candidates[0] = routine.constant(lanes, 0)
    with routine.loop(checks) as check:
        with routine.only_if(remaining.get()[0].is_zero()):
            routine.leave()
        remaining.set([remaining.get()[0] & ~_check_parity(routine, starts, variables, check, bits)])
    candidates[0] = remaining.get()[0]
    return routine.compile()


@functools.cache
def count_routine(words: int, planes: int, *, of_parity: bool) -> int:
    """Count each lane's set bits into an int32, over a multiple of COUNT_BLOCK vectors.

    Parity vectors alternate with those that the next sweep accumulates, which are cleared on the way.
    """
    routine, lanes = Routine("count", 4), vector(INT64, words)
    length, bits, next_parity, counts = routine.arguments
    zero, stride = routine.constant(lanes, 0), 2 if of_parity else 1
    counter = routine.variables([zero] * planes)
    with routine.loop(length * stride, step=COUNT_BLOCK * stride) as first:
        block, cleared = bits.array(lanes).starting_at(first), next_parity.array(lanes).starting_at(first)
        counter.set(add_to_counter(counter.get(), [block[i * stride] for i in range(COUNT_BLOCK)]))
        for i in range(COUNT_BLOCK if of_parity else 0):
            cleared[i * stride] = zero
    stored, sixteen_counts = routine.scratch(lanes, planes), vector(INT32, 16)
    for plane, value in enumerate(counter.get()):
        stored[plane] = value
    with routine.loop(4 * words) as part:
        total = routine.constant(sixteen_counts, 0)
        for plane in range(planes):
            total = stored.starting_at(plane).view(INT16)[part].unpacked().where(total | (1 << plane), total)
        counts.array(sixteen_counts)[part] = total
    return routine.compile()
