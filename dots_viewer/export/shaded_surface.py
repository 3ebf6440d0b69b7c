"""The shown shape as other 3D programs take it."""

import numpy as np

from core.arrays import Floats, Ints
from core.errors import OutputError
from core.geometry.surface import Surface
from dots_viewer.model.project import Project

_LARGEST = 1e30
"""Within float32, with room for the peaks."""


def shaded_surface(project: Project) -> tuple[Surface, Ints, Floats]:
    """It is cut along its creases, in the mesh's vertex order. With each vertex's number and normal."""
    (surface, sources, *_), ceiling = project.shown.shading, project.required_flow().ceiling
    if not all(1 / _LARGEST < each < _LARGEST for each in (surface.scale, ceiling)):
        raise OutputError(
            f"A size of {surface.scale:.3g} with densities near {ceiling:.3g} is beyond the single precision "
            "of 3D programs. Solve in other units."
        )
    sources = project.shown.sources[sources]
    order = np.argsort(sources, kind="stable")
    ordered = Surface(surface.vertices[order], np.argsort(order)[surface.triangles])
    return ordered, sources[order], project.shown.normals[order]
