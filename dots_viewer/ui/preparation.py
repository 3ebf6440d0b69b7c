"""The slow part of showing a mesh, done on a worker's thread, and what to tell the user about it."""

from core.free_memory import describe_bytes
from core.geometry.geodesic import geodesics
from core.geometry.remesh.advice import is_too_coarse
from core.geometry.shading import shading
from core.transport.memory_estimate import memory_needed
from dots_viewer.model.project import Project
from dots_viewer.ui.notices import Notice

_MANY_VERTICES = 30_000


def prepare(project: Project) -> Notice | None:
    """Fill the caches that drawing and painting use; return any advice on the mesh."""
    mesh = project.mesh
    _ = shading(mesh).surface.vertex_normals, geodesics(mesh), mesh.pieces
    if project.flow:
        project.flow.prepared(project.look.particles)
        return None
    report = ("report",) if mesh.report else ()
    if is_too_coarse(mesh):
        return Notice(
            "These triangles are too large to paint on. Refine the mesh first.",
            True,
            ("refine", *report),
            is_about_the_mesh=True,
        )
    if (count := len(mesh.vertices)) > _MANY_VERTICES:
        needed = describe_bytes(memory_needed(count, len(mesh.triangles), project.settings))
        return Notice(
            f"With {count:,} vertices a solve is slow, and needs about {needed}.",
            True,
            ("simplify", *report),
            is_about_the_mesh=True,
        )
    return Notice(" ".join(mesh.report), False, report) if report else None
