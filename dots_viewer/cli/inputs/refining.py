"""--refine, which subdivides what was read on the original mesh."""

from argparse import Namespace

import numpy as np

from core.free_memory import require_bytes
from core.geometry.refinement import memory_of_a_mesh
from core.transport.iteration.memory_estimate import memory_needed
from dots_viewer.cli.running.terminal import progress_bar
from dots_viewer.model.editing.subdividing import subdivided_project
from dots_viewer.model.project import Project

_SURELY_SOLVED = 0.01
"""Of a density's peak. The region of a focus holds at least the vertices above this."""


def refined(options: Namespace, project: Project) -> Project:
    if options.refine:
        _require_room(project, options.refine)
        with progress_bar("Subdividing"):
            for _ in range(options.refine):
                project = subdivided_project(project)
    return project


def _require_room(project: Project, count: int) -> None:
    """For the mesh and the least that its solve can need. It names the first count that does not fit."""
    painting, settings = project.painting, project.used_settings
    shares = [np.mean(each > _SURELY_SOLVED * each.max()) for each in painting.keyframes]
    share = float(max(shares)) if settings.focus else 1
    for done in range(1, count + 1):
        triangles = len(project.mesh.triangles) * 4**done
        solved = round(share * triangles)
        require_bytes(
            memory_of_a_mesh(triangles, len(painting.layers)) + memory_needed(solved // 2, solved, settings),
            f"With --refine {done}, {triangles:,} triangles at N = {settings.steps:,}",
            f"Give --refine {done - 1} or less, or reduce N." if done > 1 else "Leave it out, or reduce N.",
        )
