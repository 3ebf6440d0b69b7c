"""Subdividing a mesh with its layers. Unlike a remeshing, it leaves the problem as it is."""

from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.geometry.refinement import Refinement, require_room_to_refine
from core.transport.ground.obstacles import is_wall
from core.values.regions import Regions
from dots_viewer.model.layers import OBSTACLES
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project


def subdivided_project(project: Project) -> Project:
    """It has no result yet."""
    return replace(project.with_painting(subdivided_painting(project.painting)), flow=None, wants_flow=False)


def subdivided_painting(painting: Painting) -> Painting:
    require_room_to_refine(painting.mesh, len(painting.layers))
    finer = Refinement(painting.mesh)
    layers = {
        name: subdivided_obstacles(values, finer) if name == OBSTACLES else finer.linear(values)
        for name, values in painting.layers.items()
    }
    regions = painting.regions and subdivided_regions(painting.regions, finer)
    shape = painting.shape and finer.shape(painting.shape)
    return Painting.of(finer.mesh, layers, painting.kind, regions=regions, shape=shape)


def subdivided_obstacles(levels: Floats, finer: Refinement) -> Floats:
    """The middle of an edge is a wall if either end is, so every part of a closed triangle is closed."""
    highest = finer.larger(levels)
    return np.where(is_wall(highest), highest, finer.linear(levels))


def subdivided_regions(regions: Regions, finer: Refinement) -> Regions:
    return replace(regions, labels=finer.larger(regions.labels))
