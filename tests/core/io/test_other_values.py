"""Points, some of the vertices, other meshes and grids of the globe."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pyvista as pv
from PIL import Image

import dots_viewer as dots
from core.geometry.joined_mesh import joined_mesh, parts_of
from core.geometry.surface import Surface
from dots_viewer import DensityError, DotsWarning, SettingsError, read_density, read_series
from tests import brain_files
from tests.shapes import gaussian, grid, hairpin, jittered, sphere
from tests.shared_data import shared

pytestmark = pytest.mark.usefixtures("strict")
FILES = Path(__file__).parent / "fixtures"
SHEET, BALL = jittered(grid(61), 0.003, 0), sphere(4)
POINTS = np.array([[0.3, 0.4, 0.01], [0.7, 0.6, 0.0]])


def moments(surface, density):
    masses = density * surface.vertex_areas
    mean = masses @ surface.vertices / masses.sum()
    return masses.sum(), mean, masses @ (surface.vertices - mean) ** 2 / masses.sum()


def test_a_point_becomes_a_gaussian_of_its_width():
    density = read_density([[0.5, 0.45, 0.01]], SHEET, width=0.08)
    mass, mean, variance = moments(SHEET, density)
    assert (mass, *mean) == pytest.approx([1, 0.5, 0.45, 0], abs=1e-4)
    assert variance[:2] ** 0.5 == pytest.approx(0.08, rel=0.01)
    exact = gaussian(SHEET, (0.5, 0.45), 0.08) / (2 * np.pi * 0.08**2)
    assert np.abs(density - exact) @ SHEET.vertex_areas < 0.05


def test_the_width_is_along_the_surface():
    pin = hairpin()
    density = read_density([[0.06, 2.5, 0]], pin, width=0.15)
    assert (density * pin.vertex_areas)[pin.vertices[:, 0] < 0].sum() == 0


def test_samples_in_every_form(tmp_path):
    mesh = dots.load_mesh(FILES / "sphere.obj")
    mass, mean, _ = moments(mesh, read_density(FILES / "points.csv", mesh, width=0))
    assert (mass, *mean) == pytest.approx(
        [50, *np.loadtxt(FILES / "points.csv", delimiter=",", skiprows=1).mean(axis=0)]
    )
    np.savetxt(tmp_path / "a.xyz", [*POINTS] * 2)
    pv.PolyData(POINTS).save(tmp_path / "a.vtp")
    pv.PolyData(POINTS).save(tmp_path / "a.ply")
    named = pd.DataFrame(POINTS[:, :2], columns=["x", "y"]).assign(id=[17, 4], name=["a", "b"])
    expected = read_density(POINTS, SHEET, width=0.03)
    np.testing.assert_allclose(read_density(tmp_path / "a.xyz", SHEET, width=0.03), 2 * expected)
    for source in tmp_path / "a.vtp", tmp_path / "a.ply", named:
        np.testing.assert_allclose(read_density(source, SHEET), expected, atol=1e-3)


def test_weights_and_far_points():
    table = pd.DataFrame([*POINTS, [0.5, 0.5, 0.3], [np.nan, 0, 0]], columns=list("xyz")).assign(
        size=[1.5, 4.5, 9, 9]
    )
    with pytest.warns(DotsWarning, match="2 of its 4 points lack a coordinate or lie farther than 0.05"):
        mass, mean, _ = moments(SHEET, read_density(table, SHEET, width=0.02))
    assert (mass, *mean) == pytest.approx([6, 0.6, 0.55, 0])
    with pytest.warns(DotsWarning, match="as weights"):
        read_density(table[:2], SHEET)
    assert moments(SHEET, read_density(table[:2], SHEET, field="points"))[0] == pytest.approx(2)
    with pytest.raises(DensityError, match="none of its 2 points"):
        read_density(1000 * POINTS, SHEET, width=0.1)
    with pytest.raises(SettingsError, match="width"):
        read_density(POINTS, SHEET, width=-1)
    with pytest.warns(DotsWarning, match="width is not used"):
        read_density(SHEET.vertex_areas, SHEET, width=0.1)


def test_a_coarser_grid_is_interpolated(file_with):
    """The first vertices of a subdivided sphere are those of the coarser one."""
    heat = 2 + BALL.vertices[:, 0]
    listed = np.random.default_rng(0).permutation(642)
    frames = read_series(file_with("a.stc", brain_files.stc(listed, [heat[listed], 2 * heat[listed]])), BALL)
    assert frames[0, :642] == pytest.approx(heat[:642]) and np.abs(frames - [heat, 2 * heat]).max() < 0.01
    path = file_with("a.stc", brain_files.stc(listed, heat[listed]))
    assert read_density(path, BALL, as_mass=True) @ BALL.vertex_areas == pytest.approx(heat[listed].sum())
    path = file_with("a.stc", brain_files.stc(range(162), heat[:162]))
    with pytest.raises(DensityError, match='read_as="grid" or read_as="sources"'):
        read_density(path, BALL)
    assert np.abs(read_density(path, BALL, read_as="grid") - heat).max() < 0.02


@pytest.mark.parametrize("count", [642, 2562])
def test_beyond_the_rim_of_a_grid_values_are_missing(file_with, count):
    listed = np.flatnonzero(BALL.vertices[:count, 2] > -0.5)
    path = file_with("a.stc", brain_files.stc(listed, np.ones(len(listed))))
    with pytest.raises(DensityError, match="missing at"):
        read_density(path, BALL)
    density, height = read_density(path, BALL, missing="zero"), BALL.vertices[:, 2]
    assert density[height > -0.4] == pytest.approx(1) and not density[height < -0.56].any()


def test_a_few_sources_are_masses(file_with):
    masses = read_density(file_with("a.stc", brain_files.stc([900, 7], [2, 3])), BALL) * BALL.vertex_areas
    assert (np.flatnonzero(masses).tolist(), masses[[7, 900]]) == ([7, 900], pytest.approx([3, 2]))
    listed = np.random.default_rng(0).choice(2562, 40, replace=False)
    path = file_with("a.stc", brain_files.stc(listed, np.ones(40)))
    assert np.count_nonzero(read_density(path, BALL, read_as="sources")) == 40
    spread = read_density(path, BALL, width=0.1)
    assert spread @ BALL.vertex_areas == pytest.approx(40) and np.count_nonzero(spread) > 1000
    with pytest.raises(DensityError, match="truncated"):
        read_density(file_with("a.stc", brain_files.stc([900, 7], [2, 3])[:-2]), BALL)


def test_a_grid_stays_one_on_a_stretched_surface(file_with):
    stretched = Surface(BALL.vertices * np.exp(BALL.vertices[:, [2]]), BALL.triangles)
    path = file_with("a.stc", brain_files.stc(range(162), np.ones(162)))
    assert read_density(path, stretched, read_as="grid") == pytest.approx(1)
    assert read_density(path, stretched, width=0) @ stretched.vertex_areas == pytest.approx(162)


def test_an_uneven_grid_has_no_holes(file_with):
    listed = np.random.default_rng(0).choice(2562, 1100, replace=False)
    assert read_density(file_with("a.stc", brain_files.stc(listed, np.ones(1100))), BALL) == pytest.approx(1)


def test_real_meg_frames():
    path, cortex = (
        shared("brain/meg_source_estimate-lh.stc"),
        dots.load_mesh(shared("brain/pial_left.gii.gz")),
    )
    listed, values = np.fromfile(path, ">u4", 2562, offset=12), np.fromfile(path, ">f4", offset=16 + 4 * 2562)
    frames = read_series(path, cortex)
    assert frames[:, listed].ravel() == pytest.approx(values) and frames.min() >= values.min() * (1 - 1e-9)


def turned(surface):
    c, s = np.cos(0.4), np.sin(0.4)
    return Surface(surface.vertices @ [[c, s, 0], [-s, c, 0], [0, 0, 1]], surface.triangles[:, ::-1])


@pytest.mark.parametrize(
    ("source", "target"),
    [
        (turned(sphere(2)), BALL),
        (BALL, turned(sphere(2))),
        (sphere(3), BALL),
        (BALL, sphere(3)),
        (grid(17, 40), grid(45, 13)),
    ],
    ids=range(5),
)
def test_another_mesh_keeps_the_mass_and_its_place(source, target):
    blob = gaussian(source, source.vertices[len(source.vertices) // 3], 0.25)
    before, after = moments(source, blob), moments(target, read_density(blob, target, source_mesh=source))
    assert after[0] == pytest.approx(before[0], rel=1e-12) and after[1] == pytest.approx(before[1], abs=0.02)
    as_mass = read_density(blob * source.vertex_areas, target, source_mesh=source, as_mass=True)
    assert as_mass == pytest.approx(read_density(blob, target, source_mesh=source))
    even = read_density(np.ones(len(blob)), target, source_mesh=source)
    assert even == pytest.approx(source.area / target.area, rel=0.02)


def test_a_spike_between_the_vertices_of_a_coarser_mesh_is_not_lost(tmp_path):
    fine = pv.PolyData.from_regular_faces(BALL.vertices, BALL.triangles)
    fine["density"] = np.isin(np.arange(2562), [5, 2000]) / BALL.vertex_areas
    fine.save(tmp_path / "a.vtp")
    masses = read_density(tmp_path / "a.vtp", coarse := sphere(2)) * coarse.vertex_areas
    is_near = np.linalg.norm(coarse.vertices - BALL.vertices[2000], axis=1) < 0.4
    assert (masses.sum(), masses[is_near].sum()) == pytest.approx([2, 1])


def test_other_shapes_and_other_surfaces():
    heat, flattened = 2 + BALL.vertices[:, 0], Surface(BALL.vertices * [3, 1, 1], BALL.triangles)
    with pytest.warns(DotsWarning, match="matched by their numbers"):
        assert (read_density(heat, BALL, source_mesh=flattened) == heat).all()
    with pytest.raises(DensityError, match="does not lie on"):
        read_density(heat, sphere(3), source_mesh=flattened)
    half = grid(11, 21, 0.5, 1)
    with pytest.raises(DensityError, match="does not cover"):
        read_density(np.ones(231), SHEET, source_mesh=half)
    with pytest.warns(DotsWarning, match="lie off the mesh"):
        assert read_density(np.ones(3721), half, source_mesh=SHEET) == pytest.approx(1, rel=0.03)
    with pytest.warns(DotsWarning, match="lie off the mesh") as caught:
        read_series([np.ones(3721), SHEET.vertices[:, 1] > 0.5], half, source_mesh=SHEET)
    assert len(caught) == 1
    covered = read_density(np.ones(231), SHEET, source_mesh=half, missing="zero")
    assert (
        covered @ SHEET.vertex_areas == pytest.approx(0.5) and not covered[SHEET.vertices[:, 0] > 0.53].any()
    )


def test_hemispheres_that_lie_on_each_other_stay_apart(tmp_path):
    def both(surface, *sides):
        for side in sides:
            (tmp_path / f"{side}.surf.gii").write_bytes(brain_files.surface_gifti(surface))
        return dots.load_mesh([tmp_path / f"{side}.surf.gii" for side in sides])

    source, heat = both(sphere(2), "lh", "rh"), np.repeat([1.0, 3.0], 162)
    np.savez(
        tmp_path / "a.npz",
        times=[0],
        vertices=source.vertices,
        triangles=source.triangles,
        density=[heat],
        potential=[heat],
        file_vertex_counts=[162, 162],
        file_structures=["CortexLeft", "CortexRight"],
    )
    finer = both(sphere(3), "lh", "rh")
    for found in read_density(heat, finer, source_mesh=source), read_density(tmp_path / "a.npz", finer):
        assert found == pytest.approx(np.repeat([1, 3], 642), rel=0.04)
    turned_round = joined_mesh(parts_of(source)[::-1])
    with pytest.warns(DotsWarning, match="another order"):
        assert (read_density(heat, turned_round, source_mesh=source) == heat[::-1]).all()


def test_one_hemisphere_of_both_is_exact(tmp_path):
    paths, heat = brain_files.write_hemispheres(tmp_path), np.random.default_rng(0).random(324)
    both, right = dots.load_mesh(paths), dots.load_mesh(paths[1])
    with pytest.warns(DotsWarning, match="162 of its 324 values lie off the mesh"):
        assert (read_density(heat, right, source_mesh=both) == heat[162:]).all()
    assert (
        read_density(heat[162:], both, source_mesh=right, missing="zero") == heat * both.file_of_vertex
    ).all()


def test_exports_of_hemispheres_in_one_place(tmp_path):
    for side in "lh", "rh":
        (tmp_path / f"{side}.surf.gii").write_bytes(brain_files.surface_gifti(sphere(2)))
    both, heat = dots.load_mesh(sorted(tmp_path.glob("*.gii"))), np.repeat([1.0, 3.0], 162)
    solution, right = dots.solve(both, heat, heat, steps=3), parts_of(both)[1]
    for suffix in "csv", "pvd":
        dots.export_data(solution, tmp_path / f"a.{suffix}")
        assert read_series(tmp_path / f"a.{suffix}", both)[0] == pytest.approx(solution.density_at(0))
    assert read_series(tmp_path / "a.csv", right)[0] == pytest.approx(solution.density_at(0)[162:])
    with pytest.raises(DensityError, match="two pieces lie on each other"):
        read_series(tmp_path / "a.pvd", right)


def test_an_archive_with_its_own_mesh(tmp_path):
    coarse = sphere(3)
    np.savez(tmp_path / "a.npz", vertices=coarse.vertices, faces=coarse.triangles, heat=np.ones(642))
    assert read_density(tmp_path / "a.npz", BALL) @ BALL.vertex_areas == pytest.approx(coarse.area)


def tilted(points):
    """A function on the sphere that every turn and flip changes."""
    return 4 + points @ [1, 2, 3] / 1.01


def on_grid(latitudes, longitudes):
    north, east = np.radians(np.meshgrid(latitudes, longitudes, indexing="ij"))
    return tilted(
        np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)
    )


GLOBE = Surface(6371 * BALL.vertices + 500, BALL.triangles)
LATITUDES, LONGITUDES = np.arange(87.5, -90, -5), np.arange(-177.5, 180, 5)


@pytest.mark.parametrize(
    ("corner", "values"),
    [
        ("90N,180W", on_grid(LATITUDES, LONGITUDES)),
        ("90N,180W", on_grid(LATITUDES, LONGITUDES).T),
        ("90S,0E", on_grid(-LATITUDES, LONGITUDES + 180)),
        ("90N,0E", on_grid(np.linspace(90, -90, 37), np.arange(0, 360, 5))),
        ("90S,180W", on_grid(np.linspace(-90, 90, 37), np.linspace(-180, 180, 73))),
        ("90N,180W", on_grid(np.arange(89.5, -90, -1), np.arange(-179.5, 180))),
    ],
    ids=range(6),
)
def test_a_grid_of_the_globe(corner, values):
    misfit = read_density(values, GLOBE, corner=corner) - tilted(BALL.vertices)
    assert np.abs(misfit).mean() < 0.01 and np.abs(misfit).max() < 0.14


def test_the_convention_is_said_and_cells_keep_their_mass(tmp_path):
    grey = (on_grid(LATITUDES, LONGITUDES) * 30).round().astype(np.uint8)
    Image.fromarray(grey).save(tmp_path / "a.png")
    np.savetxt(tmp_path / "a.txt", grey)
    with pytest.warns(DotsWarning, match="north to south, columns eastwards from 180° W"):
        picture = read_density(tmp_path / "a.png", GLOBE)
    assert np.abs(255 / 30 * picture - tilted(BALL.vertices)).max() < 0.15
    for source in tmp_path / "a.txt", grey, pd.DataFrame(grey):
        with pytest.raises(DensityError, match="grid needs corner="):
            read_density(source, GLOBE)
        assert read_density(source, GLOBE, corner="90N,180W") == pytest.approx(255 * picture)
        assert (
            np.abs(dots.read_map(source, GLOBE, corner="90N,180W") / 30 - tilted(BALL.vertices)).max() < 0.15
        )
    assert read_density(grey, GLOBE, corner="90N,180W", as_mass=True) @ GLOBE.vertex_areas == pytest.approx(
        grey.sum()
    )
    with pytest.raises(DensityError, match="no sphere"):
        read_density(tmp_path / "a.png", SHEET)
    with pytest.raises(DensityError, match="shape"):
        read_density(grey, SHEET)


def test_a_grid_with_its_own_coordinates(tmp_path):
    north, east = LATITUDES[::-1], np.roll(LONGITUDES % 360, 5)
    table = pd.DataFrame(on_grid(north, east), pd.Index(north, name="lat"), pd.Index(east, name="lon"))
    np.savez(tmp_path / "a.npz", lat=north, lon=east, heat=table.to_numpy())
    table.to_csv(tmp_path / "wide.csv")
    table.stack().rename("heat").to_csv(tmp_path / "long.csv")
    for source in tmp_path / "a.npz", tmp_path / "wide.csv", tmp_path / "long.csv", table:
        assert np.abs(read_density(source, GLOBE) - tilted(BALL.vertices)).max() < 0.14
    np.savez(tmp_path / "a.npz", lat=np.radians(north), lon=np.radians(np.sort(east)), heat=table.to_numpy())
    with pytest.raises(DensityError, match="radians"):
        read_density(tmp_path / "a.npz", GLOBE, missing="zero")
    np.savez(tmp_path / "north.npz", lat=north[18:], lon=east, heat=table.to_numpy()[18:])
    found = read_density(tmp_path / "north.npz", GLOBE, missing="zero")
    assert found[BALL.vertices[:, 2] > 0].all() and not found[BALL.vertices[:, 2] < -0.1].any()


@pytest.mark.parametrize("form", ["meshgrid", "turned", "edges", "time last"])
def test_other_ways_of_giving_coordinates(tmp_path, form):
    north, east = -LATITUDES, LONGITUDES + 180
    heat, planes = on_grid(north, east), np.meshgrid(north, east, indexing="ij")
    arrays = {
        "meshgrid": (*planes, heat),
        "turned": (planes[0].T, planes[1].T, heat.T),
        "edges": (np.linspace(-90, 90, 37), np.linspace(0, 360, 73), heat),
        "time last": (north, east, np.dstack([heat, heat])),
    }[form]
    np.savez(tmp_path / "a.npz", **dict(zip(("lat", "lon", "heat"), arrays, strict=True)))
    assert np.abs(read_series(tmp_path / "a.npz", GLOBE) - tilted(BALL.vertices)).max() < 0.14


def test_what_a_picture_or_a_raster_loses_is_said(tmp_path):
    page = Image.fromarray(np.ones((18, 36), np.float32))
    page.save(tmp_path / "a.tif", save_all=True, append_images=[page])
    with pytest.warns(DotsWarning, match="2 pages"):
        read_density(tmp_path / "a.tif", GLOBE, corner="90N,0E")
    (tmp_path / "a.asc").write_text("ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n3 4\n")
    with pytest.raises(DensityError, match="ESRI grid"):
        read_density(tmp_path / "a.asc", GLOBE)


def test_places_on_a_globe():
    places = pd.DataFrame({"latitude": [0.0, 0], "longitude": [90.0, 90]})
    assert moments(GLOBE, read_density(places, GLOBE, width=0))[1] == pytest.approx([500, 6871, 500], abs=10)
