import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import dots_viewer as dots
from core import free_memory
from core.series.distances.short_move import short_move
from tests import discrete
from tests.core.transport.focus.scenes import blob
from tests.shapes import gaussian, grid, jittered, joined, sphere
from tests.shared_data import shared
from tests.true_scenes import dab

SHEET = grid(31)
CENTRES = np.random.default_rng(0).uniform([0.3, 0.42], [0.7, 0.58], (8, 2))
SHIFTS = [gaussian(SHEET, centre, 0.07) for centre in CENTRES]
SMALL = grid(13)
FOUR = [gaussian(SMALL, centre, 0.12) for centre in [(0.3, 0.3), (0.7, 0.35), (0.6, 0.7), (0.4, 0.55)]]
QUICK = {"steps": 7, "tol": 1e-3}


def embedded(densities=FOUR, mesh=SMALL, **options):
    return discrete.embed(mesh, densities, **QUICK | options)


def moments(density, surface=SHEET):
    masses = density * surface.vertex_areas
    centre = masses @ surface.vertices[:, :2] / masses.sum()
    return centre, np.sqrt(masses @ (surface.vertices[:, :2] - centre) ** 2 / masses.sum())


@pytest.fixture(scope="module")
def shifts():
    return discrete.embed(SHEET.vertices, SHEET.triangles, np.array(SHIFTS), steps=15)


@pytest.fixture(scope="module")
def four():
    return embedded()


def test_shifts_of_one_shape_are_as_far_apart_as_their_centres(shifts):
    assert shifts.distances == pytest.approx(cdist(CENTRES, CENTRES), rel=0.02, abs=1e-3)
    assert shifts.distances == pytest.approx(cdist(shifts.vectors, shifts.vectors), abs=1e-7)
    assert shifts.error < 0.03 and shifts.caveat is None
    assert shifts.reference @ SHEET.vertex_areas == pytest.approx(1)


def test_they_have_the_two_modes_of_their_centres(shifts):
    modes, (axes, sizes, _) = (
        shifts.modes(),
        np.linalg.svd(CENTRES - CENTRES.mean(axis=0), full_matrices=False),
    )
    assert modes.shares[:2] == pytest.approx(sizes**2 / (sizes @ sizes), abs=0.003)
    assert modes.deviations[:2] == pytest.approx(sizes / np.sqrt(7), rel=0.02)
    assert np.abs(modes.scores[:, :2]) == pytest.approx(np.abs(axes * sizes), abs=0.004)
    assert modes.shares.sum() == pytest.approx(1) and len(modes) == 7 and len(shifts.modes(2)) == 2
    assert cdist(modes.scores, modes.scores) == pytest.approx(shifts.distances, abs=1e-7)


def test_a_mode_moves_the_shape_by_two_deviations_each_way(shifts):
    modes = shifts.modes(1)
    flow, scores = modes.flow(0), modes.scores[:, 0]
    step = scores @ CENTRES / (scores @ scores) * modes.deviations[0]
    assert flow.status == "converged" and modes.caveat() is None
    for time, deviations in (0, -2), (0.25, -1), (0.5, 0), (1, 2):
        centre, _ = moments(flow.density_at(time))
        assert centre == pytest.approx(CENTRES.mean(axis=0) + deviations * step, abs=0.004)


def test_the_ends_of_a_mode_tend_to_the_sharp_shape_on_a_finer_mesh(shifts):
    fine, errors = grid(61), []
    on_fine = discrete.embed(fine, [gaussian(fine, centre, 0.07) for centre in CENTRES], steps=15, checks=0)
    for sheet, modes in (SHEET, shifts.modes(1)), (fine, on_fine.modes(1)):
        ends = [modes.density(0, place) for place in (-2, 2)]
        shapes = [gaussian(sheet, moments(end, sheet)[0], 0.07) for end in ends]
        errors.append(
            np.abs(ends - shapes / (shapes @ sheet.vertex_areas)[:, None]).sum(axis=0) @ sheet.vertex_areas
        )
    assert errors[1] < errors[0] / 2
    for end in ends:
        assert moments(end, fine)[1] == pytest.approx(0.07, rel=0.06)  # The plain mean is twice as wide.


def test_pure_growth_is_one_mode_in_the_root_of_the_mass():
    roots, unit = np.array([2, 2.5, 3]), FOUR[3] / (FOUR[3] @ SMALL.vertex_areas)
    embedding = embedded(np.outer(roots**2, unit), reach=np.pi, steps=15)
    assert embedding.distances == pytest.approx(2 * np.abs(roots[:, None] - roots), rel=0.01)
    assert embedding.distance_name == "WFR distance" and embedding.modes().shares[0] > 0.999
    masses = sorted(embedding.modes().density(0, place) @ SMALL.vertex_areas for place in (-2, 2))
    assert masses == pytest.approx([1.5**2, 3.5**2], rel=0.01)


@pytest.mark.parametrize("reach", [None, 0.8])
@pytest.mark.parametrize("level", [0, 0.5])
def test_a_mode_of_two_maps_leads_back_to_them(reach, level):
    ends = [gaussian(SHEET, (0.42, 0.5), 0.09), 2 * gaussian(SHEET, (0.58, 0.55), 0.07)]
    modes = embedded(ends, SHEET, reach=reach, obstacles=np.full(31**2, level), steps=15).modes()
    for end, score in zip(ends, modes.scores[:, 0], strict=True):
        expected = end if reach else end / (end @ SHEET.vertex_areas)
        missed = np.abs(modes.density(0, score / modes.deviations[0]) - expected) @ SHEET.vertex_areas
        assert missed < 0.08 * (expected @ SHEET.vertex_areas)


def test_the_checks_are_true_solves_from_the_farthest_pair_to_the_nearest(four):
    true = discrete.distance_table(SMALL, FOUR, **QUICK, sharp=True)
    table = true.distances
    assert set(four.checks) == set(combinations(range(4), 2))
    assert all(
        each._replace(seconds=0) == true.pairs[pair]._replace(seconds=0) for pair, each in four.checks.items()
    )
    assert four.error == max(abs(four.distances[pair] / table[pair] - 1) for pair in four.checks)
    order = list(four.checks)
    assert (np.diff([four.distances[pair] for pair in order]) < 0).all()
    assert list(embedded(checks=2).checks) == [order[0], order[-1]]
    assert embedded(checks=0).summary == "4 converged; not checked"


def test_the_error_includes_what_the_mesh_adds_to_the_true_shift():
    embedding = embedded([dab(SHEET, (x, 0.5), 0.1) for x in (0.2, 0.8)], SHEET)
    assert embedding.checks[0, 1].distance == pytest.approx(0.6, rel=0.005)
    assert embedding.error == pytest.approx(embedding.distances[0, 1] / 0.6 - 1, abs=0.005)
    assert embedding.error > 0.01


@pytest.mark.parametrize("options", [{}, {"tol": 0.05}, {"obstacles": np.full(169, 0.5)}])
def test_a_solve_for_a_vector_measures_no_true_distance(monkeypatch, options):
    for name in "measure", "error", "doubt":
        monkeypatch.setattr(dots.Solution, name, property(lambda _: pytest.fail("it is measured")))
    assert np.isfinite(embedded(checks=0, **options).vectors).all()


@pytest.mark.parametrize("edges", [0, 0.001, 0.01, 0.05, 0.2])
@pytest.mark.parametrize(
    ("options", "slowness"),
    [({"focus": True}, 1), ({}, 1), ({"reach": 20, "focus": True}, 1), ({"obstacles": np.full(625, 0.5)}, 2)],
)
def test_maps_a_small_part_of_an_edge_apart_are_as_far_apart_as_their_shifts(edges, options, slowness):
    sheet, shifts = grid(25), edges / 24 * np.array([(-1, 0), (0, 0), (1, 0), (0, 1)])
    maps = [gaussian(sheet, 0.5 + shift, 0.1) / (2 * np.pi * 0.1**2) for shift in shifts]
    embedding = embedded(maps, sheet, checks=0, **options)
    assert embedding.distances == pytest.approx(slowness * cdist(shifts, shifts), rel=0.01, abs=1e-12)


@pytest.mark.parametrize("edges", [0.001, 0.003, 0.01])
def test_near_maps_have_vectors_though_a_trace_of_their_mass_goes_far(edges):
    """On uneven triangles a shift changes a bump's mass a little, which the other bump has to make up."""
    sheet = jittered(grid(25), 0.008, 1)
    maps = [gaussian(sheet, (0.25 + k * edges / 24, 0.3), 0.05) for k in (-1, 0, 1)]
    embedding = embedded(maps + gaussian(sheet, (0.7, 0.7), 0.05), sheet, checks=0)
    of_the_shifts = np.array([1, 2]) * edges / 24 / np.sqrt(2)  # Half of the mass moves.
    assert (of_the_shifts < embedding.distances[0, 1:]).all() and embedding.distances.max() < 4 * edges / 24


def test_a_slight_growth_is_as_far_as_the_roots_of_the_masses():
    roots, unit = 2 + np.array([0, 1e-4, 3e-4]), FOUR[3] / (FOUR[3] @ SMALL.vertex_areas)
    problem = discrete.Solver(SMALL).pose(*np.outer(roots[:2] ** 2, unit), reach=np.pi)
    assert short_move(problem).distance == pytest.approx(2e-4, rel=1e-6)
    embedding = embedded(np.outer(roots**2, unit), reach=np.pi, checks=0)
    assert embedding.distances == pytest.approx(2 * np.abs(roots[:, None] - roots), rel=0.01)


@pytest.mark.parametrize("reach", [None, 0.3])
def test_a_light_part_that_goes_far_or_fades_is_no_short_move(reach):
    heavy = blob(SHEET, (0.2, 0.2), 0.15)
    ends = heavy, heavy + blob(SHEET, (0.85, 0.85), 0.1, 1e-4)
    assert short_move(discrete.Solver(SHEET).pose(*ends, reach=reach)) is None


def test_maps_that_cannot_be_flattened_are_reported():
    ball = sphere(2)
    poles = [np.exp(8 * ball.vertices @ pole) for pole in (*np.eye(3), *-np.eye(3))]
    with pytest.warns(dots.DotsWarning, match="off by .* or more.*curved surface"):
        assert embedded(poles, ball).error > 0.1


def test_an_error_of_near_densities_alone_is_told_apart(four):
    *_, nearest = four.checks
    near = four.checks[nearest]._replace(distance=0.02)
    assert "two near densities, 0.02 apart" in replace(four, checks={**four.checks, nearest: near}).caveat


def test_a_reference_that_is_out_of_reach_is_blamed():
    maps = [blob(SHEET, (x, 0.2), 0.1) for x in (0.15, 0.25)]
    with pytest.warns(dots.DotsWarning, match="reference may be too unlike"):
        embedded(maps, SHEET, reach=0.2, reference=blob(SHEET, (0.8, 0.8), 0.1))


def test_mass_goes_round_a_wall_and_none_ends_under_it():
    x, y, _ = SHEET.vertices.T
    wall, ends = np.isclose(x, 0.5) & (y < 0.6), [blob(SHEET, (x, 0.3), 0.15) for x in (0.3, 0.7)]
    embedding = embedded(ends, SHEET, obstacles=wall, reference=ends[0])
    assert embedding.distances[0, 1] == pytest.approx(
        discrete.solve(SHEET, *ends, **QUICK, obstacles=wall).distance, rel=0.01
    )
    assert embedding.distances[0, 1] > 0.7 and not embedding.modes().density(0, 2)[wall].any()
    with pytest.warns(dots.DotsWarning, match="Take these densities as a sketch"):
        embedding.compare([0, 1]).flow(steps=7, tol=1e-2)


@pytest.mark.parametrize("size", [1e-30, 40, 1e25])
@pytest.mark.parametrize("reach", [None, 1.0])
def test_units_and_turns_change_nothing(size, reach):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    plain = embedded(reach=reach, checks=0)
    other = embedded(
        mesh=dots.Mesh(size * SMALL.vertices @ turn, SMALL.triangles), reach=reach and size * reach, checks=0
    )
    assert other.distances / size ** (2 if reach else 1) == pytest.approx(plain.distances, rel=0.01)
    assert other.compare([0, 0, 1, 1]).where.mean() / size == pytest.approx(
        plain.compare([0, 0, 1, 1]).where.mean(), rel=0.02
    )


def test_focus_changes_nothing():
    sheet = grid(45)
    dabs = [gaussian(sheet, centre, 0.035) for centre in [(0.2, 0.2), (0.3, 0.2), (0.25, 0.3)]]
    assert dots.solve(sheet, sum(dabs), dabs[0], **QUICK, focus=True).region_share < 0.5
    focused, whole = (embedded(dabs, sheet, focus=focus, tol=1e-4, checks=0) for focus in (True, False))
    assert focused.distances == pytest.approx(whole.distances, rel=0.005)


def test_a_vector_depends_on_neither_the_order_nor_the_workers_nor_the_other_maps(four):
    with ThreadPoolExecutor(2) as executor:
        assert np.array_equal(embedded(FOUR[::-1], executor=executor).vectors, four.vectors[::-1])
    some, others = (embedded(maps, reference=FOUR[3], checks=0) for maps in (FOUR[:2], FOUR[1:]))
    assert np.array_equal(some.vectors[1], others.vectors[0])
    assert embedded(FOUR[::-1]).modes().scores == pytest.approx(four.modes().scores[::-1], abs=1e-9)


def test_maps_that_fail_spoil_no_other(four):
    empty = np.zeros(169)
    sheets = joined(SMALL, dots.Mesh(SMALL.vertices + np.array([0, 0, 0.1]), SMALL.triangles))
    maps = [np.r_[empty, FOUR[0]], *(np.r_[each, empty] for each in FOUR), np.r_[empty, empty]]
    with pytest.warns(dots.DotsWarning, match="2 of 6 vectors are NaN.*index 0: Mass cannot cross"):
        embedding = embedded(maps, sheets)
    assert embedding.distances[1:5, 1:5] == pytest.approx(four.distances, rel=0.01)
    assert np.isnan(embedding.vectors[[0, 5]]).all() and np.isnan(embedding.distances[0, 1:]).all()
    assert np.isnan(embedding.modes().scores[:, 0]).tolist() == [True, *[False] * 4, True]
    assert embedding.compare(list("aaabbb")).sizes == (2, 2)
    assert embedding.compare(list("aaabbb"), paired=True).sizes == (1, 1)
    with pytest.raises(dots.UnbalancedPiecesError, match="From the 1st density to the 2nd"):
        embedded(maps[:2], sheets)


def test_equal_maps_have_no_modes_and_no_difference():
    embedding = embedded([FOUR[0], 3 * FOUR[0], FOUR[0]])
    assert np.abs(embedding.distances).max() < 1e-6 and not embedding.checks
    assert len(embedding.modes()) == 0
    comparison = embedding.compare([0, 1, 1])
    assert comparison.p_value == 1 and (comparison.p_values() == 1).all()


@pytest.mark.parametrize("workers", [0, 1])
def test_a_stopped_embedding_goes_on_from_its_journal(tmp_path, four, workers):
    stop, seen = threading.Event(), []
    with ThreadPoolExecutor(1) as executor:
        options = {"journal": tmp_path / "journal", "executor": executor if workers else None}
        first = embedded(**options, stop=stop, progress=lambda now: now.done == 2 and stop.set())
        done = sum(each.is_converged for each in first.outcomes)
        second = embedded(**options, progress=seen.append)
    assert done >= 2 and (second.reused, [now.done for now in seen]) == (done, list(range(done + 1, 11)))
    assert {now.total for now in seen} == {10} and np.array_equal(second.vectors, four.vectors)
    assert embedded(FOUR[::-1], journal=tmp_path / "journal").reused == 10
    for sharp, reused in (True, 6), (False, 0):
        table = discrete.distance_table(SMALL, FOUR, **QUICK, sharp=sharp, journal=tmp_path / "journal")
        assert table.reused == reused


def test_a_distance_in_the_journal_is_no_vector_and_a_damaged_vector_is_solved_again(tmp_path):
    options = {"journal": (journal := tmp_path / "journal"), "reference": FOUR[0], "checks": 0}
    discrete.distance_table(SMALL, FOUR, **QUICK, journal=journal)
    first = embedded(**options)
    text = journal.read_bytes()
    journal.write_bytes(text[:-100] + (b"A" if text[-100:-99] != b"A" else b"B") + text[-99:])
    second = embedded(**options)
    assert (first.reused, second.reused) == (0, 3) and np.array_equal(first.vectors, second.vectors)


def test_a_data_frame_keeps_its_labels_and_a_series_of_groups_is_matched_to_them(four):
    embedding, groups = (
        embedded(pd.DataFrame(FOUR, index=list("abcd")), checks=0),
        pd.Series(list("xyxy"), list("acbd")),
    )
    assert embedding.labels == tuple("abcd")
    assert embedding.compare(groups).distance == four.compare(pd.Series(list("xxyy"))).distance
    with pytest.raises(dots.SettingsError, match="as a list in their order"):
        four.compare(groups)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"checks": -1}, "checks"),
        ({"densities": FOUR[:1]}, "only one"),
        ({"densities": [FOUR[0], 0 * FOUR[0]]}, "Fewer than two"),
        ({"reference": 0 * FOUR[0]}, "reference is zero"),
        ({"reference": [1, 2]}, "reference"),
        ({"executor": 2}, "executor"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises(dots.DotsError, match=words):
        embedded(**options)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda e: e.modes(0), "number of modes"),
        (lambda e: e.modes().flow(3), "from 0 to 2"),
        (lambda e: e.modes().density(0, np.nan), "standard deviations"),
        (lambda e: e.compare("aabb"), "list"),
        (lambda e: e.compare([0, 1]), "2 groups for 4"),
        (lambda e: e.compare([0, 1, 2, 2]), "exactly two"),
        (lambda e: e.compare([0, 1, 1, 1], paired=True), "as many"),
        (lambda e: e.compare([0, 0, 1, 1], permutations=0), "permutations"),
        (lambda e: e.compare([0, 0, 1, 1], seed=None), "seed"),
    ],
)
def test_bad_questions_are_named(four, ask, words):
    with pytest.raises(dots.SettingsError, match=words):
        ask(four)


def test_vectors_that_would_not_fit_are_refused_before_any_solve(monkeypatch):
    monkeypatch.setattr(free_memory, "free_memory", lambda: 3_000_000)
    with pytest.raises(dots.ProblemTooLargeError, match="vectors of 400"):
        embedded(FOUR * 100, progress=lambda now: pytest.fail("it has begun"))


def test_four_subjects_on_the_cortex_agree_with_their_true_distances():
    folder = shared("brain/32k")
    cortex = dots.load_mesh(folder / "fs_LR.32k.L.midthickness.surf.gii")
    atlas = dots.read_regions(folder / "Glasser_2016.32k.L.label.gii", cortex)
    maps = dots.read_series(folder / "faces.csv", cortex, regions=atlas, part="positive", missing="zero")[:4]
    with warnings.catch_warnings(action="error"):
        embedding = embedded(maps, cortex, steps=3, obstacles=atlas.labels < 0, checks=1)
    # Solved pair by pair at N = 31.
    assert embedding.distances[0, 1:] == pytest.approx([26.55, 18.93, 21.66], rel=0.04)
