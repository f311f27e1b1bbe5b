"""The plain decoder: one frame at a time, in the L-value domain. Every fast path is tested against it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simcore.codes import Code
from simcore.decoding.rules import GAIN_STEP, MAX_GAIN, VOTE_RULES, Decoder, adaptive_reliabilities, guard_limit


class Step(NamedTuple):
    """One iteration. `unsatisfied` and `reliability` (NaN for the vote rules) went in; the arrays came out."""

    unsatisfied: int
    reliability: float
    messages: np.ndarray  # variable to check, in the order of H's CSR entries
    decisions: np.ndarray


@dataclass
class DecodedFrame:
    bits: np.ndarray
    iterations: int
    satisfied: bool
    trace: list[Step] = field(default_factory=list)


class ReferenceDecoder:
    """Flooding schedule, one bit per edge; True stands for a 1, that is, a negative L-value."""

    def __init__(self, code: Code, decoder: Decoder) -> None:
        self.decoder = decoder
        self.m, self.n = code.H.shape
        check_degrees = np.diff(code.H.indptr)
        self.check_of = np.repeat(np.arange(self.m), check_degrees)
        self.variable_of = code.H.indices.astype(np.intp)
        self.degrees = np.bincount(self.variable_of, minlength=self.n)
        self.reliabilities = adaptive_reliabilities(check_degrees)

    def decode(self, llrs: np.ndarray, *, trace: bool = False) -> DecodedFrame:
        """Decode n L-values. An erasure's sign is the sign of its zero: 0.0 or -0.0."""
        llrs = np.asarray(llrs, dtype=np.float64)
        received = np.signbit(llrs)
        messages, decisions = received[self.variable_of], received
        gain, history, steps = 1.0, list[int](), list[Step]()
        while not self._satisfies_all_checks(decisions) and len(history) < self.decoder.iterations:
            parity = self._parity(messages)
            history.append(int(parity.sum()))
            from_checks = parity[self.check_of] ^ messages
            if self.decoder.rule in VOTE_RULES:
                reliability = np.nan
                messages, decisions = self._vote(received, from_checks)
            else:
                gain = self._next_gain(gain, history)
                reliability = gain * self._reliability(history)
                messages, decisions = self._add_llrs(llrs, from_checks, reliability)
            if trace:
                steps.append(Step(history[-1], reliability, messages, decisions))
        return DecodedFrame(decisions.astype(np.uint8), len(history), self._satisfies_all_checks(decisions), steps)

    def _parity(self, edge_bits: np.ndarray) -> np.ndarray:
        return np.bincount(self.check_of[edge_bits], minlength=self.m) % 2 == 1

    def _satisfies_all_checks(self, bits: np.ndarray) -> bool:
        return not self._parity(bits[self.variable_of]).any()

    def _reliability(self, history: list[int]) -> float:
        schedule = self.decoder.schedule
        return schedule[min(len(history), len(schedule)) - 1] if schedule else float(self.reliabilities[history[-1]])

    def _next_gain(self, gain: float, history: list[int]) -> float:
        if self.decoder.rule != "guarded":
            return gain
        *_, third_last, second_last, last, now = [-3, -2, -1, *history]
        if now < guard_limit(self.m):
            repeats = now in (last, second_last)
        else:
            repeats = now == second_last and last in (now, third_last)
        return min(GAIN_STEP * gain, MAX_GAIN) if repeats else gain

    def _add_llrs(self, llrs: np.ndarray, from_checks: np.ndarray, reliability: float) -> tuple[np.ndarray, np.ndarray]:
        signs = np.where(from_checks, -1.0, 1.0)
        total = np.bincount(self.variable_of, signs, self.n)
        edge_llrs = llrs[self.variable_of]
        extrinsic = edge_llrs + reliability * (total[self.variable_of] - signs)
        return _sign(extrinsic, tie=edge_llrs), _sign(llrs + reliability * total, tie=llrs)

    def _vote(self, received: np.ndarray, from_checks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        disagrees = from_checks != received[self.variable_of]
        against = np.bincount(self.variable_of[disagrees], minlength=self.n)
        flips = against[self.variable_of] - disagrees >= self.decoder.message_votes(self.degrees)[self.variable_of]
        return received[self.variable_of] ^ flips, received ^ (2 * against > self.degrees)


def _sign(llrs: np.ndarray, *, tie: np.ndarray) -> np.ndarray:
    return np.where(llrs == 0, np.signbit(tie), llrs < 0)
