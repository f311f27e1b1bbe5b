"""The built-in opt-* codes keep the promises made for them."""

import json
from pathlib import Path

import numpy as np
import pytest

from simcore.channels import Channel
from simcore.codes import load_code
from simcore.codes.cycles import count_cycles, low_degree_cycle
from simcore.decoding.rules import Decoder
from simcore.decoding.simulator import Simulator
from simcore.theory import Ensemble, threshold

PAPER_DB = {"hard": 3.67, "bsqc": 2.69, "soft": 2.30}
CODES = Path(__file__).parents[2] / "codes"


@pytest.mark.parametrize("kind", PAPER_DB)
def test_structure_and_threshold(kind):
    code = load_code(f"opt-{kind}")
    assert (code.n, code.k) == (10_000, 5000)
    assert count_cycles(code, 4) == 0
    assert low_degree_cycle(code) is None
    assert threshold(Ensemble.of(code), kind).ebn0_db == pytest.approx(PAPER_DB[kind], abs=0.05)


@pytest.mark.parametrize("kind", PAPER_DB)
def test_ber_is_under_1e_4_at_0_7_db_above_the_papers_threshold(kind):
    code = load_code(f"opt-{kind}")
    channel = Channel.at_ebn0(kind, PAPER_DB[kind] + 0.7, 0.5, threshold(Ensemble.of(code), kind).zeta)
    rates = Simulator(code, channel, Decoder(iterations=100)).run(0, 4000).bit_errors / code.n
    assert rates.mean() + 3 * rates.std() / np.sqrt(len(rates)) < 1e-4


@pytest.mark.parametrize("kind", PAPER_DB)
def test_the_recipe_gives_the_stored_design(cli, kind):
    (line,) = [
        line for line in (CODES / "make.sh").read_text().splitlines() if f"design --rate 0.5 --channel {kind}" in line
    ]
    made = cli(*line.partition(" --out")[0].split()[1:], "--json").json
    stored = json.loads((CODES / f"opt-{kind}.json").read_text())
    assert made["dc"] == stored["dc"]
    assert made["lambda"] == pytest.approx(stored["lambda"], abs=1e-4)
    built = dict(Ensemble.of(load_code(f"opt-{kind}")).variables)
    assert built == pytest.approx({int(degree): share for degree, share in stored["lambda"].items()}, abs=1e-3)
