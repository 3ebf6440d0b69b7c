"""Mass is kept on another mesh, and a wall stays a wall."""

import numpy as np
import pytest
from PIL import Image

import dots_viewer as dots
from dots_viewer.model.ground import open_ground
from tests.globes import RADIUS, blob, icosphere, kilometres, miss, raster, tables, unit

ICOSPHERE = icosphere(4)
NORTH, EAST = tables(1)
ENDS = (0, 160), (0, 201)
STRIP = (EAST == 180.5) & (np.abs(NORTH) < 40)
ROUND_THE_STRIP = 2 * kilometres(ENDS[0], (40, 180.5))
QUICK = {"steps": 7, "tol": 1e-3}


def forecasts(land=STRIP):
    return [raster(np.where(land, np.nan, blob(NORTH, EAST, end, 300)), NORTH, EAST) for end in ENDS]


def total(values, north, step):
    return np.nansum(values * np.cos(np.radians(north))) * (RADIUS * np.radians(step)) ** 2


@pytest.mark.parametrize("is_own", [False, True])
def test_mass_goes_round_a_thin_strip(is_own):
    """On the icosphere, the end of the strip grows by up to an edge, which is 480 km."""
    mesh = dots.load_mesh(forecasts()[0]) if is_own else ICOSPHERE
    ends = [dots.read_density(each, mesh, missing="wall") for each in forecasts()]
    longer = dots.solve(mesh, *ends, **QUICK).distance - ROUND_THE_STRIP
    assert -0.03 * ROUND_THE_STRIP < longer < 2 * (111 if is_own else 480)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("level", [2, 4, 5])
def test_a_ring_one_cell_wide_parts_any_mesh(level, seed):
    """Its cells may touch only at their corners."""
    random = np.random.default_rng(seed)
    north, east = tables(step := [0.75, 2, 5][seed % 3])
    centre, radius = (random.uniform(-90, 90), random.uniform(0, 360)), random.uniform(5000, 9000)
    is_inside = kilometres((north, east), centre) < radius
    padded = np.pad(is_inside, ((1, 1), (0, 0)), "edge")
    ring = is_inside & ~(padded[2:] & padded[:-2] & np.roll(is_inside, 1, 1) & np.roll(is_inside, -1, 1))
    mesh, source = icosphere(level), raster(np.where(ring, np.nan, step), north, east)
    for walls in (
        1.0 * dots.read_density(source, mesh, missing="wall").mask,
        dots.read_obstacles(raster(1.0 * ring, north, east), mesh),
        dots.read_obstacles(raster(1.0 * ~ring, north, east), mesh, inverted=True),
    ):
        heights = mesh.vertices @ unit(*centre)
        pieces = open_ground(mesh, walls).pieces
        assert pieces[heights.argmax()] != pieces[heights.argmin()] and set(walls) == {0, 1}
        gaps = np.abs(RADIUS * np.arccos(heights[walls > 0] / RADIUS) - radius)
        assert gaps.max() < mesh.edge_lengths.max() + 2 * 111 * step


def test_a_wall_on_another_mesh_stays_closed():
    source = icosphere(5)
    levels = 1.0 * (np.abs(source.vertices[:, 2] - 900) < 130)
    walls = dots.read_obstacles(levels, coarse := icosphere(3), source_mesh=source)
    pieces, heights = open_ground(coarse, walls).pieces, coarse.vertices[:, 2]
    assert pieces[heights.argmax()] != pieces[heights.argmin()]


def test_slow_ground_keeps_its_level_beside_a_wall():
    levels = dots.read_obstacles(raster(np.where(STRIP, 1, 0.5), NORTH, EAST), ICOSPHERE)
    assert np.unique(levels.round(9)).tolist() == [0.5, 1]
    with pytest.warns(dots.DotsWarning, match="read_obstacles"):
        dots.read_density(raster(1.0 * STRIP, NORTH, EAST), ICOSPHERE)
    with pytest.raises(dots.ObstacleError, match="reach 2"):
        dots.read_obstacles(raster(2.0 * STRIP, NORTH, EAST), ICOSPHERE)


@pytest.mark.parametrize(
    ("is_own", "cells", "is_closed"),
    [(False, 3, True), (False, 20, False), (True, 1, True), (True, 2, False)],
)
def test_a_strait_that_closes_is_named(is_own, cells, is_closed, recwarn):
    land = (STRIP | np.roll(STRIP, 1, 1)) & ~((NORTH > 10) & (10 + cells > NORTH))
    mesh = dots.load_mesh(forecasts()[0]) if is_own else ICOSPHERE
    ends = [dots.read_density(each, mesh, missing="wall") for each in forecasts(land)]
    assert (dots.solve(mesh, *ends, **QUICK).distance > 0.9 * ROUND_THE_STRIP) == is_closed
    said = [str(each.message) for each in recwarn if each.category is dots.DotsWarning]
    assert len(said) == 2 * is_closed
    if is_closed:
        north, east = said[0].split("a strait that its grid has open, at ")[1].split("°")[:2]
        assert abs(float(north) - 11) < 4 and float(east[2:]) > 175


@pytest.mark.parametrize("step", [0.25, 1, 6])
def test_islands_keep_their_mass(step):
    north, east = tables(step)
    is_land = (np.random.default_rng(0).random(north.shape) < 0.03) | (east > 300)
    heat = np.where(is_land, 2 + north / 90, np.nan)
    masses = dots.read_density(raster(heat, north, east), ICOSPHERE, missing="zero") * ICOSPHERE.vertex_areas
    assert masses.sum() == pytest.approx(total(heat, north, step), rel=0.005)
    of_islands = total(np.where((east > 20) & (east < 160), heat, 0), north, step)
    angles = np.degrees(np.arctan2(ICOSPHERE.vertices[:, 1], ICOSPHERE.vertices[:, 0]))
    assert masses[(angles > 20) & (angles < 160)].sum() == pytest.approx(of_islands, rel=0.1)


@pytest.mark.parametrize("width", [360, 4500])
def test_transparent_pixels_have_no_mass(tmp_path, width):
    north, east = tables(360 / width)
    opacity = (
        np.where(east > 180, 255, 0)
        + (np.random.default_rng(0).random(north.shape) < 0.1) * (east < 180) * 128
    )
    Image.fromarray(np.dstack([0 * opacity + 255, opacity]).astype(np.uint8)).save(tmp_path / "a.png")
    with pytest.warns(dots.DotsWarning):
        masses = dots.read_density(tmp_path / "a.png", ICOSPHERE) * ICOSPHERE.vertex_areas
    assert masses.sum() == pytest.approx(total(opacity / 255, north, 360 / width), rel=0.005)


def test_signs_maps_and_labels_of_a_fine_grid():
    north, east = tables(0.5)
    chequer = raster((-1.0) ** np.indices(north.shape).sum(axis=0), north, east)
    assert dots.read_density(chequer, ICOSPHERE, part="positive") == pytest.approx(0.5, rel=0.03)
    warm = dots.read_map(raster(np.where(chequer > 0, 20.0, np.nan), north, east), ICOSPHERE)
    assert warm == pytest.approx(20)
    labels = dots.read_regions(raster(np.where(north > 0, 7, 3), north, east), ICOSPHERE).labels
    heights = ICOSPHERE.vertices[:, 2]
    assert (labels == (heights > 0))[np.abs(heights) > 300].all()


def test_a_regional_grid_and_a_regional_mesh():
    north, east = tables(0.25, south=20, north=60, west=-30, east=30)
    heat = raster(blob(north, east, (40, 0)), north, east)
    found = dots.read_density(heat, ICOSPHERE, missing="zero")
    assert found @ ICOSPHERE.vertex_areas == pytest.approx(total(heat.values, north, 0.25), rel=0.005)
    mesh = dots.load_mesh(heat[::4, ::4])
    found = dots.read_map(raster(blob(NORTH, EAST, (40, 0)), NORTH, EAST), mesh)
    assert miss(mesh, found, (40, 0)) < 10


def test_walls_go_wherever_their_densities_go():
    ends = dots.read_series(
        np.stack([each.values for each in forecasts()]), ICOSPHERE, missing="wall", corner="90S,0E"
    )
    plain, walls = ends.filled(0), 1.0 * ends.mask[0]
    right = dots.solve(ICOSPHERE, *plain, obstacles=walls, **QUICK).distance
    for found in (
        dots.solve(ICOSPHERE, 2 * ends[0], terminal=ends[1], **QUICK).distance,
        dots.Solver(ICOSPHERE).solve(ends[0], plain[1], **QUICK).distance,
        dots.distances(ICOSPHERE, ends, **QUICK)[0, 1],
        dots.solve_sequence(ICOSPHERE, list(ends), **QUICK).distance,
        dots.solve(ICOSPHERE, *dots.balance_pieces(ICOSPHERE, ends), **QUICK).distance,
        dots.Project(ICOSPHERE, *ends).solve(**QUICK).solution.distance,
        dots.Project.on_mesh(ICOSPHERE, *ends).solve(**QUICK).solution.distance,
    ):
        assert found == pytest.approx(right, rel=1e-3)
    assert dots.solve(*dots.refine(ICOSPHERE, *ends), **QUICK).distance == pytest.approx(right, rel=0.01)
    assert (dots.barycentre(ICOSPHERE, ends, **QUICK).obstacles == walls).all()
    with pytest.raises(dots.DensityError, match=r"°N 1\d+(\.\d+)?°[EW]|°S 1\d+(\.\d+)?°[EW]"):
        dots.solve(ICOSPHERE, *np.array(ends))
