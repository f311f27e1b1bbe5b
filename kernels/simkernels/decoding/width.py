"""Choose the number of lanes."""

from simkernels.decoding.memory import LANE_WIDTHS
from simkernels.decoding.state import level_planes
from simkernels.vectors.machine import cache_bytes, register_bits

MAX_STATE_BYTES = 256 << 20


def state_bytes(variables: int, checks: int, edges: int, levels: int, lanes: int) -> int:
    """About what a batch takes. A soft channel has no levels."""
    bits_per_variable = 3 + 2 * level_planes(levels) if levels else 3 + 32 + 10
    return lanes * (edges + 2 * checks + bits_per_variable * variables) // 8


def best_lanes(variables: int, checks: int, edges: int, levels: int) -> int:
    """The CPU's own width, or half of it if that keeps the state in the cache, and fewer only to bound memory."""
    lanes = max(register_bits(), 256)
    if state_bytes(variables, checks, edges, levels, lanes) > cache_bytes(3) // 3:  # other cores share it
        lanes = 256
    while lanes > LANE_WIDTHS[0] and state_bytes(variables, checks, edges, levels, lanes) > MAX_STATE_BYTES:
        lanes //= 2
    return lanes
