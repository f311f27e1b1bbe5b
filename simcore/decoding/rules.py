"""A decoder's settings, and the reliability D that each rule gives to the checks' messages."""

import math
from dataclasses import dataclass

import numpy as np

from simcore.errors import InputError, real_number, whole_number
from simkernels.decoding.graph import MAX_VARIABLE_DEGREE

RULES = ("adaptive", "guarded", "scheduled", "gallager-a", "gallager-b")
VOTE_RULES = ("gallager-a", "gallager-b")
MAX_ITERATIONS = 10_000
GAIN_STEP = 1.25  # small, so that a frame tries each vote threshold on the way down
MAX_GAIN = 2.0**12


@dataclass(frozen=True)
class Decoder:
    """A rule and its iteration limit.

    `votes` is gallager-b's threshold. `schedule` is scheduled's D per iteration, whose last value repeats.
    """

    rule: str = "adaptive"
    iterations: int = 50
    votes: int | None = None
    schedule: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise InputError(f"unknown decoder {self.rule!r}; choose from {', '.join(RULES)}")
        object.__setattr__(self, "iterations", whole_number("iterations", self.iterations, maximum=MAX_ITERATIONS))
        if self.votes is not None:
            if self.rule != "gallager-b":
                raise InputError(f"votes applies to gallager-b, not to {self.rule}")
            object.__setattr__(self, "votes", whole_number("votes", self.votes, minimum=1))
        if self.schedule is not None:
            if self.rule != "scheduled":
                raise InputError(f"a schedule applies to the scheduled decoder, not to {self.rule}")
            schedule = tuple(real_number("a schedule's value", d) for d in np.ravel(np.array(self.schedule, object)))
            if not schedule or not all(0 <= d < math.inf for d in schedule):
                raise InputError("a schedule needs one or more reliabilities, each finite and not negative")
            object.__setattr__(self, "schedule", schedule)
        elif self.rule == "scheduled":
            raise InputError("the scheduled decoder needs a schedule: its reliability D for each iteration")

    @property
    def identity(self) -> str:
        """Text that differs between any two decoders that can decode a frame differently."""
        return " ".join([self.rule, str(self.iterations), str(self.votes), *(f"{d:.12g}" for d in self.schedule or ())])

    def check_channel(self, kind: str) -> None:
        if self.rule in VOTE_RULES and kind != "hard":
            raise InputError(f"{self.rule} decodes the hard channel only, not {kind}; use adaptive or guarded")

    def check_degrees(self, variable_degrees: np.ndarray) -> None:
        highest = int(variable_degrees.max())
        if highest > MAX_VARIABLE_DEGREE:
            raise InputError(f"a bit is in {highest} checks, and the decoders take at most {MAX_VARIABLE_DEGREE}")
        others = max(highest - 1, 0)
        if self.votes is not None and self.votes > others:
            raise InputError(f"{self.votes} votes can never be reached: a message has at most {others} other inputs")

    def message_votes(self, degrees: np.ndarray) -> np.ndarray:
        """For the vote rules: how many other inputs must disagree to flip a message, at each variable degree."""
        if self.rule == "gallager-a":
            return np.maximum(degrees - 1, 1)
        return np.maximum(degrees - 1, 0) // 2 + 1 if self.votes is None else np.full_like(degrees, self.votes)


def adaptive_reliabilities(check_degrees: np.ndarray) -> np.ndarray:
    """D for every number of unsatisfied checks u = 0..M (the paper's section V-A, for any mix of check degrees)."""
    checks = len(check_degrees)
    degrees, counts = np.unique(check_degrees[check_degrees > 0], return_counts=True)
    table = np.zeros(checks + 1)
    unsatisfied = np.maximum(np.arange(checks + 1), 0.5)
    # Empty checks are always satisfied, so there is a solution only while fewer than half of the others fail.
    solvable = 2 * unsatisfied < counts.sum()
    target = 2 * unsatisfied[solvable]
    # Solve sum over checks of (1 - x^degree) = 2u for t = -ln x. It is concave in t, so Newton climbs to the root.
    t = np.zeros(len(target))
    for _ in range(200):
        shortfall, slope = target.copy(), np.zeros(len(target))
        for degree, count in zip(degrees, counts, strict=True):
            shortfall += count * np.expm1(-degree * t)
            slope += count * degree * np.exp(-degree * t)
        t += shortfall / slope
        if np.all(np.abs(shortfall) <= 1e-14 * target):
            break
    error = np.zeros(len(target))
    for degree, count in zip(degrees, counts, strict=True):
        error -= count * degree * np.expm1(-(degree - 1) * t) / (2 * check_degrees.sum())
    error = np.maximum(error, 1e-300)  # checks of degree 1 are never wrong
    table[solvable] = np.log1p(-error) - np.log(error)
    return table


def guard_limit(checks: int) -> int:
    """Below this many unsatisfied checks, `guarded` takes one repeat of their number for a stall. Above, two."""
    return checks // 20 + 10
