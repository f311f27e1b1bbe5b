"""The linear program for the variable degrees (the paper's sections IV-A to IV-C).

The paper maximizes the rate at a given noise level. Here the rate is given, so the program instead minimizes the worst
ratio of the error rate after an iteration to the rate before it. Both reach their limit at the same noise level.
"""

import numpy as np

from simcore.channels import Channel
from simcore.errors import SimcoreError
from simcore.theory.ensemble import Ensemble
from simcore.theory.exit import check_exit, exit_by_degree, first_error
from simcore.theory.tunnel import kinks

# Fractions of the channel's error rate, dense where an optimized curve runs close to the checks'.
_GRID = np.concatenate([np.geomspace(1e-4, 0.1, 24, endpoint=False), np.geomspace(0.1, 1, 72)])
# Rare errors must shrink by this much an iteration. At 1 the optimum is only just stable, and never finishes.
MAX_SLOPE = 0.99


class DegreeProgram:
    """The choice of lambda_2..lambda_max at one rate and check degree. `length` is None for an infinite code."""

    def __init__(self, rate: float, dc: int, max_degree: int, length: int | None) -> None:
        self.rate, self.dc, self.max_degree = rate, dc, max_degree
        self.degrees = np.arange(2, max_degree + 1)
        self.mean_degree = dc * (1 - rate)
        # Edges that a forest through the checks has room for, per check; the bound is strict without a length.
        self._forest = 1 - (1e-6 if length is None else 1 / (length * (1 - rate)))
        self._extra_points = np.zeros(0)

    def obstacle(self) -> str | None:
        """The constraint that no distribution can meet, whatever the noise."""
        needs = f"rate {self.rate:g} with dc {self.dc} needs a mean variable degree of {self.mean_degree:.4g}"
        if self.mean_degree > self.max_degree * (1 + 1e-12):
            return f"the rate constraint fails: {needs}, above the largest degree {self.max_degree}"
        if self.mean_degree < 2:
            return f"the rate constraint fails: {needs}, below the smallest degree 2"
        # In node fractions V, the cycle-free constraint is V2 + 2 V3 <= room.
        room = self._forest * (1 - self.rate)
        stable_twos = min(MAX_SLOPE * self.mean_degree / (2 * (self.dc - 1)), 1.0)
        if self.mean_degree < 3 - stable_twos or (self.max_degree == 2 and stable_twos < 1):
            return f"the stability constraint fails: {needs}, and so too many variables of degree 2"
        twos = min(stable_twos, room)
        if self.max_degree < 4 or self.mean_degree < 4 - 2 * twos - (room - twos) / 2:
            return f"the cycle-free constraint fails: {needs}, and so too many variables of degrees 2 and 3"
        return None

    def add_points(self, errors: np.ndarray) -> None:
        """Constrain the tunnel at these message error rates too."""
        self._extra_points = np.append(self._extra_points, errors)

    def solve(self, channel: Channel) -> tuple[float, Ensemble]:
        """The least worst ratio, below 1 if the tunnel can be opened, and the degrees that reach it."""
        from scipy.optimize import linprog

        shape = Ensemble(((self.max_degree, 1.0),), ((self.dc, 1.0),), self.rate)
        start = first_error(shape, channel)
        points = np.concatenate([start * _GRID, kinks(shape, channel), self._extra_points])
        points = points[(points > 0) & (points <= start)]
        tunnel = exit_by_degree(self.degrees.tolist(), channel, check_exit(shape, points)) / points[:, None]
        two, three = self.degrees == 2, self.degrees == 3
        stability = (two + 2 * start * three) * (self.dc - 1) / MAX_SLOPE
        cycle_free = (3 * two + 4 * three) * self.dc / 6
        ratios = np.vstack([tunnel, stability])
        ratios[ratios < 1e-9] = 0
        problem = {
            "c": np.append(np.zeros(len(self.degrees)), 1),
            "A_ub": np.vstack([np.column_stack([ratios, -np.ones(len(ratios))]), np.append(cycle_free, 0)]),
            "b_ub": np.append(np.zeros(len(ratios)), self._forest),
            "A_eq": [np.append(np.ones(len(self.degrees)), 0), np.append(self.mean_degree / self.degrees, 0)],
            "b_eq": [1, 1],
        }
        # Neighbouring high degrees give almost equal columns, on which the faster simplex method can break down.
        for method, presolve in (("highs-ds", False), ("highs-ipm", False), ("highs-ipm", True)):
            if (solution := linprog(**problem, method=method, options={"presolve": presolve})).success:
                break
        else:
            raise SimcoreError(f"the linear program for dc {self.dc} failed: {solution.message}")
        fractions = {int(d): float(f) for d, f in zip(self.degrees, solution.x[:-1], strict=True) if f > 1e-9}
        total = sum(fractions.values())
        variables = tuple((degree, fraction / total) for degree, fraction in fractions.items())
        return float(solution.fun), Ensemble(variables, shape.checks, self.rate)
