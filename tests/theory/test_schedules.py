import math

import numpy as np
import pytest

from simcore.channels import Channel
from simcore.codes import load_code
from simcore.decoding.rules import Decoder
from simcore.decoding.simulator import Simulator
from simcore.errors import InputError
from simcore.theory import Ensemble, calibrate_schedule, exit_schedule, threshold

REGULAR = Ensemble.regular(4, 8)


def test_the_unpaced_schedule_is_gallagers_recursion():
    p, x, expected = 0.04, 0.04, []
    for _ in range(8):
        e = (1 - (1 - 2 * x) ** 7) / 2
        expected.append(math.log((1 - e) / e))
        all_three = p * (1 - (1 - e) ** 3) + (1 - p) * e**3
        x = min(p, all_three, 3 * e**2 * (1 - e) + e**3)
    assert exit_schedule(REGULAR, Channel.bsc(p), 8, paced=False) == pytest.approx(expected, abs=1e-6)


def test_pacing_uses_the_iterations_that_there_are():
    channel = Channel.bsc(0.02)
    short, long = (np.array(exit_schedule(REGULAR, channel, limit)) for limit in (20, 100))
    assert len(short) <= 20 < len(long) <= 100
    assert np.all(np.diff(long) > 0)
    assert np.all(long[:10] < short[:10])
    assert np.all(short[:4] < exit_schedule(REGULAR, channel, 4, paced=False))


def test_beyond_the_threshold_the_schedule_is_the_channels_own():
    channel = Channel.bsc(threshold(REGULAR, "hard").p * 1.1)
    assert exit_schedule(REGULAR, channel, 50) == exit_schedule(REGULAR, channel, 50, paced=False)


@pytest.mark.parametrize("p", [1e-200, 0.03, 0.5])
@pytest.mark.parametrize("iterations", [0, 1, np.int64(30)])
def test_any_channel_and_limit_give_a_usable_schedule(p, iterations):
    code, channel = load_code("tanner155"), Channel.bsc(p)
    for schedule in (
        exit_schedule(Ensemble.of(code), channel, iterations),
        calibrate_schedule(code, channel, iterations),
    ):
        assert 1 <= len(Decoder("scheduled", iterations, schedule=schedule).schedule) <= max(iterations, 1)


def test_calibration_depends_on_its_seed_and_frames_alone():
    code, channel = load_code("tanner155"), Channel.bsc(0.03)
    schedule = calibrate_schedule(code, channel, 30)
    assert schedule == calibrate_schedule(code, channel, 30)
    assert schedule != calibrate_schedule(code, channel, 30, seed=1)
    assert schedule != calibrate_schedule(code, channel, 30, frames=50)
    with pytest.raises(InputError, match="frames"):
        calibrate_schedule(code, channel, 30, frames=0)


def test_paced_schedules_lose_about_as_few_frames_as_adaptive():
    code, channel = load_code("opt-hard"), Channel.at_ebn0("hard", 4.0, 0.5)

    def lost(schedule):
        decoder = Decoder("scheduled" if schedule else "adaptive", 100, schedule=schedule)
        return np.count_nonzero(Simulator(code, channel, decoder).run(0, 1000).bit_errors)

    adaptive = lost(None)
    allowed = adaptive + 4 * math.sqrt(2 * adaptive)
    assert adaptive > 30
    assert lost(exit_schedule(Ensemble.of(code), channel, 100)) < allowed
    assert lost(calibrate_schedule(code, channel, 100)) < allowed
    assert lost(exit_schedule(Ensemble.of(code), channel, 100, paced=False)) > allowed
