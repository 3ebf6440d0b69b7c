"""A series, or one map, as NetCDF on the grid that the mesh was made of."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats
from core.errors import OutputError
from core.extras import needing
from core.geometry.globe.grid_mesh import lattice_of
from core.geometry.globe.sphere import EARTH, directions
from core.geometry.globe_grid import GlobeGrid
from core.geometry.mesh import Mesh, file_to_mesh
from core.geometry.remesh.remeshed import ratio
from core.io.atomic import atomic_file
from core.io.writers.series import Series
from core.reporting import Report, silent
from core.values.placements.projection import projected

_MEANINGS = {
    "cell_area": ("the area that the density is on, without what walls cut off", "km2"),
    "density": ("mass per unit area", "km-2"),
    "velocity_east": ("eastward velocity, over the whole time from 0 to 1", "km"),
    "velocity_north": ("northward velocity, over the whole time from 0 to 1", "km"),
    "potential": ("potential, whose gradient is the velocity", "km2"),
    "growth": ("rate of growth", "1"),
    "obstacles": ("obstacle level, from 0 (free) to 1 (a wall)", "1"),
}


def write_netcdf(path: Path, series: Series, report: Report = silent) -> None:
    """Its values are missing under walls, as on land."""
    with _gridded(path, series.mesh) as (file, grid):
        file.setncatts(
            {name: int(each) if isinstance(each, bool) else each for name, each in series.summary.items()}
        )
        file.createDimension("time", len(series.times))
        totals = {name: [*map(total, series.times)] for name, total in series.totals.items()}
        for name, values in {"time": series.times, **totals}.items():
            file.createVariable(name, "f8", ["time"])[:] = values
        file["time"].setncatts({"long_name": "share of the way", "units": "1", "axis": "T"})
        east = directions(0 * grid.latitudes, grid.longitudes + 90).reshape(-1, 3)
        north = np.cross(directions(grid.latitudes, grid.longitudes).reshape(-1, 3), east)
        walls = np.zeros(len(series.mesh.vertices), bool) if series.walls is None else series.walls
        cells = _Cells(series.mesh, grid, series.mesh.to_file_order(walls))
        is_open = series.mesh.to_file_order(~walls)[: grid.size] | (cells.areas > 0)
        _variable(file, "cell_area")[:] = np.where(is_open, cells.areas, np.nan).reshape(grid.shape)
        for number, (_, frame) in enumerate(series.in_file_order(report)):
            fields = {name: values[: grid.size] for name, values in frame.items()}
            fields["density"] = cells.density(frame["density"])
            velocity, obstacles = fields.pop("velocity"), fields.pop("obstacles", None)
            fields["velocity_east"] = (velocity * east).sum(axis=1)
            fields["velocity_north"] = (velocity * north).sum(axis=1)
            for name, values in fields.items():
                variable = file[name] if number else _variable(file, name, "time")
                variable[number] = np.where(is_open, values, np.nan).reshape(grid.shape)
        file["density"].cell_measures = "area: cell_area"
        if obstacles is not None:
            _variable(file, "obstacles")[:] = obstacles.reshape(grid.shape)


def write_map(path: Path, mesh: Mesh, values: Floats, name: str) -> None:
    """There is a value for each vertex of the mesh's file. One that is NaN is a wall."""
    with _gridded(path, mesh) as (file, grid):
        in_cells = np.where(file_to_mesh(mesh) >= 0, values, np.nan)[: grid.size]
        if len(values) > grid.size and name in ("density", "mass"):
            cells, known = _Cells(mesh, grid, np.isnan(values)), np.nan_to_num(values)
            gathered = cells.density(known) if name == "density" else cells.shares @ known
            in_cells = np.where(np.isnan(in_cells), np.nan, gathered)
        _variable(file, name)[:] = in_cells.reshape(grid.shape)


class _Cells:
    """The grid's cells, between which a subdivided mesh has more vertices. All is in the file's order."""

    def __init__(self, mesh: Mesh, grid: GlobeGrid, walls: Array) -> None:
        own, count = mesh.as_in_file, len(walls)
        self._open_areas = own.avoiding(walls).vertex_areas
        self.shares = scipy.sparse.eye_array(count, format="csr")
        if count > grid.size:
            lattice = lattice_of(grid, EARTH)
            self._firsts = lattice.firsts
            corners, weights, _ = projected(own.vertices, lattice.surface, silent)
            # Rounded, so that no cell of the land gets an area.
            entries = weights.round(9).ravel(), (corners.ravel(), np.arange(count).repeat(3))
            self.shares = scipy.sparse.csr_array(entries, (grid.size, count))
        self.areas: Floats = self.shares @ self._open_areas

    def density(self, on_vertices: Floats) -> Floats:
        if len(on_vertices) == len(self.areas):
            return on_vertices
        return ratio(self.shares @ (self._open_areas * on_vertices), self.areas)[self._firsts]


def require_grid(path: Path, mesh: Mesh) -> GlobeGrid:
    if mesh.globe is None:
        raise OutputError(
            f"{path}: NetCDF needs a mesh that is a grid of the Earth, and {mesh.name} is none, or has been "
            "remeshed. Open the grid's own file as the mesh, or choose another format."
        )
    return mesh.globe


@contextmanager
def _gridded(path: Path, mesh: Mesh) -> Iterator[tuple[Any, GlobeGrid]]:
    """A subdivided mesh has the grid's cells as its first vertices."""
    grid = require_grid(path, mesh)
    with needing("geo", "NetCDF"):
        import netCDF4

    with atomic_file(path) as temporary:
        try:
            with netCDF4.Dataset(temporary.absolute(), "w") as file:
                file.setncatts(
                    {"Conventions": "CF-1.8", "source": "DOTs Viewer", "earth_radius_km": EARTH.radius}
                )
                axes = ("lat", "lon") if grid.is_rectilinear else ("y", "x")
                for axis, size in zip(axes, grid.shape, strict=True):
                    file.createDimension(axis, size)
                for name, meaning, units, values in (
                    ("lat", "latitude", "degrees_north", grid.latitudes),
                    ("lon", "longitude", "degrees_east", grid.longitudes),
                ):
                    variable = file.createVariable(name, "f8", [name] if grid.is_rectilinear else axes)
                    variable.setncatts({"standard_name": meaning, "units": units})
                    variable[:] = values.squeeze()
                yield file, grid
        except RuntimeError as error:  # The library's word for a full disk.
            raise OutputError(
                f"{path}: cannot be written ({error}). Check that the disk has room."
            ) from error


def _variable(file: Any, name: str, *before: str) -> Any:
    is_curved = "y" in file.dimensions
    axes = ("y", "x") if is_curved else ("lat", "lon")
    variable = file.createVariable(name, "f8", [*before, *axes], "zlib", complevel=1, fill_value=np.nan)
    variable.setncatts(dict(zip(("long_name", "units"), _MEANINGS.get(name, ()), strict=False)))
    if is_curved:
        variable.coordinates = "lat lon"
    return variable
