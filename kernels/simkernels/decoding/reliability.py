"""Each lane's reliability D for the coming iteration, and the ratios r that follow from it."""

from typing import NamedTuple

import numpy as np

from simkernels.decoding.calls import call, inlined, kernel
from simkernels.decoding.masks import add_lane, has_lane
from simkernels.decoding.state import ACTIVE, ALL, STEADY, Routines, State

# A little over 1 / D, so that an exact multiple of D is not rounded down to the ratio below.
_INVERSE_SCALE = 1 + 2.0**-22


class Rule(NamedTuple):
    """A vote rule has `votes`, an adaptive one `by_unsatisfied`, and a scheduled one `by_iteration`."""

    iterations: int
    votes: np.ndarray  # int64 [group]
    by_unsatisfied: np.ndarray  # float64 [checks + 1]
    by_iteration: np.ndarray  # float64; the last value repeats
    guard_limit: int  # 0 for no guard
    gain_step: float
    max_gain: float


@inlined
def _update_gain(rule: Rule, state: State, lane: int) -> None:
    """Raise the gain when the number of unsatisfied checks repeats, as it does in a stall or an oscillation."""
    now, earlier = state.unsatisfied[lane], state.earlier_unsatisfied[lane]
    if state.iterations[lane] == 0:
        state.gains[lane], earlier[0], earlier[1], earlier[2] = 1.0, -1, -2, -3
    if now < rule.guard_limit:
        repeats = now == earlier[0] or now == earlier[1]
    else:
        repeats = now == earlier[1] and (now == earlier[0] or earlier[0] == earlier[2])
    if repeats:
        state.gains[lane] = min(rule.gain_step * state.gains[lane], rule.max_gain)
    earlier[0], earlier[1], earlier[2] = now, earlier[0], earlier[1]


@kernel
def set_reliabilities(rule: Rule, state: State) -> None:
    """Also marks as STEADY the lanes whose D cannot change unless their messages do."""
    steady, lanes = state.masks[STEADY], len(state.frames)
    steady[:] = 0 if rule.guard_limit or len(rule.by_iteration) else -1
    if len(rule.by_iteration):
        last = len(rule.by_iteration) - 1
        for lane in range(lanes):
            state.reliabilities[lane] = rule.by_iteration[min(state.iterations[lane], last)]
            if state.iterations[lane] >= last:
                add_lane(steady, lane)
    elif len(rule.by_unsatisfied):
        for lane in range(lanes):
            state.reliabilities[lane] = rule.by_unsatisfied[state.unsatisfied[lane]]
    if rule.guard_limit:
        for lane in range(lanes):
            _update_gain(rule, state, lane)
            state.reliabilities[lane] *= state.gains[lane]
            if state.gains[lane] == rule.max_gain or state.reliabilities[lane] == 0:
                add_lane(steady, lane)


@kernel
def set_ratios(state: State, routines: Routines, variables: int) -> None:
    if routines.level_ratios:
        call(routines.level_ratios, len(state.magnitudes), state.magnitudes, state.reliabilities, state.level_ratios)
    if routines.look_up_ratios:
        stride = state.symbols.shape[1]
        call(routines.look_up_ratios, variables, stride, state.symbols[1:], state.level_ratios, state.ratios)
    if routines.soft_ratios:
        lanes, planes, row = state.ratio_rows.shape
        words = (variables + 63) >> 6
        for lane in range(lanes):
            reliability = state.reliabilities[lane]
            inverse = np.float32(min(_INVERSE_SCALE / reliability, 3e38) if reliability else np.inf)
            if has_lane(state.masks[ACTIVE], lane) and (state.iterations[lane] == 0 or inverse != state.inverses[lane]):
                state.inverses[lane] = inverse
                call(routines.soft_ratios, words, row, state.llrs[lane], state.inverses[lane:], state.ratio_rows[lane])
        for plane in range(planes):
            rows = state.ratio_rows[0, plane]
            call(routines.transpose, words, planes * row, rows, state.ratios[plane], state.masks[ALL])
