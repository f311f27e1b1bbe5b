"""What one point of a curve simulates."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

from simcore.channels import Channel
from simcore.codes import Code
from simcore.decoding.rules import Decoder


@dataclass(frozen=True, eq=False)
class Setting:
    """A code, a channel at one noise level, and a decoder.

    The fields after `algorithm_version` only describe the point and are no part of `key`. `axis` says how the noise
    level was given, "ebn0" or "p". `schedule_source` is "exit" or "calibrate" where the schedule was derived.
    """

    code: Code
    channel: Channel
    decoder: Decoder
    algorithm_version: int
    rate: float
    ebn0_db: float
    axis: str = "ebn0"
    schedule_source: str = ""
    label: str = ""

    @cached_property
    def key(self) -> str:
        """A hash of everything that decides a frame's outcome, apart from the seed."""
        parts = (self.code.digest, self.channel.identity, self.decoder.identity, str(self.algorithm_version))
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:32]

    @cached_property
    def curve(self) -> tuple:
        """Equal for points that differ in their noise level alone."""
        decoder = (self.schedule_source, self.decoder.iterations) if self.schedule_source else self.decoder.identity
        channel = (self.channel.kind, self.channel.boundaries)
        return (self.code.digest, channel, decoder, f"{self.rate:.12g}", self.algorithm_version)

    @property
    def description(self) -> dict[str, str]:
        """The curve in words, aspect by aspect."""
        channel, decoder = self.channel, self.decoder
        zeta = _shortened(channel.boundaries[channel.kind == "bsqc" : -1]) if channel.zeta is not None else ""
        detail = self.schedule_source or _shortened(decoder.schedule or ())
        if decoder.votes is not None:
            detail = f"{decoder.votes} votes"
        return {
            "code": self.code.name or f"code {self.code.digest[:8]}",
            "channel": f"{channel.kind} (zeta {zeta})" if zeta else channel.kind,
            "decoder": f"{decoder.rule} ({detail})" if detail else decoder.rule,
            "iterations": f"{decoder.iterations} iterations",
            "rate": f"rate {self.rate:.4g}",
        }

    @property
    def title(self) -> str:
        words = ", ".join(self.description.values())
        return f"{self.label}: {words}" if self.label else words

    @property
    def noise_text(self) -> str:
        return f"p = {self.channel.p:g}" if self.axis == "p" else f"{self.ebn0_db:g} dB"

    def row(self) -> dict[str, object]:
        """The keys that say which curve a row of JSON or CSV belongs to."""
        return {
            "label": self.label,
            "code": self.code.name,
            "code_digest": self.code.digest,
            "n": self.code.n,
            "rate": self.rate,
            "channel": self.channel.kind,
            "zeta": self.channel.zeta,
            "decoder": self.decoder.rule,
            "iterations": self.decoder.iterations,
            "votes": self.decoder.votes,
            "schedule": self.decoder.schedule,
            "algorithm_version": self.algorithm_version,
        }


def _shortened(values: tuple[float, ...]) -> str:
    return ",".join(f"{value:g}" for value in values[:4]) + (",..." if len(values) > 4 else "")
