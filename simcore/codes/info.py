"""Everything that `simcore code info` reports."""

import warnings
from typing import Any

import numpy as np

from simcore.codes.code import Code
from simcore.codes.cycles import count_cycles, girth, low_degree_cycle
from simcore.errors import InputError, SimcoreWarning


def _histogram(degrees: np.ndarray) -> dict[int, int]:
    return dict(zip(*(part.tolist() for part in np.unique(degrees, return_counts=True)), strict=True))


def code_info(code: Code) -> dict[str, Any]:
    """Sizes, rank, degrees as {degree: nodes}, and cycles. A figure that would take too long to compute is None.

    `short_cycles` is {length: count} for the girth and the next length. `low_degree_cycle` is a shortest cycle of
    degree-2 and degree-3 bits, as {"checks": [...], "bits": [...]}, or None if there is none.
    """
    try:
        dimensions: dict[str, Any] = {"rank": code.rank, "k": code.k, "rate": code.rate}
    except InputError as error:
        warnings.warn(str(error), SimcoreWarning, stacklevel=2)
        dimensions = dict.fromkeys(["rank", "k", "rate"])
    shortest, weak_cycle = girth(code), low_degree_cycle(code)
    counts: dict[int, int | None] = {}
    if shortest:
        counts[shortest] = count_cycles(code, shortest)
        counts[shortest + 2] = None if counts[shortest] is None else count_cycles(code, shortest + 2)
    return {
        "name": code.name,
        "n": code.n,
        "m": code.m,
        "edges": code.edges,
        "punctured": len(code.punctured),
        **dimensions,
        "variable_degrees": _histogram(code.variable_degrees),
        "check_degrees": _histogram(code.check_degrees),
        "girth": shortest,
        "short_cycles": counts,
        "low_degree_cycle": weak_cycle and weak_cycle._asdict(),
    }
