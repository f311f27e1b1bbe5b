"""`search_sets`: a code's small trapping sets, counted by class and tried on a decoder."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from simcore.decoding.simulator import Simulator
from simcore.errors import InputError, whole_number
from simcore.floor.options import check_effort, one_setting
from simcore.floor.subgraph import has_weak_cycle
from simcore.floor.symmetry import cyclic_period
from simcore.floor.trapping_sets import MAX_SIZE, WORK_PER_EFFORT, SetFamily, find_families
from simcore.floor.trials import try_sets
from simcore.store.setting import Setting

DEFAULT_P = 0.01


@dataclass(frozen=True)
class SetClass:
    """The sets of one class (a, b). Unless `exhaustive`, `count` and `failing` are lower bounds.

    `failing` sets defeat the decoder when all their bits are wrong. `core` is the smallest failing pattern seen inside
    any set, and is empty if none was. `bits` is a set that holds it, or else the first set.
    """

    a: int
    b: int
    count: int
    exhaustive: bool
    failing: int
    weak_cycle: bool
    core: tuple[int, ...]
    bits: tuple[int, ...]


@dataclass(frozen=True)
class SetSearch:
    """No set of up to `exhaustive_to` bits is missing from `classes`."""

    setting: Setting
    max_size: int
    exhaustive_to: int
    classes: list[SetClass]

    def rows(self) -> list[dict[str, Any]]:
        return [asdict(found) for found in self.classes]


def search_sets(
    code: Any,
    *,
    max_size: int = 6,
    max_odd: int | None = None,
    effort: float = 1.0,
    channel: str = "hard",
    ebn0: float | str | None = None,
    p: float | str | None = None,
    zeta: object = None,
    decoder: str = "adaptive",
    iterations: int = 50,
    votes: int | None = None,
    schedule: object = None,
    rate: float | None = None,
) -> SetSearch:
    """Find the trapping sets of up to `max_size` bits and `max_odd` odd checks, and try each on the decoder.

    Each unit of `effort` buys a few seconds of search. The noise level, p = 0.01 by default, sets the L-values of the
    trials and has no bearing on which sets are found.
    """
    max_size = whole_number("max_size", max_size, minimum=1, maximum=MAX_SIZE)
    max_odd = 2**31 if max_odd is None else whole_number("max_odd", max_odd, maximum=2**31)
    work = int(check_effort(effort) * WORK_PER_EFFORT)
    if ebn0 is None and p is None:
        if channel != "hard":
            raise InputError(f"give ebn0: the sets are tried with the {channel} channel's L-values at that noise level")
        p = DEFAULT_P
    rule = {"decoder": decoder, "iterations": iterations, "votes": votes, "schedule": schedule}
    setting = one_setting(code, channel=channel, ebn0=ebn0, p=p, zeta=zeta, rate=rate, **rule)

    from simcore.floor.noise import noise_of

    families, exhaustive_to = find_families(setting.code, cyclic_period(setting.code), max_size, max_odd, work)
    simulator = Simulator(setting.code, setting.channel, setting.decoder)
    wrong_llr = noise_of(setting.code, setting.channel).typical_error
    return SetSearch(setting, max_size, exhaustive_to, [_tried(simulator, family, wrong_llr) for family in families])


def _tried(simulator: Simulator, family: SetFamily, wrong_llr: float) -> SetClass:
    fails, patterns = try_sets(simulator, family.sets, wrong_llr)
    core = patterns[0][patterns[0] >= 0] if len(patterns) else np.empty(0, int)
    bits = family.sets[np.isin(family.sets, core).sum(axis=1).argmax()]
    return SetClass(
        family.a,
        family.b,
        int(family.orbits.sum()),
        family.exhaustive,
        int(family.orbits[fails].sum()),
        has_weak_cycle(simulator.code, bits),
        tuple(core.tolist()),
        tuple(bits.tolist()),
    )
