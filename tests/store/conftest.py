from collections import Counter

import pytest

from simcore.run.settings import make_settings
from simcore.store.counts import Counts
from simcore.store.points import Point, SeedRun


@pytest.fixture
def make_point():
    """A point of tanner155 with made-up counts. `weights` maps a residual weight to its frames."""

    def make(ebn0=5.0, frames=1000, weights=None, seed=0, **options):
        (setting,) = make_settings("tanner155", ebn0=ebn0, **options)
        counts = Counts(Counter({3: frames}), Counter({4: 10} if weights is None else weights), cpu_seconds=2.0)
        return Point(setting, {seed: SeedRun(counts, stopped_by="max_frames")})

    return make
