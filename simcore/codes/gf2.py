"""Linear algebra over GF(2)."""

import itertools
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from simcore.codes.limits import MAX_DENSE_ROWS
from simcore.errors import InputError

if TYPE_CHECKING:
    from simcore.codes.code import Code

_PLAIN_WORK = 3 * 10**10  # in bit operations; under this, plain elimination is done before Numba has loaded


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


def _transposed(packed: np.ndarray, columns: int) -> np.ndarray:
    """Transpose a matrix of bits that is packed along its rows."""
    bits = np.unpackbits(packed.view(np.uint8), axis=1, count=columns, bitorder="little")
    return np.packbits(np.ascontiguousarray(bits.T), axis=1, bitorder="little")


def sparse_rank(H: sparse.csr_matrix) -> int:
    """The exact rank, in memory that grows with the edges and with the square of the rows that peeling sets aside.

    Every dependency among the rows is fixed by which of those rows it takes. The candidates start as all such choices.
    Each round keeps the combinations whose sum of rows hashes to zero, until the sums themselves are all zero.
    """
    from simkernels.graphs.rank import SKETCH_WORDS, eliminate, sketch_sums, triangulate

    columns = H.tocsc()
    pivot_rows, pivot_columns, aside = triangulate(H.indptr.copy(), H.indices.copy(), columns.indptr, columns.indices)
    gap, lanes = len(aside), 64 * SKETCH_WORDS
    if gap > MAX_DENSE_ROWS:
        raise InputError(
            f"the rank of this matrix needs a dense elimination of {gap} rows, and the limit is {MAX_DENSE_ROWS}: "
            "give its rate instead (--rate)"
        )
    order = np.concatenate([pivot_columns, np.setdiff1d(np.arange(H.shape[1], dtype=np.int32), pivot_columns)])
    candidates = np.zeros((gap, gap // 64 + 1), np.uint64)
    each = np.arange(gap)
    candidates.view(np.uint8)[each, each // 8] = 1 << each % 8
    for seed in itertools.count():
        words = len(candidates) // 64 + 2
        system = np.hstack([np.zeros((len(candidates), words), np.uint64), candidates])
        unsettled = False
        for first in range(0, len(candidates), lanes):
            block = candidates[first : first + lanes]
            chosen = np.zeros((H.shape[0], SKETCH_WORDS), np.uint64)
            chosen.view(np.uint8)[aside, : (len(block) + 7) // 8] = _transposed(block, gap)
            sketch = np.zeros((64 * words, SKETCH_WORDS), np.uint64)
            unsettled |= sketch_sums(columns.indptr, columns.indices, order, pivot_rows, chosen, sketch, seed)
            system[first : first + lanes, :words] = _transposed(sketch, len(block)).view(np.uint64)
        if not unsettled:
            break
        candidates = system[~eliminate(system, words), words:]
    return len(pivot_rows) + gap - len(candidates)


def rank(H: sparse.csr_matrix) -> int:
    """The rank of a canonical matrix."""
    if H.shape[0] > H.shape[1]:
        H = H.T.tocsr()
    m, n = H.shape
    return len(echelon_rows(H)) if (m * m + 20 * H.nnz) * max(n, 2000) < _PLAIN_WORK else sparse_rank(H)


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
