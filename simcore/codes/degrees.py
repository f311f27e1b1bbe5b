"""From a degree distribution to a whole number of bits of each degree, and of checks."""

import math
from collections.abc import Mapping

import numpy as np

from simcore.codes.limits import MAX_NODES, check_size
from simcore.errors import InputError, real_number, whole_number


def forest_excess(counts: Mapping[int, int], checks: int) -> int:
    """Bits of degree 2 and 3 can be free of cycles exactly if this is at most 0 (Lechner, Pedersen and Kramer)."""
    return counts.get(2, 0) + 2 * counts.get(3, 0) - (checks - 1)


def _edge_fractions(degrees: int | Mapping[int, float]) -> dict[int, float]:
    fractions = {}
    for key, value in (degrees if isinstance(degrees, Mapping) else {degrees: 1}).items():
        degree = whole_number("a variable degree", key, minimum=1, maximum=MAX_NODES)
        fraction = real_number(f"the edge fraction of degree {degree}", value)
        if fraction < 0:
            raise InputError(f"the edge fraction of degree {degree} is negative")
        if fraction:
            fractions[degree] = fraction
    total = sum(fractions.values())
    if abs(total - 1) > 0.005:
        raise InputError(f"the edge fractions add up to {total:g}, not 1")
    return {degree: fractions[degree] / total for degree in sorted(fractions)}


def _count_checks(n: int, edges: float, dc: float | None, rate: float | None) -> int:
    if dc is not None and not 2 <= real_number("dc", dc) <= n:
        raise InputError(f"dc must be from 2 to n = {n}, not {dc}")
    if rate is None:
        if dc is None:
            raise InputError("give the check degree (dc) or the rate")
        return round(edges / float(dc))
    if not 0 < real_number("rate", rate) < 1:
        raise InputError(f"rate must be between 0 and 1, not {rate}")
    checks = n * (1 - float(rate))
    if dc is not None and abs(edges / dc - checks) > 0.01 * checks:
        raise InputError(f"these variable degrees with dc = {dc:g} give rate {1 - edges / dc / n:.4g}, not {rate:g}")
    return round(checks)


def _make_room_for_forest(counts: dict[int, int], checks: int) -> None:
    """A design on the bound misses it by a few bits once it is rounded: give those few a higher degree."""
    higher = min((degree for degree in counts if 3 < degree <= checks), default=None)
    if higher is None and len(counts) > 1 and checks >= 4:
        higher = 4
    if higher is not None and forest_excess(counts, checks) <= 3 + checks // 1000:
        while forest_excess(counts, checks) > 0:
            counts[3 if counts.get(3) else 2] -= 1
            counts[higher] = counts.get(higher, 0) + 1


def node_counts(
    n: int, degrees: int | Mapping[int, float], dc: float | None, rate: float | None
) -> tuple[dict[int, int], int]:
    """How many bits have each degree, and how many checks there are. `degrees` is one degree, or edge fractions."""
    n = whole_number("n", n, minimum=2, maximum=MAX_NODES)
    weights = {degree: fraction / degree for degree, fraction in _edge_fractions(degrees).items()}
    mean_degree = 1 / math.fsum(weights.values())
    checks = _count_checks(n, n * mean_degree, dc, rate)
    exact = np.array(list(weights.values())) * mean_degree * n
    rounded = np.floor(exact).astype(int)
    rounded[np.argsort(rounded - exact, kind="stable")[: n - rounded.sum()]] += 1
    counts = dict(zip(weights, rounded.tolist(), strict=True))
    _make_room_for_forest(counts, checks)
    counts = {degree: count for degree, count in sorted(counts.items()) if count}
    edges = sum(degree * count for degree, count in counts.items())
    if checks >= n:
        raise InputError(f"these degrees give {checks} checks on {n} bits, which leaves no rate")
    if max(counts) > checks:
        raise InputError(f"a bit of degree {max(counts)} needs as many checks, and n = {n} gives only {checks}")
    if edges < 2 * checks:
        raise InputError(f"{edges} edges are too few to give each of {checks} checks two bits")
    check_size(checks, n, edges)
    return counts, checks
