"""Converting a field's `Location`, as its file gives it, to a `Placement` on the mesh."""

import hashlib
from dataclasses import replace

import numpy as np

from core.arrays import Floats, Ints
from core.errors import DensityError, MisfitError, OtherSurfaceError
from core.geometry.mesh import Mesh
from core.identity_cache import cached_by_identity
from core.io.readers.fields.array_fields import misfit
from core.io.readers.fields.locations import (
    OFF_THE_MESH,
    AtPoints,
    AtPositions,
    ByRegion,
    Element,
    InOrder,
    InParcels,
    Location,
    OnGlobe,
    OnListed,
    OnOwnMesh,
    OnParts,
    Placed,
)
from core.io.readers.fields.region_values import rows_of_regions
from core.io.readers.fields.target import Target
from core.io.readers.placing.by_position import at_points, at_positions, on_own_mesh
from core.reporting import Report, step_of
from core.values.grids import WORDS, describe_shape, grid_order
from core.values.placement import Placement, describe_counts, face_placement, unreached, vertex_targets
from core.values.placements import coarse_grid, globe
from core.values.readings import chosen_way

_FEWEST_OF_A_GRID, _MOST_SOURCES = 12, 300


def place(location: Location, numbers: Floats, target: Target, report: Report) -> Placed:
    """`numbers` are those of any of the fields that share the location."""
    match location:
        case InOrder():
            return _in_order(location, len(numbers), target)
        case AtPositions():
            return at_positions(location, target, report)
        case AtPoints():
            return at_points(location.positions, target, report)
        case OnOwnMesh():
            return on_own_mesh(location, target.mesh, report)
        case OnListed():
            return _on_listed(location, target)
        case ByRegion():
            rows, remark, warnings = rows_of_regions(location.names, len(numbers), target)
            return Placed(Placement.of_regions(target.mesh, rows), remark, warnings, "")
        case InParcels():
            return _in_parcels(location.parcels, target.mesh)
        case OnGlobe():
            return _on_globe(location, target, report)
        case OnParts():
            return _on_parts(location, numbers, target, report)


def _in_order(location: InOrder, count: int, target: Target) -> Placed:
    mesh, element = target.mesh, location.element
    targets = vertex_targets(mesh, count) if element != "face" else None
    placement = None if targets is None else Placement.of_vertices(mesh, targets)
    if (placement := placement or (face_placement(mesh, count) if element != "vertex" else None)) is None:
        raise _misfit(count, element, target)
    if len(location.shape) < 2:
        return Placed(placement)
    try:
        order = grid_order(location.shape, mesh, target.ways)
    except DensityError as error:
        error.args = (f"it {error}",)
        raise
    rows = np.arange(count).reshape(location.shape).ravel(order)[placement.rows]
    return Placed(
        replace(placement, rows=rows), f"a grid of {describe_shape(location.shape)}, {WORDS[order]}"
    )


def _misfit(count: int, element: Element | None, target: Target) -> DensityError:
    mesh = target.mesh
    if any(count in part.counts[:2] for part in target.parts):
        return DensityError(
            f"it has {count} values, which is enough for only one of the files of {mesh.name}, and does not "
            "say for which. Give a file for each, or name it like lh.NAME or rh.NAME."
        )
    return misfit((count,), target, element or "vertex or face")


def _on_listed(location: OnListed, target: Target) -> Placed:
    mesh, listed, count = target.mesh, location.vertices, target.counts[0]
    if (last := listed.max(initial=0)) >= count:
        raise MisfitError(
            f"it has a value for vertex {last}, of {count} vertices. Open the surface it is for."
        )
    targets = mesh.file_order.to_mesh[listed] if mesh.file_order else listed
    placement, distinct = Placement.of_vertices(mesh, targets), np.unique(targets[targets >= 0])
    if not location.may_be_a_grid or len(distinct) == len(mesh.vertices):
        return Placed(replace(placement, holes=unreached(mesh, distinct)))
    if target.width is None and _is_a_grid(len(distinct), target):
        return Placed(coarse_grid.of_coarse_grid(mesh, targets), "a coarser grid, spread over the rest")
    remark = f"each {target.width:g} wide" if target.width else ""
    return Placed(coarse_grid.of_sources(mesh, targets, target.width or 0), remark)


def _is_a_grid(listed: int, target: Target) -> bool:
    count = len(target.mesh.vertices)
    if listed > min(_MOST_SOURCES, count // 4):
        return "sources" not in target.ways
    question = (
        f"it lists {listed:,} of {count:,} vertices. Say whether they are a coarser grid, to spread over the "
        "rest, or separate sources, each a mass"
    )
    return listed >= _FEWEST_OF_A_GRID and chosen_way(target.ways, question, "grid", "sources") == "grid"


def _in_parcels(parcels: Ints, mesh: Mesh) -> Placed:
    if (targets := vertex_targets(mesh, len(parcels))) is None:
        raise MisfitError(
            f"its parcels are for a surface of {len(parcels)} vertices, but {mesh.name} has "
            f"{describe_counts(mesh)}. Open the surface that they are for."
        )
    rows, is_kept = np.full(len(mesh.vertices), -1), targets >= 0
    np.maximum.at(rows, targets[is_kept], parcels[is_kept])
    return Placed(Placement.of_regions(mesh, rows), "which are its own parcels", (), "")


def _on_globe(location: OnGlobe, target: Target, report: Report) -> Placed:
    mesh, corner, warnings = target.mesh, target.corner or globe.CORNERS[0], []
    if target.sphere is None:
        raise OtherSurfaceError(f"it is a latitude–longitude grid, and {mesh.name} is no sphere. Open one.")
    grid = location.grid or globe.whole_globe(*location.shape, corner)
    remark = f"a latitude–longitude grid of {describe_shape(location.shape)}"
    if not location.grid:
        remark = f"{remark}, {globe.describe_corner(corner)}"
        if not target.corner:
            warnings.append(f"it is read as {remark}. If it starts elsewhere, choose its corner.")
    arrays = grid.latitudes, grid.longitudes, mesh.vertices, mesh.triangles  # Each file has its own copies.
    key = tuple((each.shape, hashlib.sha256(np.ascontiguousarray(each).data).digest()) for each in arrays)
    known = _last_placed(mesh.globe, mesh.file_order)
    if (placed := known.get(key)) is None:
        if found := globe.on_its_own_grid(grid, mesh):
            how = "which is the mesh's"
        elif found := globe.resampled(grid, mesh, target.sphere, report):
            how = "resampled" if mesh.globe else f"with {globe.AXES}"
        else:
            raise OtherSurfaceError(f"its grid lies off {mesh.name}. Open the file itself as the mesh.")
        known.clear()
        placed = known[key] = Placed(found[0], how, (), OFF_THE_MESH, found[1])
    return placed._replace(remark=f"{remark}, {placed.remark}", warnings=tuple(warnings))


@cached_by_identity(1)
def _last_placed(*of_the_mesh: object) -> dict[object, Placed]:
    """A model's forecasts come in many files, all on one grid."""
    return {}


def _on_parts(location: OnParts, numbers: Floats, target: Target, report: Report) -> Placed:
    placements, found, nothing = [], [], np.zeros(0, np.int64)
    counts = [given[1] if given else 0 for given in location.parts]
    own_numbers = np.split(numbers, np.cumsum(counts))
    for number, (given, part) in enumerate(zip(location.parts, target.parts, strict=True)):
        if given:
            found.append(place(given[0], own_numbers[number], part, step_of(report, number, len(counts))))
            placements.append(found[-1].placement)
        else:
            empty = Placement.of_vertices(part.mesh, nothing)
            placements.append(replace(empty, holes=unreached(part.mesh, nothing)))
    return Placed(
        Placement.joined(target.mesh, placements, counts),
        ", ".join(dict.fromkeys(filter(None, (each.remark for each in found)))),
        tuple(dict.fromkeys(warning for each in found for warning in each.warnings)),
        found[0].left_out,
    )
