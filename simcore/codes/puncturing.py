"""Sets of punctured bits, as arrays and as text such as `0-127,200`."""

import re
from collections.abc import Iterable

import numpy as np

from simcore.errors import InputError


def _check_bit(bit: int, n: int) -> None:
    if not 0 <= bit < n:
        raise InputError(f"punctured bit {bit} does not exist: the bits are 0 to {n - 1}")


def _parse(text: str, n: int) -> np.ndarray:
    chosen = np.zeros(n, bool)
    for part in [] if text.strip().lower() in ("", "none") else text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,18})\s*(?:-\s*([0-9]{1,18})\s*)?", part)
        if not match:
            raise InputError(f"punctured bits are numbers and ranges such as 0-127,200, not {part[:40]!r}")
        first, last = int(match[1]), int(match[2] or match[1])
        if last < first:
            raise InputError(f"the punctured range {first}-{last} is empty")
        _check_bit(last, n)
        chosen[first : last + 1] = True
    return np.flatnonzero(chosen)


def punctured_bits(bits: str | Iterable[int], n: int) -> np.ndarray:
    """Sorted distinct positions, from text, from positions or from a boolean mask of length n."""
    if isinstance(bits, str):
        positions = _parse(bits, n)
    else:
        try:
            positions = np.asarray(bits if isinstance(bits, np.ndarray) else list(bits))
        except (TypeError, ValueError):
            raise InputError(f"punctured must be a list of bit positions, not {bits!r}") from None
        if positions.dtype == bool and positions.shape == (n,):
            positions = np.flatnonzero(positions)
        if positions.ndim != 1 or (positions.size and positions.dtype.kind not in "iu"):
            raise InputError(f"punctured must be a list of whole bit positions, or a boolean mask of length {n}")
        positions = np.unique(positions)
        for bit in (*positions[:1], *positions[-1:]):
            _check_bit(bit, n)
    if len(positions) == n:
        raise InputError("every bit is punctured, so nothing would be sent")
    return positions.astype(np.int32)


def as_ranges(positions: np.ndarray) -> str:
    """The text that `punctured_bits` reads back as these sorted positions."""
    if len(positions) == 0:
        return "none"
    runs = np.split(positions, np.flatnonzero(np.diff(positions) != 1) + 1)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
