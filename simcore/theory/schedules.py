"""Sequences of reliabilities D for the `scheduled` decoder (the paper's section V-A)."""

import numpy as np
from scipy.special import expit

from simcore.channels import Channel
from simcore.codes import Code
from simcore.decoding.reference import ReferenceDecoder
from simcore.decoding.rules import Decoder
from simcore.errors import whole_number
from simcore.theory.ensemble import Ensemble
from simcore.theory.evolution import VANISHED, trajectory
from simcore.theory.exit import reliability

_TRACED_FRAMES = 8
_CALIBRATION_SEED = 0x5CED_CA1B  # keeps the calibration's frames apart from the ones that are then counted


def exit_schedule(ensemble: Ensemble, channel: Channel, iterations: int) -> tuple[float, ...]:
    """D for each iteration of the EXIT trajectory. It ends early where D stops changing: the last value repeats."""
    path = trajectory(ensemble, channel, decoder=_adaptive(iterations))
    return _schedule(np.maximum(path.check, VANISHED))


def calibrate_schedule(
    code: Code, channel: Channel, iterations: int, *, frames: int = 1000, seed: int = 0
) -> tuple[float, ...]:
    """D for each iteration, from the checks' mean error rate in the slowest frames that `adaptive` decodes.

    A schedule that is too slow only delays a frame, while one that is too fast loses it. So it follows the slowest 8.
    """
    from simcore.decoding.simulator import Simulator

    frames = whole_number("frames", frames, minimum=1, maximum=10**6)
    decoder = _adaptive(iterations)
    simulator = Simulator(code, channel, decoder, whole_number("seed", seed) ^ _CALIBRATION_SEED)
    outcomes = simulator.run(0, frames)
    lengths = outcomes.iterations * (outcomes.bit_errors == 0)
    if not lengths.any():  # every frame is clean or lost, so there is nothing to learn
        return exit_schedule(Ensemble.of(code), channel, iterations)
    reference = ReferenceDecoder(code, decoder)
    total, running = np.zeros(lengths.max()), np.zeros(lengths.max())
    for frame in np.argsort(-lengths, kind="stable")[: min(_TRACED_FRAMES, np.count_nonzero(lengths))]:
        steps = reference.decode(simulator.received(int(frame), 1)[0], trace=True).trace
        total[: len(steps)] += expit([-step.reliability for step in steps])
        running[: len(steps)] += 1
    return _schedule(total / running)


def _adaptive(iterations: int) -> Decoder:
    """A schedule needs one value even if no iteration is run."""
    return Decoder(iterations=whole_number("iterations", iterations) or 1)


def _schedule(check_errors: np.ndarray) -> tuple[float, ...]:
    # A schedule is part of a point's identity, which must not hang on a maths library's last bit.
    return tuple(np.round(reliability(check_errors), 6).tolist())
