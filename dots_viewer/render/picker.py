"""Finding places on the surface: under the pointer, and in the mirror."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkGenericCell, vtkStaticCellLocator

from core.arrays import Floats
from core.geometry.geodesic import SurfacePoint
from core.geometry.surface import Surface
from dots_viewer.render.actors import UnitBox


class Picker:
    """It has a mesh of its own, since a change of the scene's colours would rebuild the locator."""

    def __init__(self, surface: Surface) -> None:
        self.surface, self._box = surface, UnitBox(surface)
        self._middle = (surface.vertices.min(axis=0) + surface.vertices.max(axis=0)) / 2
        self._mesh = pv.PolyData.from_regular_faces(self._box.place(surface.vertices), surface.triangles)
        self._locator, self._cell = vtkStaticCellLocator(), vtkGenericCell()
        self._locator.SetDataSet(self._mesh)
        self._locator.BuildLocator()

    def along(self, origin: Floats, direction: Floats) -> SurfacePoint | None:
        """The first point that a ray meets."""
        start = self._box.place(origin)
        end = start + direction / np.linalg.norm(direction) * (np.linalg.norm(start) + 2)
        point, triangle = [0.0] * 3, reference(0)
        unused = [0.0] * 3, reference(0)
        if self._locator.IntersectWithLine(
            start, end, 1e-9, reference(0.0), point, *unused, triangle, self._cell
        ):
            return self._found(triangle.get(), point)
        return None

    def mirrored(self, place: SurfacePoint, axis: int, reach: float) -> SurfacePoint | None:
        """The surface within `reach` of the mirror image of `place`, across the middle of the mesh."""
        image = place.position.copy()
        image[axis] = 2 * self._middle[axis] - image[axis]
        point, triangle = [0.0] * 3, reference(0)
        self._locator.FindClosestPoint(
            self._box.place(image), point, self._cell, triangle, reference(0), reference(0.0)
        )
        found = self._found(triangle.get(), point)
        return found if np.linalg.norm(found.position - image) <= reach else None

    def value_at(self, place: SurfacePoint, values: Floats) -> float:
        """A vertex field, interpolated."""
        corners = self.surface.triangles[place.triangle]
        offsets = (self.surface.vertices[corners] - place.position) / self._box.size
        weights = np.linalg.norm(np.cross(offsets[[1, 2, 0]], offsets[[2, 0, 1]]), axis=1) + 1e-300
        return float(weights @ values[corners] / weights.sum())

    def _found(self, triangle: int, point: list[float]) -> SurfacePoint:
        return SurfacePoint(triangle, np.array(point) * self._box.size + self._box.origin)
