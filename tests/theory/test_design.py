import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from simcore.channels import Channel
from simcore.errors import InputError, SimcoreError
from simcore.theory import design, optimize, program, threshold
from simcore.theory.program import MAX_SLOPE, DegreeProgram


def assert_meets_the_constraints(result, rate, max_degree):
    fractions, ((dc, _),) = dict(result.ensemble.variables), result.ensemble.checks
    two, three = fractions.get(2, 0), fractions.get(3, 0)
    assert sum(fractions.values()) == pytest.approx(1)
    assert 2 <= min(fractions) <= max(fractions) <= max_degree
    assert 1 - 1 / dc / sum(f / d for d, f in fractions.items()) == pytest.approx(rate, abs=1e-6)
    assert (two + 2 * result.threshold.p * three) * (dc - 1) < 1
    assert 3 * two + 4 * three < 6 / dc


@pytest.mark.parametrize(("kind", "paper"), [("hard", 3.67), ("bsqc", 2.69), ("soft", 2.30)])
def test_table_one_for_rate_one_half(kind, paper):
    result = design(0.5, kind)
    assert result.threshold.ebn0_db == pytest.approx(paper, abs=0.02)
    assert result.threshold == threshold(result.ensemble, kind, zeta=result.threshold.zeta)
    assert_meets_the_constraints(result, 0.5, 100)


@pytest.mark.parametrize(("rate", "kind", "zeta"), [(0.2, "hard", None), (0.95, "quantized", (0.5, 2, 4))])
def test_other_rates_and_channels(rate, kind, zeta):
    result = design(np.float64(rate), kind, zeta=zeta, max_degree=np.int64(20))
    assert_meets_the_constraints(result, rate, 20)


def test_the_search_finds_the_best_check_degree():
    each = [design(0.5, "hard", dc=dc, max_degree=16).threshold.ebn0_db for dc in range(7, 20)]
    assert design(0.5, "hard", max_degree=16).threshold.ebn0_db == pytest.approx(min(each), abs=1e-4)


def test_length_tightens_the_cycle_free_bound():
    fractions = dict(design(0.5, "soft", dc=10, max_degree=16, length=100).ensemble.variables)
    assert 3 * fractions.get(2, 0) + 4 * fractions.get(3, 0) == pytest.approx(6 / 10 * (1 - 1 / 50))


@pytest.fixture
def blind_program(monkeypatch):
    """A program whose grid is coarse and leaves out the kinks."""
    monkeypatch.setattr(program, "_GRID", np.array([0.01, 0.3, 0.6, 1.0]))
    monkeypatch.setattr(program, "kinks", lambda *_: np.zeros(0))


def test_points_that_the_grid_misses_are_added(blind_program):
    assert design(0.5, "hard", dc=15).threshold.ebn0_db == pytest.approx(3.67, abs=0.005)


def test_density_evolution_rejects_a_wrong_solution(blind_program, monkeypatch):
    monkeypatch.setattr(optimize.DegreeProgram, "add_points", lambda *_: None)
    with pytest.raises(SimcoreError, match="fails density evolution"):
        design(0.5, "hard", dc=15)


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        (0.5, {"dc": 3}, "rate constraint"),
        (0.5, {"dc": 300}, "rate constraint"),
        (0.999, {}, "no dc from 2 to 1000"),
        (0.5, {"dc": 4}, "stability constraint"),
        (0.5, {"dc": 6}, "cycle-free constraint"),
        (0.5, {"max_degree": 3}, "cycle-free constraint"),
        (0.5, {"max_degree": 2}, "stability constraint"),
        (1.0, {}, "rate must be"),
        (0.5, {"dc": 1001}, "at most 1000"),
        (0.5, {"max_degree": 10**6}, "at most 200"),
        (0.5, {"length": 10}, "length"),
    ],
)
def test_an_infeasible_request_names_its_constraint(rate, options, message):
    with pytest.raises(InputError, match=message):
        design(rate, "hard", **options)


def test_a_channel_that_erases_everything_fails_convergence():
    with pytest.raises(InputError, match="convergence constraint"):
        design(0.5, "quantized", zeta=1e5, dc=10, max_degree=8)


@settings(max_examples=80)
@given(st.floats(0.01, 0.9), st.integers(2, 30), st.integers(2, 8))
def test_obstacles_agree_with_a_solver(rate, dc, max_degree):
    degrees = np.arange(2, max_degree + 1)
    two, three = degrees == 2, degrees == 3
    solved = linprog(
        np.zeros(len(degrees)),
        A_ub=[two * (dc - 1), (3 * two + 4 * three) * dc / 6],
        b_ub=[MAX_SLOPE, 1 - 1e-6],
        A_eq=[np.ones(len(degrees)), dc * (1 - rate) / degrees],
        b_eq=[1, 1],
    )
    candidate = DegreeProgram(rate, dc, max_degree, None)
    assert (candidate.obstacle() is None) == solved.success
    if solved.success:
        assert candidate.solve(Channel.bsc(1e-9))[0] < 1 + 1e-6
