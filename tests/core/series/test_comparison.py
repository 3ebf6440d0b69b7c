"""The permutation test, on maps of two blobs of which only the eastern one can differ between the groups."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binomtest

from tests import discrete
from tests.shapes import gaussian, grid

SHEET = grid(25, 13, 2, 1)
IS_EAST = SHEET.vertices[:, 0] > 1
SHIFT = 0.12


def embedded(wests, easts):
    maps = [
        gaussian(SHEET, np.add((0.5, 0.5), west), 0.11) + gaussian(SHEET, np.add((1.5, 0.5), east), 0.11)
        for west, east in zip(wests, easts, strict=True)
    ]
    return discrete.embed(SHEET, maps, steps=7, tol=1e-3, checks=0)


@pytest.fixture(scope="module")
def alike():
    return embedded(*np.random.default_rng(0).normal(0, 0.03, (2, 60, 2)))


@pytest.fixture(scope="module")
def shifted():
    wests, easts = np.random.default_rng(1).normal(0, 0.02, (2, 20, 2))
    return embedded(wests, easts + np.outer(np.repeat([-0.5, 0.5], 10), [0, SHIFT]))


@pytest.mark.parametrize("paired", [False, True])
def test_with_no_difference_it_rejects_at_its_stated_rate(alike, paired):
    random, overall, anywhere = np.random.default_rng(2), [], []
    for seed in range(600):
        groups = random.permutation(
            ["a"] * 10 + ["b"] * (10 if paired else 6) + [None] * (40 if paired else 44)
        )
        places = [np.sum(groups[:index] == name) for index, name in enumerate(groups)]
        subjects = places if paired else None
        comparison = alike.compare(groups, paired=paired, subjects=subjects, permutations=99, seed=seed)
        overall.append(comparison.p_value)
        anywhere.append(comparison.p_values().min())
    for p_values in overall, anywhere:
        for level in 0.05, 0.2, 0.5:
            assert binomtest(int(np.sum(np.array(p_values) <= level)), 600, level).pvalue > 0.002


def test_it_finds_a_shift_and_says_where_and_how_far(shifted):
    comparison = shifted.compare(["south"] * 10 + ["north"] * 10)
    assert (comparison.groups, comparison.sizes) == (
        ("south", "north"),
        (10, 10),
    ) and comparison.p_value < 1e-3
    assert comparison.distance == pytest.approx(SHIFT / np.sqrt(2), rel=0.15)  # Half the mass moves.
    is_dense = shifted.reference > 0.3 * shifted.reference.max()
    assert comparison.where[is_dense & IS_EAST] == pytest.approx(SHIFT, rel=0.2)
    assert comparison.where[is_dense & ~IS_EAST].max() < SHIFT / 5
    assert comparison.shares[IS_EAST].sum() > 0.95 and comparison.shares.sum() == pytest.approx(1)
    p_values = comparison.p_values()
    assert p_values[is_dense & IS_EAST].max() < 0.01 and p_values[is_dense & ~IS_EAST].min() > 0.05
    is_empty = shifted.reference < 1e-4 * shifted.reference.max()
    assert is_empty.any() and (p_values[is_empty] == 1).all() and not comparison.where[is_empty].any()
    flow = comparison.flow()
    assert flow.distance == pytest.approx(comparison.distance, rel=0.05)
    assert (flow.density_at(1) - flow.density_at(0)) @ (
        SHEET.vertex_areas * SHEET.vertices[:, 1]
    ) > 0.4 * SHIFT


def test_pairing_finds_what_the_subjects_own_differences_hide():
    wests, easts = np.tile(np.random.default_rng(3).normal(0, 0.06, (2, 8, 2)), (1, 2, 1))
    embedding = embedded(wests, easts + np.outer(np.repeat([0, 1], 8), [0, 0.02]))
    paired, unpaired = (embedding.compare([0] * 8 + [1] * 8, paired=each).p_value for each in (True, False))
    assert paired == pytest.approx(2 / 2**8, rel=0.3) and unpaired > 0.3


def test_the_p_value_is_that_of_all_permutations_and_the_seed_fixes_it(alike):
    vectors, groups = alike.vectors[:9].astype(float), [0] * 4 + [1] * 5 + [None] * 51
    apart = [
        np.linalg.norm(vectors[list(some)].mean(axis=0) - np.delete(vectors, some, axis=0).mean(axis=0))
        for some in combinations(range(9), 4)
    ]
    first, again, other = (alike.compare(groups, seed=seed) for seed in (5, 5, 6))
    assert first.distance == pytest.approx(apart[0])
    assert first.p_value == pytest.approx(np.mean(np.array(apart) >= apart[0]), abs=0.015)
    assert first.p_value == again.p_value != other.p_value


@pytest.mark.parametrize("reach", [None, 0.3])
def test_a_region_has_a_signed_effect_that_does_not_grow_with_its_area(reach):
    x, y, _ = SHEET.vertices.T
    first, second = (1 + sign * 0.5 * np.cos(np.pi * x / 2) for sign in (1, -1))
    maps = [first, 1.01 * first, second, 1.01 * second]
    comparison = discrete.embed(SHEET, maps, steps=7, tol=1e-3, checks=0, reach=reach).compare([*"aabb"])
    # The maps do not depend on y, so a narrow and a wide strip differ only in their area.
    table = comparison.by_region(2 * IS_EAST + (y > 0.2))
    assert table["region"].tolist() == [*"0123"] and table["area"].sum() == pytest.approx(2)
    assert table["share"][1] > 3 * table["share"][0] and table["share"].sum() == pytest.approx(1)
    assert table["effect"] == pytest.approx([-1, -1, 1, 1], abs=0.12)
    assert table["change"] == pytest.approx(np.array([-1, -1, 1, 1]) * (2 if reach else 1) / np.pi, rel=0.06)
