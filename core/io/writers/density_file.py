"""A density as a file that reads back with all its digits."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import OutputError
from core.geometry.mesh import Mesh
from core.geometry.mesh_objects import MeshObject, as_mesh
from core.io.atomic import atomic_file
from core.io.npy import write_npy
from core.io.writers.csv import column_of_sides, write_rows, write_table
from core.io.writers.gifti import write_maps
from core.io.writers.netcdf import require_grid, write_map
from core.io.writers.ply import write_file_ply
from core.values.density import WithWalls, checked_density

DENSITY_WRITE_SUFFIXES = (".txt", ".csv", ".npy", ".ply", ".gii", ".nc")


def write_density(
    path: str | os.PathLike[str], mesh: MeshObject, density: ArrayLike, *, as_mass: bool = False
) -> None:
    """Write .txt, .csv, .npy, .ply, .func.gii or .nc, with one value for each vertex of the mesh's file.

    `density` has one value for each vertex of `mesh`. With `as_mass`, each vertex's mass is written.
    The walls of a density that was read with `missing="wall"` are written as missing values.
    For a mesh of two hemispheres, NAME.func.gii is written as NAME.L.func.gii and NAME.R.func.gii.
    """
    mesh = as_mesh(mesh)
    walls = np.ma.getmaskarray(density) if isinstance(density, WithWalls) else False
    values = checked_density(np.ma.filled(density, 0) if np.any(walls) else density, mesh, "given")
    values = mesh.to_file_order(np.where(walls, np.nan, values))
    if as_mass:
        # Each welded copy takes the mass of its own triangles.
        values = values * mesh.as_in_file.sum_at_vertices(mesh.face_areas) / 3
    write_values(Path(path), mesh, values, "mass" if as_mass else "density")


def check_format(path: Path, mesh: Mesh) -> None:
    """Before the work whose result it is."""
    if path.suffix.lower() == ".nc":
        require_grid(path, mesh)


def write_values(path: Path, mesh: Mesh, values: Floats, name: str) -> None:
    """There is one for each vertex of the mesh's file."""
    match path.suffix.lower():
        case ".txt":
            with atomic_file(path) as temporary, temporary.open("w", newline="") as text:
                write_rows(text, [values])
        case ".csv":
            write_table(path, {"vertex": np.arange(len(values)), name: values} | column_of_sides(mesh))
        case ".npy":
            with atomic_file(path) as temporary, temporary.open("wb") as stream:
                write_npy(stream, values)
        case ".ply":
            write_file_ply(path, mesh.as_in_file, {name: values})
        case ".gii":
            write_maps(path, mesh, [(values, {"Name": name})], "NIFTI_INTENT_NONE", {})
        case ".nc":
            write_map(path, mesh, values, name)
        case _:
            suffixes = ", ".join(DENSITY_WRITE_SUFFIXES)
            raise OutputError(f"{path}: values cannot be saved in this format. End the name in {suffixes}.")
