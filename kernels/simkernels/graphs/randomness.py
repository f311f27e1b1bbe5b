"""Random choices from integer arithmetic alone, so that a seed means the same on every machine and in every version."""

import numpy as np

from simkernels.jit import jit


@jit(inline="always")
def random_below(state: np.ndarray, bound: int) -> int:
    """A number from 0 to bound - 1, for a bound under 2^32. `state` is one uint64, which SplitMix64 advances."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(((z >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))  # type: ignore[return-value]
