"""What became of each frame of a run."""

from typing import NamedTuple

import numpy as np


class Outcomes(NamedTuple):
    iterations: np.ndarray  # int32 [frame]
    bit_errors: np.ndarray  # int32 [frame]: the weight of the decisions
    satisfied: np.ndarray  # bool [frame]: the decisions are a codeword
    bits: np.ndarray | None  # uint8 [frame, n], if asked for
