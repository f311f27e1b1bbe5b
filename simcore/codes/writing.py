"""Writing a code as alist, Matrix Market or .npz."""

import itertools
import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from simcore.codes.code import Code
from simcore.codes.formats.alist import COLUMNS_FIRST
from simcore.codes.puncturing import as_ranges
from simcore.errors import InputError, SimcoreWarning
from simcore.files import atomic_write, check_writable

_MAX_PADDING = 20  # numbers written per edge; beyond that, a few heavy nodes would blow the file up


def _line(numbers: Iterable[int]) -> str:
    return " ".join(map(str, numbers)) + "\n"


def _write_alist(code: Code, path: Path) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        if code.m > code.n:  # otherwise a reader has reason to take the file for a transposed one
            file.write(f"{COLUMNS_FIRST}\n")
        file.write(_line([code.n, code.m]) + _line([code.variable_degrees.max(), code.check_degrees.max()]))
        file.write(_line(code.variable_degrees.tolist()) + _line(code.check_degrees.tolist()))
        for lists in (code.H.tocsc(), code.H):
            starts, indices = lists.indptr.tolist(), lists.indices + 1
            width = int(np.diff(lists.indptr).max())
            if width * len(starts) > _MAX_PADDING * code.edges:
                width = 1
            for start, end in itertools.pairwise(starts):
                file.write(_line(indices[start:end].tolist() + [0] * (width - end + start)))


def _write_matrix_market(code: Code, path: Path) -> None:
    from scipy.io import mmwrite

    comment = f" punctured: {as_ranges(code.punctured)}" if len(code.punctured) else ""
    with path.open("wb") as file:
        mmwrite(file, code.H.astype(np.int32), comment=comment, field="integer", symmetry="general")


def _write_npz(code: Code, path: Path) -> None:
    """The keys of `scipy.sparse.save_npz`, and the punctured bits, which `load_npz` passes over."""
    H = code.H
    with path.open("wb") as file:
        np.savez_compressed(
            file,
            format=b"csr",
            shape=H.shape,
            data=H.data,
            indices=H.indices,
            indptr=H.indptr,
            punctured=code.punctured,
        )


_WRITERS: dict[str, Callable[[Code, Path], None]] = {
    ".alist": _write_alist,
    ".mtx": _write_matrix_market,
    ".npz": _write_npz,
}


def check_code_path(path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Raise InputError unless `save_code` can write there."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise InputError(f"cannot tell which format to write to {path}: end its name with {', '.join(_WRITERS)}")
    check_writable(path, overwrite=overwrite)


def save_code(code: Code, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a code in the format that the suffix names: .alist, .mtx or .npz. Only the last two keep puncturing."""
    check_code_path(path, overwrite=overwrite)
    writer = _WRITERS[Path(path).suffix.lower()]
    with atomic_write(path) as temporary:
        writer(code, temporary)
    if writer is _write_alist and len(code.punctured):
        warnings.warn(
            f"alist has no place for punctured bits: read {path} with --punctured {as_ranges(code.punctured)}, "
            "or write .mtx or .npz",
            SimcoreWarning,
            stacklevel=2,
        )
