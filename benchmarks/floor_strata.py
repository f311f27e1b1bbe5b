"""The FER of g975-i6 at 6.7 dB by weight-stratified sampling: a check that shares no sampling with the others.

Usage: python -m benchmarks.floor_strata. Weights outside the range add too little to matter at this noise level.
"""

import numpy as np
from scipy import stats

from simcore.decoding.simulator import Simulator
from simcore.floor.options import one_setting


def main() -> None:
    setting, rng = one_setting("g975-i6", ebn0=6.7), np.random.default_rng(0)
    simulator, n = Simulator(setting.code, setting.channel, setting.decoder), setting.code.n
    fer, variance = 0.0, 0.0
    for weight in range(64, 100):
        patterns = np.sort(rng.integers(0, n, (6000 if weight < 80 else 1500 if weight < 88 else 300, weight)))
        patterns = patterns[(np.diff(patterns) > 0).all(axis=1)]
        failing = (simulator.run_patterns(patterns).bit_errors > 0).mean()
        chance = stats.binom.pmf(weight, n, setting.channel.p)
        fer += chance * failing
        variance += chance**2 * failing * (1 - failing) / len(patterns)
    print(f"FER {fer:.1e}, 95% interval {fer - 1.96 * variance**0.5:.1e}..{fer + 1.96 * variance**0.5:.1e}")


if __name__ == "__main__":
    main()
