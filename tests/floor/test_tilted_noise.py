import numpy as np
import pytest
from scipy import stats

from simcore.codes import load_code
from simcore.decoding.simulator import Simulator
from simcore.floor.noise import noise_of
from simcore.floor.options import one_setting

CHANNELS = [
    {"p": 0.02},
    {"channel": "bsqc", "ebn0": 5},
    {"channel": "quantized", "zeta": [0.5, 2, 5], "ebn0": 5},
    {"channel": "soft", "ebn0": 5},
]
FRAMES = 2000


@pytest.fixture(params=CHANNELS, ids=lambda options: options.get("channel", "hard"))
def model(request):
    setting = one_setting(load_code("tanner155", punctured="3,70"), **request.param)
    return noise_of(setting.code, setting.channel), Simulator(setting.code, setting.channel, setting.decoder)


def assert_same_law(one, other):
    assert stats.ks_2samp(one.ravel(), other.ravel(), method="asymp").pvalue > 1e-4


def test_without_a_tilt_it_is_the_channel(model):
    noise, simulator = model
    frames = noise.draw(FRAMES, 0.0, np.random.default_rng(0))
    ours, theirs = noise.received(simulator, frames), simulator.received(0, FRAMES)
    assert_same_law(ours, theirs)
    assert_same_law(np.signbit(ours).sum(axis=1), np.signbit(theirs).sum(axis=1))
    assert not ours[:, [3, 70]].any()
    assert abs(np.signbit(ours[:, [3, 70]]).mean() - 0.5) < 4 * 0.5 / np.sqrt(2 * FRAMES)
    assert np.array_equal(noise.decode(simulator, frames).bit_errors, simulator.run_llrs(ours).bit_errors)


def test_the_likelihood_ratio_undoes_a_tilt(model):
    noise, simulator = model
    frames = noise.draw(10 * FRAMES, 0.15, np.random.default_rng(1))
    ratios = np.exp(noise.log_scale(0.15) - 0.15 * noise.energy(frames))
    errors = np.signbit(noise.received(simulator, frames))[:, noise.sent_bits].sum(axis=1)
    assert errors.mean() > 153 * noise.wrong_sign + 4 * stats.sem(errors)
    assert abs(ratios.mean() - 1) < 4 * stats.sem(ratios)
    assert abs((ratios * errors).mean() - 153 * noise.wrong_sign) < 4 * stats.sem(ratios * errors)


@pytest.mark.parametrize("move", ["redraw", "nudge"])
def test_moves_keep_the_tilted_law(model, move):
    noise, simulator = model
    rng = np.random.default_rng(2)
    moved = start = noise.draw(FRAMES, 0.5, rng)
    for _ in range(10):
        moved = getattr(noise, move)(moved, 0.5, np.full(FRAMES, 0.3), rng)
    fresh = noise.draw(FRAMES, 0.5, rng)
    assert_same_law(noise.received(simulator, moved), noise.received(simulator, fresh))
    assert_same_law(noise.energy(moved).round(6), noise.energy(fresh).round(6))
    assert np.array_equal(moved.sent, start.sent) == (move == "nudge" and not noise.can_nudge)


def test_planted_errors_have_the_law_of_real_ones(model):
    noise, simulator = model
    real = simulator.received(0, FRAMES)[:, noise.sent_bits]
    values = noise.wrong_values(1 - np.random.default_rng(3).random((4000, 1)))
    planted = simulator.received(0, 4000, forced=(np.zeros((4000, 1), int), values))[:, 0]
    assert np.signbit(planted).all()
    assert_same_law(planted, real[np.signbit(real)])
