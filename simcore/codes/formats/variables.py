"""Files that hold named arrays: which of them is the parity-check matrix."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from simcore.codes.formats.reading import Reading
from simcore.codes.formats.shifts import lift_bare_table
from simcore.codes.limits import check_size
from simcore.codes.matrix import canonical, expand_pointers
from simcore.errors import InputError


def compressed_columns(data: np.ndarray, rows: np.ndarray, pointers: np.ndarray, height: int) -> sparse.coo_matrix:
    """A MATLAB sparse matrix, whose arrays may be longer than its entries need."""
    count = int(pointers[-1])
    check_size(max(height, 1), max(len(pointers) - 1, 1), count)
    if rows.dtype.kind not in "iu" or pointers.dtype.kind not in "iu" or count > min(len(rows), len(data)):
        raise ValueError("a sparse matrix has fewer entries than it claims")
    entries = (data[:count].astype(data.dtype.newbyteorder("=")), (rows[:count], expand_pointers(pointers, count)))
    return sparse.coo_matrix(entries, shape=(height, len(pointers) - 1))


def read_array(matrix: Any, lift: int | None) -> Reading:
    if lift is None:
        return Reading(canonical(matrix))
    if sparse.issparse(matrix):
        raise InputError("--lift needs a dense table of shifts: a sparse one cannot tell a shift of 0 from no block")
    try:
        shifts = np.asarray(matrix)
    except ValueError:
        raise InputError("the rows of a table of shifts must all have the same length") from None
    return lift_bare_table(shifts, lift)


def _is_binary(matrix: Any) -> bool:
    values = matrix.data if sparse.issparse(matrix) else matrix
    return bool(((values == 0) | (values == 1)).all())


def _choose(matrices: Mapping[str, Any], lift: int | None) -> str:
    tables = [name for name, matrix in matrices.items() if min(matrix.shape) > 1]
    suitable = [name for name in tables if _is_binary(matrices[name]) == (lift is None)]
    for names, pattern in (
        (suitable if lift else matrices, r"H"),
        (suitable, r"(?i)h([^a-z].*|mat.*|sparse)?|pcm.*|parity_?check.*"),
        (suitable, r"(?!G([^a-zA-Z]|$)|[gG]en).*"),
        (matrices, r"(?!G([^a-zA-Z]|$)|[gG]en).*"),
    ):
        found = [name for name in names if re.fullmatch(pattern, name.rpartition(".")[2])]
        if len(found) == 1:
            return found[0]
        if found:
            break
    raise InputError(f"it is ambiguous which matrix is H: add :NAME to the file name, one of {_listing(matrices)}")


def _listing(matrices: Mapping[str, Any]) -> str:
    names = sorted(matrices, key=lambda name: -min(matrices[name].shape))[:12]
    return ", ".join(f"{name[:60]} ({matrices[name].shape[0]} x {matrices[name].shape[1]})" for name in names)


def read_variables(arrays: Mapping[str, Any], variable: str | None, lift: int | None) -> Reading:
    """Read the array called `variable`, or else the one called H, or else the only one that could be H."""
    matrices = {name: array for name, array in arrays.items() if array.ndim == 2 and array.dtype.kind in "biufc"}
    if not matrices:
        raise InputError("the file holds no numeric matrix")
    if variable is not None and variable not in matrices:
        raise InputError(f"there is no matrix called {variable}, only {_listing(matrices)}")
    name = _choose(matrices, lift) if variable is None else variable
    try:
        reading = read_array(matrices[name], lift)
    except InputError as error:
        hint = " (for a table of shifts, give --lift)" if lift is None and "not binary" in str(error) else ""
        raise InputError(f"{name}: {error}{hint}") from None
    rivals = [other for other, matrix in matrices.items() if other != name and min(matrix.shape) > 1]
    if rivals and variable is None and name.rpartition(".")[2] != "H":
        reading.notes.append(f"read the matrix {name}; for another, add :NAME to the file name ({_listing(matrices)})")
    return reading
