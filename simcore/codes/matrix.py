"""The one form in which a parity-check matrix reaches a kernel: CSR, uint8 ones, sorted int32 indices."""

from typing import Any

import numpy as np
from scipy import sparse

from simcore.codes.limits import check_size
from simcore.errors import InputError


def from_edges(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int], *, origin: int = 0) -> sparse.csr_matrix:
    """The matrix with a one at each (row, column). Indices count from `origin`, in the messages too."""
    m, n = int(shape[0]), int(shape[1])
    check_size(m, n, len(rows))
    for what, indices, size in (("row", rows, m), ("column", columns, n)):
        outside = (indices < origin) | (indices >= size + origin)
        if outside.any():
            raise InputError(f"{what} {indices[outside.argmax()]} is outside a matrix of {m} x {n}")
    places = (rows.astype(np.int64) - origin) * n + (columns.astype(np.int64) - origin)
    places.sort()
    repeated = places[1:] == places[:-1]
    if repeated.any():
        row, column = divmod(int(places[repeated.argmax()]), n)
        raise InputError(f"the entry in row {row + origin}, column {column + origin} is given twice")
    starts = np.searchsorted(places, np.arange(m + 1) * n).astype(np.int32)
    return sparse.csr_matrix((np.ones(len(places), np.uint8), (places % n).astype(np.int32), starts), shape=(m, n))


def from_entries(
    rows: np.ndarray, columns: np.ndarray, values: np.ndarray, shape: tuple[int, int]
) -> sparse.csr_matrix:
    """As `from_edges`, from entries that must all be 0 or 1."""
    if values.dtype.kind not in "biuf":
        raise InputError(f"a parity-check matrix holds the numbers 0 and 1, not values of type {values.dtype}")
    ones = values == 1
    other = ~ones & (values != 0)
    if other.any():
        at = other.argmax()
        raise InputError(
            f"the matrix is not binary: row {rows[at]}, column {columns[at]} (counting from 0) holds {values[at]}"
        )
    return from_edges(rows[ones], columns[ones], shape)


def expand_pointers(pointers: np.ndarray, entries: int) -> np.ndarray:
    """The row of each entry of a CSR matrix, or the column for CSC. SciPy trusts pointers, so they are checked here."""
    lengths: np.ndarray = np.diff(pointers.astype(np.int64))
    if len(pointers) == 0 or pointers[0] != 0 or pointers[-1] != entries or (lengths < 0).any():
        raise InputError("the sparse matrix is damaged: its index pointers do not match its entries")
    return np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)


def canonical(matrix: Any) -> sparse.csr_matrix:
    """A validated copy of a SciPy sparse matrix, or of anything that NumPy takes as an array."""
    if not sparse.issparse(matrix):
        try:
            matrix = np.asarray(matrix)
        except ValueError:
            raise InputError("the rows of a parity-check matrix must all have the same length") from None
    if matrix.ndim != 2:
        raise InputError(f"a parity-check matrix has two dimensions, not {matrix.ndim}")
    check_size(*matrix.shape)
    if not sparse.issparse(matrix):
        check_size(len(matrix), matrix.shape[1], int(np.count_nonzero(matrix)))
        rows, columns = np.nonzero(matrix)
        return from_entries(rows, columns, matrix[rows, columns], matrix.shape)
    if matrix.format in ("csr", "csc"):
        major, minor = expand_pointers(matrix.indptr, len(matrix.indices)), matrix.indices
        rows, columns = (major, minor) if matrix.format == "csr" else (minor, major)
        return from_entries(rows, columns, matrix.data, matrix.shape)
    entries = matrix.tocoo()
    return from_entries(entries.row, entries.col, entries.data, matrix.shape)
