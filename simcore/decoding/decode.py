"""Decode the user's own L-values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simcore.channels import MAX_SUBCHANNELS
from simcore.codes import Code, load_code
from simcore.decoding.rules import VOTE_RULES, Decoder
from simcore.errors import InputError, whole_number

_VALUES_PER_CALL = 1 << 24


@dataclass(frozen=True)
class Decoded:
    """Per frame: the decided `bits`, the `iterations` used, and whether the bits satisfy every check."""

    bits: np.ndarray
    iterations: np.ndarray
    satisfied: np.ndarray


def decode(
    code: Code | str,
    llrs: ArrayLike,
    *,
    decoder: str = "adaptive",
    iterations: int = 50,
    votes: int | None = None,
    schedule: ArrayLike | None = None,
    seed: int = 0,
) -> Decoded:
    """Decode L = ln(Pr[0] / Pr[1]), given as frames x n or as one frame, for any codeword.

    Zeros and punctured bits are erasures, whose signs are coins drawn from `seed`. The punctured columns may be left
    out. The vote rules use only the signs.
    """
    from simcore.decoding.lanes import LaneDecoder
    from simkernels.decoding.noise import no_noise

    code = load_code(code)
    settings = Decoder(decoder, iterations, votes, None if schedule is None else tuple(np.ravel(schedule)))
    settings.check_degrees(code.variable_degrees)
    coins = np.random.default_rng(whole_number("seed", seed))
    given = _checked(code, llrs)
    values = np.atleast_2d(given)
    levels = np.ones(1) if decoder in VOTE_RULES else _few_magnitudes(values)
    kernel = LaneDecoder(code, settings, levels, lanes=64 if len(values) <= 256 else None)
    count, step = len(values), max(_VALUES_PER_CALL // code.n, 1)
    out = Decoded(np.zeros((count, code.n), np.uint8), np.zeros(count, np.int32), np.zeros(count, bool))
    for start in range(0, count, step):
        part = _with_erasures(code, values[start : start + step], coins)
        if len(levels):
            part = 2 * np.searchsorted(levels[:-1], np.abs(part)) + np.signbit(part)
        with np.errstate(over="ignore"):
            frames = kernel.frames(0, len(part), given=part)
        done, where = kernel.decode(frames, no_noise(code.n), bits=True), slice(start, start + step)
        out.bits[where], out.iterations[where], out.satisfied[where] = done.bits, done.iterations, done.satisfied
    return out if given.ndim == 2 else Decoded(out.bits[0], out.iterations[0], out.satisfied[0])


def _checked(code: Code, llrs: ArrayLike) -> np.ndarray:
    try:
        values = np.asarray(llrs)
    except ValueError:
        raise InputError("the L-values must be an array whose frames all have the same length") from None
    if values.dtype.kind not in "if":
        raise InputError(f"the L-values must be signed real numbers, positive for a 0, not {values.dtype.name}")
    if values.ndim not in (1, 2) or values.shape[-1] not in (code.n, code.transmitted):
        raise InputError(f"the L-values must have the shape (frames, {code.n}) or ({code.n},), not {values.shape}")
    if np.isnan(values).any():
        place = ", ".join(str(index) for index in np.argwhere(np.isnan(values))[0])
        raise InputError(f"the L-value at [{place}] is NaN")
    return values if values.dtype in (np.float32, np.float64) else values.astype(np.float64)


def _few_magnitudes(values: np.ndarray) -> np.ndarray:
    """Quantized input is decoded exactly, as levels. Anything else has no levels, and is decoded in float32."""
    levels = np.zeros(0)
    for frame in values:
        levels = np.union1d(levels, np.abs(frame))
        if len(levels) > MAX_SUBCHANNELS:
            return np.zeros(0)
    return levels


def _with_erasures(code: Code, values: np.ndarray, coins: np.random.Generator) -> np.ndarray:
    if values.shape[1] == code.n:
        full = values.copy()
        full[:, code.punctured] = 0
    else:
        full = np.zeros((len(values), code.n), values.dtype)
        full[:, np.setdiff1d(np.arange(code.n), code.punctured)] = values
    erased = full == 0
    full[erased] = np.copysign(0, coins.random(np.count_nonzero(erased)) - 0.5)
    return full
