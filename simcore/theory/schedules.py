"""Sequences of reliabilities D for the `scheduled` decoder (the paper's section V-A)."""

import numpy as np

from simcore.channels import Channel
from simcore.decoding.rules import Decoder
from simcore.theory.ensemble import Ensemble
from simcore.theory.evolution import VANISHED, trajectory
from simcore.theory.exit import reliability


def exit_schedule(ensemble: Ensemble, channel: Channel, iterations: int) -> tuple[float, ...]:
    """D for each iteration of the EXIT trajectory. It ends early where D stops changing: the last value repeats."""
    path = trajectory(ensemble, channel, decoder=Decoder(iterations=Decoder(iterations=iterations).iterations or 1))
    return _schedule(np.maximum(path.check, VANISHED))


def _schedule(check_errors: np.ndarray) -> tuple[float, ...]:
    # A schedule is part of a point's identity, which must not hang on a maths library's last bit.
    return tuple(np.round(reliability(check_errors), 6).tolist())
