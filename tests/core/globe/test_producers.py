"""Rasters as forecasts, satellites and atlases save them; and their poles and edges."""

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr

import dots_viewer as dots
from dots_viewer.model.ground import open_ground
from tests.globes import RADIUS, blob, icosphere, kilometres, miss, raster, tables, turned, unit

NORTH, EAST = tables(1, south=0, north=30, west=0, east=30)
FIRST, SECOND = (raster(blob(NORTH, EAST, (8, east), 120), NORTH, EAST) for east in (8, 23))


def cell_areas(north, step):
    return (RADIUS * np.radians(step)) ** 2 * np.cos(np.radians(north))


def are_parted(mesh, given, *places):
    walls = dots.read_density(given, mesh, missing="wall").mask
    ground = open_ground(mesh, 1.0 * walls)
    used = np.flatnonzero(ground.vertex_areas)
    return len({ground.pieces[used[(mesh.vertices[used] @ unit(*each)).argmax()]] for each in places}) > 1


@pytest.mark.filterwarnings("ignore:.*strait")
@pytest.mark.parametrize("first_row", [-90, -88])
@pytest.mark.parametrize("level", [None, 4])
def test_a_wall_over_the_poles_holds(first_row, level):
    north, east = np.meshgrid(np.arange(first_row, 91, 4.0), np.arange(0, 360, 4.0), indexing="ij")
    split, notched = (raster(np.where(np.isin(east, at), np.nan, 1), north, east) for at in ([32, 220], [32]))
    mesh = icosphere(level) if level else dots.load_mesh(split)
    assert are_parted(mesh, split, (70, 126), (70, 306)) and not are_parted(
        mesh, notched, (70, 126), (70, 306)
    )


@pytest.mark.parametrize("seed", range(12))
def test_no_way_leads_round_a_wall_at_the_edge_of_a_region(seed):
    random = np.random.default_rng(seed)
    step, (south, west) = random.choice([0.2, 0.5, 2, 4]), random.uniform(-50, 10, 2)
    north, east = tables(step, south=south, north=south + 40, west=west, east=west + 40)
    land = np.abs(east - west - 20 - random.uniform(-0.3, 0.3) * (north - south - 20)) <= step / 2
    given = raster(np.where(land, np.nan, 1), north, east)
    assert are_parted(icosphere(4 + seed % 2), given, (south + 20, west + 7), (south + 20, west + 33))


@pytest.mark.parametrize(("step", "size"), [(2, 10), (0.5, 10), (0.25, 30), (0.1, 2.3), (0.01, 0.3)])
@pytest.mark.parametrize("level", [3, 5])
def test_a_region_keeps_its_mass_to_its_edge(step, size, level):
    north, east = tables(step, south=30, north=30 + size, west=0, east=size)
    for values, slack in (2 + 0 * north, 0.002), (2.0 * (north == north.max()), 0.03):
        found = dots.read_density(raster(values, north, east), mesh := icosphere(level), missing="zero")
        assert found @ mesh.vertex_areas == pytest.approx((values * cell_areas(north, step)).sum(), rel=slack)


def test_several_quantities_or_depths_are_not_times():
    mesh, day = dots.load_mesh(FIRST), {"time": [np.datetime64("2027-01-04")]}
    deep = xr.concat([FIRST, SECOND], xr.DataArray([0, 10], dims="k", attrs={"positive": "down"}))
    for given, name in (
        (xr.Dataset({"oil": SECOND, "heat": FIRST}), "oil"),
        (deep, "heat k 10"),
        (deep.rename(k="member").drop_vars("member").expand_dims(day), "heat member frame 2"),
    ):
        with pytest.raises(dots.DensityError, match=f"several series.*{name}"):
            dots.read_series(given, mesh)
        np.testing.assert_array_equal(dots.read_series(given, mesh, field=name), [SECOND.values.ravel()])


@pytest.mark.parametrize(
    "name", ["ESRI:54009", "ESRI:54030", "ESRI:54008", "EPSG:8857", "+proj=geos +h=35786023"]
)
def test_the_corners_of_a_world_map_are_no_part_of_the_earth(tmp_path, name):
    forward = pyproj.Transformer.from_crs("EPSG:4326", name, always_xy=True).transform
    is_a_disc = "geos" in name
    right, top = (5.5e6, 5.5e6) if is_a_disc else (forward(180, 0)[0], forward(0, 90)[1])
    place = rasterio.Affine(right / 100, 0, -right, 0, -top / 50, top)
    with rasterio.open(path := tmp_path / "a.tif", "w", "GTiff", 200, 100, 1, name, place, "float32") as file:
        file.write(np.ones((100, 200), "f4"), 1)
    low, high = (0.3, 0.425) if is_a_disc else (0.96, 1)  # The satellite sees 42.4 %.
    assert low < dots.load_mesh(path).area / (4 * np.pi * RADIUS**2) < high


def test_a_cylinder_goes_on_beyond_the_date_line(tmp_path):
    place = rasterio.Affine(1e5, 0, 1.9e7, 0, -1e5, 1e6)
    with rasterio.open(
        path := tmp_path / "a.tif", "w", "GTiff", 20, 20, 1, "EPSG:3857", place, "float32"
    ) as file:
        file.write(np.ones((20, 20), "f4"), 1)
    assert len(dots.load_mesh(path).vertices) == 400


def test_a_rotated_pole_with_no_true_latitudes():
    pole = {"grid_north_pole_latitude": 40.0, "grid_north_pole_longitude": -170.0}
    north, east = tables(1, south=-10, north=10, west=-10, east=10)
    given = xr.DataArray(
        blob(north, east, (0, 0), 200),
        {
            "rlat": ("rlat", north[:, 0], {"standard_name": "grid_latitude"}),
            "rlon": ("rlon", east[0], {"standard_name": "grid_longitude"}),
            "pole": ((), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole}),
        },
        ("rlat", "rlon"),
        attrs={"grid_mapping": "pole"},
    )
    mesh = dots.load_mesh(given)
    assert miss(mesh, dots.read_density(given, mesh), (50, 10)) < 2


def test_a_valid_range_that_is_unsigned_or_stale(tmp_path):
    counts = (60_000 * FIRST).astype("u2")
    packed = counts.copy(data=counts.values.view("i2"))
    packed.attrs = {"_Unsigned": "true", "valid_range": np.array([0, -6], "i2"), "scale_factor": 0.5}
    packed.to_netcdf(path := tmp_path / "a.nc")
    np.testing.assert_array_equal(
        dots.read_density(path, mesh := dots.load_mesh(path)), counts.values.ravel() / 2
    )
    stale = (FIRST * 10).assign_attrs(valid_max=5.0)
    with pytest.warns(dots.DotsWarning, match="outside its valid range"):
        assert dots.read_density(stale, mesh, missing="zero").max() <= 5
    flagged = (1000 * FIRST).astype("i2").where(EAST != 8.5, 32_000)
    flagged.assign_attrs(scale_factor=0.01, valid_max=10_000).to_netcdf(tmp_path / "b.nc")
    assert (dots.read_density(tmp_path / "b.nc", mesh, missing="wall").mask == (EAST == 8.5).ravel()).all()


def test_a_curvilinear_array_in_another_order_is_refused():
    north, east = turned(NORTH, EAST)
    given = xr.DataArray(FIRST.values, {"lat": (("y", "x"), north), "lon": (("y", "x"), east)}, ("y", "x"))
    mesh = dots.load_mesh(given)
    assert dots.solve(mesh, given, given, 3).distance < 1
    with pytest.raises(dots.DensityError, match="other coordinates"):
        dots.solve(mesh, given, given[::-1], 3)


@pytest.mark.parametrize("is_subdivided", [False, True])
def test_an_export_has_all_the_mass_and_the_same_land(tmp_path, is_subdivided):
    land, mesh = (EAST == 15.5) & (NORTH < 22), dots.load_mesh(FIRST)
    ends = [dots.read_density(each.where(~land), mesh, missing="wall") for each in (FIRST, SECOND)]
    dots.write_density(tmp_path / "a.nc", mesh, ends[0])
    assert (dots.read_density(tmp_path / "a.nc", mesh, missing="wall").mask == land.ravel()).all()
    assert dots.distances(mesh, iter(ends), steps=3, tol=1e-2)[0, 1] > 1.5 * kilometres((8, 8), (8, 23))
    given = dots.refine(mesh, *ends) if is_subdivided else (mesh, *ends)
    dots.export_data(dots.solve(*given, steps=7, tol=1e-2), tmp_path / "flow.nc")
    with xr.open_dataset(tmp_path / "flow.nc") as flow:
        np.testing.assert_allclose((flow.density * flow.cell_area).sum(["lat", "lon"]), 1, rtol=1e-3)
        assert (flow.density.isnull() == land).all()


def test_a_map_on_a_subdivided_grid_is_written_with_all_its_mass(tmp_path):
    mesh = dots.load_mesh(FIRST)
    fine, density = dots.refine(mesh, FIRST.values.ravel())
    for as_mass, areas in (True, 1), (False, mesh.vertex_areas):
        dots.write_density(tmp_path / "a.nc", fine, density, as_mass=as_mass)
        written = xr.load_dataarray(tmp_path / "a.nc").values.ravel()
        assert (written * areas).sum() == pytest.approx(density @ fine.vertex_areas)


@pytest.mark.parametrize("reach", [84, 86])
def test_a_raster_of_nearly_all_the_globe_ends_at_its_edge(reach):
    north, east = tables(1, south=-reach, north=reach)
    given = raster(np.where(np.isin(east, [31.5, 221.5]), np.nan, 1), north, east)
    assert are_parted(icosphere(5), given, (72, 0), (72, 65))


def test_forecast_hours_under_one_start_are_frames():
    given = xr.concat([FIRST, SECOND], "forecast_period").expand_dims("reftime")
    assert len(dots.read_series(given, dots.load_mesh(given))) == 2


def test_axes_in_km_have_their_false_origin_in_km():
    centre = {"latitude_of_projection_origin": 50.0, "longitude_of_projection_origin": 10.0}
    mapping = {"grid_mapping_name": "lambert_azimuthal_equal_area", "false_easting": 4000.0, **centre}

    def given(units, **changes):
        steps = np.arange(-100, 101.0, 20)
        axes = {"x": ("x", 4000 + steps, {"units": units}), "y": ("y", steps, {"units": units})}
        return xr.DataArray(np.ones((11, 11)), axes | {"spatial_ref": ((), 0, mapping | changes)}, ("y", "x"))

    assert miss(dots.load_mesh(given("Kilometer")), np.ones(121), (50, 10)) < 1
    for wrong, cause in (given("100 m"), "units '100 m'"), (given("km", grid_mapping_name="x"), "is unknown"):
        with pytest.raises(dots.MeshError, match=cause):
            dots.load_mesh(wrong)


def test_files_in_a_row_keep_their_own_grid_and_land():
    for mesh in dots.load_mesh(FIRST), icosphere(5):
        for shift, land in (0, 15.5), (0, 17.5), (2, 17.5), (0, 15.5):
            given = FIRST.where(land != EAST).assign_coords(lat=FIRST.lat + shift)
            found = dots.read_density(given, mesh, missing="wall")
            assert miss(mesh, found, (8 + shift, 8)) < 20
            assert found.mask[(mesh.vertices @ unit(15, land)).argmax()]
            found[:] = 0  # A caller's array is their own.
