"""The geometry of a flow's trails, arrows and contours, as polylines on the shown shape."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints, weighted_quantiles
from core.geometry.blur import Blur
from core.geometry.paths.places import Places
from core.geometry.shapes.contours import Crossings
from core.geometry.shapes.shape import Shape
from core.geometry.surface import Surface
from core.identity_cache import cached_by_identity
from core.transport.ground.capacity import FULL
from dots_viewer.model.flow import Flow
from dots_viewer.model.kinds.through import Through
from dots_viewer.model.layers import ENDS, Layer
from dots_viewer.model.project import Project
from dots_viewer.model.tracing.particles import Generation
from dots_viewer.model.tracing.trace import Path
from dots_viewer.render.colours import companions

TRAIL_FADE = np.linspace(0, 1, 9) ** 1.5
TRAIL_TIME = 1 / 16
HAND_OVER = 0.6
"""From one generation of particles to the next, as a share of a segment."""
MOST_NEIGHBOURS = 3.0
PARTICLE_ROOM = 13
"""The usual `room` of `trails`, in pixels."""
CONTOUR_LEVELS = np.linspace(0, 1, 8, endpoint=False) + 1 / 10
_GOLDEN = (5**0.5 - 1) / 2
_ARROW_SPACING = 0.035
"""As a share of the square root of the area."""
_ROUNDINGS, _DOUBT, _CLEARANCE = 4, 0.4, 0.04
"""Blurs of the `fullness`. The other two are shares of the gap between `FULL` and the capacity."""


def trails(
    flow: Flow, generations: Sequence[Generation], shown: Shape, time: float, room: float
) -> tuple[Floats, Floats]:
    """Where each particle has just been; the last point is where it is. And how opaque each point is.

    Of particles that crowd within about the distance `room`, only a few are shown.
    """
    times = time - np.linspace(TRAIL_TIME / flow.stretch, 0, len(TRAIL_FADE))
    count = len(generations)
    index = flow.index_at(time) if count > 1 else 0
    paths, arrivals = paths_to_draw(generations[index], shown)
    assert paths is not None
    points, fade = _while_alive(_along(paths, shown, times * count - index), room)
    in_segments = times * len(flow.segments) - index
    if arrivals is None or (new_share := in_segments[-1] / HAND_OVER) >= 1:
        return points, fade
    # Those that reach the keyframe go on for a while, and fade as their successors appear.
    old, old_fade = _while_alive(_along(arrivals, shown, (in_segments + 1) / 2), room)
    fades = (1 - new_share) * old_fade, max(new_share, 0) * fade
    return np.concatenate([old, points]), np.concatenate(fades)


def paths_to_draw(generation: Generation, shown: Shape) -> Sequence[Floats | Places | None]:
    """Its paths and its arrivals: as points on the mesh itself, and else as places."""
    return (generation.paths, generation.arrivals) if shown.is_true else generation.places(shown.mesh)


def points_of(paths: Floats | Places, shown: Shape) -> Floats:
    """The whole of some `paths_to_draw`, on the shown shape."""
    return shown.paths(paths) if isinstance(paths, Places) else paths


def _while_alive(points: Floats, room: float) -> tuple[Floats, Floats]:
    """Points before a birth or after a death are NaN. They are hidden, and moved to the ends of the life."""
    is_alive = ~np.isnan(points[..., 0])
    kept = np.flatnonzero(is_alive.any(axis=1))
    points, is_alive = points[kept], is_alive[kept]
    latest = np.maximum.accumulate(np.arange(points.shape[1]) * is_alive, axis=1)
    stand_ins = np.maximum(latest, is_alive.argmax(axis=1)[:, None])
    points = np.take_along_axis(points, stand_ins[..., None], axis=1)
    return points, is_alive * TRAIL_FADE * thinning(points[:, -1] / room, kept)[:, None]


def thinning(places: Floats, numbers: Ints) -> Floats:
    """Opacities. A particle fades among those of lower rank, so a crowd does not whiten the mass under it.

    The rank is fixed by the particle's number, so that nothing flickers.
    """
    ranks = numbers * _GOLDEN % 1
    first, second = scipy.spatial.KDTree(places).query_pairs(1, output_type="ndarray").T
    nearness = 1 - ((places[first] - places[second]) ** 2).sum(axis=1)
    faded = np.where(ranks[first] > ranks[second], first, second)
    return np.clip(MOST_NEIGHBOURS - np.bincount(faded, nearness, len(places)), 0, 1)


def _along(paths: Floats | Places, shown: Shape, times: Floats) -> Floats:
    """(count, times, 3), of paths that are sampled evenly from 0 to 1. A trail ends at a cut."""
    count = len(paths.triangles if isinstance(paths, Places) else paths)
    samples = np.clip(times, 0, 1) * (count - 1)
    before = np.minimum(samples.astype(int), count - 2)
    share = (samples - before)[:, None, None]
    if isinstance(paths, Places):
        recent, before = np.s_[before[0] : before[-1] + 2], before - before[0]
        paths = shown.paths(Places(paths.triangles[recent], paths.weights[recent]))
        is_hidden = np.isnan(paths[..., 0])
        gaps = is_hidden.cumsum(axis=0)
        paths[gaps < (gaps * ~is_hidden).max(axis=0)] = np.nan
    return ((1 - share) * paths[before] + share * paths[before + 1]).swapaxes(0, 1)


def over_threshold(flow: Flow, shown: Shape, time: float, threshold: float, points: Floats) -> Array:
    """Which of the points lie where the mass is drawn."""
    return flow.density_at(time)[nearest_vertices(shown, points)] >= threshold


def nearest_vertices(shown: Shape, points: Floats) -> Ints:
    """Of the mesh, for points on the shown shape."""
    return shown.sources[_vertex_tree(shown.surface).query(points)[1]]


@lru_cache(maxsize=1)
def _vertex_tree(surface: Surface) -> "scipy.spatial.KDTree":
    return scipy.spatial.KDTree(surface.vertices, balanced_tree=False)


def arrows(flow: Flow, shown: Shape, time: float, threshold: float) -> Floats:
    """Arrows where there is mass, of about their spacing in length at the flow's mean speed.

    The sites are the same at every time. One that has no arrow is NaN.
    """
    surface, density = shown.surface, flow.density_at(time)
    spacing = _ARROW_SPACING * np.sqrt(shown.original.surface.area)
    every = _spread_vertices(shown.original.surface, spacing)
    has_mass = density[shown.sources[every]] > max(0.04 * flow.ceiling_of(density), threshold)
    sites, found = every[has_mass], np.full((len(every), 5, 3), np.nan)
    normals = surface.vertex_normals[sites]
    shafts = shown.directions(flow.velocity_at(time)[shown.sources[sites]], sites)
    shafts -= normals * np.einsum("ij,ij->i", shafts, normals)[:, None]
    shafts *= spacing / (flow.distance / np.sqrt(flow.mean_mass) or 1)
    if not shown.is_true:
        shafts[shown.original.distances_from_cuts[sites] <= np.linalg.norm(shafts, axis=1) / 2] = np.nan
    barbs = 0.17 * np.cross(normals, shafts)
    tails, tips = surface.vertices[sites] - shafts / 2, surface.vertices[sites] + shafts / 2
    necks = tips - 0.35 * shafts
    found[has_mass] = np.stack([tails, tips, necks + barbs, tips, necks - barbs], axis=1)
    return found


def visible(strands: Floats) -> Floats:
    return strands[~np.isnan(strands).any(axis=(1, 2))]


def contours(shown: Shape, places: Floats) -> Floats:
    """Lines at equal steps of the colour bar, but not on the bare surface. `places` are a `Colouring`'s."""
    along, is_bare = places[:, 0], places[:, 1] > 0.5
    within = np.flatnonzero(~is_bare[shown.mesh.triangles].any(axis=1)) if is_bare.any() else None
    return shown.level_lines(along, CONTOUR_LEVELS, within)


def with_full_places(project: Project) -> Flow | None:
    """The flow on show, if its places at capacity are to be marked."""
    flow = project.shown_flow
    return flow if flow and project.look.outlines and flow.reaches_capacity else None


def at_capacity(flow: Flow, shown: Shape, time: float) -> Floats:
    """The line round the places that are full."""
    return shown.level_lines(fullness(flow, time), [FULL])


def fullness(flow: Flow, time: float) -> Floats:
    """Its level line at `FULL` is smooth, and has each vertex on the right side unless that is in `_DOUBT`.

    The density's own would step from vertex to vertex, since it is flat on one side and steep on the other.
    """
    assert flow.settings.capacity
    excess = ((flow.density_at(time) / flow.settings.capacity - FULL) / (1 - FULL)).clip(-1, 1)
    low, high = np.where(excess > _DOUBT, _CLEARANCE, -1), np.where(excess < -_DOUBT, -_CLEARANCE, 1)
    for _ in range(_ROUNDINGS):
        excess = _blur_on(flow.mesh)(excess).clip(low, high)
    return FULL + excess / 4


_blur_on = lru_cache(maxsize=1)(Blur)


def outlined(project: Project) -> dict[Layer, Sequence[Floats]]:
    """In blue and in orange: the ends of the playing segment, or the companions of the keyframe on show."""
    sides: Sequence[Sequence[Floats]] = (), ()
    if (flow := project.shown_flow) and project.look.outlines:
        ends = flow.painting.segment_densities[flow.index_at(project.time)]
        sides = flow.painting.kind.outlined(ends, project.time)
    elif not flow and project.between:
        sides = [[project.painting.keyframes[each] for each in side] for side in companions(project).values()]
    return dict(zip(ENDS, sides, strict=True))


def outlines(project: Project, end: Layer, densities: Sequence[Floats]) -> Floats:
    """Of one side of what is `outlined`."""
    kind = flow.painting.kind if (flow := project.shown_flow) else Through()
    lines = [outline(project.shown, each, kind.outline_level(end, each)) for each in densities]
    return np.concatenate([np.empty((0, 2, 3)), *lines])


def outline(shown: Shape, density: Floats, level: float | None) -> Floats:
    """The line at this level, or else around the bulk of the density."""
    if level is not None:
        return shown.level_lines(density, [level])
    return _around_the_bulk(shown.original, density).on(shown.surface.vertices)


@cached_by_identity(2)
def _around_the_bulk(shape: Shape, density: Floats) -> Crossings:
    (thin,) = weighted_quantiles(density, density * shape.mesh.vertex_areas, 0.06)
    return shape.level_crossings(density, [min(thin, density.max() / 2)])


def traced(path: Path, shown: Shape, time: float) -> dict[str, Floats]:
    """The way up to `time` and the way on; and as dots, its start, its end, and where it is now."""
    points = shown.paths(path.places)[:, 0]
    steps, now = np.stack([points[:-1], points[1:]], axis=1), int(np.abs(path.times - time).argmin())
    dots = shown.positions(path.places)
    strands = {
        "before": steps[:now],
        "after": steps[now:],
        "start": dots[: int(path.ends[0] is not None)],
        "end": dots[len(dots) - (path.ends[1] is not None) :],
        "now": dots[now : now + (path.times[0] <= time <= path.times[-1])],
    }
    return {name: visible(each) for name, each in strands.items()}


@lru_cache(maxsize=1)
def _spread_vertices(surface: Surface, spacing: float) -> Ints:
    """The vertex nearest the centre of each occupied cell of a grid."""
    places = (surface.vertices - surface.vertices.min(axis=0)) / spacing
    cells = places.astype(np.int64)
    order = np.argsort(np.linalg.norm(places - cells - 0.5, axis=1))
    keys = np.ravel_multi_index(tuple(cells[order].T), tuple(cells.max(axis=0) + 1))
    return order[np.unique(keys, return_index=True)[1]]
