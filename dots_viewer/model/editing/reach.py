"""Choosing a reach, the farthest that mass travels, and measuring it out on the surface."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats
from core.geometry.paths.geodesic import Geodesics, SurfacePoint
from core.geometry.shapes.shape import Shape
from core.geometry.surface import Surface
from core.transport.ground.obstacles import touches_wall
from dots_viewer.model.editing.edits import out_of_balance
from dots_viewer.model.ground import open_ground
from dots_viewer.model.kinds.blend import Blend
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project

REACH_RANGE = 0.02, 5.0
"""Of the slider, in sizes of the mesh."""
_FIRST_REACH = 0.8
_REACH_FOR_PARTED_MASS = 0.3
"""Where a whole piece must fade, a long reach takes thousands of iterations."""
_REACH_FOR_MAPS = 0.23
"""About 40 mm on a human cortex."""
_CENTRE_MARK = 0.008


def rounded(reach: float) -> float:
    return float(f"{reach:.2g}")


def first_reach(project: Project) -> float:
    share = _REACH_FOR_PARTED_MASS if out_of_balance(project).any() else _FIRST_REACH
    return rounded((_REACH_FOR_MAPS if describe_streaks(project) else share) * project.mesh.scale)


def describe_streaks(project: Project) -> str:
    """Advice for a blend on a cortex that has no reach."""
    if not (isinstance(project.kind, Blend) and project.mesh.is_anatomical) or project.settings.reach:
        return ""
    reach = rounded(_REACH_FOR_MAPS * project.mesh.scale)
    return f"On a folded cortex a plain barycentre is streaky. Use a reach of about {reach:g}."


class Ruler:
    """Geodesic distances from the peak of the first painted density, round walls and through slow ground."""

    def __init__(self, painting: Painting) -> None:
        self.painting = painting
        self._ground = ground = open_ground(painting.mesh, painting.obstacles)
        self._distances = np.full(len(ground.vertices), np.inf)
        if not len(ground.triangles):
            return
        density = next((each for each in painting.keyframes if each.any()), painting.keyframes[0])
        triangle = int(density[ground.triangles].sum(axis=1).argmax())
        centre = SurfacePoint(triangle, ground.vertices[ground.triangles[triangle]].mean(axis=0))
        patch = Geodesics(ground).patch(centre, 100 * ground.scale)
        self._distances[patch.vertices] = patch.distances
        if painting.obstacles is not None:
            self._distances *= _delays(ground, painting.obstacles, ground.triangles[triangle, 0])

    def ring(self, reach: float, shown: Shape) -> Floats:
        """Segments: the line at that distance, and a small ring round where it is measured from."""
        mark = min(_CENTRE_MARK * self.painting.mesh.scale + self._distances.min(), reach / 2)
        obstacles, triangles = self.painting.obstacles, self.painting.mesh.triangles
        is_open = None if obstacles is None else np.flatnonzero(~touches_wall(obstacles, triangles))
        return shown.level_lines(self._distances, [mark, reach], is_open)


def _delays(ground: Surface, obstacles: Floats, source: int) -> Floats:
    """How many times longer slow ground makes the way. Paths along edges zigzag alike with and without it."""
    ends, count = tuple(ground.edges.T), len(ground.vertices)
    slowed, plain = (
        scipy.sparse.csgraph.dijkstra(scipy.sparse.csr_matrix((lengths, ends), (count, count)), False, source)
        for lengths in (ground.edge_lengths / (1 - obstacles[ground.edges].mean(axis=1)), ground.edge_lengths)
    )
    return np.divide(slowed, plain, out=np.ones(count), where=(plain > 0) & np.isfinite(plain))
