from dataclasses import replace

import numpy as np
import pytest
import trimesh

import dots_viewer as dots
from core.geometry.surface import Surface
from tests.core.transport.problems import solve, two_blobs
from tests.reference.earth_mover import distance_to_density
from tests.shapes import gaussian, grid, jittered, sphere
from tests.true_scenes import welded

EVEN = np.linspace(0, 1, 129)


def bend():
    """Three quarters of a ring. All of the mass crowds onto the inner rim, one vertex wide."""
    strip = grid(60, 7)
    angle, radius = 4.7 * strip.vertices[:, 0], 1 + 0.7 * strip.vertices[:, 1]
    ring = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), angle / 5])
    return Surface(ring, strip.triangles), 1.0 * (angle < 0.4), 1.0 * (angle > 4.3)


def round_a_wall():
    sheet = jittered(grid(21), 0.008, 0)
    x, y, _ = grid(21).vertices.T
    sheet, _ = sheet.subset(~(np.isclose(x, 0.5) & (y < 0.7))[sheet.triangles].any(axis=1))
    return sheet, gaussian(sheet, (0.2, 0.2), 0.06), gaussian(sheet, (0.8, 0.2), 0.06)


def through_one_vertex():
    sheet = grid(13)
    both = welded(sheet, Surface(sheet.vertices + np.array([1, 1, 0]), sheet.triangles))
    return both, gaussian(both, (0.5, 0.5), 0.15), gaussian(both, (1.5, 1.5), 0.15)


def over_a_non_manifold_edge():
    sheet = grid(13)
    pages = [
        Surface(
            sheet.vertices[:, :1] * [np.cos(a), 0, np.sin(a)] + sheet.vertices * [0, 1, 0], sheet.triangles
        )
        for a in (0, 2, 4)
    ]
    book = welded(*pages)
    ends = [gaussian(book, (0.6 * np.cos(a), 0.5, 0.6 * np.sin(a)), 0.12) for a in (0, 2, 4)]
    return book, ends[0], ends[1] + 2 * ends[2]


def from_pole_to_pole():
    ball = sphere(3)
    ball = Surface(7 * ball.vertices + 1000, np.random.default_rng(0).permuted(ball.triangles, axis=1))
    return ball, ball.vertices[:, 2] > 1006, ball.vertices[:, 2] < 994


@pytest.mark.parametrize(
    "case", [bend, round_a_wall, through_one_vertex, over_a_non_manifold_edge, from_pole_to_pole]
)
@pytest.mark.parametrize("sharp", [False, True])
def test_particles_keep_up_with_the_mass_and_stay_on_the_surface(case, sharp):
    surface, *ends = case()
    solution = solve(surface, *ends, steps=15, tol=1e-4, max_iterations=2000, sharp=sharp)
    assert solution.is_sharp == sharp
    paths = solution.paths(1000, EVEN)
    for sample in 0, 32, 64, 128:
        density = solution.density_at(EVEN[sample])
        assert distance_to_density(surface.vertices, surface.triangles, density, paths[sample]) < 0.03
    corners = surface.vertices[surface.triangles]
    for point in paths[::9, ::150].reshape(-1, 3):
        feet = trimesh.triangles.closest_point(corners, np.tile(point, (len(corners), 1)))
        assert np.linalg.norm(feet - point, axis=1).min() < 1e-9 * surface.scale
    speed, jerk = (np.linalg.norm(np.diff(paths, order, axis=0), axis=2) for order in (1, 2))
    assert np.quantile(jerk, 0.95) < 0.3 * speed.mean()
    assert speed.max() < 3 * surface.edge_lengths.max()


@pytest.mark.parametrize(("level", "sharp"), [(0.6, True), (1, False), (1, True)])
def test_particles_keep_up_among_obstacles(level, sharp):
    sheet = grid(25)
    x, y, _ = sheet.vertices.T
    obstacles = level * ((np.abs(x - 0.5) < 0.01) & (y < 0.6) if level == 1 else x > 0.45)
    ends = gaussian(sheet, (0.2, 0.2), 0.06), gaussian(sheet, (0.8, 0.3), 0.06)
    solution = solve(sheet, *ends, steps=15, tol=1e-4, obstacles=obstacles, sharp=sharp)
    paths = solution.paths(500, EVEN)
    for sample in 64, 128:
        density = solution.density_at(EVEN[sample])
        assert distance_to_density(sheet.vertices, sheet.triangles, density, paths[sample]) < 0.03
    if level == 1:
        assert paths[np.abs(paths[..., 0] - 0.5) < 0.04][:, 1].min() > 0.58


@pytest.fixture(scope="module", params=[False, True], ids=["discrete", "sharp"])
def shift(request):
    return solve(*two_blobs(21), steps=7, sharp=request.param)


def test_paths_are_at_the_solutions_times_and_start_where_they_are_told(shift):
    paths = shift.paths(2100)
    assert paths.shape == (9, 2100, 3)
    assert paths.mean(axis=1) == pytest.approx(
        np.add([0.3, 0.3, 0], np.outer(shift.times, [0.4, 0.3, 0])), abs=0.01
    )
    assert shift.paths(paths[0, -60:]) == pytest.approx(paths[:, -60:], abs=1e-6)
    assert shift.paths([[0.3, 0.31, 5]], [1, 0])[:, 0] == pytest.approx(
        np.array([[0.7, 0.61, 0], [0.3, 0.31, 0]]), abs=0.02
    )


@pytest.mark.parametrize("size", [0, 1, 1e30, np.nan])
def test_a_wild_iterate_cannot_throw_particles_off(shift, size):
    noise = np.random.default_rng(0).normal
    rho, m = shift.variables.rho, shift.variables.m
    wild = shift.variables._replace(rho=noise(size=rho.shape), m=size * noise(size=m.shape))
    paths = replace(shift, variables=wild).paths(20)
    assert (np.abs(paths - [0.5, 0.5, 0]) <= [0.5 + 1e-9, 0.5 + 1e-9, 1e-9]).all()


@pytest.mark.parametrize(
    "arguments", [[0], [-1], [2.5], ["many"], [[1, 2, 3]], [[[0, np.nan, 0]]], [5, [1.5]], [5, 0.5], [10**12]]
)
def test_bad_requests_are_named(shift, arguments):
    with pytest.raises(dots.DotsError, match=r"particles|times"):
        shift.paths(*arguments)
