"""Projecting a picture or a word from the view onto the surface."""

import cmath
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.
from PIL import Image, ImageOps, UnidentifiedImageError

from core.arrays import Floats
from core.errors import DensityError
from core.geometry.shapes.shape import Shape
from core.geometry.shapes.visibility import visible
from dots_viewer.model.view.camera import Camera

_LONGEST_SIDE = 512
_SOLID_INK = 0.9
_SIZES, _FARTHEST = (0.03, 4.0), 1.2


class Picture(NamedTuple):
    """An image as arrays of ink, opacity and colour: rows of numbers from 0 to 1."""

    ink: Floats
    """What is opaque, or else what differs from the border."""
    opacity: Floats
    colours: Floats


def read_picture(path: Path) -> Picture:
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
    return Picture(ink / ink.max(), opacity, np.asarray(picture)[..., :3] / 255)


class Placing(NamedTuple):
    """Where a stamp lies on what is seen of the surface, so that it follows a change of the view."""

    size: float = 0.6
    """At 1 it just fits."""
    right: float = 0.0
    up: float = 0.0
    """An offset of 1 reaches the edge."""
    turn: float = 0.0
    """Anticlockwise, in radians."""


class Box(NamedTuple):
    """A stamp's rectangle in the view. Points are complex, in half heights from the view's centre."""

    centre: complex
    half: complex
    """Its top right corner, before it is turned."""
    direction: complex
    """Of its lines, of length 1."""

    def changed(self, shift: complex, factor: complex) -> "Box":
        """The factor scales and turns it about its centre."""
        return Box(self.centre + shift, self.half * abs(factor), self.direction * factor / abs(factor))


class Stamp:
    """Projects an image onto the vertices that a placed camera sees on the shown shape."""

    def __init__(self, shown: Shape, camera: Camera) -> None:
        projected = camera.project(shown.surface.vertices)
        is_seen = visible(projected / np.array([camera.aspect or 1, 1, 1]), shown.surface.triangles)
        self._seen, self._count = shown.sources[is_seen], len(shown.mesh.vertices)
        if not is_seen.any():
            raise DensityError("None of the surface is in view; turn the camera towards it.")
        self._places = projected[is_seen, :2]
        low, high = self._places.min(axis=0), self._places.max(axis=0)
        self._centre, self._extent = (low + high) / 2, np.maximum(high - low, 1e-9)
        self._spacing = np.sqrt(self._extent.prod() / len(self._places))

    def box_of(self, ink: Floats, placing: Placing) -> Box:
        centre = self._centre + self._extent / 2 * [placing.right, placing.up]
        half = complex(*ink.shape[::-1]) * self._pixel(ink, placing.size) / 2
        return Box(complex(*centre), half, cmath.rect(1, placing.turn))

    def placing_of(self, ink: Floats, box: Box) -> Placing:
        """The inverse of `box_of`, within limits that keep it in reach."""
        size = np.clip(2 * box.half.real / ink.shape[1] / self._pixel(ink, 1), *_SIZES)
        offsets = 2 * ((box.centre.real, box.centre.imag) - self._centre) / self._extent
        right, up = offsets.clip(-_FARTHEST, _FARTHEST).tolist()
        return Placing(float(size), right, up, cmath.phase(box.direction))

    def press(self, ink: Floats, placing: Placing) -> Floats:
        """The ink at each vertex."""
        pressed = self._sampled(ink, placing)
        return np.where(pressed > 0.02, np.minimum(pressed, 1), 0)

    def press_colours(self, picture: Picture, under: Floats | None, placing: Placing) -> Floats:
        """(V, 3): the picture's colours where it lands, and elsewhere those `under` it, or grey."""
        layers = picture.opacity, *(picture.opacity * each for each in np.moveaxis(picture.colours, 2, 0))
        cover, *channels = (self._sampled(each, placing) for each in layers)
        colours = np.full((self._count, 3), 0.6) if under is None else under.copy()
        colours[cover > 0] = (np.column_stack(channels)[cover > 0] / cover[cover > 0, None]).clip(0, 1)
        return colours

    def _sampled(self, ink: Floats, placing: Placing) -> Floats:
        rows, columns = ink.shape
        pixel, box = self._pixel(ink, placing.size), self.box_of(ink, placing)
        # Blur what is finer than the mesh, which would otherwise come out ragged.
        blur = min(0.35 * self._spacing / pixel, max(rows, columns) / 20)
        margin = int(4 * blur) + 1
        soft = scipy.ndimage.gaussian_filter(np.pad(ink, margin), blur)
        own = (self._places @ [1, 1j] - box.centre) / (box.direction * pixel)
        found = scipy.ndimage.map_coordinates(
            soft, [(len(soft) - 1) / 2 - own.imag, (soft.shape[1] - 1) / 2 + own.real], order=1
        )
        sampled = np.zeros(self._count)
        np.maximum.at(sampled, self._seen, found)  # A vertex on a cut is seen twice.
        return sampled

    def press_obstacles(self, ink: Floats, placing: Placing) -> Floats:
        """Solid ink becomes walls, widened where they would slip between the vertices; grey, slow ground."""
        filters, solid = scipy.ndimage, ink >= _SOLID_INK
        width = int(min(self._spacing / self._pixel(ink, placing.size), max(ink.shape))) | 1
        thin = solid & ~filters.maximum_filter(filters.minimum_filter(solid, width, mode="constant"), width)
        walls = self.press(1.0 * (solid | filters.maximum_filter(thin, width + 2)), placing) >= 0.5
        grey = ink * ~filters.maximum_filter(solid, 5)  # Not the soft edges of what is solid.
        return np.where(walls, 1.0, self.press(grey, placing))

    def _pixel(self, ink: Floats, size: float) -> float:
        return float(size * min(self._extent / ink.shape[::-1]))
