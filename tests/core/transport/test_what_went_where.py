"""Values that go along with the mass, the table of flows between regions, and paths through a point."""

import threading
from functools import cache

import numpy as np
import pytest

import dots_viewer as dots
from core.reporting import Cancelled
from tests import discrete
from tests.core.transport.focus.scenes import blob
from tests.reference import exact_plan
from tests.shapes import gaussian, grid, joined

pytestmark = pytest.mark.usefixtures("on_one_thread")
SHEET = grid(65, 33, 2, 1)
X, Y, _ = SHEET.vertices.T
QUARTERS = np.minimum(2 * X, 3).astype(int)


@cache
def shifted(sharp=True):
    return discrete.solve(SHEET, *(gaussian(SHEET, (x, 0.5), 0.13) for x in (0.6, 1.4)), sharp=sharp)


def at(x, y=0.5):
    return np.hypot(X - x, Y - y).argmin()


def masses(solution, time, labels, count):
    return np.bincount(labels, solution.density_at(time) * SHEET.vertex_areas, count)


@pytest.mark.parametrize("time", [0.3, 0.5, 1])
@pytest.mark.parametrize("is_compact", [False, True])
@pytest.mark.parametrize("sharp", [False, True])
def test_a_shifted_blob_carries_its_coordinates(time, is_compact, sharp):
    solution = shifted(sharp).compacted() if is_compact else shifted(sharp)
    carried, density = solution.carry(SHEET.vertices, time), solution.density_at(time)
    errors = np.linalg.norm(carried + np.array([0.8 * time, 0, 0]) - SHEET.vertices, axis=1) / 0.8
    assert errors[density > 0.15 * density.max()].max() < 0.03
    assert np.nansum(errors * density * SHEET.vertex_areas) < 0.015
    assert np.isnan(carried[density < 1e-4 * density.max()]).all()
    assert np.isfinite(carried[density > 0.01 * density.max()]).all()


def test_at_the_start_the_values_are_the_given_ones():
    values = np.random.default_rng(0).normal(size=len(X))
    carried = shifted().carry(values, 0)
    assert np.array_equal(carried[~np.isnan(carried)], values[~np.isnan(carried)]) and carried[at(0.6)]


def test_thin_mass_beside_a_sharp_peak_is_carried():
    density = 0.45 / 2 + 0.55 * (np.arange(len(X)) == at(1)) / SHEET.vertex_areas
    carried = discrete.solve(SHEET, density, density, steps=3).carry(X, 0.5)
    assert carried == pytest.approx(X, abs=0.025)


def test_labels_are_never_mixed_and_missing_values_do_not_spread():
    labels = np.where(Y > 0.5, 70, 10) + (X > 0.6)
    carried = shifted().carry(labels)
    assert set(carried[~np.isnan(carried)]) == {10, 11, 70, 71}
    assert [carried[at(1.4 + x, 0.5 + y)] for y in (-0.1, 0.1) for x in (-0.1, 0.1)] == [10, 11, 70, 71]
    rows = shifted().carry(np.column_stack([labels, -labels]))
    assert np.array_equal(rows, np.column_stack([carried, -carried]), equal_nan=True)
    regions = dots.read_regions(labels, SHEET)
    assert regions.names[int(shifted().carry(regions)[at(1.5, 0.6)])] == "71"
    half = shifted().carry(np.ma.masked_where(Y > 0.5, np.full(len(X), 2.5)))
    assert half[at(1.4, 0.45)] == pytest.approx(2.5) and np.isnan(half[at(1.4, 0.7)])


def test_the_caller_says_whether_values_are_labels():
    labels = np.where(Y > 0.5, 70, 10)
    kept, mixed = shifted().carry(1.0 * labels, labels=True), shifted().carry(labels, labels=False)
    assert set(kept[~np.isnan(kept)]) == {10, 70} and 11 < mixed[at(1.4)] < 69
    with pytest.warns(dots.DotsWarning, match="labels=True"):
        assert np.array_equal(shifted().carry(1.0 * labels), mixed, equal_nan=True)
    with pytest.raises(dots.SettingsError, match="True or False"):
        shifted().carry(X, labels=labels)


def test_a_table_of_too_many_regions_is_refused_with_the_limit():
    regions = dots.Regions(np.arange(len(X)), tuple(map(str, range(20_000))))
    with pytest.raises(dots.ProblemTooLargeError, match=r"20,000 regions.* up to 5,000"):
        shifted().flows_between(regions)


def test_paths_through_points_that_would_not_fit_are_refused():
    with pytest.raises(dots.ProblemTooLargeError, match="1,000,000 particles at 1,000,000 times"):
        shifted().paths(np.zeros((10**6, 3)), np.linspace(0, 1, 10**6))


@pytest.mark.parametrize("values", [X[1:], ["a"] * len(X), None, np.zeros((len(X), 2, 2)), [[1], [1, 2]]])
def test_bad_values_are_refused(values):
    with pytest.raises(dots.DensityError, match="for each of the mesh's 2145 vertices"):
        shifted().carry(values)


def test_a_bad_time_is_refused():
    with pytest.raises(dots.SettingsError, match="from 0 to 1"):
        shifted().carry(X, 1.5)
    with pytest.raises(dots.SettingsError, match="give points"):
        shifted().paths(10, at=0.5)


@pytest.mark.parametrize("seed", range(3))
def test_the_table_matches_the_exact_plan(seed):
    sheet, ends, labels = exact_plan.random_problem(29, seed)
    exact = exact_plan.flows_between(sheet, ends, labels)
    table = discrete.solve(sheet, *ends, steps=15).flows_between(labels)
    assert np.abs(table - exact).sum() < 0.03
    for axis in 0, 1:
        assert table.sum(axis) == pytest.approx(exact.sum(axis), abs=1e-12)


def test_mass_that_stays_is_on_the_diagonal():
    labels = np.random.default_rng(0).integers(-1, 5, len(X))
    solution = discrete.solve(SHEET, 1 + X, 1 + X, steps=3)
    expected = np.diag(np.roll(masses(solution, 0, labels + 1, 7), -1)[[0, 1, 2, 3, 4, 6, 5]])
    assert solution.flows_between(labels, complete=True) == pytest.approx(expected, abs=1e-4)
    assert solution.flows_between(labels).shape == (5, 5)


def test_growth_has_a_row_and_decay_a_column():
    start = blob(SHEET, (0.25, 0.5), 0.2, 3)
    end = blob(SHEET, (0.75, 0.5), 0.2, 6) + blob(SHEET, (1.75, 0.5), 0.2, 2)
    growing, fading = (
        discrete.solve(SHEET, *ends, steps=15, reach=1.0) for ends in ((start, end), (end, start))
    )
    table, expected = growing.flows_between(QUARTERS, complete=True), np.zeros((6, 6))
    expected[0, 1], expected[5, 1], expected[5, 3] = 3, 3, 2
    assert table == pytest.approx(expected, abs=0.25)
    assert fading.flows_between(QUARTERS, complete=True) == pytest.approx(table.T, abs=0.02)
    assert table[:4].sum(axis=1) == pytest.approx([3, 0, 0, 0]) and table[:, :4].sum(axis=0) == pytest.approx(
        [0, 6, 0, 2]
    )
    carried = growing.carry(X)
    # The near side of the start sends more than its share, so the middle of the end comes from there.
    assert 0.25 < carried[at(0.75)] < 0.35 and np.isnan(carried[at(1.75)])


def test_what_grows_in_a_barycentre_counts_by_the_weights():
    ends = blob(SHEET, (0.5, 0.5), 0.2), blob(SHEET, (0.75, 0.5), 0.2, 9)
    mean = dots.barycentre(SHEET, ends, [0.7, 0.3], 7, 1e-3, reach=1.0)
    table = mean.flows_between(QUARTERS, complete=True)
    assert table[:, :4].sum(axis=0) == pytest.approx(masses(mean, 1, QUARTERS, 4), rel=1e-3, abs=1e-6)


def test_no_mass_crosses_a_wall():
    walls, sides = 1.0 * (np.abs(Y - 0.5) < 0.03), 4 * (Y > 0.5) + QUARTERS
    ends = [blob(SHEET, (x, 0.25), 0.2) + blob(SHEET, (2 - x, 0.75), 0.2) for x in (0.4, 1.6)]
    solution = dots.solve(SHEET, *ends, steps=15, tol=1e-3, obstacles=walls, focus=True)
    table, carried = solution.flows_between(sides), solution.carry(Y > 0.5)
    assert not table[:4, 4:].any() and not table[4:, :4].any() and table.sum() == pytest.approx(1)
    assert (carried == (Y > 0.5))[~np.isnan(carried)].all() and np.isnan(carried[walls > 0]).all()


def test_pieces_that_lie_on_each_other_keep_their_own_values():
    small = grid(15)
    both, side = joined(small, small), np.repeat([0, 1], 225)
    with pytest.warns(dots.DotsWarning, match="seam"):
        solution = discrete.solve(
            both, *(gaussian(both, (x, 0.5), 0.15) for x in (0.3, 0.7)), steps=7, tol=1e-3
        )
    carried = solution.carry(side)
    assert (carried == side)[~np.isnan(carried)].all()
    assert solution.flows_between(side) == pytest.approx(np.eye(2) / 2)


def test_a_sequence_goes_through_every_keyframe():
    """Two parts change places by half a turn, where the direct flow would leave them as they are."""

    def place(turns):
        return 0.75 - 0.35 * np.cos(2 * np.pi * turns), 0.5 - 0.35 * np.sin(2 * np.pi * turns)

    keyframes = [
        blob(SHEET, place(step / 8), 0.14) + blob(SHEET, place(step / 8 + 0.5), 0.14) for step in range(5)
    ]
    sequence = dots.solve_sequence(SHEET, keyframes, steps=7, tol=1e-3, focus=True)
    assert sequence.flows_between(1 * (X > 0.75)) == pytest.approx(0.5 - np.eye(2) / 2, abs=0.01)
    assert sequence.carry(X)[[at(1.1), at(0.4)]] == pytest.approx([0.4, 1.1], abs=0.04)
    assert sequence.carry(X, 0.5)[at(*place(1 / 4))] == pytest.approx(0.4, abs=0.04)
    times = np.array([1, 0, 0.5, 0.25])
    path = sequence.paths([[*np.mean([place(1 / 4), place(3 / 8)], axis=0), 0]], times, at=0.625)[:, 0, :2]
    assert path == pytest.approx(np.transpose(place(times / 2)), abs=0.05)


def test_a_draft_has_a_table_that_adds_up():
    sheet, stop = grid(90), threading.Event()
    ends = [blob(sheet, (x, 0.5), 0.2) for x in (0.25, 0.75)]
    draft = dots.solve(
        sheet, *ends, steps=7, focus=True, stop=stop, progress=lambda now: now.is_draft and stop.set()
    )
    assert draft.is_draft
    halves = (sheet.vertices[:, 0] > 0.5).astype(int)
    table = draft.flows_between(halves)
    assert table.sum(axis=1) == pytest.approx(np.bincount(halves, draft.density_at(0) * sheet.vertex_areas))
    assert table[0, 1] > 0.9 and draft.carry(halves)[ends[1].argmax()] == 0


def test_the_table_reports_its_progress_and_can_be_cancelled():
    def cancel(fraction):
        if 0.3 < fraction < 1:
            raise Cancelled

    with pytest.raises(Cancelled):
        shifted().flows_between(QUARTERS, report=cancel)
