"""Colours that the mass carries with it, through each segment of a flow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.reporting import Report
from core.series.sequence import SequenceSolution
from core.transport.results.solution import Solution, bracket

NO_ORIGIN = np.array([0.47, 0.34, 0.24])
"""For mass that has grown from nothing, or began in no region. Walls and underlays are grey."""
_RIM_RINGS = 3


class Carried(NamedTuple):
    """The colours advected through one segment."""

    start: Floats
    frames: dict[float, tuple[Ints, Array]]
    """At each known time: the vertices whose mass has an origin, and their colours as bytes.

    A sharp flow needs none, since its particles carry the colours to any time.
    """
    end: Floats


def carried_through(segment: Solution, colours: Floats, report: Report) -> Carried:
    from core.transport.particles.origins import origins_at  # It loads Numba.

    frames, end = dict[float, tuple[Ints, Array]](), colours
    for time, origins in origins_at(segment, [1.0] if segment.is_sharp else segment.times.tolist(), report):
        found = origins.carry(colours)
        vertices = np.flatnonzero(~np.isnan(found[:, 0])).astype(np.int32)
        frames[time] = vertices, np.rint(255 * found[vertices]).astype(np.uint8)
        end = found.astype(np.float32) if time == 1 else end
    return Carried(colours, frames, end)


def _of_a_sharp_flow(segment: Solution, colours: Floats, time: float) -> Floats:
    """They reach beyond the mass, as far as its rim is drawn."""
    domain, has_colour = segment.problem.domain, ~np.isnan(colours[:, :1])
    found = segment.carry(np.where(has_colour, colours, NO_ORIGIN), time)[domain.vertex_ids]
    is_known = ~np.isnan(found[:, :1])
    sums = np.column_stack([np.nan_to_num(found), is_known])
    for _ in range(_RIM_RINGS):
        sums = np.where(sums[:, 3:] > 0, sums, domain.unit.adjacency @ sums)
    sums = domain.on_vertices(sums)
    return np.where(sums[:, 3:] > 0, sums[:, :3] / np.maximum(sums[:, 3:], 1), NO_ORIGIN)


def colours_at(flow: SequenceSolution, carried: Sequence[Carried], time: float) -> Floats:
    """(V, 3). Between two known times of a discrete flow, the colours mix as the two densities do."""
    index, own_time = flow.locate(time)
    segment = flow.segments[index]
    if segment.is_sharp:
        return _of_a_sharp_flow(segment, carried[index].start, own_time)
    step, share = bracket(segment.times, own_time)
    total, weights = (
        np.zeros((len(flow.vertices), 3), np.float32),
        np.zeros((len(flow.vertices), 1), np.float32),
    )
    for known, part in zip(segment.times[step : step + 2], (1 - share, share), strict=True):
        vertices, colours = carried[index].frames[known]
        density = segment.density_at(known)
        mass = ((part * density[vertices] / (density.max() or 1)) + 1e-9).astype(np.float32)[:, None]
        total[vertices] += mass * colours
        weights[vertices] += 255 * mass
    return np.divide(
        total, weights, out=np.tile(NO_ORIGIN.astype(np.float32), (len(total), 1)), where=weights > 0
    )
