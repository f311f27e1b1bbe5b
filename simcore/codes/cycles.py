"""Girth, short cycles, and the cycles of low-degree bits that give binary message passing an error floor."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from simcore.codes.code import Code

_MAX_COUNTING_STEPS = 3 * 10**8  # a few seconds


class Cycle(NamedTuple):
    """checks[0], bits[0], checks[1], bits[1] and so on follow each other around the cycle."""

    checks: list[int]
    bits: list[int]


def _tanner_graph(H: sparse.csr_matrix) -> tuple[np.ndarray, np.ndarray, int]:
    columns, m = H.tocsc(), H.shape[0]
    start = np.concatenate([H.indptr, H.nnz + columns.indptr[1:]], dtype=np.int32)
    return start, np.concatenate([H.indices + m, columns.indices], dtype=np.int32), m


def _shortest_cycle(code: Code, bits: np.ndarray) -> Cycle | None:
    from simkernels.graphs.cycles import shortest_cycle

    nodes = shortest_cycle(*_tanner_graph(code.H[:, bits]))
    return Cycle(nodes[::2].tolist(), bits[nodes[1::2] - code.m].tolist()) if len(nodes) else None


def girth(code: Code) -> int | None:
    """The length of the shortest cycle, in edges. None if the graph has no cycle."""
    cycle = _shortest_cycle(code, np.arange(code.n))
    return 2 * len(cycle.bits) if cycle else None


def low_degree_cycle(code: Code) -> Cycle | None:
    """A shortest cycle whose bits all have degree 2 or 3, or None."""
    bits = np.flatnonzero(np.isin(code.variable_degrees, (2, 3)))
    return _shortest_cycle(code, bits) if len(bits) else None


def count_cycles(code: Code, length: int) -> int | None:
    """The number of cycles of an even length from 4 up to the girth plus 2. None if counting would take too long."""
    from simkernels.graphs import cycles

    count = cycles.count_cycles(*_tanner_graph(code.H), length, _MAX_COUNTING_STEPS)
    return None if count < 0 else count
