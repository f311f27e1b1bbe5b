"""The arrays and routines of one batch of lanes. Every vector is the last axis of an int64 array."""

from typing import NamedTuple

import numpy as np

from simkernels.decoding.graph import Graph
from simkernels.decoding.memory import aligned_zeros, round_up, row_words
from simkernels.decoding.routines import checks, ratios
from simkernels.decoding.routines.sweep import SweepKind, sweep_routine
from simkernels.decoding.routines.transpose import transpose_routine
from simkernels.vectors.machine import cache_bytes

MAX_LEVELS_IN_SWEEP = 8

# Rows of `State.masks`. The sweep reads the first and adds to the next two.
CONTINUING, CHANGED, NONZERO, ACTIVE, FRESH, CODEWORDS, FINISHED, STEADY, ALL = range(9)


class State(NamedTuple):
    masks: np.ndarray  # [mask]
    symbols: np.ndarray  # [plane, variable]: the received sign, then the bits of the level
    flips: np.ndarray  # [edge]: message ^ received sign
    parity: np.ndarray  # [check, side]: a sweep reads one side and accumulates the other
    decisions: np.ndarray  # [variable]
    level_ratios: np.ndarray  # [level, plane]; the level after the channel's own is that of the punctured variables
    ratios: np.ndarray  # [plane, variable], where r is kept per variable
    magnitudes: np.ndarray  # float64 [level]
    rows: np.ndarray  # [lane, plane, word]: frames on their way into `symbols`
    ratio_rows: np.ndarray  # [lane, plane, word]: soft r on its way into `ratios`
    llrs: np.ndarray  # float32 [lane, variable]; no columns unless the channel is soft
    inverses: np.ndarray  # float32 [lane]: the 1 / D behind `ratio_rows`
    frames: np.ndarray  # int64 [lane]: the index of each lane's frame
    iterations: np.ndarray  # int32 [lane]
    unsatisfied: np.ndarray  # int32 [lane]
    earlier_unsatisfied: np.ndarray  # int32 [lane, iterations ago - 1]
    gains: np.ndarray  # float64 [lane]
    reliabilities: np.ndarray  # float64 [lane]
    errors: np.ndarray  # int32 [lane]


class Routines(NamedTuple):
    """Addresses. Those that this channel and rule do not use are 0."""

    sweeps: np.ndarray  # [group]
    transpose: int
    start_parity: int
    keep_codewords: int
    count_parity: int
    count_bits: int
    level_ratios: int
    look_up_ratios: int
    soft_ratios: int


def level_planes(levels: int) -> int:
    return max(levels - 1, 0).bit_length()


def make_batch(graph: Graph, lanes: int, magnitudes: np.ndarray, *, by_votes: bool) -> tuple[State, Routines]:
    """`magnitudes` has each level's |L|. With none, the channel is soft."""
    words, levels, soft = lanes // 64, len(magnitudes), len(magnitudes) == 0
    planes = max(int(graph.groups[:, 3].max()).bit_length(), 1)
    per_variable = soft or levels > MAX_LEVELS_IN_SWEEP
    padded, row = round_up(graph.variables, 64), row_words(graph.variables)
    stride = padded + 8  # so that the planes do not alias in the cache

    def vectors(*shape: int) -> np.ndarray:
        return aligned_zeros((*shape, words), np.int64)

    def per_lane(dtype: type, *shape: int) -> np.ndarray:
        return aligned_zeros((lanes, *shape), dtype)

    def kind(punctured: bool) -> SweepKind:
        if by_votes:
            return SweepKind("votes", 0, 0)
        if soft or (per_variable and not punctured):
            return SweepKind("variables", 0, planes)
        return SweepKind("levels", 1 if punctured else levels, planes)

    state = State(
        masks=vectors(ALL + 1),
        symbols=vectors(1 + level_planes(levels), stride),
        flips=vectors(len(graph.variable_of)),
        parity=vectors(round_up(graph.checks + 1, checks.COUNT_BLOCK), 2),
        decisions=vectors(padded),
        level_ratios=vectors(levels + 1, planes),
        ratios=vectors(planes * per_variable, stride),
        magnitudes=np.append(np.asarray(magnitudes, np.float64), 0.0),
        rows=per_lane(np.int64, 1 + level_planes(levels), row),
        ratio_rows=per_lane(np.int64, planes * soft, row),
        llrs=per_lane(np.float32, padded * soft),
        inverses=per_lane(np.float32),
        frames=per_lane(np.int64),
        iterations=per_lane(np.int32),
        unsatisfied=per_lane(np.int32),
        earlier_unsatisfied=per_lane(np.int32, 3),
        gains=per_lane(np.float64),
        reliabilities=per_lane(np.float64),
        errors=per_lane(np.int32),
    )
    state.masks[ALL] = -1
    prefetch = state.parity.nbytes > cache_bytes(2) // 4  # the messages stream through the same cache
    routines = Routines(
        sweeps=np.array(
            [sweep_routine(words, kind(bool(group[4])), int(group[3]), prefetch=prefetch) for group in graph.groups]
        ),
        transpose=transpose_routine(words),
        start_parity=checks.start_parity_routine(words),
        keep_codewords=checks.keep_codewords_routine(words),
        count_parity=checks.count_routine(words, max(graph.checks.bit_length(), 1), of_parity=True),
        count_bits=checks.count_routine(words, graph.variables.bit_length(), of_parity=False),
        level_ratios=0 if by_votes or soft else ratios.level_ratios_routine(words, planes),
        look_up_ratios=ratios.look_up_ratios_routine(words, planes, levels) if per_variable and not soft else 0,
        soft_ratios=ratios.soft_ratios_routine(planes) if soft else 0,
    )
    return state, routines
