"""The pad's geometry, and blends in projects."""

import zipfile
from dataclasses import replace

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.remesh.remesher import simplify
from dots_viewer.model import pad
from dots_viewer.model.document import Document
from dots_viewer.model.editing import edits, keyframes
from tests.blends import CENTRES, SHEET


@pytest.mark.parametrize("count", pad.PAD_SIZES)
def test_a_point_of_the_pad_is_the_mean_of_the_corners_by_its_weights(count):
    random, corners = np.random.default_rng(count), pad.corners(count)
    for point in random.dirichlet(np.ones(count), 50) @ corners:
        weights = pad.weights_at(point, count)
        assert min(weights) > 0 and pad.place_of(weights) == pytest.approx(point)
    assert len(set(pad.weights_at(0, count))) == 1
    for index, corner in enumerate(corners):
        assert (
            pad.weights_at(corner, count) == pad.weights_at(3 * corner, count) == tuple(np.eye(count)[index])
        )
    assert pad.weights_at(corners[0] + corners[1], count)[:2] == (0.5, 0.5)


@pytest.mark.parametrize("count", [3, 4])
def test_the_figures_lattice_lies_as_the_pad_does(count):
    for depth, row in enumerate(pad.lattice(count, 4)):
        places = np.array([pad.place_of(weights) for weights in row])
        top, bottom = pad.corners(count)[[0, 2]].imag
        assert places.imag == pytest.approx(top + (bottom - top) * depth / 3)
        assert (np.diff(places.real) > 0).all()


def test_a_tour_visits_each_corner_and_comes_back():
    places = (pad.tour_stops(4, stage / 5) for stage in range(6))
    stops = [(1 - share) * first + share * last for first, last, share in places]
    assert np.array(stops) == pytest.approx(np.vstack([[0.25] * 4, np.eye(4), [0.25] * 4]))


def test_one_share_leaves_the_others_their_proportions():
    assert pad.with_share((1, 2, 6), 0, 0.6) == pytest.approx((0.6, 0.1, 0.3))
    assert pad.with_share((1, 0, 0), 0, 0.6) == pytest.approx((0.6, 0.2, 0.2))
    assert pad.with_share((2, 1, 1), 1, 0.4, held=[0]) == pytest.approx((0.5, 0.4, 0.1))
    assert pad.with_share((2, 1, 1), 1, 0.7, held=[0]) == pytest.approx((0.2, 0.7, 0.1))


def test_weights_stay_with_their_keyframes(blend):
    painting = replace(blend.painting, kind=dots.Blend((1, 2, 6)))
    assert keyframes.moved(painting, 0, 2).kind.weights == (2, 6, 1)
    assert keyframes.inserted(painting, 1, blend.initial).kind.weights == (1, 3, 2, 6)
    assert keyframes.without(painting, 1).kind.weights == (1, 6)
    assert keyframes.without(replace(painting, kind=dots.Blend((0, 1, 0))), 1).kind.weights == (1, 1)
    assert edits.swapped(painting).kind.weights == (6, 2, 1)
    assert edits.carried_over(painting, simplify(painting.mesh, 200)).kind.weights == (1, 2, 6)
    assert painting.with_layer("initial", blend.terminal).kind.weights == (1, 2, 6)


def test_a_result_is_current_for_its_own_proportions_only(blend):
    assert replace(blend, kind=dots.Blend((5, 3, 2))).is_solved
    assert (
        replace(blend, kind=dots.Blend((5, 2, 3))).is_out_of_date
        and replace(blend, kind=dots.Through()).is_out_of_date
    )
    with pytest.raises(dots.WeightsError, match="number of weights is 2"):
        replace(blend, kind=dots.Blend((1, 1)))
    with pytest.raises(dots.ProjectError, match="is a blend, and the project a transport"):
        dots.Project(blend.mesh, blend.initial, blend.terminal).solved_by(blend.solution)


def test_a_drag_is_one_step_to_undo(blend):
    document = Document(blend)
    for weights, goes_on in ((1, 1, 1), False), ((1, 2, 1), False), ((1, 3, 1), True):
        document.edit("Change Weights", replace(document.painting, kind=dots.Blend(weights)), goes_on)
    assert document.has_unsaved_painting and document.project.wants_flow
    document.undo()
    assert document.project.kind.weights == (1, 1, 1)
    document.undo()
    assert document.project.is_solved


@pytest.mark.parametrize("is_compact", [False, True])
def test_a_project_holds_the_whole_barycentre(blend, tmp_path, is_compact):
    saved = blend.solution.compacted() if is_compact else blend.solution
    dots.save_project(saved, tmp_path / "blend.dots")
    opened = dots.load_project(tmp_path / "blend.dots")
    mean = opened.solution
    assert opened.is_solved and opened.kind.weights == (0.5, 0.3, 0.2) and mean.is_compact == is_compact
    assert np.array_equal(mean.density, saved.density) and np.array_equal(mean.distances, saved.distances)
    discrete, before = (each.with_sharp(False) for each in (mean, blend.solution))
    assert discrete.paths(30) == pytest.approx(before.paths(30), abs=0.01)
    assert np.array_equal(mean.paths(30), saved.paths(30))


def test_one_flow_with_a_reach_is_a_project_of_its_own(tmp_path, blend):
    densities = [k * each for k, each in enumerate(blend.painting.keyframes, 1)]
    flow = dots.barycentre(SHEET, densities, steps=7, tol=1e-3, reach=2).flows[0]
    dots.save_project(flow, tmp_path / "flow.dots")
    assert dots.load_project(tmp_path / "flow.dots").solution.density_at(0.5) == pytest.approx(
        flow.density_at(0.5)
    )
    assert flow.mass_at(0) == pytest.approx(densities[0] @ SHEET.vertex_areas)


def test_a_damaged_leg_leaves_the_painting_and_its_weights(blend, tmp_path):
    dots.save_project(blend, tmp_path / "whole.dots")
    with (
        zipfile.ZipFile(tmp_path / "whole.dots") as whole,
        zipfile.ZipFile(tmp_path / "cut.dots", "w") as cut,
    ):
        for name in set(whole.namelist()) - {"result/1/leg-2/rho.npy"}:
            cut.writestr(name, whole.read(name))
    with pytest.warns(dots.DotsWarning, match="result could not be read"):
        opened = dots.load_project(tmp_path / "cut.dots")
    assert (
        opened.flow is None
        and opened.kind.weights == blend.kind.weights
        and len(opened.between) == len(CENTRES) - 2
    )
