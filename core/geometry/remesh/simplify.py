"""Remeshing to fewer vertices."""

from core.errors import SettingsError
from core.geometry.remesh.advice import edge_length_for
from core.geometry.remesh.remeshed import Remeshed
from core.geometry.remesh.remesher import Remesher, check_has_area
from core.geometry.surface import Surface
from core.reporting import Report, silent


def simplify(surface: Surface, vertex_count: int, report: Report = silent) -> Remeshed:
    """The same shape in even triangles on `vertex_count` vertices, or as few as its topology allows."""
    report(0.0)
    check_has_area(surface)
    if not 4 <= vertex_count < len(surface.vertices) or vertex_count % 1:
        raise SettingsError(
            f"Cannot simplify {len(surface.vertices):,} vertices to {vertex_count:,}; "
            "give a smaller whole number, of at least 4."
        )
    remesher = Remesher(surface, edge_length_for(surface, vertex_count), report)
    remesher.even_out(int(vertex_count))
    remesher.force_count(int(vertex_count))
    return remesher.finish()
