"""Colour by origin: the colour that each part of the mass starts with, and where it is at each time."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.regions import Regions
from core.geometry.surface import Surface
from core.identity_cache import cached_by_identity
from core.reporting import Report, part_of, silent
from core.transport.solution import Solution, bracket
from dots_viewer.model.flow import Flow
from dots_viewer.model.project import Project

NO_ORIGIN = np.array([0.47, 0.34, 0.24])
"""For mass that has grown from nothing, or began in no region. Walls and underlays are grey."""
_GOLDEN = (5**0.5 - 1) / 2
# Björn Ottosson's Oklab: from L, a, b to the cube roots of the cone responses, and from those to linear sRGB.
_TO_CONES = np.array(
    [[1, 1, 1], [0.39633778, -0.10556135, -0.08948418], [0.21580376, -0.06385417, -1.29148555]]
)
_TO_RGB = np.array(
    [
        [4.07674166, -1.26843800, -0.00419609],
        [-3.30771159, 2.60975740, -0.70341861],
        [0.23096993, -0.34131940, 1.70761470],
    ]
)


class _Carried(NamedTuple):
    """The colours advected through one segment."""

    start: Floats
    frames: dict[float, tuple[Ints, Array]]
    """At each known time: the vertices whose mass has an origin, and their colours as bytes."""
    end: Floats


_carried: WeakKeyDictionary[Solution, _Carried] = WeakKeyDictionary()


def starting_colours(project: Project, initial: Floats) -> Floats:
    """(V, 3), from 0 to 1, for the mass of this initial density."""
    if project.origin == "colours" and project.colours is not None:
        return project.colours
    if project.origin == "region" and project.regions:
        return _by_region(project.mesh, initial, project.regions)
    return _by_position(project.mesh, initial)


def region_key(project: Project, initial: Floats) -> list[tuple[str, Floats]]:
    """The name and the colour of each region that holds initial mass, from the heaviest down."""
    assert project.regions
    order, masses = _by_mass(project.mesh, initial, project.regions)
    colours = _distinct(len(order))
    return [
        (project.regions.names[k], colours[rank])
        for rank, k in enumerate(order)
        if masses[k] > 0.005 * masses.sum()
    ]


def are_carried(project: Project) -> bool:
    """Whether `carry_colours` has nothing left to do."""
    flow = project.required_flow()
    colours = starting_colours(project, flow.initial)
    for segment in flow.segments:
        if (known := _carried.get(segment)) is None or known.start is not colours:
            return False
        colours = known.end
    return True


def carry_colours(project: Project, report: Report = silent) -> None:
    """The slow part. What has been carried through a segment is not carried again."""
    from core.transport.particles.origins import origins_at  # It loads Numba.

    flow = project.required_flow()
    colours = starting_colours(project, flow.initial)
    for done, segment in enumerate(flow.segments):
        if (known := _carried.get(segment)) is None or known.start is not colours:
            own_report = part_of(report, done / len(flow.segments), (done + 1) / len(flow.segments))
            frames, end = dict[float, tuple[Ints, Array]](), colours
            for time, origins in origins_at(segment, segment.times.tolist(), own_report):
                found = origins.carry(colours)
                vertices = np.flatnonzero(~np.isnan(found[:, 0])).astype(np.int32)
                frames[time] = vertices, np.rint(255 * found[vertices]).astype(np.uint8)
                end = found.astype(np.float32) if time == 1 else end
            known = _carried[segment] = _Carried(colours, frames, end)
        colours = known.end


def colours_at(flow: Flow, time: float) -> Floats:
    """(V, 3), once `are_carried`. Between two known times the colours mix as the two densities do."""
    index, own_time = flow.locate(time)
    segment = flow.segments[index]
    step, share = bracket(segment.times, own_time)
    total, weights = (
        np.zeros((len(flow.vertices), 3), np.float32),
        np.zeros((len(flow.vertices), 1), np.float32),
    )
    for known, part in zip(segment.times[step : step + 2], (1 - share, share), strict=True):
        vertices, colours = _carried[segment].frames[known]
        density = segment.density_at(known)
        mass = ((part * density[vertices] / (density.max() or 1)) + 1e-9).astype(np.float32)[:, None]
        total[vertices] += mass * colours
        weights[vertices] += 255 * mass
    return np.divide(
        total, weights, out=np.tile(NO_ORIGIN.astype(np.float32), (len(total), 1)), where=weights > 0
    )


@cached_by_identity(2)
def _by_position(surface: Surface, initial: Floats) -> Floats:
    """The hue runs along the mass's longest axis, and the lightness along the next, by shares of mass."""
    masses = (initial / initial.max() if initial.any() else 1) * surface.vertex_areas / surface.area
    offsets = (surface.vertices - np.average(surface.vertices, axis=0, weights=masses)) / surface.scale
    # The sides of the mesh's box decide for a round blob.
    spread = (offsets.T * masses) @ offsets / masses.sum()
    sides = np.ptp(offsets, axis=0) + np.array([2e-3, 1e-3, 0])
    axes = np.linalg.eigh(spread + 0.05 * spread.trace() * np.diag(sides))[1].T[:0:-1]
    along, across = (
        _share_below(offsets @ (axis * np.sign(axis[np.abs(axis).argmax()])), masses) for axis in axes
    )
    hues = np.radians(25 + 285 * along)
    return _from_oklch(0.58 + 0.17 * across + 0.11 * np.cos(hues - np.radians(100)), 0.17, hues)


def _share_below(positions: Floats, masses: Floats) -> Floats:
    counts, edges = np.histogram(positions, 256, weights=masses)
    return np.interp(positions, edges, np.r_[0, counts.cumsum() / counts.sum()])


def _by_mass(surface: Surface, initial: Floats, regions: Regions) -> tuple[Ints, Floats]:
    masses = np.bincount(regions.labels + 1, initial * surface.vertex_areas, len(regions.names) + 1)[1:]
    return np.argsort(-masses, kind="stable"), masses.astype(float)


@cached_by_identity(2)
def _by_region(surface: Surface, initial: Floats, regions: Regions) -> Floats:
    """The heaviest regions get the colours that differ most."""
    order, _ = _by_mass(surface, initial, regions)
    return np.vstack([_distinct(len(order))[np.argsort(order)], NO_ORIGIN])[regions.labels]


def _distinct(count: int) -> Floats:
    numbers = np.arange(count)
    hues = np.radians(255) + 2 * np.pi * _GOLDEN * numbers
    lightness = np.array([0.66, 0.78, 0.54])[numbers // 5 % 3] + 0.09 * np.cos(hues - np.radians(100))
    return _from_oklch(lightness, 0.17, hues)


def _from_oklch(lightness: Floats, chroma: float, hues: Floats) -> Floats:
    lab = np.column_stack([lightness, chroma * np.cos(hues), chroma * np.sin(hues)])
    return np.clip((lab @ _TO_CONES) ** 3 @ _TO_RGB, 0, 1) ** (1 / 2.2)
