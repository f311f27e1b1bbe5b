"""Simulate frames of the all-zero word for one code, channel and decoder."""

import hashlib
from typing import TYPE_CHECKING, Literal

import numpy as np
import scipy.sparse

from simcore.channels import Channel
from simcore.codes import Code
from simcore.decoding.outcomes import Outcomes
from simcore.decoding.rules import Decoder
from simcore.errors import InputError, whole_number
from simkernels.decoding.memory import LANE_WIDTHS

if TYPE_CHECKING:
    from simkernels.decoding.frames import Frames
    from simkernels.decoding.noise import Noise

# Raise it with any change to the noise or to a rule that can change a count.
ALGORITHM_VERSION = 1

Background = Literal["noise", "right", "clean"]
Forced = tuple[np.ndarray, np.ndarray]


def check_simulable(code: Code, channel: Channel, decoder: Decoder) -> None:
    decoder.check_channel(channel.kind)
    decoder.check_degrees(code.variable_degrees)


def check_lanes(lanes: int | None) -> None:
    if lanes is not None and lanes not in LANE_WIDTHS:
        raise InputError(f"lanes must be one of {', '.join(map(str, LANE_WIDTHS))}, not {lanes}")


def warm_up() -> None:
    """Compile the kernels, or load them from the disk cache."""
    Simulator(Code(scipy.sparse.csr_array(np.ones((1, 2)))), Channel.bsc(0.1), Decoder(), lanes=64).run(0, 1)


class Simulator:
    """A frame's noise depends on the seed, the code, the channel and the frame's index, and on nothing else.

    It is not thread-safe. Calls are efficient from about twenty frames a lane.
    """

    def __init__(self, code: Code, channel: Channel, decoder: Decoder, seed: int = 0, lanes: int | None = None) -> None:
        # Numba is slow to import, and the driver has no need of it.
        from simcore.decoding.lanes import LaneDecoder
        from simkernels.decoding.noise import KEY_BYTES, make_noise

        check_simulable(code, channel, decoder)
        check_lanes(lanes)
        self.code, self.channel, self.decoder, self.seed = code, channel, decoder, whole_number("seed", seed)
        soft = channel.kind == "soft"
        magnitudes = np.zeros(0) if soft else channel.subchannels.reliability
        self.kernel = LaneDecoder(code, decoder, magnitudes, None if lanes is None else int(lanes))
        self.lanes = self.kernel.lanes
        key = hashlib.shake_256(f"{self.seed} {code.digest} {channel.identity}".encode()).digest(KEY_BYTES)
        levels = [] if soft else list(zip(channel.subchannels.probability, channel.subchannels.error, strict=True))
        gaussian = (channel.llr_mean, channel.llr_deviation)
        self._noise, self._right_noise = (
            make_noise(key, code.n, code.transmitted, levels=levels, gaussian=gaussian, never_wrong=never_wrong)
            for never_wrong in (False, True)
        )
        self._full_strength = channel.llr_mean if soft else np.inf

    def run(
        self,
        first: int,
        count: int,
        *,
        bits: bool = False,
        forced: Forced | None = None,
        background: Background = "noise",
    ) -> Outcomes:
        """Decode the frames from `first` on.

        `forced` gives columns (frames x w, padded with -1) and the L-values to put there. The other bits carry noise,
        noise conditioned on no wrong sign ("right"), or the strongest level or mean L-value ("clean").
        """
        return self.kernel.decode(*self._frames(first, count, forced, background), bits=bits)

    def run_patterns(self, positions: np.ndarray, *, bits: bool = False) -> Outcomes:
        """Decode clean words with errors of full strength in these columns (frames x w, padded with -1)."""
        wrong = np.full(np.shape(positions), -self._full_strength)
        return self.run(0, len(positions), bits=bits, forced=(positions, wrong), background="clean")

    def run_llrs(self, llrs: np.ndarray, *, bits: bool = False) -> Outcomes:
        """Decode L-values (frames x n) as seen through the channel's quantizer. Punctured bits keep only their sign."""
        llrs = np.asarray(llrs)
        if llrs.ndim != 2 or llrs.shape[1] != self.code.n:
            raise InputError(f"the L-values must have the shape (frames, {self.code.n}), not {llrs.shape}")
        return self.kernel.decode(self.kernel.frames(0, len(llrs), given=self._quantize(llrs)), self._noise, bits=bits)

    def received(
        self, first: int, count: int, *, forced: Forced | None = None, background: Background = "noise"
    ) -> np.ndarray:
        """The L-values (frames x n) that `run` decodes. An erasure is 0.0 or -0.0."""
        return self.kernel.llrs(*self._frames(first, count, forced, background))

    def _frames(self, first: int, count: int, forced: Forced | None, background: str) -> tuple["Frames", "Noise"]:
        count = whole_number("the number of frames", count)
        first = whole_number("a frame's index", first, maximum=2**63 - 1 - count)
        if background not in ("noise", "right", "clean"):
            raise InputError(f"unknown background {background!r}; choose from noise, right, clean")
        if forced is not None:
            columns, llrs = np.asarray(forced[0]), np.asarray(forced[1])
            if columns.ndim != 2 or columns.shape != llrs.shape or len(columns) != count:
                raise InputError(f"forced columns and L-values must both have the shape ({count}, w)")
            if columns.size and not (
                columns.dtype.kind in "iu" and columns.min() >= -1 and columns.max() < self.code.n
            ):
                raise InputError(f"forced columns must be whole numbers from -1 to {self.code.n - 1}")
            forced = columns.astype(np.intp, copy=False), self._quantize(llrs)
        clean = self._quantize(np.full((1, self.code.n), self._full_strength)) if background == "clean" else None
        frames = self.kernel.frames(first, count, given=clean, forced=forced)
        return frames, self._right_noise if background == "right" else self._noise

    def _quantize(self, llrs: np.ndarray) -> np.ndarray:
        if self.channel.kind == "soft":
            return llrs
        symbols, magnitudes = np.signbit(llrs).astype(np.uint8), np.abs(llrs)
        for boundary in self.channel.boundaries[:-1]:
            if boundary > 0:
                symbols += (magnitudes >= boundary) * np.uint8(2)
        return symbols
