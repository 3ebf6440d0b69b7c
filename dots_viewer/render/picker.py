"""Picking points on the surface: under the pointer, and at a point's mirror image."""

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkGenericCell, vtkStaticCellLocator

from core.arrays import Floats
from core.geometry.paths.geodesic import SurfacePoint
from core.geometry.paths.places import place_in
from core.geometry.shapes.shape import Shape
from dots_viewer.render.actors import UnitBox


class Picker:
    """Picks on a mesh of its own, since a change of the scene's colours would rebuild the locator."""

    def __init__(self, shown: Shape) -> None:
        """It looks at the shown shape, and gives points of the mesh."""
        self.shown, surface = shown, shown.surface
        self._box = UnitBox(surface)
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
        """The surface within `reach` of the mirror image of `place`, across the middle of the mesh.

        Only for a picker of the true shape.
        """
        image = place.position.copy()
        image[axis] = 2 * self._middle[axis] - image[axis]
        point, triangle = [0.0] * 3, reference(0)
        self._locator.FindClosestPoint(
            self._box.place(image), point, self._cell, triangle, reference(0), reference(0.0)
        )
        found = self._found(triangle.get(), point)
        return found if np.linalg.norm(found.position - image) <= reach else None

    def _found(self, triangle: int, point: list[float]) -> SurfacePoint:
        shown, position = self.shown, np.array(point) * self._box.size + self._box.origin
        if shown.is_true:
            return SurfacePoint(triangle, position)
        place = place_in(shown.surface, triangle, position)._replace(triangles=shown.faces[triangle])
        return SurfacePoint(int(place.triangles), place.on(shown.mesh))
