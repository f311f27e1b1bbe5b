"""A parity-check matrix in the order that the kernels walk it."""

from typing import NamedTuple

import numpy as np

MAX_VARIABLE_DEGREE = 4095
PREFETCH_EDGES = 24


class Graph(NamedTuple):
    variables: int
    checks: int
    check_of: np.ndarray  # int32 [edge], by variable, then PREFETCH_EDGES zeros
    check_starts: np.ndarray  # int32 [check + 1]
    variable_of: np.ndarray  # int32 [edge], by check
    groups: np.ndarray  # int64 [group, (first variable, variables, first edge, degree, punctured)]


def arrange(indptr: np.ndarray, indices: np.ndarray, punctured: np.ndarray) -> tuple[Graph, np.ndarray]:
    """Sort a CSR matrix's variables into groups of one degree, the punctured last. Also returns each one's column.

    Noise is drawn in this order of variables, so it is part of the algorithm version. The checks' order is not.
    """
    variables, checks = len(punctured), len(indptr) - 1
    degrees = np.bincount(indices, minlength=variables)
    if len(degrees) > variables or degrees.max() > MAX_VARIABLE_DEGREE or indptr[-1] != len(indices):
        raise ValueError("the matrix is not one that the kernels can index")
    columns = np.lexsort((degrees, punctured))
    variable_of = np.argsort(columns).astype(np.int32)[indices]
    check_of = np.repeat(np.arange(checks, dtype=np.int32), np.diff(indptr))[np.argsort(variable_of, kind="stable")]
    check_of = np.pad(check_of, (0, PREFETCH_EDGES))
    degrees, punctured = degrees[columns], punctured[columns]
    firsts = np.flatnonzero(np.r_[True, (degrees[1:] != degrees[:-1]) | (punctured[1:] != punctured[:-1])])
    first_edges = (np.cumsum(degrees) - degrees)[firsts]
    groups = np.column_stack(
        [firsts, np.diff(firsts, append=variables), first_edges, degrees[firsts], punctured[firsts]]
    )
    return Graph(variables, checks, check_of, indptr.astype(np.int32), variable_of, groups.astype(np.int64)), columns
