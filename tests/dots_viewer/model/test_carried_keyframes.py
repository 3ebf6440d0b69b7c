"""Remeshing keeps the mass of each room that walls close, so what could be solved still can."""

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.remesh.remesher import refine, simplify
from dots_viewer.model.editing import edits
from dots_viewer.model.editing.carried_keyframes import carried_keyframes
from dots_viewer.model.ground import open_ground
from tests.paintings import painting_of
from tests.shapes import gaussian, grid

SHEET = dots.Mesh(grid(41).vertices, grid(41).triangles)
X, Y, _ = SHEET.vertices.T
MIDDLE_WALL = 1.0 * np.isclose(X, 0.5)
REMESHINGS = {
    "a little coarser": lambda: simplify(SHEET, 1100),
    "much coarser": lambda: simplify(SHEET, 200),
    "finer": lambda: refine(SHEET, 0.02),
}


@pytest.fixture(scope="module", params=REMESHINGS)
def remeshed(request):
    return REMESHINGS[request.param]()


def ground_of(painting):
    return open_ground(painting.mesh, painting.obstacles)


def masses_at(places, keyframes, ground):
    """(keyframes, places): the mass of the room round each place."""
    rooms = [ground.pieces[np.linalg.norm(ground.vertices[:, :2] - at, axis=1).argmin()] for at in places]
    return np.array([np.bincount(ground.pieces, each * ground.vertex_areas)[rooms] for each in keyframes])


def with_masses(density, ground, masses):
    """`masses` has one for each of the largest rooms. What lies under walls stays."""
    factors = np.ones(ground.piece_count)
    factors[: len(masses)] = masses / np.bincount(ground.pieces, density * ground.vertex_areas)[: len(masses)]
    return density * factors[ground.pieces]


def assert_solves(painting, **settings):
    options = {"obstacles": painting.obstacles, "steps": 3, "tol": 1e-2} | settings
    sequence = dots.solve_sequence(painting.mesh, painting.keyframes, **options)
    assert sequence.status == "converged"
    assert not edits.unbalanced_vertices(painting, 1e-10).any() or "reach" in settings
    return sequence


def four_rooms(random, masses):
    """Two slanting walls, and in each room a blob that lies anywhere, also on a wall."""
    x, y, slope_x, slope_y = random.uniform([0.4, 0.4, -0.2, -0.2], [0.6, 0.6, 0.2, 0.2])
    offsets = np.abs([X - x - slope_x * (Y - 0.5), Y - y - slope_y * (X - 0.5)])
    obstacles = np.where((offsets < random.uniform(0.016, 0.05, (2, 1))).any(axis=0), 1, 0.3 * (Y > 0.8))
    ground = open_ground(SHEET, obstacles)
    keyframes = []
    for wanted in masses:
        centres = (random.choice(SHEET.vertices[ground.pieces == room]) for room in range(4))
        blobs = sum(gaussian(SHEET, centre, random.uniform(0.02, 0.1)) for centre in centres)
        keyframes.append(with_masses(blobs * (blobs > 0.05), ground, wanted))
    return painting_of(SHEET, tuple(keyframes), obstacles)


CORNERS = (0.1, 0.1), (0.9, 0.1), (0.1, 0.9), (0.9, 0.9)


@pytest.mark.parametrize("seed", range(4))
def test_each_room_keeps_its_mass_in_every_keyframe(remeshed, seed):
    random = np.random.default_rng(seed)
    masses = random.permutation([0, *random.uniform(0.1, 1, 3)])
    old = four_rooms(random, np.outer(random.uniform(0.5, 2, 2 + seed), masses))
    new = edits.carried_over(old, remeshed)
    expected, found = (masses_at(CORNERS, each.keyframes, ground_of(each)) for each in (old, new))
    assert found == pytest.approx(expected, rel=1e-12, abs=0)
    assert np.min(new.keyframes) >= 0 and edits.WAYS_CHANGED not in new.mesh.report
    assert_solves(new)


def test_with_a_reach_unequal_masses_are_kept(remeshed):
    random = np.random.default_rng(0)
    masses = random.uniform(0.1, 1, (2, 4))
    old = four_rooms(random, masses)
    new = edits.carried_over(old, remeshed)
    expected, found = (masses_at(CORNERS, each.keyframes, ground_of(each)) for each in (old, new))
    assert found == pytest.approx(expected, rel=1e-12)
    sequence = assert_solves(new, reach=0.5)
    assert [sequence.mass_at(0), sequence.mass_at(1)] == pytest.approx(masses.sum(axis=1))


def test_paint_right_beside_a_wall_stays_there_and_on_its_side(remeshed):
    beside, far = 1.0 * (np.isclose(X, 0.475) & (Y > 0.7)), 1.0 * ((X < 0.1) & (Y < 0.1))
    old = painting_of(SHEET, (beside + far, far), MIDDLE_WALL)
    new = edits.carried_over(old, remeshed)
    masses, (x, y, _) = new.keyframes[0] * ground_of(new).vertex_areas, new.mesh.vertices.T
    assert not masses[x > 0.5].any()
    assert masses[(x > 0.3) & (y > 0.55)].sum() == pytest.approx(
        beside @ ground_of(old).vertex_areas, rel=0.1
    )


def test_paint_under_a_wall_stays_under_it(remeshed):
    thick = 1.0 * (abs(X - 0.5) < 0.11)
    new = edits.carried_over(painting_of(SHEET, (thick, thick), thick), remeshed)
    assert new.keyframes[0] @ ground_of(new).vertex_areas == 0
    assert new.keyframes[0].max() == pytest.approx(1, rel=0.1)


def test_even_paint_stays_even(remeshed):
    new = edits.carried_over(painting_of(SHEET, (np.ones(len(X)),) * 2, MIDDLE_WALL), remeshed)
    in_a_room = new.keyframes[0][ground_of(new).pieces == 0]
    assert in_a_room == pytest.approx(in_a_room[0])


def carried_between(keyframes, remeshed, old_walls, new_walls):
    """The new walls are given, to force a change that `carried_obstacles` would avoid."""
    before, after = open_ground(SHEET, old_walls), open_ground(remeshed.surface, new_walls)
    carried, has_same_rooms = carried_keyframes(keyframes, remeshed, before, after)
    assert not has_same_rooms
    return painting_of(dots.Mesh(after.vertices, remeshed.surface.triangles), carried, new_walls)


def test_rooms_that_merge_keep_their_masses_where_they_were(remeshed):
    ends = (sum(gaussian(SHEET, (x, y), 0.06) for x in (0.2, 0.8)) for y in (0.2, 0.8))
    keyframes = tuple(with_masses(each, open_ground(SHEET, MIDDLE_WALL), [1, 3]) for each in ends)
    x, y, _ = remeshed.surface.vertices.T
    new = carried_between(keyframes, remeshed, MIDDLE_WALL, 1.0 * ((abs(x - 0.5) < 0.05) & (y < 0.5)))
    masses = np.array(new.keyframes) * ground_of(new).vertex_areas
    assert masses.sum(axis=1) == pytest.approx([4, 4], rel=1e-12)
    assert masses[:, x < 0.5].sum(axis=1) == pytest.approx(
        masses_at(CORNERS[:1], keyframes, open_ground(SHEET, MIDDLE_WALL))[:, 0], rel=1e-3
    )
    assert_solves(new)


def split_in_two(remeshed, shares_on_the_left):
    left, right = (gaussian(SHEET, (x, 0.3), 0.04) for x in (0.2, 0.8))
    door = MIDDLE_WALL * (Y < 0.8)
    keyframes = tuple(share * left + (1 - share) * right for share in shares_on_the_left)
    new = carried_between(keyframes, remeshed, door, 1.0 * (abs(remeshed.surface.vertices[:, 0] - 0.5) < 0.1))
    masses = masses_at(CORNERS[:2], new.keyframes, ground_of(new))
    assert masses.sum(axis=1) == pytest.approx(keyframes @ open_ground(SHEET, door).vertex_areas, rel=1e-12)
    return new, masses[:, 0] / masses.sum(axis=1)


@pytest.mark.parametrize("shares", [(0.3, 0.35, 0.28), (1, 0.95)])
def test_a_room_that_splits_is_balanced_if_little_mass_crossed(remeshed, shares):
    new, found = split_in_two(remeshed, shares)
    assert found == pytest.approx(shares[0], abs=0.02)
    assert_solves(new)


def test_a_closed_door_that_the_mass_needs_moves_no_paint(remeshed):
    new, found = split_in_two(remeshed, (0.9, 0.2))
    assert found == pytest.approx([0.9, 0.2], abs=0.02)
    assert edits.is_walled_off(new, 1e-4)


def test_refining_keeps_a_room_of_one_cell():
    in_cell = (abs(X - 0.2625) < 0.02) & (abs(Y - 0.2625) < 0.02)
    walls = 1.0 * ((np.hypot(X - 0.2625, Y - 0.2625) < 0.1) & ~in_cell)
    keyframes = tuple(with_masses(1 + each, open_ground(SHEET, walls), [2, 0.01]) for each in (X, Y))
    new = edits.carried_over(painting_of(SHEET, keyframes, walls), refine(SHEET, 0.015))
    found = masses_at([(0.9, 0.9), (0.2625, 0.2625)], new.keyframes, ground_of(new))
    assert found == pytest.approx(np.array([[2, 0.01]] * 2), rel=1e-12)
    assert edits.WAYS_CHANGED not in new.mesh.report
    assert_solves(new)


def test_a_room_that_the_walls_fill_is_reported_and_does_not_leak():
    walls, corridor = MIDDLE_WALL + np.isclose(X, 0.575), (X > 0.51) & (X < 0.57)
    ends = (gaussian(SHEET, (0.2, y), 0.05) * (X < 0.5) + corridor for y in (0.3, 0.7))
    keyframes = tuple(with_masses(each, open_ground(SHEET, walls), [1]) for each in ends)
    new = edits.carried_over(painting_of(SHEET, keyframes, walls), simplify(SHEET, 80))
    assert new.mesh.report[-1] == edits.WAYS_CHANGED
    assert masses_at(CORNERS[:2], new.keyframes, ground_of(new)) == pytest.approx(
        np.array([[1, 0], [1, 0]]), rel=1e-12, abs=0
    )
    assert_solves(new)


def test_walls_that_fill_the_new_mesh_are_reported():
    walls = 1.0 * (np.hypot(X - 0.4, Y - 0.4) > 0.06)
    new = edits.carried_over(painting_of(SHEET, (1 - walls, 1 - walls), walls), simplify(SHEET, 12))
    assert not len(ground_of(new).triangles)
    assert new.mesh.report[-1] == edits.WAYS_CHANGED
