"""From independent repeats to rates with intervals, or to the reason why there are none."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from simcore.floor.failures import Cause, rank_causes
from simcore.floor.record import BER, FAILURES, FER, OFF_SETS, ON_SETS, PLANTED, Record
from simcore.store.intervals import TAIL

FEWEST_REPEATS = 8
FEWEST_EFFECTIVE_REPEATS = 5
_FEWEST_PLANTED_FAILURES = 30
# Sets that splitting cannot see make the result a lower bound once they carry this share of it. The bar is lower when
# their count is itself a lower bound.
_UNSEEN_SHARE = {True: 0.1, False: 0.01}


class Rate(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Verdict(NamedTuple):
    """`parts` are the parts of the repeats whose sum the rates are."""

    fer: Rate
    ber: Rate
    note: str
    parts: tuple[int, ...] = ()


def judge(record: Record) -> Verdict:
    repeats = len(record.sums)
    if repeats < FEWEST_REPEATS:
        note = (
            f"no estimate: {repeats} of the {FEWEST_REPEATS} repeats that an interval needs are done; allow more time"
        )
        return Verdict(Rate(), Rate(), note)

    def rate(quantity: int, *parts: int) -> Rate:
        return mean_with_interval(record.sums[:, parts, quantity].sum(axis=1), repeats * record.plan.size)

    planted, seen = rate(FER, PLANTED), record.sums[:, ON_SETS, FER]
    usable = record.sums[:, PLANTED, FAILURES].sum() >= _FEWEST_PLANTED_FAILURES and planted.value > 0
    relative_seen = seen / planted.value if usable else seen
    seen_error = relative_seen.std(ddof=1) / math.sqrt(repeats)
    missed = usable and relative_seen.mean() + 3 * seen_error < 0.7 * planted.low / planted.value
    sharper = usable and (record.sums[:, PLANTED, FER] / planted.value).std(ddof=1) < relative_seen.std(ddof=1)
    parts = (OFF_SETS, PLANTED if missed or sharper else ON_SETS)
    fer, ber = rate(FER, *parts), rate(BER, *parts)

    if math.isnan(fer.value):
        if not record.sums[:, parts, FER].any():
            return Verdict(Rate(), Rate(), "no estimate: no failure was found, or the rate is below 1e-300")
        note = f"no estimate: a few of the {repeats} repeats outweigh all the others; allow more time"
        if usable:
            note += ". The lower bound is from the trapping sets found"
            return Verdict(Rate(low=planted.low), Rate(low=rate(BER, PLANTED).low), note)
        return Verdict(Rate(), Rate(), note)

    notes = []
    if missed:
        share = planted.value / fer.value
        notes.append(f"{100 * share:.3g}% of this FER is from trapping sets that the search found and splitting missed")
        if not record.plan.complete:
            notes.append("their count is a lower bound, which more effort may raise")
        if share > _UNSEEN_SHARE[record.plan.complete]:
            notes.insert(0, "a lower bound, since sets that were not found are not covered")
            fer, ber = fer._replace(high=math.nan), ber._replace(high=math.nan)
    if math.isnan(ber.value):
        notes.append("no BER: a few heavy frames outweigh all the others; ask for more precision")
    if not record.plan.tilt:
        notes.append("failures are common here, so this is plain simulation")
    return Verdict(fer, ber, "; ".join(notes), parts)


def mean_with_interval(values: np.ndarray, members: int) -> Rate:
    """The mean of independent repeats, unless a few outweigh the rest. In all they followed `members` frames.

    Repeats are skewed to the right, so Student's interval is taken on the logarithm, with as many degrees of freedom
    as there are effective repeats.
    """
    if not values.max() > 0:
        return Rate()
    scaled = values / values.max()  # squares of the rates themselves can underflow
    effective = scaled.sum() ** 2 / (scaled**2).sum()
    if effective < FEWEST_EFFECTIVE_REPEATS:
        return Rate()
    relative_error = max(scaled.std(ddof=1) / scaled.mean() / math.sqrt(len(values)), members**-0.5)
    factor = math.exp(-stdtrit(effective - 1, TAIL) * relative_error)
    mean = float(values.mean())
    return Rate(min(mean, 1.0), min(mean / factor, 1.0), min(mean * factor, 1.0))


def causes(record: Record) -> list[Cause]:
    """Rank the examined failures. Those of each part share that part's rate between them."""
    weighted = []
    for part in judge(record).parts:
        if examples := [example for example in record.examples if example.part == part and example.weight > 0]:
            frames = np.array([example.weight for example in examples])
            bits = frames * [example.failure.bit_errors for example in examples]
            totals = record.sums[:, part].mean(axis=0)
            frames, bits = frames / frames.sum() * totals[FER], bits / bits.sum() * totals[BER]
            weighted += list(zip((example.failure for example in examples), frames, bits, strict=True))
    return rank_causes(weighted)
