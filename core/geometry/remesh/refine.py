"""Remeshing to an even edge length."""

from core.errors import ProblemTooLargeError, SettingsError
from core.geometry.remesh.advice import edge_length_for, vertex_count_for
from core.geometry.remesh.remeshed import Remeshed
from core.geometry.remesh.remesher import Remesher, check_has_area
from core.geometry.surface import Surface
from core.reporting import Report, silent

MOST_VERTICES = 1_000_000


def refine(surface: Surface, edge_length: float, report: Report = silent) -> Remeshed:
    """The same shape in well-shaped triangles with sides near `edge_length`, in the surface's units."""
    report(0.0)
    check_has_area(surface)
    vertex_count = vertex_count_for(surface, edge_length)
    if edge_length > surface.scale:
        raise SettingsError(
            f"An edge length of {edge_length:g} exceeds the whole surface; give less than {surface.scale:g}."
        )
    if vertex_count > MOST_VERTICES:
        raise ProblemTooLargeError(
            f"An edge length of {edge_length:g} makes about {vertex_count:,} vertices, and the limit is "
            f"{MOST_VERTICES:,}; give at least {1.01 * edge_length_for(surface, MOST_VERTICES):.3g}."
        )
    remesher = Remesher(surface, float(edge_length), report)
    remesher.even_out(vertex_count)
    return remesher.finish()
