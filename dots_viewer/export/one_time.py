"""One time of a flow as a mesh in the scene's colours."""

from dataclasses import replace
from pathlib import Path

from core.io.writers.glb import write_glb
from core.io.writers.ply import write_ply
from core.reporting import Report
from dots_viewer.export.shaded_surface import shaded_surface
from dots_viewer.model.preparing import make_drawable, tracks_of
from dots_viewer.model.project import Project
from dots_viewer.model.summary import series_of
from dots_viewer.model.view.upright import upright_axes
from dots_viewer.render.colours import Colouring, colouring
from dots_viewer.render.ground import ground_palette, ground_places


def save_ply(project: Project, path: Path, time: float, report: Report) -> None:
    fields = {name: field(time) for name, field in series_of(project).fields.items()}
    write_ply(path, project.mesh, fields, _colouring(project, time, report).vertex_colours)


def save_glb(project: Project, path: Path, time: float, report: Report) -> None:
    """On the shown shape, with the obstacles. Slow ground is tinted, since vertices cannot hold stripes."""
    flow = project.required_flow()
    density, colours = flow.density_at(time), _colouring(project, time, report).vertex_colours / 255
    if (obstacles := flow.painting.obstacles) is not None:
        palette = ground_palette()
        columns, rows = (ground_places(flow.mesh, obstacles) * (len(palette) - 1)).round().astype(int).T
        coat = palette[rows, columns] / 255
        colours += coat[:, 3:] * (coat[:, :3] - colours)
    surface, sources, normals = shaded_surface(project)
    write_glb(path, surface, normals, colours[sources], density[sources], upright_axes(project.up or "y"))


def _colouring(project: Project, time: float, report: Report) -> Colouring:
    look = replace(project.look, particles=False)
    project = replace(project, time=time, wants_flow=True, look=look, trace=None)
    make_drawable(project, report)
    return colouring(project, tracks_of(project).origins)
