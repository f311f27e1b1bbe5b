"""What an estimate has gathered so far, and its form in a result file."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import NamedTuple, Self

import numpy as np

from simcore.errors import InputError
from simcore.floor.failures import Failure

# The parts of a repeat. Each route of splitting has two: the failures that hold no known pattern, and those that do.
# Planting measures the latter once more.
ROUTES = {"noise": (0, 1), "iterations": (2, 3)}
PLANTED, PARTS = 4, 5
# What each part sums.
FER, BER, FAILURES = range(3)


class Plan(NamedTuple):
    """What all repeats of a point share: the population's size, splitting's start, and the catalogue for planting."""

    size: int
    tilt: float
    draws: int
    patterns: np.ndarray
    period: int
    complete: bool
    effort: float
    cpu_seconds: float


class Example(NamedTuple):
    part: int
    weight: float
    failure: Failure


class Repeat(NamedTuple):
    sums: np.ndarray  # [part, quantity]
    examples: list[Example]
    cpu_seconds: float


@dataclass
class Record:
    """Repeats 0, 1, ... of one point and seed. `sums` is [repeat, part, quantity]."""

    plan: Plan
    cpu_seconds: float
    sums: np.ndarray = field(default_factory=lambda: np.zeros((0, PARTS, 3)))
    examples: list[Example] = field(default_factory=list)

    def add(self, repeat: Repeat) -> None:
        self.sums = np.concatenate([self.sums, repeat.sums[None]])
        self.examples += repeat.examples
        self.cpu_seconds += repeat.cpu_seconds

    def to_state(self) -> dict[str, np.ndarray]:
        plan = {name: value for name, value in self.plan._asdict().items() if name != "patterns"}
        examples = [[part, weight, asdict(failure)] for part, weight, failure in self.examples]
        return {"sums": self.sums, "patterns": self.plan.patterns, "plan": _bytes(plan), "examples": _bytes(examples)}

    @classmethod
    def from_state(cls, state: Mapping[str, np.ndarray], cpu_seconds: float, bits: int) -> Self:
        try:
            plan = Plan(patterns=np.array(state["patterns"], np.int32), **json.loads(state["plan"].tobytes()))
            examples = [
                Example(part, weight, Failure(**fields | {name: tuple(fields[name]) for name in ("core", "bits")}))
                for part, weight, fields in json.loads(state["examples"].tobytes())
            ]
            # Kernels index by the patterns and their period.
            inside = plan.patterns.ndim == 2 and np.all((plan.patterns >= -1) & (plan.patterns < bits))
            if not inside or plan.period < 1 or bits % plan.period:
                raise ValueError("its patterns do not fit the code")
            return cls(plan, cpu_seconds, np.array(state["sums"], float).reshape(-1, PARTS, 3), examples)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"a stored floor estimate is damaged: {error}") from None


def _bytes(value: object) -> np.ndarray:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)
