"""The part of the Tanner graph that a set of bits induces."""

from collections.abc import Sequence

import numpy as np

from simcore.codes import Code


def odd_checks(code: Code, bits: Sequence[int] | np.ndarray) -> int:
    """The b of a trapping set's class (a, b): how many checks meet the set an odd number of times."""
    member = np.zeros(code.n, np.int64)
    member[np.asarray(bits, np.intp)] = 1
    return int((code.H @ member % 2).sum())


def has_weak_cycle(code: Code, bits: Sequence[int] | np.ndarray) -> bool:
    """Whether the set holds a cycle whose bits all have degree 2 or 3: the cycles of the paper's Theorem 3."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    bits = np.asarray(bits, np.intp)
    part = code.H[:, bits[code.variable_degrees[bits] <= 3]]
    if part.nnz == 0:
        return False
    graph = sparse.bmat([[None, part], [part.T, None]])
    # A forest has exactly one edge fewer than nodes in each component.
    return part.nnz > graph.shape[0] - connected_components(graph, directed=False)[0]
