"""A channel's noise with its bad tail made heavier by a tilt, and random moves that keep that law.

Each bit has an energy: 0 for most values, and rising as the value gets rarer on the wrong side. Tilt t multiplies the
probability of a value by exp(t * energy), so tilt 0 is the channel itself. The decoder always sees the L-values of the
untilted channel, so the set of failing frames is the same at every tilt.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from simcore.channels import Channel
from simcore.codes import Code
from simcore.decoding.simulator import Outcomes, Simulator
from simkernels.floors import gaussians, symbols


@dataclass
class Frames:
    """`sent` [frame, ...] holds the transmitted bits in their noise's own form, `coins` the punctured bits' signs."""

    sent: np.ndarray
    coins: np.ndarray

    def __len__(self) -> int:
        return len(self.sent)

    def __getitem__(self, rows: np.ndarray | slice) -> "Frames":
        return Frames(self.sent[rows], self.coins[rows])

    def __setitem__(self, rows: np.ndarray, other: "Frames") -> None:
        self.sent[rows], self.coins[rows] = other.sent, other.coins

    @staticmethod
    def join(parts: list["Frames"]) -> "Frames":
        return Frames(np.concatenate([part.sent for part in parts]), np.concatenate([part.coins for part in parts]))


class Noise(ABC):
    """`wrong_sign` is the untilted chance that a transmitted bit's sign is wrong."""

    tilt_limit: float
    wrong_sign: float
    can_nudge = True

    def __init__(self, code: Code, channel: Channel) -> None:
        self.code, self.channel = code, channel
        self.sent_bits = np.setdiff1d(np.arange(code.n), code.punctured).astype(np.int32)
        # Only this share of the values is tilted. Tilting all would spend the sample on noise that harms nothing.
        self.tail = min(max(math.sqrt(channel.p), 0.05), 0.5)

    @property
    def typical_error(self) -> float:
        """The median L-value of a bit whose sign is wrong."""
        return float(self.wrong_values(np.array([0.5]))[0])

    def draw(self, count: int, tilt: float, rng: np.random.Generator) -> Frames:
        return Frames(self._draw(count, tilt, rng), rng.random((count, len(self.code.punctured))) < 0.5)

    def redraw(self, frames: Frames, tilt: float, shares: np.ndarray, rng: np.random.Generator) -> Frames:
        """Draw each bit of a frame anew with probability `shares[frame]`."""
        flips = rng.random(frames.coins.shape) < shares[:, None] / 2
        return Frames(self._redraw(frames.sent, tilt, shares, rng), frames.coins ^ flips)

    def nudge(self, frames: Frames, tilt: float, shares: np.ndarray, rng: np.random.Generator) -> Frames:
        """Change the bad values a little. A redraw would lose the very errors that make a frame fail."""
        return Frames(self._nudge(frames.sent, tilt, shares, rng), frames.coins)

    def steepest_tilt(self) -> float:
        """Where the harmless values lose half their share. Beyond it, a word with every bit wrong can decode again."""
        low, high = 0.0, self.tilt_limit
        for _ in range(30):
            middle = (low + high) / 2
            low, high = (middle, high) if self.log_scale(middle) < len(self.sent_bits) * math.log(2) else (low, middle)
        return low

    def energy_deviation(self, tilt: float) -> float:
        """The standard deviation of a frame's energy: the root of the second derivative of `log_scale`."""
        step = 1e-4
        curvature = self.log_scale(tilt + step) - 2 * self.log_scale(tilt) + self.log_scale(tilt - step)
        return math.sqrt(max(curvature, 0.0)) / step

    @abstractmethod
    def log_scale(self, tilt: float) -> float:
        """ln E[exp(tilt * a frame's energy)] on the untilted channel."""

    @abstractmethod
    def energy(self, frames: Frames) -> np.ndarray: ...

    @abstractmethod
    def decode(self, simulator: Simulator, frames: Frames) -> Outcomes: ...

    @abstractmethod
    def received(self, simulator: Simulator, frames: Frames) -> np.ndarray:
        """The L-values [frame, bit] that the decoder sees."""

    @abstractmethod
    def wrong_values(self, quantiles: np.ndarray) -> np.ndarray:
        """These quantiles, in (0, 1], of the untilted L-value given that its sign is wrong."""

    @abstractmethod
    def _draw(self, count: int, tilt: float, rng: np.random.Generator) -> np.ndarray: ...

    @abstractmethod
    def _redraw(self, sent: np.ndarray, tilt: float, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray: ...

    @abstractmethod
    def _nudge(self, sent: np.ndarray, tilt: float, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray: ...


class QuantizedNoise(Noise):
    """Cells run from the strongest wrong value to the strongest right one, which is called clean."""

    tilt_limit = 1.5

    def __init__(self, code: Code, channel: Channel) -> None:
        super().__init__(code, channel)
        subchannels = channel.subchannels
        edges = np.array((0.0, *channel.boundaries) if channel.boundaries[0] > 0 else channel.boundaries)
        inside = np.minimum((edges[:-1] + edges[1:]) / 2, edges[:-1] + 1)  # values that quantize to each sub-channel
        wrong = subchannels.probability * subchannels.error
        self.values = np.concatenate([-inside[::-1], inside])
        self.probability = np.maximum(np.concatenate([wrong[::-1], subchannels.probability - wrong]), 1e-300)
        self.energies = np.maximum(np.log(self.tail / (np.cumsum(self.probability) - self.probability / 2)), 0.0)
        self.energies[-1] = 0.0
        self.wrong_sign = float(self.probability[: len(wrong)].sum())
        self.can_nudge = len(wrong) > 1

    def log_scale(self, tilt: float) -> float:
        return len(self.sent_bits) * float(np.logaddexp.reduce(np.log(self.probability) + tilt * self.energies))

    def energy(self, frames: Frames) -> np.ndarray:
        return symbols.total_energy(frames.sent, self.energies)

    def decode(self, simulator: Simulator, frames: Frames) -> Outcomes:
        return simulator.run(0, len(frames), forced=self._forced(frames), background="clean")

    def received(self, simulator: Simulator, frames: Frames) -> np.ndarray:
        return simulator.received(0, len(frames), forced=self._forced(frames), background="clean")

    def wrong_values(self, quantiles: np.ndarray) -> np.ndarray:
        cumulative = np.cumsum(self.probability[: len(self.probability) // 2])
        return self.values[np.searchsorted(cumulative, quantiles * cumulative[-1])]

    def _forced(self, frames: Frames) -> tuple[np.ndarray, np.ndarray]:
        positions, llrs = symbols.unpack(frames.sent, self.sent_bits, self.values)
        if not len(self.code.punctured):
            return positions, llrs
        punctured = np.broadcast_to(self.code.punctured.astype(np.int32), frames.coins.shape)
        return np.hstack([punctured, positions]), np.hstack([np.where(frames.coins, -1.0, 1.0), llrs])

    def _listed(self, tilt: float) -> np.ndarray:
        """The tilted probability of each cell but the clean one."""
        logs = np.log(self.probability) + tilt * self.energies
        return np.exp(logs - np.logaddexp.reduce(logs))[:-1]

    def _draw(self, count: int, tilt: float, rng: np.random.Generator) -> np.ndarray:
        mean = len(self.sent_bits) * self._listed(tilt).sum()
        # A frame outgrows this with a chance below 1e-20, and lower tilts need less.
        width = min(int(mean + 10 * math.sqrt(mean)) + 40, len(self.sent_bits))
        return self._redraw(np.full((count, width), -1), tilt, np.ones(count), rng)

    def _redraw(self, sent: np.ndarray, tilt: float, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return symbols.redraw(sent, len(self.sent_bits), np.cumsum(self._listed(tilt)), shares, rng)

    def _nudge(self, sent: np.ndarray, tilt: float, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return symbols.nudge(sent, self._listed(tilt), shares, rng)


class SoftNoise(Noise):
    """A standard normal z has the energy (z^2 - knee^2) / 2 beyond the knee, so a tilt widens that tail."""

    tilt_limit = 0.999

    def __init__(self, code: Code, channel: Channel) -> None:
        super().__init__(code, channel)
        self.knee, self.wrong_sign = -float(ndtri(self.tail)), max(channel.p, 1e-300)

    def log_scale(self, tilt: float) -> float:
        return len(self.sent_bits) * math.log(1 - self.tail + self._tail_mass(tilt))

    def energy(self, frames: Frames) -> np.ndarray:
        return gaussians.total_energy(frames.sent, self._law(0.0))

    def decode(self, simulator: Simulator, frames: Frames) -> Outcomes:
        return simulator.run_llrs(self._all_bits(frames))

    def received(self, simulator: Simulator, frames: Frames) -> np.ndarray:
        return self._all_bits(frames).astype(np.float64)

    def wrong_values(self, quantiles: np.ndarray) -> np.ndarray:
        channel = self.channel
        values = channel.llr_mean + channel.llr_deviation * ndtri_exp(np.log(quantiles) + log_ndtr(-1 / channel.sigma))
        return np.minimum(values, -1e-30)

    def _all_bits(self, frames: Frames) -> np.ndarray:
        if not len(self.code.punctured):
            return frames.sent
        llrs = np.empty((len(frames), self.code.n), np.float32)
        llrs[:, self.sent_bits], llrs[:, self.code.punctured] = frames.sent, np.where(frames.coins, -0.0, 0.0)
        return llrs

    def _tail_mass(self, tilt: float) -> float:
        stretch = (1 - tilt) ** -0.5
        return math.exp(-tilt * self.knee**2 / 2) * stretch * float(ndtr(-self.knee / stretch))

    def _law(self, tilt: float) -> gaussians.Law:
        mass = self._tail_mass(tilt)
        shape = self.knee, (1 - tilt) ** -0.5, mass / (1 - self.tail + mass)
        return gaussians.Law(self.channel.llr_mean, self.channel.llr_deviation, *shape)

    def _draw(self, count: int, tilt: float, rng: np.random.Generator) -> np.ndarray:
        return gaussians.draw(count, len(self.sent_bits), self._law(tilt), rng)

    def _redraw(self, sent: np.ndarray, tilt: float, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return gaussians.redraw(sent, self._law(tilt), shares, rng)

    def _nudge(self, sent: np.ndarray, tilt: float, shares: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return gaussians.nudge(sent, self._law(tilt), shares, rng)


def noise_of(code: Code, channel: Channel) -> Noise:
    return (SoftNoise if channel.kind == "soft" else QuantizedNoise)(code, channel)
