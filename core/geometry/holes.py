"""Triangulating a polygon with holes: each hole is bridged to the outline, and then ears are clipped."""

from collections.abc import Callable

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.triangulation import STRAIGHT, clip_ears, plane_axes, turns_left


def triangulate_with_holes(
    points: Floats, outline: Ints, holes: list[Ints], check_in: Callable[[], None]
) -> Ints | None:
    """(T, 3) numbers of `points`, facing as the outline does; None if the holes do not fit into it.

    Holes may run either way round. `check_in` is called often, and may raise to cancel.
    """
    if len(outline) < 3:
        return None
    numbers = np.concatenate([outline, *holes])
    offsets = points[numbers] - points[outline[0]]
    normal = np.cross(offsets[: len(outline) - 1], offsets[1 : len(outline)]).sum(axis=0)
    flat = offsets @ plane_axes(normal[None])[0]
    rings = np.split(np.arange(len(numbers)), np.cumsum([len(each) for each in (outline, *holes[:-1])]))
    ring, *inner = (each[flat[each] != np.roll(flat[each], 1)] for each in rings[: len(holes) + 1])
    if not (area := _area(flat[ring])) > 0:
        return None
    inner = [each[::-1] if _area(flat[each]) > 0 else each for each in inner if _area(flat[each]) != 0]
    used = np.concatenate([ring, *inner])
    ring, *inner = (_with_touching_corners(flat, each, used, check_in) for each in (ring, *inner))
    # From the right, so that no hole that is still loose can be in the way of a bridge.
    for hole in sorted(inner, key=lambda each: -flat[each].real.max()):
        if (longer := _joined(flat, ring, hole, check_in)) is None:
            return None
        ring = longer
    triangles = ring[clip_ears(flat[ring], check_in)]
    # Rings that cross leave triangles that face backwards.
    if np.minimum(_area(flat[triangles]), 0).sum() < -STRAIGHT * area:
        return None
    return numbers[triangles]


def _area(rings: Array) -> Array:
    """Positive if anticlockwise."""
    spokes = rings - rings[..., :1]
    return (np.conj(spokes[..., :-1]) * spokes[..., 1:]).imag.sum(axis=-1) / 2


def _with_touching_corners(flat: Array, ring: Ints, corners: Ints, check_in: Callable[[], None]) -> Ints:
    """The ring, with those of `corners` put in that lie on its sides."""
    longer, points = [], flat[corners]
    for start, end in zip(ring, np.roll(ring, -1), strict=True):
        check_in()
        place = (points - flat[start]) / (flat[end] - flat[start])
        margin = STRAIGHT * np.minimum(place.real, 1 - place.real)
        is_on = (np.abs(place.imag) < margin) & (points != flat[end])
        longer += [start, *corners[is_on][np.unique(place.real[is_on], return_index=True)[1]]]
    return np.array(longer)


def _joined(flat: Array, ring: Ints, hole: Ints, check_in: Callable[[], None]) -> Ints | None:
    """One ring that also goes round the hole: from a corner that they share, or else over a bridge."""
    points = flat[ring]
    for start in np.flatnonzero(np.isin(flat[hole], points)):
        turned = np.roll(hole, -start)
        for at in np.flatnonzero((points == flat[turned[0]]) & _opens_towards(points, flat[turned[1]])):
            return np.concatenate([ring[: at + 1], turned[1:], turned[:1], ring[at + 1 :]])
    turned = np.roll(hole, -int(flat[hole].real.argmax()))
    tip = flat[turned[0]]
    ends = np.flatnonzero((points.real > tip.real) & _opens_towards(points, tip))
    for at in ends[np.argsort(np.abs(points[ends] - tip))]:
        check_in()
        if _is_clear(tip, points[at], points) and _is_clear(tip, points[at], flat[hole]):
            return np.concatenate([ring[: at + 1], turned, turned[:1], ring[at:]])
    return None


def _opens_towards(ring: Array, point: complex) -> Array:
    """For each corner, whether the way to `point` starts inside. That tells apart the copies of a corner."""
    ahead, behind, way = np.roll(ring, -1) - ring, np.roll(ring, 1) - ring, point - ring
    is_past, is_short = turns_left(ahead, way), turns_left(way, behind)
    return np.where(turns_left(ahead, behind), is_past & is_short, is_past | is_short)


def _is_clear(start: complex, end: complex, ring: Array) -> bool:
    """Whether the ring stays off the line between two points, but for its ends."""
    here = (ring - start) / (end - start)
    is_end = (ring == start) | (ring == end)
    touches = ~is_end & (np.abs(here.imag) <= STRAIGHT) & (here.real > 0) & (here.real < 1)
    there = np.roll(here, -1)
    crosses = ~is_end & ~np.roll(is_end, -1) & (here.imag * there.imag < 0)
    here, there = here[crosses], there[crosses]
    where = here.real + (there - here).real * here.imag / (here - there).imag
    return not (touches.any() or ((where > 0) & (where < 1)).any())
