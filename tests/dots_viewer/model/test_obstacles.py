"""Walls hold and doors stay open, through strokes, stamps and remeshing."""

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.mesh import Mesh
from core.geometry.remesh.remesher import refine, simplify
from core.geometry.shapes.shape import Shape
from dots_viewer.model.editing import edits
from dots_viewer.model.editing.stamp import Placing, Stamp
from dots_viewer.model.ground import keyframes_under_walls, open_ground
from dots_viewer.model.view.camera import Camera
from tests.paintings import painting_of
from tests.shapes import gaussian, grid

SHEET = Mesh(*vars(grid(41)).values(), "sheet")
X, Y, _ = SHEET.vertices.T
ENDS = gaussian(SHEET, (0.15, 0.2), 0.05), gaussian(SHEET, (0.85, 0.8), 0.05)
THIN_WALLS = {"upright": np.isclose(X, 0.5), "across the diagonals": np.isclose(X + Y, 1)}
REMESHINGS = {
    "a little coarser": lambda: simplify(SHEET, 1200),
    "much coarser": lambda: simplify(SHEET, 150),
    "finer": lambda: refine(SHEET, 0.014),
}


def are_joined(mesh, obstacles):
    first, last = (np.linalg.norm(mesh.vertices[:, :2] - at, axis=1).argmin() for at in (0.1, 0.9))
    pieces = open_ground(mesh, obstacles).pieces
    return pieces[first] == pieces[last]


@pytest.fixture(scope="module", params=REMESHINGS)
def remeshed(request):
    return REMESHINGS[request.param]()


@pytest.mark.parametrize("wall", THIN_WALLS)
@pytest.mark.parametrize("door", [0, 2, 4])
def test_remeshing_keeps_a_wall_shut_and_a_door_open(remeshed, wall, door):
    obstacles = 1.0 * (THIN_WALLS[wall] & ~((Y > 0.49) & (0.49 + door / 40 > Y)))
    assert are_joined(SHEET, obstacles) == bool(door)
    painting = edits.carried_over(painting_of(SHEET, ENDS, obstacles), remeshed)
    assert are_joined(painting.mesh, painting.obstacles) == bool(door)
    assert set(painting.obstacles) == {0, 1}
    assert edits.WAYS_CHANGED not in painting.mesh.report


def test_remeshing_keeps_a_narrow_door_although_there_is_a_way_round(remeshed):
    obstacles = 1.0 * (THIN_WALLS["upright"] & (Y < 0.8) & ~((Y > 0.24) & (Y < 0.29)))
    painting = edits.carried_over(painting_of(SHEET, ENDS, obstacles), remeshed)
    assert edits.WAYS_CHANGED not in painting.mesh.report
    assert are_joined(painting.mesh, np.maximum(painting.obstacles, _bar(painting.mesh)))


def _bar(mesh):
    """It shuts the way round."""
    x, y, _ = mesh.vertices.T
    return (abs(x - 0.5) < 0.1) & (y > 0.6)


def test_remeshing_keeps_the_level_of_slow_ground(remeshed):
    painting = edits.carried_over(painting_of(SHEET, ENDS, np.where(X > 0.7, 1, 0.4)), remeshed)
    assert set(painting.obstacles.round(9)) == {0.4, 1}


def test_a_corridor_that_is_lost_is_reported():
    corridor = (np.isclose(X, 0.5) | np.isclose(X, 0.575)) * 1.0
    painting = edits.carried_over(painting_of(SHEET, ENDS, corridor), simplify(SHEET, 80))
    assert painting.mesh.report[-1] == edits.WAYS_CHANGED


@pytest.mark.parametrize("seed", range(4))
def test_a_hairline_in_a_picture_is_a_wall(seed):
    slope, offset = np.random.default_rng(seed).uniform([-0.4, 230], [0.4, 280])
    rows, columns = np.indices((512, 512))
    ink = 1.0 * (abs(columns - offset - slope * (rows - 256)) < 0.6)
    ink[:100, :100] = 0.5
    obstacles = Stamp(Shape.of(SHEET), Camera((0, 0, 1), up=(0, 1, 0)).placed(SHEET, 1)).press_obstacles(
        ink, Placing(1.1)
    )
    assert not are_joined(SHEET, obstacles)
    assert obstacles[(X < 0.1) & (Y > 0.9)] == pytest.approx(0.5, abs=0.01)


def test_the_window_and_the_solver_agree_on_what_walls_do():
    patch = 1.0 * (np.hypot(X - 0.2, Y - 0.2) < 0.06)
    solution = dots.solve(SHEET, *ENDS, obstacles=patch, steps=3, max_iterations=1)
    assert keyframes_under_walls(painting_of(SHEET, ENDS, patch)) == pytest.approx(solution.mass_under_walls)
    parted = painting_of(SHEET, ENDS, 1.0 * THIN_WALLS["upright"])
    with pytest.raises(dots.WalledOffError) as caught:
        dots.solve(SHEET, *ENDS, obstacles=parted.obstacles)
    assert edits.is_walled_off(parted, 1e-4)
    assert np.array_equal(edits.unbalanced_vertices(parted, 1e-4), caught.value.unbalanced)


@pytest.mark.parametrize("focus", [False, True])
def test_no_particle_crosses_a_wall_of_one_vertex(focus):
    ends = (gaussian(SHEET, (x, 0.3), 0.04) * (abs(X - x) < 0.12) for x in (0.37, 0.63))
    wall = THIN_WALLS["upright"] & (Y < 0.71)
    solution = dots.solve(SHEET, *ends, obstacles=wall, steps=15, tol=1e-3, focus=focus)
    x, y, _ = solution.paths(300, np.linspace(0, 1, 129)).T
    crosses = np.diff(np.sign(x - 0.5)) != 0
    assert crosses.any(axis=1).mean() > 0.9
    assert y[:, 1:][crosses].min() > 0.7
