"""The public functions that read densities and regions. They give the warnings as `DotsWarning`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import warn
from core.geometry.mesh_objects import MeshObject
from core.io.readers.density_file import DensityFile, Source
from core.io.readers.fields.target import Reading
from core.io.readers.imported import ImportedDensity, warnings_of
from core.io.readers.region_file import read_atlas
from core.values.density import KEYWORDS_OF_A_MAP, Missing, Part, WithWalls
from core.values.placements.globe import Corner
from core.values.readings import ReadAs
from core.values.regions import Regions


def read_density(
    path: Source,
    mesh: MeshObject,
    *,
    field: str | None = None,
    as_mass: bool = False,
    part: Part | None = None,
    missing: Missing | None = None,
    regions: Regions | ArrayLike | None = None,
    source_mesh: MeshObject | None = None,
    width: float | None = None,
    corner: Corner | None = None,
    read_as: ReadAs = None,
) -> Floats:
    """Read a density per unit area for each vertex of `mesh`, not normalised, or raise a `DensityError`.

    `path` is a file, a list with a file for each of the mesh's, an array or a DataFrame. It has a value for
    each vertex or face, in the order of the mesh's own file, unless it says otherwise. `field` chooses among
    its fields, columns or frames, or names a region of an atlas. With `as_mass` a value is the mass of its
    vertex, face or region. Negative values need a `part`: "positive", "negative" or "absolute". NaN, empty
    and masked values, and vertices without a value, need `missing="zero"` or "wall". With "wall" the
    result is a masked array, whose mask `solve` and the others take as walls.

    With `regions`, there may be one value for each of those. With `source_mesh`, the values are for that
    mesh of the same surface, and are carried over with their mass. `width` is the standard deviation of the
    mass around each of a list of points; an array is one only with a width. `corner` is where a
    latitude–longitude grid without coordinates starts: "90N,180W", "90N,0E", "90S,180W" or "90S,0E".

    Values with two readings are refused until `read_as` says which is meant: "rows" or "columns", "points"
    or "maps", "grid" or "sources", "surface" or "scanner", or "in-order". The error names the words, and a
    list gives several.

    Whatever is left out, reordered, or at odds with the mesh gives a `DotsWarning`.
    """
    file = DensityFile(path, mesh, reading=Reading(regions, source_mesh, width, corner, read_as))
    read = file.read(field, as_mass=as_mass, part=part, missing=missing)
    _warn_of_a_mask(file, field)
    return _warned_of([read], file, missing)[0]


def read_series(
    path: Source,
    mesh: MeshObject,
    *,
    field: str | Sequence[str] | None = None,
    as_mass: bool = False,
    part: Part | None = None,
    missing: Missing | None = None,
    regions: Regions | ArrayLike | None = None,
    source_mesh: MeshObject | None = None,
    width: float | None = None,
    corner: Corner | None = None,
    read_as: ReadAs = None,
) -> Floats:
    """(K, V): every frame, column or field of a file, each read as by `read_density`.

    `field` is a list of those to read, or one of the file's series, such as CIFTI's "left" or "right".
    """
    file = DensityFile(path, mesh, reading=Reading(regions, source_mesh, width, corner, read_as))
    return _warned_of(file.read_all(field, as_mass=as_mass, part=part, missing=missing), file, missing)


def read_map(
    path: Source,
    mesh: MeshObject,
    *,
    field: str | None = None,
    regions: Regions | ArrayLike | None = None,
    source_mesh: MeshObject | None = None,
    corner: Corner | None = None,
    read_as: ReadAs = None,
) -> Floats:
    """(V,): a scalar map that is no density, such as sulcal depth. Signs are kept; missing values are NaN.

    The arguments are as in `read_density`.
    """
    reading = Reading(regions, source_mesh, None, corner, read_as)
    file = DensityFile(path, mesh, spelling=KEYWORDS_OF_A_MAP, reading=reading)
    values, warnings = file.read_map(field)
    for warning in warnings:
        warn(warning)
    _warn_of_a_mask(file, field)
    return values


def read_regions(
    path: Source,
    mesh: MeshObject,
    *,
    field: str | None = None,
    source_mesh: MeshObject | None = None,
    corner: Corner | None = None,
    read_as: ReadAs = None,
) -> Regions:
    """The regions of an atlas, or of any field of whole numbers, on the vertices of `mesh`.

    `path` may be a list: a file for each hemisphere, or FreeSurfer's labels of one region each. The other
    arguments are as in `read_density`.
    """
    regions, warnings = read_atlas(
        path,
        mesh,
        field,
        spelling=KEYWORDS_OF_A_MAP,
        reading=Reading(None, source_mesh, None, corner, read_as),
    )
    for warning in warnings:
        warn(warning)
    return regions


def _warn_of_a_mask(file: DensityFile, field: str | None) -> None:
    values = file.values(field)
    is_blurred = values.placement.given_on == "cell" and values.placement.link_by_link.totals is not None
    if is_blurred and values.is_a_mask:
        warn(f"{file.title}: it has only 0 and 1. If it marks walls, read_obstacles keeps the thin ones.")


def _warned_of(read: list[ImportedDensity], file: DensityFile, missing: Missing | None) -> Floats:
    for warning in warnings_of(read):
        warn(warning)
    if file.reading.width is not None and not read[0].is_of_points:
        warn(f"{file.title}: it holds no points, so the width is not used.")
    if file.reading.corner and not file.needs_a_corner:
        warn(
            f"{file.title}: it is no latitude–longitude grid without coordinates, so the corner is not used."
        )
    densities = np.array([each.density for each in read])
    return (
        WithWalls.of(densities, np.array([each.walls for each in read])) if missing == "wall" else densities
    )
