"""How the coordinates of a FreeSurfer or GIFTI surface lead to those of the scanner."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from core.arrays import Floats
from core.geometry.mesh import as_affine
from core.io.readers.files.mesh_data import MeshData

SURFACE_AXES = ((-1, 0, 0), (0, 0, -1), (0, 1, 0))
"""The directions of a volume's three axes in FreeSurfer's surface coordinates, whose origin is its centre."""
_ROUNDING = 1e-6


def of_volume(rows: Sequence[Sequence[Any]]) -> Floats:
    """(3, 4), from the directions of the volume's three axes in the scanner, and its centre; or all NaN."""
    try:
        volume = np.array(rows, float).reshape(4, 3)
    except ValueError:
        return np.full((3, 4), np.nan)
    return np.column_stack([volume[:3].T @ np.array(SURFACE_AXES), volume[3]])


def moves(matrix: Floats) -> bool:
    return not np.allclose(matrix, np.eye(*matrix.shape), 0, _ROUNDING)


def with_scanner(mesh: MeshData, matrix: Floats | None) -> MeshData:
    if matrix is None or not moves(matrix):
        return mesh
    try:
        to_scanner = as_affine(matrix)
    except ValueError:
        return replace(mesh, notes=(*mesh.notes, "Its transform to scanner coordinates is damaged."))
    offset = ", ".join(f"{each + 0:.4g}" for each in matrix[:, 3])
    change = f"{'turned or scaled, and ' if moves(matrix[:, :3]) else ''}moved by ({offset})"
    note = f"Kept the file's coordinates; in the scanner's, the surface is {change}."
    return replace(mesh, to_scanner=to_scanner, notes=(*mesh.notes, note))
