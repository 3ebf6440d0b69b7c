"""GeoTIFF, NetCDF and xarray, as their own libraries write them."""

import sys

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from rasterio.transform import Affine
from rasterio.warp import transform

import dots_viewer as dots
from core import extras
from core.io.readers.density_file import DensityFile
from tests.globes import blob, icosphere, kilometres, miss, raster, tables, turned

ICOSPHERE, PLACE = icosphere(4), (29, 60)
NORTH, EAST = tables(3, west=-180, east=180)
HEAT = blob(NORTH, EAST, PLACE, 700)
UP, DOWN = Affine(3, 0, -180, 0, 3, -90), Affine(3, 0, -180, 0, -3, 90)


def geotiff(path, values, how=DOWN, crs="EPSG:4326", tags=(), scale=1, offset=0, **more):
    bands = values.reshape(-1, *values.shape[-2:])
    with rasterio.open(path, "w", "GTiff", *bands.shape[::-1], crs, how, values.dtype, **more) as file:
        file.write(bands)
        file.update_tags(**dict(tags))
        file.scales, file.offsets = [scale] * len(bands), [offset] * len(bands)
    return path


def is_at_the_place(source, **options):
    for mesh in ICOSPHERE, dots.load_mesh(source):
        density = dots.read_density(source, mesh, missing="zero", **options)
        assert miss(mesh, density, PLACE) < 30
        assert density @ mesh.vertex_areas == pytest.approx(2 * np.pi * 700**2 * (1 - np.exp(-4.5)), rel=0.02)


TIFFS = {
    "float64": lambda path: geotiff(path, HEAT[::-1]),
    "south up": lambda path: geotiff(path, HEAT.astype("f4"), UP),
    "points": lambda path: geotiff(path, HEAT[::-1].astype("f4"), tags={"AREA_OR_POINT": "Point"}),
    "packed": lambda path: geotiff(
        path, (1e4 * (HEAT[::-1] + 1)).round().astype("u2"), scale=1e-4, offset=-1
    ),
    "nodata": lambda path: geotiff(
        path, np.where(HEAT > 0, 250 * HEAT + 0.5, 255)[::-1].astype("u1"), scale=0.004, nodata=255
    ),
    "transposed": lambda path: geotiff(path, HEAT.T, Affine(0, 3, -180, 3, 0, -90)),
    "big and tiled": lambda path: geotiff(path, HEAT[::-1], BIGTIFF="YES", tiled=True, compress="deflate"),
}


@pytest.mark.parametrize("kind", TIFFS)
def test_a_geotiff(tmp_path, kind):
    is_at_the_place(TIFFS[kind](tmp_path / "a.tif"))


def projected(crs):
    (x,), (y,) = transform("EPSG:4326", crs, [PLACE[1]], [PLACE[0]])
    steps = 1e5 * (np.arange(60) - 29.5)
    east, north = transform(crs, "EPSG:4326", *(each.ravel() for each in np.meshgrid(x + steps, y - steps)))
    return blob(np.array(north), np.array(east), PLACE, 700).reshape(60, 60), x + steps, y - steps


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:32640", "EPSG:6933"])
def test_a_map_projection(tmp_path, crs):
    values, x, y = projected(crs)
    is_at_the_place(geotiff(tmp_path / "a.tif", values, Affine(1e5, 0, x[0] - 5e4, 0, -1e5, y[0] + 5e4), crs))
    mapping = ((), 0, {"crs_wkt": rasterio.CRS.from_string(crs).to_wkt()})
    is_at_the_place(xr.DataArray(values, {"y": y, "x": x, "spatial_ref": mapping}, ("y", "x")))


def test_bands_are_frames_and_colours_are_shades(tmp_path):
    path = geotiff(tmp_path / "a.tif", np.stack([HEAT, 2 * HEAT]), UP)
    assert (dots.read_series(path, dots.load_mesh(path)) == [HEAT.ravel(), 2 * HEAT.ravel()]).all()
    path = geotiff(path, np.tile((255 * HEAT).round().astype("u1"), (3, 1, 1)), UP, photometric="RGB")
    is_at_the_place(path)


def said(values, units, **more):
    return values, {"units": units, **more}


CURVED = turned(NORTH, EAST)
ON_CURVED = blob(*CURVED, PLACE, 700)
ARRAYS = {
    "plain": raster(HEAT, NORTH, EAST),
    "by units": xr.DataArray(
        HEAT.T,
        {
            "yt_ocean": ("yt_ocean", *said(NORTH[:, 0], "degrees_N")),
            "xt_ocean": ("xt_ocean", *said(EAST[0], "degrees_E")),
        },
        ("xt_ocean", "yt_ocean"),
    ),
    "in radians": xr.DataArray(
        HEAT,
        {
            "a": ("a", *said(np.radians(NORTH[:, 0]), "radian", standard_name="latitude")),
            "b": ("b", *said(np.radians(EAST[0]), "radian", standard_name="longitude")),
        },
        ("a", "b"),
    ),
    "tables beside nominal axes": raster(ON_CURVED, NORTH, EAST).assign_coords(
        geolat=(("lat", "lon"), *said(CURVED[0], "degrees_north")),
        geolon=(("lat", "lon"), *said(CURVED[1], "degrees_east")),
    ),
    "rotated pole": xr.DataArray(
        ON_CURVED[None, None],
        {
            "rlat": ("rlat", *said(NORTH[:, 0], "degrees", standard_name="grid_latitude")),
            "rlon": ("rlon", *said(EAST[0], "degrees", standard_name="grid_longitude")),
            "lat": (("rlat", "rlon"), CURVED[0]),
            "lon": (("rlon", "rlat"), CURVED[1].T),
        },
        ("time", "height", "rlat", "rlon"),
    ),
}


@pytest.mark.parametrize("kind", ARRAYS)
def test_the_attributes_say_where_it_lies(tmp_path, kind):
    is_at_the_place(ARRAYS[kind])
    ARRAYS[kind].to_netcdf(tmp_path / "a.nc")
    is_at_the_place(tmp_path / "a.nc")


def test_an_archive_with_tables_of_coordinates(tmp_path):
    np.savez(tmp_path / "a.npz", lat=CURVED[0], lon=CURVED[1], heat=ON_CURVED)
    is_at_the_place(tmp_path / "a.npz")


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4_CLASSIC", "NETCDF4"])
def test_packing_fill_values_and_valid_ranges(tmp_path, form):
    heat = raster(np.where(EAST < -90, np.nan, np.where(NORTH < -60, 3.0, HEAT)), NORTH, EAST)
    heat.attrs["valid_range"] = np.array([-5000, 5000], "i2")
    packing = {"dtype": "i2", "scale_factor": 1e-4, "add_offset": 0.5, "_FillValue": -32768}
    heat.to_netcdf(path := tmp_path / "no suffix", format=form, encoding={"heat": packing})
    is_at_the_place(path, part="positive")
    with xr.open_dataset(path, decode_cf=False) as raw, pytest.warns(dots.DotsWarning, match="valid range"):
        is_at_the_place(raw, part="positive")
    with pytest.raises(dots.DensityError, match=r"not finite at 88.5°S 178.5°W"):
        dots.read_density(path, ICOSPHERE)


@pytest.mark.parametrize(
    "array",
    [
        ARRAYS["plain"].rename(lat="yt_ocean", lon="xt_ocean"),
        ARRAYS["rotated pole"].drop_vars(["lat", "lon"]),
        xr.DataArray(HEAT.ravel(), {"lat": ("cell", NORTH.ravel()), "lon": ("cell", EAST.ravel())}, "cell"),
    ],
    ids=range(3),
)
def test_coordinates_that_say_nothing_are_refused(array):
    with pytest.raises(dots.DensityError, match="degrees_north"):
        dots.read_density(array, ICOSPHERE)
    with pytest.raises(dots.MeshError, match="degrees_north"):
        dots.load_mesh(array)


@pytest.mark.parametrize(
    ("times", "label"),
    [
        (pd.date_range("2027-01-01", periods=3), "2027-01-02"),
        (pd.date_range("2027-01-01", periods=3, freq="6h"), "2027-01-01T06:00"),
        (xr.date_range("2027-02-29", periods=3, calendar="360_day", use_cftime=True), "2027-02-30"),
        (xr.Variable("time", [0, 1, 2], {"units": "months since 2000-01"}), "1"),
    ],
    ids=range(4),
)
def test_a_time_axis_gives_frames(tmp_path, times, label):
    series = (xr.DataArray([1, 2, 3], {"time": times}, "time") * ARRAYS["plain"]).rename("heat")
    series.to_netcdf(path := tmp_path / "a.nc")
    mesh, right = dots.load_mesh(path), np.outer([1, 2, 3], HEAT)
    assert (dots.read_series(path, mesh) == right).all()
    assert (dots.read_density(path, mesh, field=label) == right[1]).all()
    with pytest.warns(dots.DotsWarning, match="sorted"):
        assert (dots.read_series(series[::-1], mesh) == right).all()


def test_depths_and_variables_are_series_to_choose_from():
    factors = xr.DataArray([[1, 2], [3, 4], [5, 6]], {"time": [0, 1, 2], "depth": [0.5, 10]})
    data = xr.Dataset({"oil": factors * ARRAYS["plain"], "ice": ARRAYS["plain"]})
    mesh = dots.load_mesh(data)
    assert DensityFile(data, mesh).groups == ["oil depth 0.5", "oil depth 10", "ice"]
    assert (dots.read_series(data, mesh, field="oil depth 10") == np.outer([2, 4, 6], HEAT)).all()


@pytest.mark.parametrize("is_curved", [False, True])
def test_the_flow_exports_on_its_grid(tmp_path, is_curved):
    north, east = CURVED if is_curved else (NORTH, EAST)
    ends, is_land = ((0, 20), (30, 20)), kilometres((north, east), (-50, 100)) < 1500
    template = ARRAYS["tables beside nominal axes" if is_curved else "plain"]
    maps = [template.copy(data=np.where(is_land, np.nan, blob(north, east, end, 700))) for end in ends]
    mesh = dots.load_mesh(maps[0])
    densities = [dots.read_density(each, mesh, missing="wall") for each in maps]
    solution = dots.solve(mesh, *densities, steps=7, tol=1e-3)
    dots.export_data(solution, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as flow:
        middle = flow.sel(time=0.5)
        mean = [
            float(middle[f"velocity_{way}"].weighted(middle.density.fillna(0)).mean())
            for way in ("east", "north")
        ]
        assert mean == pytest.approx([0, kilometres(*ends)], abs=0.03 * kilometres(*ends))
        assert (middle.density.isnull() == is_land).all() and flow.distance == solution.distance
    again = dots.read_series(tmp_path / "a.nc", mesh, missing="wall")
    assert (again[0].filled(0) == solution.density_at(0)).all() and (again.mask == densities[0].mask).all()
    dots.write_density(tmp_path / "b.nc", mesh, solution.density_at(1))
    assert (dots.read_density(tmp_path / "b.nc", mesh) == solution.density_at(1)).all()
    with pytest.raises(dots.OutputError, match="needs a mesh that is a grid"):
        dots.write_density(tmp_path / "c.nc", ICOSPHERE, ICOSPHERE.vertex_areas)


@pytest.mark.parametrize("suffix", [".nc", ".cdf", ".tif"])
def test_a_damaged_file_gives_a_density_or_a_message(tmp_path, suffix, recwarn):
    path, random = tmp_path / f"a{suffix}", np.random.default_rng(0)
    if suffix == ".tif":
        geotiff(path, HEAT[::4, ::4], DOWN * Affine.scale(4), compress="deflate")
    else:
        ARRAYS["plain"][::4, ::4].to_netcdf(path, format="NETCDF4" if suffix == ".nc" else "NETCDF3_CLASSIC")
    whole, mesh = path.read_bytes(), icosphere(1)
    for trial in range(40 if suffix == ".tif" else 10):
        data, at = bytearray(whole), random.integers(min(len(whole), 400 if trial % 2 else 9000))
        data[at : at + 2 if trial % 5 else None] = random.bytes(2)
        path.write_bytes(data)
        try:
            assert dots.read_density(path, mesh, part="absolute", missing="zero").shape == (42,)
        except dots.DotsError as error:
            assert path.name in str(error) and "\n" not in str(error)


@pytest.mark.parametrize(
    ("marker", "command"),
    [
        ("pipx_metadata.json", "pipx inject dots-viewer netCDF4"),
        ("uv-receipt.toml", "uv tool install --with netCDF4"),
        ("other", "-m pip install netCDF4"),
    ],
)
def test_without_the_extra_the_command_fits_the_installation(tmp_path, monkeypatch, marker, command):
    ARRAYS["plain"].to_netcdf(tmp_path / "a.nc")
    geotiff(tmp_path / "a.tif", HEAT)
    (tmp_path / marker).touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(extras, "find_spec", lambda name: name == "pip")
    for name in extras.PACKAGES["geo"]:
        monkeypatch.setitem(sys.modules, name, None)
    for name in "a.nc", "a.tif":
        with pytest.raises(dots.MeshError, match=command):
            dots.load_mesh(tmp_path / name)
