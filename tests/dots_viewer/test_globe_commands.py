"""Rasters of the Earth on the command line, and the view of a globe."""

import json
import re

import numpy as np
import pytest
import trimesh
import xarray as xr

import dots_viewer as dots
from dots_viewer.cli import main
from tests.globes import blob, icosphere, kilometres, raster, tables, unit

NORTH, EAST = tables(2)
ENDS, LAND = ((0, 165), (0, 197)), (EAST == 181) & (np.abs(NORTH + 20) < 40)
ROUND = 2 * kilometres(ENDS[0], (21, 181))
MAPS = [raster(blob(NORTH, EAST, end, 300), NORTH, EAST) for end in ENDS]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(icosphere(5).vertices, icosphere(5).triangles, process=False).export("ball.ply")
    xr.concat(MAPS, "time").to_netcdf("both.nc")
    raster(1 * ~LAND, NORTH, EAST, "sea").to_netcdf("sea.nc")

    def command(line, status=0):
        assert main([*line.split(), "-N", "7", "--tol", "1e-3", "--json"]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return command


@pytest.mark.parametrize("source", ["both.nc", "ball.ply --keyframes both.nc", "both.nc --refine"])
def test_a_mask_of_the_sea_and_a_time_axis(run, source):
    assert run(f"solve {source}")["distance"] == pytest.approx(kilometres(*ENDS), rel=0.01)
    found = run(f"solve {source} --obstacles sea.nc --invert-obstacles -o a.dots")
    assert found["distance"] == pytest.approx(ROUND, rel=0.05)
    project = dots.load_project("a.dots")
    assert project.camera.axes[1:] == pytest.approx(np.array([[0, 0, 1], unit(0, 181)]), abs=0.01)
    assert main(["export", "a.dots", "-o", "a.nc"]) == (2 if "ball" in source else 0)


def test_a_barycentre_goes_to_netcdf_or_is_refused_before_the_work(run):
    run("barycentre both.nc -o mean.nc")
    with xr.open_dataset("mean.nc") as mean:
        assert mean.lon.weighted(mean.density).mean() == pytest.approx(181, abs=0.2)
    assert "needs a mesh that is a grid" in run("barycentre ball.ply both.nc -o mean.nc", 2)


@pytest.mark.parametrize(
    "files", ["both.nc", "both.nc both.nc", "0.nc 1.nc", "ball.ply 0.nc 1.nc", "sea.nc 0.nc 1.nc"]
)
def test_the_file_that_gives_the_grid_is_a_density_too(run, files):
    for number, each in enumerate(MAPS):
        each.to_netcdf(f"{number}.nc")
    assert run(f"distances {files}")["distances"][0] == pytest.approx([0, kilometres(*ENDS)], rel=0.01)
    if "ball" not in files:
        assert run(f"solve {files}")["distance"] == pytest.approx(kilometres(*ENDS), rel=0.01)


def test_a_sea_that_is_cut_off_is_named_by_its_place(run):
    shore = np.abs(kilometres((NORTH, EAST), ENDS[1]) - 1300) < 200
    xr.concat(MAPS, "time").where(~shore).to_netcdf("lake.nc")
    assert re.search("mass at 1°[NS] 163°W", run("solve lake.nc --missing wall", 2))


@pytest.mark.parametrize("place", [(-35, 150), (60, -100), (90, 0)])
def test_a_globe_is_seen_from_above_its_mass(place):
    mesh = icosphere(3)
    mass = 1.0 * (mesh.vertices @ unit(*place) > 6000)
    for project in dots.Project(mesh, mass, mass), dots.Project.on_mesh(mesh, mass):
        right, up, back = project.camera.axes
        assert back == pytest.approx(unit(*place), abs=0.03) and abs(right[2]) < 1e-9 and up[2] > -1e-9
    box = trimesh.creation.box()
    assert dots.Project.on_mesh(box).camera.axes[1, 1] > 0.9
