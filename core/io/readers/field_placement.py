"""Where a file's values lie on the mesh: by their count, or by the positions that the file gives them."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, Ints
from core.errors import DensityError
from core.geometry.mesh import Mesh
from core.geometry.placement import (
    Placement,
    describe_counts,
    face_placement,
    value_counts,
    vertex_targets,
)
from core.io.readers.fields import FieldSet, GivenOn
from core.io.readers.mesh_file import unrepaired

SAME_PLACE = 1e-5
"""Vertices of two files this close, as a fraction of the mesh's size, are the same vertex."""


def place_field(given_on: GivenOn | None, count: int, content: FieldSet, mesh: Mesh) -> Placement:
    if given_on == "face" and content.mesh:
        own = unrepaired(content.mesh)
        targets = _targets(len(own.vertices), own.vertices, mesh)
        if targets is None or own.file_faces is None:
            raise DensityError(
                f"its values lie on the faces of another mesh, of {len(own.vertices)} vertices; "
                f"{mesh.name} has {describe_counts(mesh)}. Open this file as the mesh."
            )
        return Placement.of_faces(mesh, targets[own.triangles], own.file_faces.of_triangle)
    if given_on != "face" and (targets := _targets(count, content.positions, mesh)) is not None:
        return Placement.of_vertices(mesh, targets)
    if given_on != "vertex" and (placement := face_placement(mesh, count)):
        return placement
    has_header = content.lines is not None and count - 1 in value_counts(mesh)
    raise DensityError(
        f"it has {count} values, but {mesh.name} has {describe_counts(mesh)}. Give one value for each "
        f"{given_on or 'vertex or face'}{'; a header must not be a number' if has_header else ''}."
    )


def _targets(count: int, positions: Floats | None, mesh: Mesh) -> Ints | None:
    """Editors reorder and split vertices, so where the same surface comes back, its positions decide."""
    by_count, reach = vertex_targets(mesh, count), SAME_PLACE * mesh.scale
    if positions is None or not np.isfinite(positions).all():
        return by_count
    if by_count is not None and np.abs(positions - mesh.vertices[by_count])[by_count >= 0].max() <= reach:
        return by_count
    gaps, nearest = scipy.spatial.KDTree(mesh.vertices).query(positions, distance_upper_bound=reach)
    near = np.isfinite(gaps)
    covered = np.bincount(nearest[near], minlength=len(mesh.vertices)).all()
    return np.where(near, nearest, -1) if covered else by_count
