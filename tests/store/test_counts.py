from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from simcore.store.counts import CAPTURED_FAILURES, Counts


@given(st.integers(0, 2**32), st.lists(st.integers(0, 2000), max_size=5))
def test_counts_do_not_depend_on_the_split(seed, cuts):
    rng = np.random.default_rng(seed)
    iterations, weights, satisfied = rng.integers(0, 9, 2000), rng.integers(0, 30, 2000), rng.random(2000) < 0.5
    edges = [0, *sorted(cuts), 2000]
    parts = [Counts.of_frames(a, iterations[a:b], weights[a:b], satisfied[a:b]) for a, b in pairwise(edges)]
    total = sum(parts, Counts())

    assert total == Counts.of_frames(0, iterations, weights, satisfied)
    assert total.could_extend(parts[0])
    assert (total.frames, total.frame_errors, total.bit_errors) == (2000, np.count_nonzero(weights), weights.sum())
    assert total.undetected_errors == np.count_nonzero(satisfied & (weights > 0))
    lightest = sorted((weight, frame) for frame, weight in enumerate(weights.tolist()) if weight)[:CAPTURED_FAILURES]
    assert total.failures.tolist() == [[frame, weight] for weight, frame in lightest]
