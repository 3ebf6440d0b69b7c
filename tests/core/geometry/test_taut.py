"""Paths that are pulled taut from a wandering route, against straight lines and exact geodesics."""

import numpy as np
import pytest

from core.geometry.paths.places import Places
from core.geometry.paths.strips import corners_of
from core.geometry.paths.taut import Routes, pulled_taut
from core.geometry.subdivision import subdivided
from core.geometry.surface import Surface
from tests.shapes import grid, sphere
from tests.true_scenes import book, irregular, rolled


def wandered(surface, seed, steps, count=200):
    """Random walks from triangle to triangle, which go back and forth and make loops."""
    random, corners = np.random.default_rng(seed), corners_of(surface)
    triangles = random.integers(len(surface.triangles), size=count)
    starts = Places(triangles, random.dirichlet(np.ones(3), count))
    routes = Routes(np.zeros((count, steps), np.int32), np.zeros(count, np.int64))
    for _ in range(steps):
        spokes = corners.fans.beyond[6 * triangles + random.integers(6, size=count)]
        moves = np.flatnonzero(spokes >= 0)
        routes.spokes[moves, routes.sizes[moves]] = spokes[moves]
        routes.sizes[moves] += 1
        triangles = np.where(spokes >= 0, spokes // 6, triangles)
    weights = random.dirichlet(np.ones(3), count)
    weights[::10] = np.eye(3)[random.integers(3, size=count // 10)]  # Some end on a vertex.
    ends = Places(triangles, weights)
    return corners, starts, ends, pulled_taut(corners, starts, routes, ends)


SHEETS = {"regular": grid(12), "irregular": irregular(12), "slivers": grid(40, 5, 1e-3, 1)}


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.parametrize("seed", range(3))
def test_on_a_sheet_every_path_becomes_a_straight_line(name, seed):
    vertices, triangles = SHEETS[name].vertices, SHEETS[name].triangles
    sheet = Surface(vertices, np.random.default_rng(seed).permuted(triangles, axis=1))
    corners, starts, ends, paths = wandered(sheet, seed, 600)
    first, last, shares = starts.on(sheet), ends.on(sheet), np.linspace(0, 1, 14)
    assert paths.lengths == pytest.approx(np.linalg.norm(last - first, axis=1), abs=1e-9)
    lines = first + shares[:, None, None] * (last - first)
    assert paths.at(corners, shares).on(sheet) == pytest.approx(lines, abs=2e-4)


def test_rolling_the_sheet_changes_no_length():
    sheet = grid(25, 9)
    _, starts, ends, paths = wandered(rolled(sheet, 1.4), 0, 900)
    assert paths.lengths == pytest.approx(np.linalg.norm(ends.on(sheet) - starts.on(sheet), axis=1))


def test_paths_go_straight_over_a_non_manifold_edge():
    pages = book()[0]
    _, starts, ends, paths = wandered(pages, 0, 3000)
    first, last = (each.on(pages) for each in (starts, ends))
    a, b = (each[:, 0] + 1j * each[:, 2] for each in (first, last))
    is_over = np.abs(np.angle(a * b.conj())) > 1
    across = np.where(is_over, np.abs(a) + np.abs(b), np.abs(a - b))
    assert is_over.sum() > 50
    assert paths.lengths == pytest.approx(np.hypot(across, first[:, 1] - last[:, 1]), abs=1e-6)


def test_on_a_sphere_they_are_arcs_that_are_run_at_constant_speed():
    ball = sphere(4)
    corners, starts, ends, paths = wandered(ball, 0, 300)
    first, last = (each.on(ball) / np.linalg.norm(each.on(ball), axis=1)[:, None] for each in (starts, ends))
    assert paths.lengths == pytest.approx(np.arccos((first * last).sum(axis=1)), rel=3e-3)
    steps = np.linalg.norm(np.diff(paths.at(corners, np.linspace(0, 1, 101)).on(ball), axis=0), axis=2)
    assert 100 * steps / paths.lengths == pytest.approx(1, abs=2e-3)


def test_subdividing_keeps_the_surface_and_a_linear_function():
    ball = sphere(1)
    fine, (values,) = subdivided(ball, ball.vertices @ [1, 2, 3])
    assert np.sort(fine.area_vectors, axis=0) == pytest.approx(
        np.sort(ball.area_vectors.repeat(4, 0) / 4, axis=0)
    )
    assert values == pytest.approx(fine.vertices @ [1, 2, 3]) and (fine.adjacency.data == 2).all()
