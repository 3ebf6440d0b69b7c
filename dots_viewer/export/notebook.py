"""A solution as a pyvista mesh, and as a page in a notebook: the `Views` of `core.viewable`."""

import base64
import html
import io
from typing import Any

from core.reporting import silent
from core.series.sequence import SequenceSolution
from core.transport.results.solution import Solution
from dots_viewer.export.page.saving import STILL_SIZE, image_element, page_of, still_of
from dots_viewer.model.project import Source, as_project

MOST_VERTICES = 100_000
"""The page of a larger mesh takes too long for a cell that only names it, and bloats the notebook."""
_WIDEST = 820


def as_pyvista(solution: Solution | SequenceSolution, time: float) -> Any:
    import pyvista as pv

    mesh = pv.PolyData.from_regular_faces(solution.vertices.copy(), solution.triangles, deep=True)
    mesh.point_data["density"] = solution.density_at(time)
    mesh.point_data["velocity"] = solution.velocity_at(time)
    mesh.point_data["potential"] = solution.potential_at(time)
    mesh.field_data["time"] = [float(time)]
    mesh.set_active_scalars("density")
    mesh.set_active_vectors("velocity")
    return mesh


def as_mime_bundle(source: Source) -> dict[str, str]:
    """The page lies over its picture, which is left where a viewer removes frames, as GitHub does."""
    project = as_project(source)
    if len(project.mesh.vertices) > MOST_VERTICES:
        still, live = still_of(project), ""
        remark = (
            f"<p>A mesh of over {MOST_VERTICES:,} vertices does not play here. Use save_page or show.</p>"
        )
    else:
        (page, still), remark = page_of(project, "DOTs Viewer", silent), ""
        live = (
            f'<iframe title="The flow" sandbox="allow-scripts" allow="fullscreen" '
            f'srcdoc="{html.escape(page)}" '
            'style="position: absolute; left: 0; top: 0; width: 100%; height: 100%; border: 0"></iframe>'
        )
    box = f"position: relative; width: {_WIDEST}px; max-width: 100%"
    room = f"aspect-ratio: {STILL_SIZE[0]} / {STILL_SIZE[1]}; min-height: 320px" if live else ""
    picture = image_element(still, 'style="display: block; width: 100%"')
    bundle = {"text/html": f'<div style="{box}; {room}">{picture}{live}</div>{remark}'}
    if still:
        still.save(data := io.BytesIO(), "png", compress_level=3)
        bundle["image/png"] = base64.b64encode(data.getvalue()).decode()
    return bundle
