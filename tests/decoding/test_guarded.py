import itertools

import numpy as np
import pytest

from simcore.channels import Channel
from simcore.codes import load_code
from simcore.decoding.rules import Decoder
from simcore.decoding.simulator import Simulator

PATTERNS = [np.array(list(itertools.combinations(range(155), weight))) for weight in (1, 2, 3)]


def failures_by_weight(rule, p):
    simulator = Simulator(load_code("tanner155"), Channel.bsc(p), Decoder(rule))
    return [np.count_nonzero(simulator.run_patterns(patterns).bit_errors) for patterns in PATTERNS]


def failing(code, channel, rule, frames):
    return Simulator(code, channel, Decoder(rule)).run(0, frames).bit_errors > 0


@pytest.mark.parametrize(
    ("p", "adaptive"), [(1e-2, [0, 0, 155]), (1e-3, [0, 930, 141825]), (1e-5, [155, 11935, 608685])]
)
def test_adaptive_stalls_on_a_good_channel(p, adaptive):
    assert failures_by_weight("adaptive", p) == adaptive


@pytest.mark.parametrize("p", [1e-2, 1e-3, 1e-4, 1e-5, 1e-9, 1e-30])
def test_guarded_fails_only_on_the_smallest_trapping_sets_however_good_the_channel(p):
    assert failures_by_weight("guarded", p) == [0, 0, 155]


@pytest.mark.parametrize(("kind", "ebn0", "zeta"), [("hard", 5.3, None), ("bsqc", 4.4, 2.0), ("soft", 3.9, None)])
def test_guarded_costs_nothing_in_the_waterfall(kind, ebn0, zeta):
    code = load_code("rs2048")
    channel = Channel.at_ebn0(kind, ebn0, code.rate, zeta)
    adaptive, guarded = (failing(code, channel, rule, 6000) for rule in ("adaptive", "guarded"))
    assert adaptive.sum() > 300
    assert guarded.sum() <= adaptive.sum()
