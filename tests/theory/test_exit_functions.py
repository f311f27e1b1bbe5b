"""EXIT functions against the paper's formulas in exact arithmetic, and against enumeration."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from simcore.channels import Channel
from simcore.decoding.rules import Decoder
from simcore.errors import InputError
from simcore.theory import Ensemble, capacity, capacity_limit, check_exit, variable_exit
from simcore.theory.exit import exit_by_degree, inverse_check_exit


def of_degree(degree):
    return Ensemble.regular(degree, 2 * degree + 1)


def exact_hard(degree, p, error):
    """The paper's 1 - p B(t) - (1 - p) B(t bar), in rationals."""
    ratio = math.log((1 - p) / p) / math.log((1 - error) / error)
    p, error, n = Fraction(p), Fraction(error), degree - 1

    def at_most(t):
        return sum(math.comb(n, i) * error**i * (1 - error) ** (n - i) for i in range(min(math.floor(t), n) + 1))

    return float(1 - p * at_most((n - ratio) / 2) - (1 - p) * at_most((n + ratio) / 2))


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 7, 30, 100])
@pytest.mark.parametrize("error", [1e-12, 1e-5, 0.02, 0.3, 0.49])
@pytest.mark.parametrize("p", [3e-12, 0.06])
def test_hard_matches_exact_arithmetic(degree, error, p):
    expected = exact_hard(degree, p, error)
    assert variable_exit(of_degree(degree), Channel.bsc(p), error) == pytest.approx(expected, rel=1e-10, abs=1e-305)


@pytest.mark.parametrize("degree", [2, 6, 100, 1000])
@pytest.mark.parametrize("error", [0.0, 1e-12, 1e-3, 0.5])
def test_check_matches_exact_arithmetic(degree, error):
    expected = float((1 - (1 - 2 * Fraction(error)) ** (degree - 1)) / 2)
    assert check_exit(Ensemble.regular(1, degree), error) == pytest.approx(expected, rel=1e-12, abs=0)


def test_irregular_checks_mix_and_invert():
    ensemble = Ensemble.irregular({2: 1}, {1: 0.1, 3: 0.2, 40: 0.7})
    errors = np.array([1e-12, 1e-4, 0.01, 0.2])
    mixed = 0.2 * check_exit(Ensemble.regular(1, 3), errors) + 0.7 * check_exit(Ensemble.regular(1, 40), errors)
    np.testing.assert_allclose(check_exit(ensemble, errors), mixed, rtol=1e-12)
    np.testing.assert_allclose(inverse_check_exit(ensemble, mixed), errors, rtol=1e-9)


def test_quantized_with_erasures_and_puncturing_matches_enumeration():
    channel, error = Channel.at_sigma("quantized", 0.8, [0.4, 1.5, 3.0]), 0.11
    strength = math.log((1 - error) / error)

    def enumerated(degree, subchannels):
        total = 0.0
        for (used, wrong, size), y in itertools.product(subchannels, (1, -1)):
            for inputs in itertools.product((1, -1), repeat=degree - 1):
                weight = (
                    used * (wrong if y < 0 else 1 - wrong) * math.prod(error if i < 0 else 1 - error for i in inputs)
                )
                total += weight * ((y * size + strength * sum(inputs) or y) < 0)
        return total

    sent = list(zip(*channel.subchannels, strict=True))
    ensemble = Ensemble(((3, 0.5), (6, 0.3)), ((8, 1.0),), 0.5, ((5, 0.2),))
    expected = 0.5 * enumerated(3, sent) + 0.3 * enumerated(6, sent) + 0.2 * enumerated(5, [(1, 0.5, 0)])
    assert variable_exit(ensemble, channel, error) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("degree", "error"), [(2, 1e-12), (4, 1e-12), (4, 0.1), (100, 0.4), (100, 1e-3)])
def test_soft_matches_the_papers_sum(degree, error):
    channel, n, strength = Channel.at_sigma("soft", 0.67), degree - 1, math.log((1 - error) / error)
    mean = 2 / 0.67**2
    expected = math.fsum(
        float(math.comb(n, z) * Fraction(error) ** z * (1 - Fraction(error)) ** (n - z))
        * math.erfc((strength * (n - 2 * z) + mean) / math.sqrt(4 * mean))
        / 2
        for z in range(degree)
    )
    assert variable_exit(of_degree(degree), channel, error) == pytest.approx(expected, rel=1e-10, abs=0)


@settings(max_examples=60)
@given(st.integers(1, 100), st.floats(0.3, 2), st.floats(0.1, 9), st.floats(1e-12, 0.5))
def test_more_channel_information_never_hurts(degree, sigma, zeta, error):
    kinds = [("soft", None), ("quantized", [0, zeta, 2 * zeta]), ("bsqc", zeta), ("hard", None)]
    rates = [variable_exit(of_degree(degree), Channel.at_sigma(k, sigma, z), error) for k, z in kinds]
    assert all(finer <= coarser * (1 + 1e-9) + 1e-300 for finer, coarser in itertools.pairwise(rates))


@settings(max_examples=40)
@given(st.integers(2, 9), st.floats(1e-6, 0.4), st.floats(1e-9, 0.5))
def test_the_l_value_rule_is_the_best_vote_rule(degree, p, error):
    ensemble, channel = of_degree(degree), Channel.bsc(p)
    voted = [
        variable_exit(ensemble, channel, error, decoder=Decoder("gallager-b", votes=b)) for b in range(1, degree + 1)
    ]
    assert variable_exit(ensemble, channel, error) == pytest.approx(min(voted), rel=1e-9, abs=0)


def test_the_programs_columns_are_the_regular_curves():
    channel, errors = Channel.at_sigma("bsqc", 0.7, 2.0), np.array([1e-9, 0.1, 0.4])
    expected = np.column_stack([variable_exit(of_degree(d), channel, errors) for d in (2, 5, 100)])
    np.testing.assert_allclose(exit_by_degree([2, 5, 100], channel, errors), expected, rtol=1e-12)


@pytest.mark.parametrize("error", [-0.1, 0.6, math.nan, "x"])
def test_impossible_error_rates_are_refused(error):
    with pytest.raises(InputError, match="error rates"):
        variable_exit(of_degree(3), Channel.bsc(0.1), error)


@pytest.mark.parametrize("sigma", [0.25, 0.5, 1.0, 3.0])
def test_biawgn_capacity_is_the_output_entropy_less_the_noises(sigma):
    def density(y):
        return sum(math.exp(-((y - x) ** 2) / (2 * sigma**2)) for x in (1, -1)) / math.sqrt(8 * math.pi * sigma**2)

    entropy = -2 * quad(lambda y: density(y) * math.log2(density(y)), 0, 1 + 10 * sigma)[0]
    expected = entropy - math.log2(2 * math.pi * math.e * sigma**2) / 2
    assert capacity(Channel.at_sigma("soft", sigma)) == pytest.approx(expected, abs=1e-8)


def test_known_capacity_limits():
    assert capacity_limit(0.5, "soft").ebn0_db(0.5) == pytest.approx(0.187, abs=1e-3)
    assert capacity_limit(0.5, "hard").p == pytest.approx(0.110028, abs=1e-6)
    ultimate = 10 * math.log10(math.log(2))
    assert capacity_limit(1e-4, "soft").ebn0_db(1e-4) == pytest.approx(ultimate, abs=1e-3)
    assert capacity_limit(1e-4, "hard").ebn0_db(1e-4) == pytest.approx(
        ultimate + 10 * math.log10(math.pi / 2), abs=1e-3
    )


def test_a_tie_follows_the_channel():
    # One check as reliable as the channel can only tie with it, so the error rate stays p.
    assert variable_exit(of_degree(2), Channel.bsc(0.125), 0.125) == pytest.approx(0.125)
