"""version1.h5 stands for the files that users hold. Never write it again: add a fixture for each new version."""

import json
import shutil
from pathlib import Path

import pytest

from simcore.run.simulate import simulate
from simcore.store.reading import load_results

FIXTURE = Path(__file__).parent / "data" / "version1.h5"


@pytest.mark.parametrize(("section", "options"), [("points", []), ("estimates", ["--estimates"])])
def test_it_reads_as_it_did_when_written(cli, section, options):
    expected = json.loads(FIXTURE.with_suffix(".json").read_text())[section]
    for row, old in zip(cli("show", FIXTURE, "--json", *options).json, expected, strict=True):
        for key, value in old.items():
            assert row[key] == (pytest.approx(value, rel=1e-9, abs=0) if isinstance(value, float) else value)


def test_a_run_continues_it_to_the_counts_of_a_fresh_run(tmp_path):
    """This also fails if the noise or a rule changes and the algorithm version does not."""
    path = shutil.copy(FIXTURE, tmp_path)
    options = {"channel": "soft", "decoder": "guarded", "rate": 0.4, "ebn0": 4, "frame_errors": 30, "workers": 1}
    (resumed,), (fresh,) = simulate("tanner155", out=path, **options), simulate("tanner155", **options)
    assert resumed.seeds[0].counts == fresh.seeds[0].counts
    before, after = load_results(FIXTURE), load_results(path)
    assert [point.key for point in after] == [point.key for point in before]
    assert after[:-1].rows() == before[:-1].rows()
    assert after.estimates[0].state["sums"].tolist() == [0, 1, 2, 3]
