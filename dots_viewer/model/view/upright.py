"""Which way a model stands. Only the view follows it, and never the coordinates."""

import numpy as np

from core.arrays import Floats
from core.geometry.globe.sphere import globe_of
from core.geometry.mesh import mesh_of
from core.geometry.surface import Surface


def up_in_file(surface: Surface) -> str | None:
    """What its files agree on. A globe has its poles on z, whatever its format."""
    ups = {file.up for file in mesh_of(surface).files}
    return ups.pop() if len(ups) == 1 and "" not in ups and not globe_of(surface) else None


def axis_of(up: str) -> int:
    return "xyz".index(up[-1])


def upright_axes(up: str) -> Floats:
    """(3, 3): its right, up and front as rows. The front is +z as in glTF, or else −y as in Blender."""
    top = np.eye(3)[axis_of(up)] * (-1 if up[0] == "-" else 1)
    front = np.array([0, -1, 0] if top[2] else [0, 0, 1])
    return np.array([np.cross(top, front), top, front])
