"""The cyclic symmetry of a quasi-cyclic code. Every decoder treats a pattern and its shifts alike."""

import numpy as np

from simcore.codes import Code


def cyclic_period(code: Code) -> int:
    """The largest Z such that rotating every block of Z consecutive bits maps the code's graph onto itself."""
    bits = np.arange(code.n)
    labels = np.random.default_rng(0).integers(0, 2**63, code.n, dtype=np.uint64)
    fingerprints = np.sort(code.H @ labels)
    for period in (np.flatnonzero(code.n % (bits + 1) == 0) + 1)[:0:-1]:
        rotated = shifted(bits, 1, period)
        # The fingerprints rule out nearly every candidate cheaply; the rows themselves then decide.
        if (
            np.array_equal(np.sort(code.H @ labels[rotated]), fingerprints)
            and np.array_equal(np.sort(rotated[code.punctured]), code.punctured)
            and _rows(code, rotated) == _rows(code, bits)
        ):
            return int(period)
    return 1


def shifted(bits: np.ndarray, shift: np.ndarray | int, period: int) -> np.ndarray:
    """Rotate bits within their blocks. Padding of -1 stays."""
    return np.where(bits < 0, bits, bits - bits % period + (bits + shift) % period).astype(bits.dtype)


def representatives(sets: np.ndarray, period: int) -> tuple[np.ndarray, np.ndarray]:
    """One set of each orbit among `sets` [set, member; padded with -1], in sorted order, and the orbits' sizes."""
    from simkernels.floors.orbits import to_representatives

    sets = np.array(sets, np.int32, order="C")
    orbits = to_representatives(sets, period)
    sets, first = np.unique(sets, axis=0, return_index=True)
    return sets, orbits[first]


def _rows(code: Code, names: np.ndarray) -> list[bytes]:
    return sorted(np.sort(row).tobytes() for row in np.split(names[code.H.indices], code.H.indptr[1:-1]))
