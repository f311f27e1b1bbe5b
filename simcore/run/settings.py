"""From a user's options to the settings of a curve's points."""

import math
from dataclasses import replace
from typing import Any

from simcore.channels import Channel, quantizer_boundaries
from simcore.codes import Code, load_code
from simcore.decoding.rules import Decoder
from simcore.decoding.simulator import ALGORITHM_VERSION, check_simulable
from simcore.errors import InputError, real_number
from simcore.run.stopping import Stop
from simcore.run.values import number_list
from simcore.store.setting import Setting

SCHEDULE_SOURCES = ("exit", "calibrate")


def make_settings(
    code: Any,
    *,
    channel: str = "hard",
    ebn0: object = None,
    p: object = None,
    zeta: object = None,
    decoder: str = "adaptive",
    iterations: int = 50,
    votes: int | None = None,
    schedule: object = None,
    rate: float | None = None,
    label: str = "",
    stop: Stop | None = None,
) -> list[Setting]:
    """Check the options of `simulate`, and return one setting per distinct noise level, in the order given.

    `stop` bounds the time that calibration may take.
    """
    if (ebn0 is None) == (p is None):
        raise InputError(
            "give the noise levels as either ebn0 (in dB) or p (crossover probabilities), not both or none"
        )
    axis = "ebn0" if p is None else "p"
    levels = number_list(axis, ebn0 if p is None else p)
    boundaries = None if zeta is None else number_list("zeta", zeta)
    if channel != "bsqc" or boundaries is not None:
        quantizer_boundaries(channel, boundaries)
    if axis == "p" and channel != "hard":
        raise InputError(f"p describes the hard channel only; give the {channel} channel its noise as ebn0")
    rule, source = _decoder(decoder, iterations, votes, schedule)
    rule.check_channel(channel)
    if not isinstance(label, str):
        raise InputError(f"label must be text, not {label!r}")

    code = load_code(code)
    rate = _rate(code, rate, axis)
    if channel == "bsqc" and boundaries is None:
        from simcore.theory import Ensemble, best_zeta

        boundaries = [best_zeta(Ensemble.of(code, rate=rate))]
    settings: dict[str, Setting] = {}
    for level in levels:
        noisy = Channel.bsc(level) if axis == "p" else Channel.at_ebn0(channel, level, rate, boundaries)
        check_simulable(code, noisy, rule)
        ebn0_db = level + 0.0 if axis == "ebn0" else noisy.ebn0_db(rate) if 0 < rate <= 1 else math.nan
        setting = Setting(code, noisy, rule, ALGORITHM_VERSION, rate, ebn0_db, axis, source, label)
        settings.setdefault(setting.key, setting)
    if not source:
        return list(settings.values())
    return (stop or Stop()).wait_for("deriving the schedules", lambda: list(map(_with_schedule, settings.values())))


def _decoder(rule: str, iterations: int, votes: int | None, schedule: object) -> tuple[Decoder, str]:
    """The decoder, and the source of its schedule where that is still to be derived for each point."""
    if rule == "scheduled" and schedule is None:
        schedule = "exit"
    if isinstance(schedule, str) and schedule.isalpha():
        if schedule not in SCHEDULE_SOURCES:
            raise InputError(f"schedule must be exit, calibrate or a list of reliabilities, not {schedule!r}")
        return Decoder(rule, iterations, votes, (0.0,)), schedule
    return Decoder(rule, iterations, votes, None if schedule is None else tuple(number_list("schedule", schedule))), ""


def _rate(code: Code, given: float | None, axis: str) -> float:
    if given is not None:
        if not 0 < (rate := real_number("rate", given)) <= 1:
            raise InputError(f"rate must be above 0 and at most 1, not {rate:g}")
        return rate
    if axis == "ebn0" and not 0 < code.rate <= 1:
        raise InputError(f"this code has rate {code.rate:g}, for which Eb/N0 is undefined: give a rate, or p")
    return float(code.rate)


def _with_schedule(setting: Setting) -> Setting:
    from simcore.theory import Ensemble, calibrate_schedule, exit_schedule

    iterations = setting.decoder.iterations
    if setting.schedule_source == "exit":
        schedule = exit_schedule(Ensemble.of(setting.code, rate=1.0), setting.channel, iterations)
    else:
        schedule = calibrate_schedule(setting.code, setting.channel, iterations)
    return replace(setting, decoder=replace(setting.decoder, schedule=schedule))
