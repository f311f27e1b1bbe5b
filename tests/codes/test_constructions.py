import warnings

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from simcore.codes import builtin, code_info, gf2, load_code, peg_code
from simcore.codes.cycles import count_cycles, girth, low_degree_cycle
from simcore.codes.degrees import forest_excess, node_counts
from simcore.codes.peg import grow_code
from simcore.errors import InputError, SimcoreWarning


def test_tanner155():
    info = code_info(load_code("tanner155"))
    assert (info["n"], info["m"], info["rank"], info["girth"], info["short_cycles"][8]) == (155, 93, 91, 8, 465)


def test_rs2048():
    info = code_info(load_code("rs2048"))
    assert (info["k"], info["girth"], info["variable_degrees"], info["check_degrees"]) == (
        1723,
        6,
        {6: 2048},
        {32: 384},
    )


@pytest.mark.parametrize(
    ("name", "slopes"), [("g975-i6", (2, 3, 5, 7, 11, 13, 17)), ("g975-i6:292,0,40", (292, 0, 40))]
)
def test_g975_follows_its_definition_and_its_stated_rank_is_true(name, slopes):
    code = load_code(name)
    a = np.arange(112)
    rows = [293 * a + (a * slope + c) % 293 for slope in slopes for c in range(293)]
    assert np.array_equal(code.H.indices.reshape(-1, 112), rows)
    assert (code.n, code.name) == (32816, name)
    assert code.rank == gf2.sparse_rank(code.H) == 292 * len(slopes) + 1


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("g975-i6:2,2", "all different"),
        ("g975-i6:293", "at most 292"),
        ("regular:3,6", "three numbers"),
        ("regular:DV,DC,N", "whole numbers"),
        ("regular:3,6,101", "N = 102"),
        ("regular:6,3,100", "no rate"),
        ("regular:0,6,100", "at least 1"),
        ("regular:3,0,100", "dc must be"),
        (f"regular:3,6,{10**12}", "at most"),
    ],
)
def test_impossible_built_ins(name, cause):
    with pytest.raises(InputError, match=cause):
        load_code(name)


def test_a_regular_code_is_the_same_everywhere(tmp_path, monkeypatch):
    monkeypatch.setattr(builtin, "cache_directory", lambda: tmp_path)
    code = load_code("regular:3,6,1008")
    assert (set(code.variable_degrees), set(code.check_degrees), girth(code)) == ({3}, {6}, 8)
    assert code.digest[:16] == "1a2ce7e6c6b5e309"  # published results depend on this matrix


def test_the_cache_is_used_and_its_damage_is_harmless(tmp_path, monkeypatch):
    def load():
        grown = []
        return builtin.builtin_code("regular:3,6,96", lambda *_: grown.append(1)), bool(grown)

    monkeypatch.setattr(builtin, "cache_directory", lambda: tmp_path)
    code, _ = load()
    assert load() == (code, False)
    (path,) = tmp_path.iterdir()
    for damaged in (b"", path.read_bytes()[:-4] + bytes(4)):
        path.write_bytes(damaged)
        assert load() == (code, True)
    for unusable in (None, tmp_path / "missing"):
        monkeypatch.setattr(builtin, "cache_directory", lambda folder=unusable: folder)
        assert load() == (code, True)


@settings(max_examples=300)
@given(
    st.dictionaries(st.integers(1, 9), st.integers(1, 30), min_size=1),
    st.integers(0, 3) | st.integers(-10, 20),
    st.integers(0, 2**63 - 1),
    st.sampled_from([None, 2]),
)
def test_degrees_are_exact_and_low_degree_cycles_appear_only_when_they_must(counts, slack, seed, depth):
    counts = dict(sorted(counts.items()))
    degrees = np.repeat(list(counts), list(counts.values()))
    checks = max(counts.get(2, 0) + 2 * counts.get(3, 0) + 1 + slack, max(counts))
    assume(degrees.sum() >= 2 * checks)
    code = grow_code(counts, checks, name="", seed=seed, depth=depth)
    assert np.array_equal(code.variable_degrees, degrees)
    assert np.ptp(code.check_degrees) <= 1
    assert (low_degree_cycle(code) is None) == (forest_excess(counts, checks) <= 0)


@given(st.integers(50, 20000), st.floats(0, 1), st.floats(0.3, 0.8))
def test_rounding_keeps_a_design_on_the_bound_free_of_cycles(n, share_of_degree_2, rate):
    nodes = {2: (1 - rate) * share_of_degree_2, 3: (1 - rate) * (1 - share_of_degree_2) / 2}
    nodes[7] = 1 - sum(nodes.values())
    edges = sum(degree * share for degree, share in nodes.items())
    counts, checks = node_counts(n, {degree: degree * share / edges for degree, share in nodes.items()}, None, rate)
    assert forest_excess(counts, checks) <= 0
    assert sum(counts.values()) == n
    assert all(abs(counts.get(degree, 0) - n * share) <= 4 for degree, share in nodes.items())


def test_an_irregular_code_has_no_four_cycles_and_reports_progress():
    steps = []
    with warnings.catch_warnings(action="error"):
        code = peg_code(
            np.int64(2000), {2: 0.05, 3: 0.1, 4: 0.45, 14: 0.4}, rate=0.5, progress=lambda *step: steps.append(step)
        )
    assert (code.m, girth(code), low_degree_cycle(code)) == (1000, 6, None)
    assert len(steps) > 100
    assert steps == sorted(steps)
    assert steps[-1] == (code.edges, code.edges)


def test_seed_and_depth_change_the_matrix():
    deep, shallow = peg_code(2000, 3, dc=6), peg_code(2000, 3, dc=6, depth=2)
    assert deep == peg_code(2000, 3, dc=6) != peg_code(2000, 3, dc=6, seed=1)
    assert count_cycles(deep, 8) < count_cycles(shallow, 8)


def test_unavoidable_four_cycles_are_counted_in_a_warning():
    with pytest.warns(SimcoreWarning) as caught:
        code = peg_code(24, 4, dc=8)
    overlaps = np.triu((code.H.astype(int) @ code.H.T).toarray(), 1)
    assert f"has {(overlaps * (overlaps - 1) // 2).sum()} 4-cycles" in str(caught[0].message)


@pytest.mark.parametrize(
    ("degrees", "options", "cause"),
    [
        (3, {}, "check degree"),
        (3, {"dc": 6, "rate": 0.6}, "give rate 0.5"),
        (3, {"rate": 1}, "between 0 and 1"),
        (3, {"dc": 6, "depth": 1}, "at least 2"),
        (3, {"dc": 6, "seed": -1}, "at least 0"),
        ({3: 0.5, 4: 0.4}, {"dc": 6}, "add up to 0.9"),
        ({3: 1.5, 4: -0.5}, {"dc": 6}, "negative"),
        ({3: 0.5, 90: 0.5}, {"rate": 0.5}, "degree 90 needs"),
        (1, {"rate": 0.1}, "too few"),
    ],
)
def test_impossible_designs(degrees, options, cause):
    with pytest.raises(InputError, match=cause):
        peg_code(100, degrees, **options)
