"""A raster as the mesh."""

import numpy as np
import pytest
import xarray as xr

import dots_viewer as dots
from core.geometry.matching import match_sides
from tests.globes import RADIUS, axes, blob, kilometres, raster, tables, turned, unit

WHOLE = 4 * np.pi * RADIUS**2


def mesh_of(latitudes, longitudes):
    if np.ndim(latitudes) == 1:
        return dots.load_mesh(
            raster(0 * (grid := np.meshgrid(latitudes, longitudes, indexing="ij"))[0], *grid)
        )
    places = {"lat": (("j", "i"), latitudes), "lon": (("j", "i"), longitudes)}
    return dots.load_mesh(xr.DataArray(np.zeros(latitudes.shape), places, ("j", "i")))


def tripolar():
    """Meridians through two poles on the equator, so the last row folds onto itself, without a pole there."""
    north, east = tables(3, north=0)
    share, angle = np.meshgrid(np.arange(1.5, 90, 3), np.radians(east[0]), indexing="ij")
    x, across = np.cos(angle), np.sin(angle)
    y, z = across * np.cos(np.radians(share)), np.abs(across) * np.sin(np.radians(share))
    return np.vstack([north, np.degrees(np.arcsin(z))]), np.vstack([east, np.degrees(np.arctan2(y, x))])


GLOBAL = {
    "centres": axes(3),
    "from the north and from 180 W": (axes(3)[0][::-1], axes(3)[1] - 180),
    "westwards": (axes(3)[0], axes(3)[1][::-1]),
    "rolled": (axes(3)[0], np.roll(axes(3)[1], 17)),
    "on the poles": (np.linspace(-90, 90, 61), np.arange(0, 360, 3)),
    "with the seam twice": (np.linspace(-90, 90, 61), np.linspace(-180, 180, 121)),
    "in float32": (np.linspace(-88.6, 88.6, 64, dtype="f4"), np.linspace(-179.9, 180.1, 129, dtype="f4")),
    "gaussian": (np.degrees(np.arcsin(np.polynomial.legendre.leggauss(64)[0])), np.arange(128) * 360 / 128),
    "with a halo": (axes(3)[0], np.arange(-4.5, 365, 3)),
    "turned": turned(*tables(3)),
    "turned, with the meridians as rows": tuple(each.T for each in turned(*tables(3))),
    "tripolar": tripolar(),
}


@pytest.mark.parametrize("kind", GLOBAL)
def test_a_global_grid_is_a_closed_sphere(kind):
    mesh = mesh_of(*GLOBAL[kind])
    sides = match_sides(mesh.triangles)
    assert (len(sides.lone), sides.crowded_edges, len(mesh.vertices) - len(mesh.triangles) / 2) == (0, 0, 2)
    assert mesh.area == pytest.approx(WHOLE, rel=0.003)
    assert (mesh.area_vectors * mesh.vertices[mesh.triangles[:, 0]]).sum(axis=1).min() > 0
    north, east = GLOBAL[kind]
    right = RADIUS * unit(north[:, None] if north.ndim == 1 else north, east).reshape(-1, 3)
    np.testing.assert_allclose(mesh.to_file_order(mesh.vertices), right, atol=0.01)


@pytest.mark.parametrize(
    ("latitudes", "longitudes"),
    [
        (np.arange(30.0, 61), np.arange(-20.0, 21)),
        (np.arange(30.0, 61), np.arange(160.0, 201)),
        (np.arange(30.0, 61), np.r_[0:21, 340:360]),
        (np.arange(30.0, 61), np.r_[160:180, -180:-159]),
        (np.linspace(50, 50.01, 30), np.linspace(8, 8.01, 20)),
    ],
    ids=range(5),
)
def test_a_regional_grid_has_its_area(latitudes, longitudes):
    mesh, width = mesh_of(latitudes, longitudes), (len(longitudes) - 1) * np.diff(longitudes)[0]
    heights = np.sin(np.radians(latitudes[[0, -1]]))
    assert mesh.piece_count == 1 and mesh.file_order is None
    assert mesh.area == pytest.approx(RADIUS**2 * np.radians(width) * np.diff(heights)[0], rel=1e-3)


def test_a_band_is_closed_at_the_seam_only():
    assert len(match_sides(mesh_of(*axes(3, -30, 60)).triangles).lone) == 2 * 120


@pytest.mark.parametrize("stand_in", [np.nan, 0, -1, 1e20])
def test_cells_without_a_place_are_dropped(stand_in):
    north, east = turned(*tables(3))
    north[20:25, 30:40] = east[20:25, 30:40] = stand_in
    mesh = mesh_of(north, east)
    assert mesh.edge_lengths.max() < 500 and len(mesh.vertices) == north.size - 50
    assert "Dropped 50" in mesh.report[1]


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("ends", [((10, 340), (30, 25)), ((70, 0), (72, 170))], ids=["seam", "pole"])
def test_distances_are_in_km_across_the_seam_and_the_pole(ends, is_turned):
    north, east = turned(*tables(2)) if is_turned else tables(2)
    first, second = (blob(north, east, end) for end in ends)
    solution = dots.solve(mesh_of(north, east), first, second, steps=7, tol=1e-3)
    assert solution.distance == pytest.approx(kilometres(*ends), rel=0.01)


def test_its_own_values_are_not_resampled():
    north, east = tables(6)
    heat = raster(np.random.default_rng(0).random(north.shape), north, east)
    mesh = dots.load_mesh(heat)
    shifted = heat.roll(lon=30, roll_coords=True).assign_coords(lon=east[0] - 180)
    for same in heat, heat.T, heat[::-1], shifted, heat.values:
        assert (dots.read_density(same, mesh) == heat.values.ravel()).all()
    part = heat[5:20, 10:25]
    assert (dots.read_density(part, mesh, missing="zero").reshape(north.shape)[5:20, 10:25] == part).all()
    with pytest.warns(dots.DotsWarning, match="lie off the mesh"):
        assert (dots.read_density(heat, dots.load_mesh(part)) == part.values.ravel()).all()
    with pytest.raises(dots.DensityError, match="other coordinates"):
        dots.solve(mesh, heat, heat[::-1])


def test_a_project_keeps_its_grid(tmp_path):
    for mesh in mesh_of(*GLOBAL["on the poles"]), mesh_of(*GLOBAL["turned"]):
        dots.save_project(dots.Project.on_mesh(mesh), tmp_path / "a.dots")
        assert dots.load_project(tmp_path / "a.dots").mesh.globe.is_like(mesh.globe)


def test_grids_that_are_refused():
    with pytest.raises(dots.MeshError, match="radians"):
        mesh_of(*map(np.radians, axes(3)))
    with pytest.raises(dots.MeshError, match="no grid's"):
        mesh_of(np.arange(0.0, 200, 10), np.arange(20.0))
    with pytest.raises(dots.MeshError, match=r"6,480,000 cells, and the limit is 2,500,000.*coarsen"):
        mesh_of(*axes(0.1))
