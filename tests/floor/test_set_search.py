from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from simcore.codes import Code, load_code
from simcore.floor.search import search_sets
from simcore.floor.symmetry import cyclic_period, representatives
from simcore.floor.trapping_sets import find_families


def class_by_definition(matrix, bits):
    part = matrix[:, list(bits)]
    meets, degrees = part.sum(axis=1), part.sum(axis=0)
    enough = part[meets == 2].sum(axis=0) >= np.minimum(np.maximum((degrees + 1) // 2, 2), degrees)
    if meets.max() <= 2 and enough.all() and connected_components(part.T @ part)[0] == 1:
        return len(bits), int((meets == 1).sum())
    return None


def counts(families):
    return {(family.a, family.b): int(family.orbits.sum()) for family in families}


def margulis():
    """The (3,6) code on SL2(11): bits are two copies of the group, and checks one."""
    p = 11
    group = [m for m in np.ndindex(p, p, p, p) if (m[0] * m[3] - m[1] * m[2]) % p == 1]
    index = {element: place for place, element in enumerate(group)}
    a, b = np.array([[1, 2], [0, 1]]), np.array([[1, 0], [2, 1]])
    a_inverse, b_inverse = np.array([[1, -2], [0, 1]]), np.array([[1, 0], [-2, 1]])
    sides = [(a @ a, a @ b @ a_inverse, b), (a_inverse @ a_inverse, a @ b_inverse @ a_inverse, b_inverse)]
    rows = [
        index[tuple((np.reshape(element, (2, 2)) @ step % p).ravel())]
        for steps in sides
        for element in group
        for step in steps
    ]
    return Code(sparse.csr_matrix((np.ones(len(rows)), (rows, np.repeat(np.arange(2640), 3)))))


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), period=st.sampled_from([1, 2, 4, 6]), max_odd=st.sampled_from([1, 3, 99]))
def test_search_agrees_with_trying_every_subset(seed, period, max_odd):
    rng = np.random.default_rng(seed)
    first_rows = rng.random((12 // period, 12 // period, period)) < 0.25
    first_rows[0, 0, 0] = True
    matrix = np.block([[np.array([np.roll(row, k) for k in range(period)]) for row in rows] for rows in first_rows])
    matrix = matrix.astype(int)
    code = Code(matrix)
    expected = Counter(class_by_definition(matrix, bits) for a in range(1, 6) for bits in combinations(range(12), a))
    expected = {key: count for key, count in expected.items() if key and key[1] <= max_odd}
    assert cyclic_period(code) >= period
    for symmetry in (1, period, cyclic_period(code)):
        families, exhaustive_to = find_families(code, symmetry, 5, max_odd, 10**8)
        assert (counts(families), exhaustive_to) == (expected, 5)


def test_tanner_code(cli):
    rows = cli("floor", "search", "tanner155", "--max-size", 5, "--decoder", "gallager-a", "--json").json
    found = {(row["a"], row["b"]): (row["count"], row["exhaustive"], row["failing"], len(row["core"])) for row in rows}
    assert found == {(4, 4): (465, True, 465, 4), (5, 3): (155, True, 155, 3), (5, 5): (3720, True, 3720, 5)}
    assert all(set(row["core"]) <= set(row["bits"]) and row["weak_cycle"] for row in rows)


def test_margulis_code():
    found = {(each.a, each.b): (each.count, each.exhaustive) for each in search_sets(margulis(), max_size=5).classes}
    assert found == {(4, 4): (1320, True), (5, 5): (11088, True)}


def test_a_search_cut_short_says_so_and_finds_only_true_sets(cli):
    code = load_code("tanner155")
    full = counts(find_families(code, 31, 7, 99, 10**9)[0])
    families, exhaustive_to = find_families(code, 31, 7, 99, 100_000)
    assert 3 <= exhaustive_to < 6
    assert {family.a for family in families} >= {6, 7}
    matrix = code.H.toarray().astype(int)
    for family in families:
        assert family.exhaustive == (family.a <= exhaustive_to)
        assert family.orbits.sum() <= full[family.a, family.b]
        assert {class_by_definition(matrix, bits) for bits in family.sets[-20:]} == {(family.a, family.b)}
    assert "a lower bound" in cli("floor", "search", "tanner155", "--effort", 1e-4).out


def test_the_trial_uses_the_decoder_and_noise_level():
    def fewest(**options):
        return len(search_sets("tanner155", max_size=4, **options).classes[0].core)

    assert [fewest(p=1e-2), fewest(p=1e-3), fewest(p=1e-5), fewest(p=1e-3, decoder="guarded")] == [4, 2, 1, 4]
    assert [(each.a, each.b) for each in search_sets("tanner155", max_odd=3).classes] == [(5, 3)]


def test_puncturing_breaks_the_symmetry():
    assert cyclic_period(load_code("tanner155")) == cyclic_period(load_code("tanner155", punctured="0-30")) == 31
    assert cyclic_period(load_code("tanner155", punctured="3")) == 1


def test_a_set_that_a_shift_maps_to_itself_has_a_short_orbit():
    sets, orbits = representatives(np.array([[1, 4, -1], [5, 2, -1], [3, 4, 7]]), 6)
    assert (sets.tolist(), orbits.tolist()) == ([[0, 1, 10], [0, 3, -1]], [6, 3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--max-size", 17], "at most 16"),
        (["--effort", 0], "effort"),
        (["--p", "0.1,0.2"], "one noise level"),
        (["--channel", "soft"], "give ebn0"),
        (["--draw", "sets.txt"], ".png"),
    ],
)
def test_bad_options(cli, arguments, message):
    result = cli("floor", "search", "tanner155", *arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
