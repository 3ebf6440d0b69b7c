"""From two forecasts in NetCDF to the flow, by mouse."""

import numpy as np
import pytest
import xarray as xr

import dots_viewer as dots
from dots_viewer.ui.commands import export
from dots_viewer.ui.panels.solve import SolvePanel
from tests.dots_viewer.ui.test_files import drop
from tests.dots_viewer.ui.test_import import pick
from tests.dots_viewer.ui.user import click, naming, pressing
from tests.globes import RADIUS, blob, icosphere, kilometres, raster, tables, unit

pytestmark = pytest.mark.filterwarnings("ignore:Function.*QPoint")
NORTH, EAST = tables(2)
ENDS, LAND = ((-30, 225), (-30, 257)), (EAST == 241) & (NORTH < -10)


@pytest.fixture
def forecasts(tmp_path):
    for name, end in zip("ab", ENDS, strict=True):
        raster(np.where(LAND, np.nan, blob(NORTH, EAST, end, 300)), NORTH, EAST).to_netcdf(
            tmp_path / f"{name}.nc"
        )
    return tmp_path / "a.nc", tmp_path / "b.nc"


def with_walls(dialog):
    pick(dialog.missing, "walls")
    click(dialog.confirm)


def test_two_forecasts_are_dropped_solved_and_exported(start, blank, forecasts, tmp_path):
    user = start(blank)
    user.will_answer(with_walls)
    drop(user, *forecasts)
    user.settle()
    assert (user.project.obstacles == LAND.ravel()).all()
    west, east, north = (user.pixel_of(RADIUS * unit(*place)) for place in (*ENDS, (-10, 241)))
    assert west.x() < user.canvas.width() / 2 < east.x() and north.y() < west.y()
    assert abs(west.y() - user.canvas.height() / 2) < 20 and abs(west.y() - east.y()) < 3
    user.hover(RADIUS * unit(-20, 230))
    latitude, longitude = user.window.reading.text().split()[:2]
    assert (float(latitude.removesuffix("°S")), float(longitude.removesuffix("°W"))) == pytest.approx(
        (20, 130), abs=0.4
    )
    user.click("Solve")
    user.settle()
    assert user.window.findChild(SolvePanel).figures["distance"].text().endswith(" km")
    over_the_tip = 2 * kilometres(ENDS[0], (-9, 241))
    round_its_triangles = 2 * kilometres(ENDS[0], (-9, 239)) + kilometres((-9, 239), (-9, 243))
    assert over_the_tip < user.project.solution.distance < round_its_triangles
    user.will_answer(lambda dialog: click(dialog.confirm), naming(tmp_path / "flow"))
    user.choose(export.data)
    user.settle()
    with xr.open_dataset(tmp_path / "flow.nc") as flow:
        assert flow.velocity_east.sel(time=0.5).weighted(flow.density.sel(time=0.5).fillna(0)).mean() > 0


def test_a_second_file_of_the_grid_only_loads_and_another_globe_is_asked_about(start, forecasts):
    user = start(dots.Project.on_mesh(icosphere(3)))
    user.will_answer(pressing("Load on This Mesh"), with_walls)
    drop(user, forecasts[0])
    user.settle()
    assert len(user.project.initial) == 642 and user.project.initial.any() and user.project.obstacles.any()
    user.will_answer(pressing("Open It as the Mesh"), pressing("Discard"), with_walls)
    drop(user, forecasts[0])
    user.settle()
    mesh = user.project.mesh
    user.will_answer(lambda dialog: (pick(dialog.layer, "terminal"), with_walls(dialog)))
    drop(user, forecasts[1])
    user.settle()
    assert (
        user.project.mesh is mesh
        and mesh.globe
        and user.project.initial.any()
        and user.project.terminal.any()
    )
