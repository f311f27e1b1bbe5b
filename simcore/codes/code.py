"""A binary linear code, given by its parity-check matrix."""

import hashlib
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from simcore.codes import gf2
from simcore.codes.matrix import canonical
from simcore.codes.puncturing import punctured_bits
from simcore.errors import InputError, whole_number


def _frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


class Code:
    """An immutable code. `H` has one row per check and one column per bit, and `punctured` bits are not sent.

    `rank` spares the elimination when the GF(2) rank is already known. Codes are equal if their digests are.
    """

    H: sparse.csr_matrix
    name: str
    punctured: np.ndarray

    def __init__(self, H: Any, *, name: str = "", punctured: str | Iterable[int] = (), rank: int | None = None) -> None:
        matrix = canonical(H)
        if matrix.nnz == 0:
            raise InputError("the matrix holds only zeros, so it checks nothing")
        for array in (matrix.data, matrix.indices, matrix.indptr):
            _frozen(array)
        vars(self).update(H=matrix, name=str(name), punctured=_frozen(punctured_bits(punctured, matrix.shape[1])))
        if rank is not None:
            vars(self)["rank"] = whole_number("rank", rank, minimum=1, maximum=min(matrix.shape))

    @property
    def n(self) -> int:
        """Bits, punctured ones included."""
        return self.H.shape[1]

    @property
    def m(self) -> int:
        """Checks, redundant ones included."""
        return self.H.shape[0]

    @property
    def edges(self) -> int:
        return int(self.H.nnz)

    @property
    def transmitted(self) -> int:
        return self.n - len(self.punctured)

    @cached_property
    def rank(self) -> int:
        """The rank of H over GF(2), computed on first use."""
        return gf2.rank(self.H)

    @property
    def k(self) -> int:
        return self.n - self.rank

    @property
    def rate(self) -> float:
        """Information bits per transmitted bit."""
        return self.k / self.transmitted

    @cached_property
    def variable_degrees(self) -> np.ndarray:
        """The degree of each bit."""
        return _frozen(np.bincount(self.H.indices, minlength=self.n))

    @cached_property
    def check_degrees(self) -> np.ndarray:
        """The degree of each check."""
        return _frozen(np.diff(self.H.indptr).astype(np.int64))

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the shape, the matrix and the puncturing. The name plays no part."""
        digest = hashlib.sha256()
        for part in ([self.m, self.n, len(self.punctured)], self.H.indptr, self.H.indices, self.punctured):
            digest.update(np.asarray(part, "<i4").tobytes())
        return digest.hexdigest()

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Code cannot be changed: make a new one instead of setting {name}")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __getstate__(self) -> dict[str, Any]:
        return {"H": self.H, "name": self.name, "punctured": self.punctured, "rank": vars(self).get("rank")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Code.__init__(self, **state)

    def __repr__(self) -> str:
        return f"<Code {self.name!r}: n={self.n}, m={self.m}, edges={self.edges}, punctured={len(self.punctured)}>"
