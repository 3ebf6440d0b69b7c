"""Named directions from which to look at a surface."""

from core.geometry.joined_mesh import halves_of
from core.geometry.mesh import Mesh
from core.geometry.shapes.shape import Shape
from dots_viewer.model.view.camera import Camera, guessed_up, is_right_hemisphere, plain_camera
from dots_viewer.model.view.view_names import PLAIN_VIEWS


def camera_for(mesh: Mesh, view: str, up: str | None) -> Camera:
    """On a cortex x points right, y to the front and z up. See also `hemispheres_for`."""
    if view in PLAIN_VIEWS and (up or not mesh.is_anatomical):
        return plain_camera(up or guessed_up(mesh), view)
    if view in ("dorsal", "top", "ventral"):
        return Camera((0, 0, -1 if view == "ventral" else 1))
    if view == "front":
        return Camera((0, 1, 0), up=(0, 0, 1))
    if view != "side" and halves_of(mesh) is not None:
        return Camera((0, -1, 0), up=(0, 0, 1))
    return Camera((1 if is_right_hemisphere(mesh) != (view == "medial") else -1, 0, 0), up=(0, 0, 1))


def hemispheres_for(view: str, now: str) -> str:
    """`Look.hemispheres` for a view."""
    if view in ("lateral", "medial"):
        return view
    return "together" if now in ("lateral", "medial") else now


def camera_facing(flat: Shape) -> Camera:
    assert flat.facing is not None
    return Camera(tuple(flat.facing[0]), up=tuple(flat.facing[1]))
