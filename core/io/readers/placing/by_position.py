"""Placing values that come with positions: on the mesh's own vertices, on another mesh, or as points."""

from dataclasses import replace

import numpy as np

from core.arrays import Floats, Ints
from core.errors import DensityError, MisfitError, OtherSurfaceError
from core.geometry.joined_mesh import Shifts, shifts_of_sides
from core.geometry.mesh import Mesh
from core.geometry.sides import side_of
from core.geometry.surface import Surface
from core.io.readers.fields.locations import OFF_THE_MESH, AtPositions, OnOwnMesh, Placed
from core.io.readers.fields.target import Target
from core.io.readers.files.mesh_data import damaged
from core.io.readers.mesh_file import unrepaired
from core.reporting import Report
from core.values.placement import Placement, face_placement, unreached, vertex_targets
from core.values.placements import samples
from core.values.placements.other_mesh import carried
from core.values.placements.walls import walls_of_a_mesh
from core.values.positions import (
    is_moved_copy,
    is_shuffled,
    matched,
    rounding_reach,
    same_vertices,
    vertices_among,
)
from core.values.readings import chosen_way


def at_positions(location: AtPositions, target: Target, report: Report) -> Placed:
    mesh, positions, count = target.mesh, location.positions, len(location.positions)
    if (targets := same_vertices(positions, mesh)) is not None:
        return Placed(Placement.of_vertices(mesh, targets), "", _of_order(targets, "vertices"))
    if by_face := face_placement(mesh, count):
        centres = positions.copy()  # A face that repair has dropped matches itself.
        centres[by_face.rows] = _centres(by_face)[by_face.rows]
        if (faces := matched(positions, centres, rounding_reach(mesh))) is not None:
            placement = replace(by_face, rows=np.argsort(faces)[by_face.rows])
            return Placed(placement, "", _of_order(faces, "faces"))
    if target.width is not None:
        return at_points(positions, target, report)
    if (by_count := vertex_targets(mesh, count)) is None:
        if (targets := vertices_among(positions, mesh)) is not None:
            placement = Placement.of_vertices(mesh, targets)
            return Placed(placement, "matched by position", (), "lie at no vertex of the mesh")
        warning = (
            "its rows are not the mesh's vertices, so they are read as points, with their values as weights."
        )
        return at_points(positions, target, report)._replace(warnings=(warning,))
    own = mesh.as_in_file.vertices if count == len(mesh.as_in_file.vertices) else mesh.vertices
    if location.is_numbered or is_moved_copy(positions, own):
        how = (
            "by their numbers" if location.is_numbered else "in order, since they are a moved or scaled copy"
        )
        warning = f"its coordinates are not those of the mesh's vertices. The rows are taken {how}."
        return Placed(Placement.of_vertices(mesh, by_count), "", (warning,))
    raise MisfitError(
        f"it has a row for each vertex of {mesh.name}, but its coordinates are not theirs, in any order. "
        "Remove them to take the rows in order.",
        ("width", "source_mesh"),
    )


def at_points(positions: Floats, target: Target, report: Report) -> Placed:
    mesh, (positions, warnings) = target.mesh, _in_the_meshs_coordinates(positions, target)
    width = samples.usual_width(mesh) if target.width is None else target.width
    placement, far = samples.of_samples(mesh, positions, width, report), samples.far_from(mesh, width)
    if not len(placement.rows):
        raise DensityError(
            f"none of its {len(positions):,} points is within {far:g} of {mesh.name}. Give them in the "
            "mesh's units and coordinates."
        )
    lacking = np.count_nonzero(~np.isfinite(positions).all(axis=1))
    has_far = len(np.unique(placement.rows)) + lacking < len(positions)
    causes = {"lack a coordinate": lacking, f"lie farther than {far:g} from the surface": has_far}
    return Placed(placement, f"each {width:g} wide", warnings, " or ".join(filter(causes.get, causes)))


def _in_the_meshs_coordinates(positions: Floats, target: Target) -> tuple[Floats, tuple[str, ...]]:
    """And a warning. A brain surface may have coordinates of its own, beside the scanner's."""
    name, transforms = target.mesh.name, {file.to_scanner for file in target.mesh.files} or {None}
    if transforms == {None}:
        warning = f"{name} gives no way to the scanner's coordinates, so the points are taken in its own."
        return positions, (warning,) if "scanner" in target.ways else ()
    question = f"the coordinates of {name} are not the scanner's. Say in which of them its points are"
    if chosen_way(target.ways, question, "surface", "scanner") == "surface":
        return positions, ()
    if len(transforms) > 1:
        raise DensityError(f"the files of {name} lie differently in the scanner. Open one at a time.")
    affine = np.array(transforms.pop())
    return (positions - affine[:, 3]) @ np.linalg.inv(affine[:, :3]).T, ()


def on_own_mesh(location: OnOwnMesh, mesh: Mesh, report: Report) -> Placed:
    own = replace(unrepaired(location.mesh), files=location.files)
    if location.element == "vertex":
        placement = Placement.of_vertices(own, np.arange(len(own.vertices)))
    else:
        placement = Placement.of_faces(own, own.triangles, own.faces_in_file.of_triangle)
    if not len(placement.rows):
        raise damaged("none of its faces has an area")
    return carried_to(mesh, Placed(placement), report)


def carried_to(mesh: Mesh, placed: Placed, report: Report) -> Placed:
    """From the mesh that the values are placed on: this one in some form, or another of its surface."""
    placement, other = placed.placement.link_by_link, placed.placement.surface
    shifts = shifts_of_sides(other, mesh)
    if not shifts and side_of(mesh.structure) and _is_two_in_one_place(other):
        raise DensityError(
            f"its two pieces lie on each other, and it does not say which is {mesh.name}. Open both, or give "
            "the values of one."
        )
    apart = (_shifted(other, shifts[0]), _shifted(mesh, shifts[1])) if shifts else (other, mesh)
    if (targets := _same_used_vertices(*apart)) is not None:
        warnings = _of_order(targets, "vertices")
    elif (targets := _same_numbers(other, mesh)) is not None and _keeps_sides(targets, shifts):
        warnings = ("its vertices lie elsewhere than the mesh's, and are matched by their numbers.",)
    elif (targets := _shared_vertices(*apart)) is not None:
        warnings, placed = (), placed._replace(left_out=OFF_THE_MESH)
    elif moved := carried(placement, mesh, report, apart):
        remark = f"carried over from a mesh of {len(other.vertices):,} vertices"
        walls = None if moved.is_of_masses else walls_of_a_mesh(placement, moved, apart)
        return Placed(
            moved, ", ".join(filter(None, [placed.remark, remark])), placed.warnings, OFF_THE_MESH, walls
        )
    else:
        raise OtherSurfaceError(
            f"its values are for a mesh of {len(other.vertices):,} vertices, which does not lie on "
            f"{mesh.name}. Open that mesh, or bring both to the same position and units."
        )
    kept = targets[placement.targets] >= 0
    links = placement.rows[kept], targets[placement.targets[kept]], placement.weights[kept]
    holes = None if placement.is_of_masses else unreached(mesh, links[1])
    totals = None if placement.totals is None else mesh.vertex_areas
    placement = Placement(mesh, placement.given_on, *links, holes, totals, placement.width)
    return placed._replace(placement=placement, warnings=(*placed.warnings, *warnings), walls=None)


def _centres(by_face: Placement) -> Floats:
    corners, areas = by_face.surface.vertices[by_face.targets], np.bincount(by_face.rows, by_face.weights)
    sums = np.column_stack([np.bincount(by_face.rows, by_face.weights * axis) for axis in corners.T])
    return sums / np.where(areas > 0, areas, 1)[:, None]


def _shifted(surface: Surface, shift: Floats) -> Mesh:
    return Mesh(surface.vertices + shift, surface.triangles)


def _same_used_vertices(other: Surface, mesh: Mesh) -> Ints | None:
    """Editors reorder and split vertices, and leave unused ones behind."""
    positions, is_used = other.vertices, other.vertex_areas > 0
    if (targets := same_vertices(positions, mesh)) is not None or is_used.all():
        return targets
    if (found := same_vertices(positions[is_used], mesh)) is not None:
        targets = np.full(len(is_used), -1)
        targets[is_used] = found
    return targets


def _shared_vertices(other: Surface, mesh: Surface) -> Ints | None:
    """If one is cut out of the other, as a hemisphere is of both. A finer mesh has smaller areas."""
    if (targets := vertices_among(other.vertices, mesh)) is None:
        if (sources := vertices_among(mesh.vertices, other)) is None:
            return None
        targets = np.empty(len(other.vertices), np.int64)
        targets[sources[sources >= 0]] = np.flatnonzero(sources >= 0)
    areas = other.vertex_areas[targets >= 0], mesh.vertex_areas[targets[targets >= 0]]
    return targets if np.isclose(*areas, rtol=0.01, atol=0).mean() > 0.5 else None


def _is_two_in_one_place(surface: Surface) -> bool:
    """As the inflated or spherical surfaces of two hemispheres are."""
    if surface.piece_count != 2:
        return False
    first, second = (surface.vertices[surface.pieces == piece] for piece in range(2))
    gap = max(np.abs(end(first, axis=0) - end(second, axis=0)).max() for end in (np.min, np.max))
    return bool(gap < 0.1 * surface.scale)


def _keeps_sides(targets: Ints, shifts: Shifts | None) -> bool:
    return not shifts or np.array_equal(shifts[0][targets >= 0], shifts[1][targets[targets >= 0]])


def _same_numbers(other: Surface, mesh: Mesh) -> Ints | None:
    """If most of its edges are the mesh's. A flat map lacks some, and quads can be cut either way."""
    if (targets := vertex_targets(mesh, len(other.vertices))) is None:
        return None
    tails, heads = targets[other.triangles.ravel()], targets[np.roll(other.triangles, 1, axis=1).ravel()]
    return targets if (mesh.adjacency[tails, heads] > 0).mean() > 0.5 else None


def _of_order(targets: Ints, things: str) -> tuple[str, ...]:
    warning = f"its values are in another order than the mesh's {things}, and are matched by position."
    return (warning,) if is_shuffled(targets) else ()
