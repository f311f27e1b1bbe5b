"""Linear algebra over GF(2)."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

if TYPE_CHECKING:
    from simcore.codes.code import Code


def _pack(bits: np.ndarray) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def echelon_rows(H: sparse.csr_matrix) -> dict[int, int]:
    """Plain elimination: a basis of the row space, each row a Python integer, keyed by its highest bit."""
    basis: dict[int, int] = {}
    for start, end in zip(H.indptr[:-1], H.indptr[1:], strict=True):
        row = sum(1 << column for column in H.indices[start:end].tolist())
        while row and (pivot := row.bit_length() - 1) in basis:
            row ^= basis[pivot]
        if row:
            basis[pivot] = row
    return basis


def rank(H: sparse.csr_matrix) -> int:
    return len(echelon_rows(H))


def random_codewords(code: "Code", count: int, rng: np.random.Generator) -> np.ndarray:
    """Uniformly drawn codewords, uint8[count, n]. The elimination is dense, so it suits n up to some 10^4."""
    basis = sorted(echelon_rows(code.H).items())
    words = rng.integers(0, 2, (count, code.n), dtype=np.uint8)
    for word in words:
        packed = _pack(word)
        for pivot, row in basis:  # rising pivots: no later flip touches a row that is already satisfied
            if (packed & row).bit_count() & 1:
                packed ^= 1 << pivot
                word[pivot] ^= 1
    return words
