"""Where frames come from: the noise or the caller, with some of their bits forced."""

from typing import NamedTuple

import numpy as np

from simkernels.decoding.calls import call, entry_point, inlined
from simkernels.decoding.noise import Noise, draw_llrs, draw_symbols


class Frames(NamedTuple):
    """Given frames take the place of the noise; a single one stands for all. Unused arrays are empty."""

    first: int
    total: int
    given_rows: np.ndarray  # int64 [frame, plane, word]: the signs, then the bits of the level
    given_llrs: np.ndarray  # float32 [frame, variable]
    forced_variables: np.ndarray  # int32 [frame, i], -1 for none
    forced_symbols: np.ndarray  # int32 [frame, i]: 2 * level + sign
    forced_llrs: np.ndarray  # float32 [frame, i]
    signs: int  # the routine that a soft channel needs


@inlined
def make_frame(frames: Frames, noise: Noise, index: int, rows: np.ndarray, llrs: np.ndarray) -> None:
    """Fill `rows`, and on a soft channel `llrs`, which is otherwise empty."""
    if len(llrs):
        if len(frames.given_llrs):
            given = frames.given_llrs[min(index, len(frames.given_llrs) - 1)]
            for variable in range(len(given)):
                llrs[variable] = given[variable]
        else:
            draw_llrs(noise, frames.first + index, llrs)
        for i in range(frames.forced_variables.shape[1]):
            if frames.forced_variables[index, i] >= 0:
                llrs[frames.forced_variables[index, i]] = frames.forced_llrs[index, i]
        call(frames.signs, len(llrs) >> 6, llrs, rows)
        return
    if len(frames.given_rows):
        source = min(index, len(frames.given_rows) - 1)
        for plane in range(len(rows)):
            for word in range(frames.given_rows.shape[2]):
                rows[plane, word] = frames.given_rows[source, plane, word]
    else:
        draw_symbols(noise, frames.first + index, rows)
    for i in range(frames.forced_variables.shape[1]):
        variable = frames.forced_variables[index, i]
        if variable >= 0:
            for plane in range(len(rows)):
                digit = -((frames.forced_symbols[index, i] >> plane) & 1)
                rows[plane, variable >> 6] ^= (1 << (variable & 63)) & (rows[plane, variable >> 6] ^ digit)


@entry_point
def make_frames(frames: Frames, noise: Noise, rows: np.ndarray, llrs: np.ndarray) -> None:
    for index in range(frames.total):
        make_frame(frames, noise, index, rows[index], llrs[index])
