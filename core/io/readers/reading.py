"""The user's options for locating a file's values on the mesh."""

import math
from dataclasses import dataclass
from numbers import Real

from numpy.typing import ArrayLike

from core.errors import SettingsError, listing
from core.geometry.mesh import Mesh
from core.geometry.mesh_objects import MeshObject, as_mesh
from core.geometry.placements.globe import CORNERS, Corner
from core.geometry.regions import Regions, checked_regions
from core.io.readers.target import Target


@dataclass(frozen=True, eq=False)
class Reading:
    """The options of `read_density` that locate the values. It explains each."""

    regions: Regions | ArrayLike | None = None
    source_mesh: MeshObject | None = None
    width: float | None = None
    corner: Corner | None = None

    def target_for(self, mesh: Mesh) -> Target:
        width = self.width
        if not (width is None or (isinstance(width, Real) and 0 <= width < math.inf)):
            raise SettingsError(f"The width is {width!r}; give a length from 0 up, in the mesh's units.")
        if width and width > mesh.scale:
            raise SettingsError(
                f"The width is {width:g}, and the mesh is {mesh.scale:.3g} across; give a smaller one."
            )
        if not (self.corner is None or (isinstance(self.corner, str) and self.corner in CORNERS)):
            raise SettingsError(f"The corner is {self.corner!r}; choose from {listing(CORNERS)}.")
        if self.source_mesh is not None:
            return Target(as_mesh(self.source_mesh), None, width, self.corner)
        regions = None if self.regions is None else checked_regions(self.regions, len(mesh.vertices))
        return Target(mesh, regions, width, self.corner)


AS_IT_SAYS = Reading()
