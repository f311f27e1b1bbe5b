"""Error rates that come from rare-event methods, not from counting frames."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simcore.store.setting import Setting

RATES = ("fer", "fer_low", "fer_high", "ber", "ber_low", "ber_high")


@dataclass(frozen=True, eq=False)
class FloorEstimate:
    """One method's estimate at one point. A rate is NaN where the sample cannot support it, and `note` says why.

    With `fer` but no `fer_high`, the estimate is only a lower bound. `samples` grows as the estimate is continued.
    `state` holds the arrays that this `version` of the method needs to continue.
    """

    setting: Setting
    method: str
    seed: int
    samples: int
    cpu_seconds: float
    fer: float
    fer_low: float
    fer_high: float
    ber: float
    ber_low: float = math.nan
    ber_high: float = math.nan
    note: str = ""
    stopped_by: str = ""
    version: int = 1
    state: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)

    @property
    def key(self) -> str:
        return estimate_key(self.setting, self.method, self.seed, self.version)

    @property
    def status(self) -> str:
        if math.isnan(self.fer):
            return "unsupported"
        return "lower bound" if math.isnan(self.fer_high) else "estimate"

    def row(self) -> dict[str, object]:
        """The estimate as its JSON object."""
        names = (*RATES, "method", "status", "samples", "cpu_seconds", "stopped_by", "note", "seed")
        noise = {"ebn0_db": self.setting.ebn0_db, "p": self.setting.channel.p}
        return noise | {name: getattr(self, name) for name in names} | self.setting.row()


def estimate_key(setting: Setting, method: str, seed: int, version: int) -> str:
    return f"{setting.key}-{method.replace('/', '_')}-v{version}-{seed}"
