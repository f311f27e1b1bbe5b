"""The bridge to the kernels: a code and a decoder as their arrays, and frames in and out of their layout."""

import functools

import numpy as np

from simcore.codes import Code
from simcore.decoding.outcomes import Outcomes
from simcore.decoding.rules import GAIN_STEP, MAX_GAIN, VOTE_RULES, Decoder, adaptive_reliabilities, guard_limit
from simkernels.decoding.batch import Outputs, decode_frames
from simkernels.decoding.frames import Frames, make_frames
from simkernels.decoding.graph import Graph, arrange
from simkernels.decoding.memory import aligned_zeros, round_up, row_words
from simkernels.decoding.noise import Noise
from simkernels.decoding.profile import make_profile
from simkernels.decoding.reliability import Rule
from simkernels.decoding.routines.ratios import signs_routine
from simkernels.decoding.state import level_planes, make_batch
from simkernels.decoding.width import best_lanes


@functools.lru_cache(maxsize=2)
def _arranged(code: Code) -> tuple[Graph, np.ndarray]:
    return arrange(code.H.indptr, code.H.indices, np.isin(np.arange(code.n), code.punctured))


@functools.lru_cache(maxsize=2)
def _reliabilities(code: Code) -> np.ndarray:
    return adaptive_reliabilities(code.check_degrees)


def _rule(code: Code, graph: Graph, decoder: Decoder) -> Rule:
    degrees = graph.groups[:, 3]
    return Rule(
        iterations=decoder.iterations,
        votes=np.minimum(decoder.message_votes(degrees), degrees) if decoder.rule in VOTE_RULES else degrees[:0].copy(),
        by_unsatisfied=_reliabilities(code) if decoder.rule in ("adaptive", "guarded") else np.zeros(0),
        by_iteration=np.array(decoder.schedule or (), np.float64),
        guard_limit=guard_limit(code.m) if decoder.rule == "guarded" else 0,
        gain_step=GAIN_STEP,
        max_gain=MAX_GAIN,
    )


class LaneDecoder:
    """A batch of lanes. `magnitudes` has the |L| of each level; with none, frames are float32 L-values.

    Arrays that come in or go out are in the order of H's columns.
    """

    def __init__(self, code: Code, decoder: Decoder, magnitudes: np.ndarray, lanes: int | None) -> None:
        self.code, self.magnitudes, self.soft = code, magnitudes, len(magnitudes) == 0
        self.lanes = lanes or best_lanes(code.n, code.m, code.edges, len(magnitudes))
        self.profile = make_profile(timed=False)
        self._graph, self._columns = _arranged(code)
        self._variable_at = np.append(np.argsort(self._columns), -1).astype(np.int32)
        self._rule = _rule(code, self._graph, decoder)
        self._planes = 1 + level_planes(len(magnitudes))
        # Built here, so that no clock around a run counts the building.
        self._batch = make_batch(self._graph, self.lanes, magnitudes, by_votes=decoder.rule in VOTE_RULES)
        self._signs = signs_routine() if self.soft else 0

    def frames(
        self,
        first: int,
        count: int,
        *,
        given: np.ndarray | None = None,
        forced: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Frames:
        """Values are L-values on a soft channel, and otherwise symbols: 2 * level + sign."""
        given_rows, given_llrs = np.zeros((0, 0, 0), np.int64), np.zeros((0, 0), np.float32)
        if given is not None and self.soft:
            given_llrs = self._in_kernel_order(given, np.float32)
            given_llrs[:, self.code.transmitted :] = np.copysign(0, given_llrs[:, self.code.transmitted :])
        elif given is not None:
            symbols = self._in_kernel_order(given, np.uint8)
            packed = np.zeros((len(given), self._planes, round_up(self.code.n, 64) // 8), np.uint8)
            for plane in range(self._planes):
                packed[:, plane, : -(-self.code.n // 8)] = np.packbits(symbols & (1 << plane), 1, "little")
            given_rows = packed.view(np.int64)
        columns, values = forced or (np.zeros((0, 0), int), np.zeros((0, 0)))
        variables = np.ascontiguousarray(self._variable_at[columns])
        forced_symbols, forced_llrs = np.zeros((0, 0), np.int32), np.zeros((0, 0), np.float32)
        if self.soft:
            erased = variables >= self.code.transmitted
            forced_llrs = np.ascontiguousarray(np.where(erased, np.copysign(0, values), values), np.float32)
        else:
            forced_symbols = np.ascontiguousarray(values, np.int32)
        return Frames(first, count, given_rows, given_llrs, variables, forced_symbols, forced_llrs, self._signs)

    def _in_kernel_order(self, values: np.ndarray, dtype: type) -> np.ndarray:
        return np.ascontiguousarray(np.take(values, self._columns, axis=1), dtype)

    def decode(self, frames: Frames, noise: Noise, *, bits: bool) -> Outcomes:
        iterations, bit_errors = np.zeros((2, frames.total), np.int32)
        decided = np.zeros((frames.total if bits else 0, self.code.n), np.uint8)
        out = Outputs(iterations, bit_errors, np.ones(frames.total, bool), decided, self._columns)
        decode_frames(self._graph, self._rule, frames, noise, *self._batch, out, self.profile)
        return Outcomes(iterations, bit_errors, out.satisfied, decided if bits else None)

    def llrs(self, frames: Frames, noise: Noise) -> np.ndarray:
        """The L-values that `decode` would start from."""
        n = self.code.n
        rows = aligned_zeros((frames.total, self._planes, row_words(n)), np.int64)
        floats = aligned_zeros((frames.total, round_up(n, 64) * self.soft), np.float32)
        make_frames(frames, noise, rows, floats)
        if self.soft:
            llrs = floats[:, :n].astype(np.float64)
        else:
            digits = np.unpackbits(rows.view(np.uint8), axis=2, count=n, bitorder="little")
            level = np.zeros((frames.total, n), np.uint8)
            for plane in range(1, self._planes):
                level |= digits[:, plane] << (plane - 1)
            llrs = self.magnitudes[level]
            llrs[:, self.code.transmitted :] = 0
            np.negative(llrs, out=llrs, where=digits[:, 0] == 1)
        return np.take(llrs, self._variable_at[:-1], axis=1)
