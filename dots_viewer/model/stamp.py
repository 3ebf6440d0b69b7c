"""Projecting a picture or a word from the view onto the surface."""

from pathlib import Path

import numpy as np
import scipy  # Its subpackages load at their first use.
from PIL import Image, ImageOps, UnidentifiedImageError

from core.arrays import Floats
from core.errors import DensityError
from core.geometry.surface import Surface
from core.geometry.visibility import visible
from dots_viewer.model.camera import Camera

_LONGEST_SIDE = 512
_SOLID_INK = 0.9


def read_ink(path: Path) -> Floats:
    """A picture as rows of ink from 0 to 1. Ink is what is opaque, or what differs from the border."""
    try:
        with Image.open(path) as opened:
            picture = ImageOps.exif_transpose(opened)
            if picture.mode.startswith(("I", "F")):  # More than 8 bits, which converting would clip.
                deep = np.asarray(picture, float)
                picture = Image.fromarray((255 * (deep - deep.min()) / (np.ptp(deep) or 1)).astype(np.uint8))
            picture = picture.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = (
            "this is not a picture"
            if isinstance(error, UnidentifiedImageError)
            else f"it cannot be read ({error})"
        )
        raise DensityError(f"{path}: {cause}. Choose a PNG or JPEG file.") from error
    picture.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
    grey, opacity = (np.asarray(channel) / 255 for channel in picture.convert("LA").split())
    border = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    ink = (
        opacity
        if opacity.min() < 0.5
        else np.abs(grey - (grey.max() if np.median(border) > 0.5 else grey.min()))
    )
    if not ink.any():
        raise DensityError(f"{path}: the picture is blank. Choose one with some contrast.")
    return ink / ink.max()


class Stamp:
    """The vertices that a placed camera sees, ready to take ink."""

    def __init__(self, surface: Surface, camera: Camera) -> None:
        projected = camera.project(surface.vertices)
        self._seen = visible(projected / np.array([camera.aspect or 1, 1, 1]), surface.triangles)
        if not self._seen.any():
            raise DensityError("None of the surface is in view; turn the camera towards it.")
        self._places = projected[self._seen, :2]
        low, high = self._places.min(axis=0), self._places.max(axis=0)
        self._centre, self._extent = (low + high) / 2, np.maximum(high - low, 1e-9)
        self._spacing = np.sqrt(self._extent.prod() / len(self._places))

    def press(self, ink: Floats, size: float, right: float, up: float) -> Floats:
        """The ink at each vertex. Size 1 just fits what is seen; an offset of 1 reaches its edge."""
        rows, columns = ink.shape
        pixel = self._pixel(ink, size)
        # Blur what is finer than the mesh, which would otherwise come out ragged.
        blur = min(0.35 * self._spacing / pixel, max(rows, columns) / 20)
        margin = int(4 * blur) + 1
        soft = scipy.ndimage.gaussian_filter(np.pad(ink, margin), blur)
        x, y = ((self._places - self._centre - self._extent / 2 * [right, up]) / pixel).T
        pressed = np.zeros(len(self._seen))
        pressed[self._seen] = scipy.ndimage.map_coordinates(
            soft, [(len(soft) - 1) / 2 - y, (soft.shape[1] - 1) / 2 + x], order=1
        )
        return np.where(pressed > 0.02, np.minimum(pressed, 1), 0)

    def press_obstacles(self, ink: Floats, size: float, right: float, up: float) -> Floats:
        """Solid ink becomes walls, widened where they would slip between the vertices; grey, slow ground."""
        filters, solid = scipy.ndimage, ink >= _SOLID_INK
        width = int(min(self._spacing / self._pixel(ink, size), max(ink.shape))) | 1
        thin = solid & ~filters.maximum_filter(filters.minimum_filter(solid, width, mode="constant"), width)
        walls = self.press(1.0 * (solid | filters.maximum_filter(thin, width + 2)), size, right, up) >= 0.5
        grey = ink * ~filters.maximum_filter(solid, 5)  # Not the soft edges of what is solid.
        return np.where(walls, 1.0, self.press(grey, size, right, up))

    def _pixel(self, ink: Floats, size: float) -> float:
        return float(size * min(self._extent / ink.shape[::-1]))
