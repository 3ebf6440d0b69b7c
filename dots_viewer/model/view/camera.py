"""A perspective camera, and the ways to move it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import SettingsError
from core.geometry.globe.sphere import EARTH, globe_of
from core.geometry.mesh import Mesh
from core.geometry.sides import side_of
from core.geometry.surface import Surface
from dots_viewer.model.view.upright import up_in_file, upright_axes

VIEW_ANGLE = 25.0
"""Vertical, in degrees."""
_SLOPE = math.tan(math.radians(VIEW_ANGLE / 2))
_LOPSIDED = 0.1
_FLAT, _THIN = 0.02, 0.25
FILLED = 0.9
"""The share of the view's height that a fitted surface takes."""
LEGEND_ROOM = 0.29
"""Kept free at each side, in half heights of the view."""
DEGREES_A_HALF_HEIGHT = 110
"""How far a drag turns."""
NEAREST, FARTHEST = 0.02, 40
"""The limits of zooming, in sizes of the mesh."""

Vector = tuple[float, float, float]


def _vector(values: ArrayLike) -> Vector:
    x, y, z = np.asarray(values, float).tolist()
    return x, y, z


@dataclass(frozen=True)
class Camera:
    """A perspective camera at `position` that looks at `focus`. Its methods return a new camera."""

    position: Vector = (0.0, 0.0, 1.0)
    """The position of the eye, in the mesh's coordinates."""
    focus: Vector = (0.0, 0.0, 0.0)
    """The point that it looks at."""
    up: Vector = (0.0, 1.0, 0.0)
    """The direction that is up in the view."""
    aspect: float | None = None
    """The view's width over its height. With None only the direction counts, and the camera is fitted."""

    def __post_init__(self) -> None:
        try:
            for name in "position", "focus", "up":
                object.__setattr__(self, name, _vector(getattr(self, name)))
            with np.errstate(all="ignore"):
                is_valid = np.isfinite(self.axes).all() and (
                    self.aspect is None or 0 < self.aspect < math.inf
                )
        except (TypeError, ValueError):
            is_valid = False
        if not is_valid:
            raise SettingsError("A camera needs a position apart from its focus, and an up across that line.")

    @classmethod
    def facing(cls, surface: Surface, densities: Sequence[Floats] = ()) -> Camera:
        """The default camera: it looks along the bounding box's shortest axis, a little from above.

        On a globe it looks at the middle of the densities, with north up. A mesh whose file tells which way
        is up stands upright, and is seen from its front.
        """
        if known := up_in_file(surface):
            return upright_camera(surface, known)
        if globe := globe_of(surface):
            towards = _middle(surface.vertices - globe.centre, surface.vertex_areas, densities)
            is_polar = abs(towards[2]) > 0.9999
            return cls(_vector(towards), up=(-towards[2], 0, 0) if is_polar else (0, 0, 1))
        sides = np.ptp(surface.vertices, axis=0)
        if isinstance(surface, Mesh) and surface.is_anatomical and sides.min() > 0.2 * sides.max():
            if len(surface.files) > 1:  # From above, where neither hemisphere hides the other.
                return cls((0, 0, 1), up=(0, 1, 0))
            # A hemisphere is shown upright, from its outer side; any other that is centred, from the left.
            return cls((1 if is_right_hemisphere(surface) else -1, 0, 0), up=(0, 0, 1)).turned(0, 10)
        thinnest = _thinnest_axis(sides)
        up = (0, 0, 1) if thinnest == 1 else (0, 1, 0)
        camera = cls(_vector(np.eye(3)[thinnest] * (-1 if thinnest == 1 else 1)), up=up)
        return camera if sides.min() < _FLAT * sides.max() else camera.turned(20, 15)

    @property
    def distance(self) -> float:
        """The distance from the position to the focus."""
        return math.dist(self.position, self.focus)

    @property
    def axes(self) -> Floats:
        """(3, 3): its unit axes as rows: right, up, and back towards the camera."""
        back = np.subtract(self.position, self.focus) / self.distance
        right = np.cross(self.up, back)
        right /= np.linalg.norm(right)
        return np.array([right, np.cross(back, right), back])

    def placed(self, surface: Surface, aspect: float) -> Camera:
        """The camera for a view of this aspect. It is fitted if it has none, and never crops more."""
        if self.aspect is None:
            return _fitted(self, surface, aspect)
        if aspect >= self.aspect:
            return replace(self, aspect=aspect)
        needed = self.distance_to_fit(surface, aspect) / self.distance_to_fit(surface, self.aspect)
        return replace(self.zoomed(1 / needed), aspect=aspect)

    def turned(self, right: float, up: float) -> Camera:
        """Orbit the focus, by degrees."""
        x, y, z = self.axes
        sideways, upwards = math.radians(right), math.radians(up)
        z = math.cos(sideways) * z + math.sin(sideways) * x
        z, y = math.cos(upwards) * z + math.sin(upwards) * y, math.cos(upwards) * y - math.sin(upwards) * z
        return replace(self, position=_vector(self.focus + self.distance * z), up=_vector(y))

    def spun(self, degrees: float, axis: int | None = None) -> Camera:
        """Orbit as on a turntable, around a coordinate axis: by default the one that is nearest to up."""
        index = int(np.abs(self.axes[1]).argmax()) if axis is None else axis
        pole, angle = np.eye(3)[index] * (np.sign(self.axes[1, index]) or 1), math.radians(degrees)

        def rotated(vector: Floats) -> Floats:
            along = pole * (pole @ vector)
            return along + math.cos(angle) * (vector - along) + math.sin(angle) * np.cross(pole, vector)

        offset = rotated(np.subtract(self.position, self.focus))
        return replace(self, position=_vector(self.focus + offset), up=_vector(rotated(self.axes[1])))

    def panned(self, right: float, up: float) -> Camera:
        """Pan across the view, in units of half its height."""
        return self.centred_on(self.focus + self.distance * _SLOPE * ([right, up] @ self.axes[:2]))

    def centred_on(self, point: ArrayLike) -> Camera:
        """Pan so that `point` is the focus."""
        position = np.subtract(self.position, self.focus) + point
        return replace(self, position=_vector(position), focus=_vector(point))

    def zoomed(self, factor: float) -> Camera:
        """Move `factor` times closer to the focus."""
        return replace(self, position=_vector(self.focus + np.subtract(self.position, self.focus) / factor))

    def project(self, points: Floats) -> Floats:
        """(x, y, depth) of each point; x and y are in half heights of the view, from its centre."""
        local = (points - self.position) @ self.axes.T
        depth = -local[..., 2:]
        return np.concatenate(
            [local[..., :2] / (_SLOPE * np.where(depth == 0, np.inf, depth)), depth], axis=-1
        )

    def seen(self, surface: Surface) -> Floats:
        """(x, y), as from `project`, of enough points of the surface to tell where it is drawn."""
        projected = self.project(_outline(surface))
        return projected[projected[:, 2] > 0, :2]

    def ray(self, x: float, y: float) -> Floats:
        """The direction that `project` sends to (x, y), of depth 1."""
        return np.array([_SLOPE * x, _SLOPE * y, -1]) @ self.axes

    def half_height_at(self, point: Floats) -> float:
        """Half the height of the view at the depth of `point`, in the mesh's units."""
        return float(_SLOPE * self.project(point)[2])

    def distance_to_fit(self, surface: Surface, aspect: float) -> float:
        """The distance from which the whole surface is in view."""
        local = self.axes @ (_outline(surface) - self.focus).T
        room = np.array([max(aspect - LEGEND_ROOM * min(aspect, 1), aspect / 2), FILLED]) * _SLOPE
        return float(((np.abs(local[:2]) / room[:, None]).max(axis=0) + local[2]).max())


def plain_camera(up: str, view: str) -> Camera:
    """Of "front", "side" or "top"."""
    right, top, front = upright_axes(up)
    position, above = {"front": (front, top), "side": (right, top), "top": (top, -front)}[view]
    return Camera(_vector(position), up=_vector(above))


def upright_camera(surface: Surface, up: str) -> Camera:
    """From the front, and a little from above. What would be seen edge on shows its broad side instead."""
    sides = np.abs(upright_axes(up)) @ np.ptp(surface.vertices, axis=0)
    view = ("side", "top", "front")[sides.argmin()] if sides.min() < _THIN * np.median(sides) else "front"
    if sides.min() < _FLAT * sides.max():
        return plain_camera(up, view)
    return (
        plain_camera(up, "front").turned(20, 45) if view == "top" else plain_camera(up, view).turned(20, 15)
    )


def is_right_hemisphere(mesh: Mesh) -> bool:
    side, across = side_of(mesh.structure), mesh.vertices[:, 0]
    return side == "right" if side else bool(across.mean() > 0.1 * np.ptp(across))


def guessed_up(surface: Surface) -> str:
    """y, as in graphics; but z for the Earth, a terrain over the xy plane, and what is thinnest along y."""
    is_a_terrain = abs(surface.area_vectors[:, 2].sum()) > 0.5 * surface.area
    is_upright = _thinnest_axis(np.ptp(surface.vertices, axis=0)) == 1
    return "z" if is_a_terrain or is_upright or globe_of(surface) is EARTH else "y"


def _middle(radii: Floats, areas: Floats, densities: Sequence[Floats]) -> Floats:
    """A unit vector. If the masses lie all round the globe, towards the first, or else its peak."""
    masses = [
        areas * (each / each.max())
        for each in densities
        if each.shape == areas.shape and 0 < each.max() < np.inf
    ]
    means = [each @ radii / each.sum() for each in masses]
    peaks = [radii[(each / np.maximum(areas, 1e-300)).argmax()] for each in masses[:1]]
    choices = [np.mean(means, axis=0)] if means else []
    radius = np.linalg.norm(radii[0])
    for choice in *choices, *means[:1], *peaks, areas @ radii / areas.sum():
        if (length := np.linalg.norm(choice)) > _LOPSIDED * radius:
            return choice / length
    return np.array([1.0, 0, 0])


def _thinnest_axis(sides: Floats) -> int:
    return 2 if sides[2] < 1.5 * sides.min() or not sides.any() else int(sides.argmin())


@lru_cache(maxsize=1)
def _fitted(direction: Camera, surface: Surface, aspect: float) -> Camera:
    """Cached, since every move of the mouse asks for it."""
    local = direction.axes @ _outline(surface).T
    camera = direction.centred_on((local.min(axis=1) + local.max(axis=1)) / 2 @ direction.axes)
    camera = camera.zoomed(camera.distance / camera.distance_to_fit(surface, aspect))
    return replace(camera, aspect=aspect)


def _outline(surface: Surface) -> Floats:
    """Enough of the vertices to frame the surface by."""
    return surface.vertices[:: len(surface.vertices) // 20_000 + 1]
