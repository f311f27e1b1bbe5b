"""Decode a run of frames. A lane takes the next frame when its own is done, so a slow frame holds up no other."""

from typing import NamedTuple

import numpy as np

from simkernels.decoding.calls import call, entry_point, inlined, kernel
from simkernels.decoding.frames import Frames, make_frame
from simkernels.decoding.graph import Graph
from simkernels.decoding.masks import add_lane, has_any, has_lane, lowest_lane
from simkernels.decoding.noise import Noise
from simkernels.decoding.profile import ADAPTATION, BUSY_LANES, NOISE, REFILL, SWEEP, SWEEPS, TESTS, Profile, lap
from simkernels.decoding.reliability import Rule, set_ratios, set_reliabilities
from simkernels.decoding.state import (
    ACTIVE,
    CHANGED,
    CODEWORDS,
    CONTINUING,
    FINISHED,
    FRESH,
    NONZERO,
    STEADY,
    Routines,
    State,
)

# A refill costs about this share of a sweep, so it waits until idle lanes have wasted as much.
REFILL_COST = 0.4


class Outputs(NamedTuple):
    """Per frame. They start as a clean frame's: zeros, and satisfied. `bits` has no rows if it is not wanted."""

    iterations: np.ndarray
    bit_errors: np.ndarray
    satisfied: np.ndarray
    bits: np.ndarray  # uint8 [frame, column]
    columns: np.ndarray  # int64 [variable]


@kernel
def _draw_fresh_frames(frames: Frames, noise: Noise, state: State, next_frame: int) -> tuple[int, int]:
    """Give each idle lane the next frame that has an error. Returns the frame after those, and how many they are."""
    fresh, taken, words = state.masks[FRESH], 0, (noise.variables + 63) >> 6
    fresh[:] = 0
    for word in range(len(fresh)):
        idle = ~state.masks[ACTIVE, word]
        while idle and next_frame < frames.total:
            lane = lowest_lane(word, idle)
            make_frame(frames, noise, next_frame, state.rows[lane], state.llrs[lane])
            if has_any(state.rows[lane, 0][:words]):
                state.frames[lane], state.iterations[lane] = next_frame, 0
                add_lane(fresh, lane)
                idle &= idle - 1
                taken += 1
            next_frame += 1
    return next_frame, taken


@kernel
def _start_fresh_frames(graph: Graph, state: State, routines: Routines, side: int) -> None:
    masks, (_, planes, row) = state.masks, state.rows.shape
    for plane in range(planes):
        words = (graph.variables + 63) >> 6
        call(routines.transpose, words, planes * row, state.rows[0, plane], state.symbols[plane], masks[FRESH])
    by_check, parity = (graph.checks, graph.check_starts, graph.variable_of), state.parity[0, side]
    call(routines.start_parity, *by_check, state.symbols, parity, masks[FRESH], masks[CODEWORDS])
    for word in range(masks.shape[1]):
        masks[CONTINUING, word] = masks[ACTIVE, word]
        masks[ACTIVE, word] |= masks[FRESH, word]


@kernel
def _sweep(graph: Graph, rule: Rule, state: State, routines: Routines, side: int) -> None:
    masks, stride = state.masks, state.symbols.shape[1]
    masks[CHANGED], masks[NONZERO] = 0, 0
    strengths = state.ratios if len(state.ratios) else state.symbols[1:]
    for group in range(len(graph.groups)):
        first, count, first_edge, degree, punctured = _fields(graph.groups[group])
        call(
            routines.sweeps[group],
            count,
            degree,
            rule.votes[group] if len(rule.votes) else 0,
            stride,
            graph.check_of[first_edge:],
            state.flips[first_edge:],
            state.symbols[0, first],
            state.decisions[first],
            strengths[0, first] if len(strengths) else state.symbols[0, first],
            state.level_ratios[-1 if punctured else 0],
            state.parity[0, side],
            state.parity[0, 1 - side],
            masks,
        )


@inlined
def _fields(group: np.ndarray) -> tuple[int, int, int, int, int]:
    return group[0], group[1], group[2], group[3], group[4]


@kernel
def _find_finished(graph: Graph, rule: Rule, state: State, routines: Routines) -> None:
    """A frame ends on a codeword, at the limit, or when another iteration would only repeat this one."""
    masks = state.masks
    for word in range(masks.shape[1]):
        masks[CODEWORDS, word] = masks[ACTIVE, word] & masks[NONZERO, word]
    by_check = (graph.checks, graph.check_starts, graph.variable_of)
    call(routines.keep_codewords, *by_check, state.decisions, masks[CODEWORDS])
    for word in range(masks.shape[1]):
        at_limit = 0
        for bit in range(64):
            iterations = min(state.iterations[64 * word + bit] + 1, rule.iterations)
            state.iterations[64 * word + bit] = iterations
            at_limit |= (iterations == rule.iterations) << bit
        masks[CODEWORDS, word] |= ~masks[NONZERO, word]
        stuck = masks[STEADY, word] & ~masks[CHANGED, word]
        masks[FINISHED, word] = masks[ACTIVE, word] & (masks[CODEWORDS, word] | at_limit | stuck)


@kernel
def _retire(rule: Rule, state: State, routines: Routines, decisions: np.ndarray, out: Outputs) -> int:
    """Record the FINISHED lanes' frames, and return how many they are."""
    masks, retired, counted = state.masks, 0, False
    for word in range(masks.shape[1]):
        finished = masks[FINISHED, word]
        masks[ACTIVE, word] &= ~finished
        masks[CONTINUING, word] &= ~finished
        while finished:
            lane = lowest_lane(word, finished)
            finished &= finished - 1
            retired += 1
            frame, satisfied = state.frames[lane], has_lane(masks[CODEWORDS], lane)
            out.iterations[frame] = state.iterations[lane] if satisfied else rule.iterations
            if has_lane(masks[NONZERO], lane):
                if not counted:
                    call(routines.count_bits, len(out.columns), decisions, 0, state.errors)
                    counted = True
                out.bit_errors[frame], out.satisfied[frame] = state.errors[lane], satisfied
                for variable in range(len(out.columns) if len(out.bits) else 0):
                    out.bits[frame, out.columns[variable]] = (decisions[variable, word] >> (lane & 63)) & 1
    return retired


@entry_point
def decode_frames(
    graph: Graph,
    rule: Rule,
    frames: Frames,
    noise: Noise,
    state: State,
    routines: Routines,
    out: Outputs,
    profile: Profile,
) -> None:
    masks, lanes, spent = state.masks, len(state.frames), profile.nanoseconds
    next_frame = busy = wasted = side = 0
    masks[ACTIVE] = 0
    lap(profile)
    while busy or next_frame < frames.total:
        wasted += lanes - busy
        if next_frame < frames.total and wasted >= REFILL_COST * lanes:
            next_frame, taken = _draw_fresh_frames(frames, noise, state, next_frame)
            spent[NOISE] += lap(profile)
            _start_fresh_frames(graph, state, routines, side)
            for word in range(masks.shape[1]):
                masks[FINISHED, word] = masks[CODEWORDS if rule.iterations else FRESH, word]
                masks[NONZERO, word] = -1
            busy, wasted = busy + taken - _retire(rule, state, routines, state.symbols[0], out), 0
            spent[REFILL] += lap(profile)
            if not busy:
                continue
        call(routines.count_parity, graph.checks, state.parity[0, side], state.parity[0, 1 - side], state.unsatisfied)
        set_reliabilities(rule, state)
        set_ratios(state, routines, graph.variables)
        spent[ADAPTATION] += lap(profile)
        _sweep(graph, rule, state, routines, side)
        side = 1 - side
        for word in range(masks.shape[1]):
            masks[CONTINUING, word] = masks[ACTIVE, word]
        profile.counts[SWEEPS] += 1
        profile.counts[BUSY_LANES] += busy
        spent[SWEEP] += lap(profile)
        _find_finished(graph, rule, state, routines)
        busy -= _retire(rule, state, routines, state.decisions, out)
        spent[TESTS] += lap(profile)
