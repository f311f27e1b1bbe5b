"""Where a batch's time goes."""

import ctypes
import time
from typing import NamedTuple

import numpy as np

from simkernels.decoding.calls import call, inlined

PHASES = ("noise", "refill", "adaptation", "sweep", "tests")
NOISE, REFILL, ADAPTATION, SWEEP, TESTS = range(len(PHASES))
SWEEPS, BUSY_LANES = range(2)


class Profile(NamedTuple):
    counts: np.ndarray  # sweeps, and the lanes that held a frame summed over them
    nanoseconds: np.ndarray  # [phase]
    clock: int  # the address of clock_gettime, or 0 to take no times
    clock_id: int
    reading: np.ndarray  # the clock's seconds and nanoseconds


def make_profile(*, timed: bool) -> Profile:
    clock = ctypes.cast(ctypes.CDLL(None).clock_gettime, ctypes.c_void_p).value if timed else 0
    counts, nanoseconds, reading = (np.zeros(size, np.int64) for size in (2, len(PHASES), 2))
    return Profile(counts, nanoseconds, clock or 0, time.CLOCK_MONOTONIC if timed else 0, reading)


@inlined
def lap(profile: Profile) -> int:
    """Nanoseconds since the last lap."""
    if not profile.clock:
        return 0
    seconds, nanoseconds = profile.reading[0], profile.reading[1]
    call(profile.clock, profile.clock_id, profile.reading)
    return (profile.reading[0] - seconds) * 10**9 + profile.reading[1] - nanoseconds
