"""The slow part of showing a project, done beforehand on a worker's thread."""

from core.geometry.geodesic import geodesics
from core.geometry.shading import shading
from dots_viewer.model.project import Project


def fill_caches(project: Project) -> None:
    """Compute what drawing and painting would otherwise have to wait for."""
    mesh = project.mesh
    _ = shading(mesh).surface.vertex_normals, geodesics(mesh), mesh.pieces
    if project.flow:
        project.flow.prepared(project.look.particles)
