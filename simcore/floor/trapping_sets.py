"""Small trapping sets of a graph, whatever the decoder.

The sets are connected and elementary (no check meets one more than twice), and each bit has at least two, and at least
half, of its checks satisfied: with fewer, a majority of its checks would correct it. At degrees up to 4 these are the
leafless elementary trapping sets of the literature.
"""

from dataclasses import dataclass

import numpy as np

from simcore.codes import Code
from simcore.floor.symmetry import representatives

MAX_SIZE = 16
WORK_PER_EFFORT = 300_000_000
_MOST_SETS = 300_000  # of one size, before shifts
_WORK_PER_CALL = 1_000_000_000  # keeps Ctrl-C answered within seconds


@dataclass(frozen=True)
class SetFamily:
    """The sets of one class (a, b). `sets` [set, member] has one of each orbit under the code's shifts."""

    a: int
    b: int
    sets: np.ndarray
    orbits: np.ndarray
    exhaustive: bool


def find_families(code: Code, period: int, max_size: int, max_odd: int, work: int) -> tuple[list[SetFamily], int]:
    """Return the classes found, smallest first, and the size up to which no set was missed.

    Sizes are listed in full while `work` lasts. As much again then goes into expanding random cycles.
    """
    from simkernels.floors import sets as kernels

    columns = code.H.tocsc()
    graph = tuple(np.array(part, np.int32) for part in (columns.indptr, columns.indices, code.H.indptr, code.H.indices))
    degrees = code.variable_degrees
    needed = np.minimum(np.maximum((degrees + 1) // 2, 2), degrees).astype(np.int32)
    too_dense = int(np.sum(code.check_degrees**2)) > work
    shared = int(degrees.max()) if too_dense else kernels.most_shared_checks(graph)
    roots = np.arange(0, code.n, period, dtype=np.int32)

    found: dict[int, list[np.ndarray]] = {size: [] for size in range(1, max_size + 1)}
    complete_to, left = 0, work
    for size in found:
        rows, left, complete = _list_in_full(graph, needed, shared, roots, size, max_odd, left)
        found[size].append(rows)
        if not complete:
            break
        complete_to = size

    roots = roots[needed[roots] <= (max_size - 1) * shared]
    rng = np.random.default_rng(0)
    for spent in range(0, work if complete_to < max_size and len(roots) else 0, _WORK_PER_CALL):
        rows = np.empty((_MOST_SETS, max_size), np.int32)
        share = min(work - spent, _WORK_PER_CALL)
        rows = rows[: kernels.grow_sets(graph, needed, roots, complete_to + 1, max_odd, share, rng, rows)]
        for size in range(complete_to + 1, max_size + 1):
            if sum(map(len, found[size])) < 2 * _MOST_SETS:
                found[size].append(rows[(rows >= 0).sum(axis=1) == size, :size])

    families = [
        family
        for size, parts in found.items()
        if sum(map(len, parts))
        for family in _by_class(code, *representatives(np.concatenate(parts), period), size <= complete_to)
    ]
    return families, complete_to


def _list_in_full(
    graph: tuple, needed: np.ndarray, shared: int, roots: np.ndarray, size: int, max_odd: int, work: int
) -> tuple[np.ndarray, int, bool]:
    from simkernels.floors.sets import list_sets

    rows, count = np.empty((_MOST_SETS, size), np.int32), 0
    for some in np.array_split(roots, min(len(roots), 256)):
        added, work, complete = list_sets(graph, needed, shared, some, max_odd, work, rows[count:])
        count += added
        if not complete:
            return rows[:count], work, False
    return rows[:count], work, True


def _by_class(code: Code, sets: np.ndarray, orbits: np.ndarray, exhaustive: bool) -> list[SetFamily]:
    from scipy import sparse

    count, size = sets.shape
    members = sparse.csr_matrix(
        (np.ones(sets.size, np.int8), sets.ravel(), np.arange(count + 1) * size), (count, code.n)
    )
    touched = np.diff((members @ code.H.T).indptr)
    odd = 2 * touched - code.variable_degrees[sets].sum(axis=1)  # each check is met once or twice
    return [SetFamily(size, int(b), sets[odd == b], orbits[odd == b], exhaustive) for b in np.unique(odd)]
