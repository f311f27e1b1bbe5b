"""Frames of one code, channel and decoder."""

from typing import NamedTuple

import numpy as np

from simcore.channels import Channel
from simcore.codes import Code
from simcore.decoding.reference import ReferenceDecoder
from simcore.decoding.rules import Decoder

ALGORITHM_VERSION = 1


class Outcomes(NamedTuple):
    iterations: np.ndarray
    bit_errors: np.ndarray
    satisfied: np.ndarray
    bits: np.ndarray | None


def check_simulable(code: Code, channel: Channel, decoder: Decoder) -> None:
    decoder.check_channel(channel.kind)
    decoder.check_degrees(code.variable_degrees)


def warm_up() -> None:
    """Compile the kernels."""


class Simulator:
    def __init__(self, code: Code, channel: Channel, decoder: Decoder, seed: int = 0, lanes: int | None = None) -> None:
        check_simulable(code, channel, decoder)
        self.code, self.channel, self.seed, self.lanes = code, channel, seed, lanes or 64
        self._reference = ReferenceDecoder(code, decoder)

    def _quantize(self, llrs: np.ndarray) -> np.ndarray:
        channel, size = self.channel, np.abs(llrs)
        if channel.kind != "soft":
            edges = [edge for edge in channel.boundaries[:-1] if edge > 0]
            size = channel.subchannels.reliability[np.searchsorted(edges, size, side="right")]
        size[:, self.code.punctured] = 0
        return np.copysign(size, llrs)

    def received(self, first: int, count: int, *, forced: tuple | None = None, background: str = "noise") -> np.ndarray:
        llrs = np.full((count, self.code.n), self.channel.llr_mean if self.channel.kind == "soft" else 1e7)
        for i in range(count if background != "clean" else 0):
            rng = np.random.default_rng([self.seed, first + i])
            llrs[i] = rng.normal(1, self.channel.sigma, self.code.n) * (self.channel.llr_mean or 1)
            llrs[i, self.code.punctured] = rng.normal(size=len(self.code.punctured))
        if background == "right":
            llrs = np.abs(llrs)
        if forced is not None:
            rows, columns = np.nonzero(np.asarray(forced[0]) >= 0)
            llrs[rows, np.asarray(forced[0])[rows, columns]] = np.asarray(forced[1])[rows, columns]
        return self._quantize(llrs)

    def run(
        self, first: int, count: int, *, bits: bool = False, forced: tuple | None = None, background: str = "noise"
    ) -> Outcomes:
        return self.run_llrs(self.received(first, count, forced=forced, background=background), bits=bits)

    def run_patterns(self, positions: np.ndarray, *, bits: bool = False) -> Outcomes:
        wrong = np.full(np.shape(positions), -self.channel.llr_mean if self.channel.kind == "soft" else -1e7)
        return self.run(0, len(positions), bits=bits, forced=(positions, wrong), background="clean")

    def run_llrs(self, llrs: np.ndarray, *, bits: bool = False) -> Outcomes:
        frames = [self._reference.decode(row) for row in self._quantize(np.asarray(llrs, float))]
        decided = np.array([frame.bits for frame in frames], np.uint8).reshape(len(frames), self.code.n)
        return Outcomes(
            np.array([frame.iterations for frame in frames], np.int32),
            decided.sum(axis=1, dtype=np.int32),
            np.array([frame.satisfied for frame in frames], bool),
            decided if bits else None,
        )
