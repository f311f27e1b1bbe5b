"""Reliability stalls: failures that happen only because the channel outvotes the checks.

The adaptive D cannot exceed about ln M, while |L| is unbounded. A frame is called a stall if the decoder has stopped
making progress on it, and yet reaches the word that was sent once D is raised from that very state. A trapping set
holds however far D is raised.
"""

import math

import numpy as np

from simcore.codes import Code
from simcore.decoding.reference import DecodedFrame, ReferenceDecoder, Step
from simcore.decoding.rules import MAX_ITERATIONS, VOTE_RULES, Decoder, guard_limit

_PROGRESS_WINDOW = 5
_ITERATIONS_PER_DOUBLING = 3
_MOST_DOUBLINGS = 16
_ITERATIONS_AT_FULL_TRUST = 8


def is_stall(code: Code, decoder: Decoder, llrs: np.ndarray) -> bool:
    """Whether `decoder` stalls on these n L-values of the all-zero word. Costs about two reference decodings."""
    if decoder.rule in VOTE_RULES:
        return False
    return has_stalled(code, decoder, llrs, ReferenceDecoder(code, decoder).decode(llrs, trace=True))


def has_stalled(code: Code, decoder: Decoder, llrs: np.ndarray, frame: DecodedFrame) -> bool:
    """`is_stall` for a frame that has been decoded already, with its trace."""
    if decoder.rule in VOTE_RULES or frame.satisfied:
        return False
    start, period = final_cycle(frame.trace)
    if not period and not _hovers_near_a_codeword(frame.trace, code.m):
        return False
    steps = frame.trace[: start + period] if period else frame.trace
    last, strongest = steps[-1].reliability, float(np.abs(llrs).max())
    if not 0 < last <= strongest:
        return False
    doublings = math.floor(min(math.log2(strongest / last) + 1, _MOST_DOUBLINGS))
    raised = np.repeat(last * 2.0 ** np.arange(1, doublings + 1), _ITERATIONS_PER_DOUBLING)
    schedule = (*(step.reliability for step in steps), *raised)
    trusting = Decoder("scheduled", min(len(schedule) + _ITERATIONS_AT_FULL_TRUST, MAX_ITERATIONS), schedule=schedule)
    return not ReferenceDecoder(code, trusting).decode(llrs).bits.any()


def final_cycle(trace: list[Step]) -> tuple[int, int]:
    """The index of the step from which the messages and decisions repeat to the end, and their shortest period.

    The period is 0 if the last state is new.
    """
    states = [hash((step.messages.tobytes(), step.decisions.tobytes())) for step in trace]
    period = next((lag for lag in range(1, len(states)) if states[-1 - lag] == states[-1]), 0)
    if not period:
        return len(states), 0
    start = len(states) - 1 - period
    while start > 0 and states[start - 1] == states[start - 1 + period]:
        start -= 1
    return start, period


def _hovers_near_a_codeword(trace: list[Step], checks: int) -> bool:
    unsatisfied = [step.unsatisfied for step in trace[-2 * _PROGRESS_WINDOW :]]
    earlier, later = unsatisfied[:_PROGRESS_WINDOW], unsatisfied[_PROGRESS_WINDOW:]
    return len(later) == _PROGRESS_WINDOW and max(unsatisfied) < guard_limit(checks) and min(later) >= min(earlier)
