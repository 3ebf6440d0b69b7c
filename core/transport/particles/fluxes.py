"""The mass that crosses each side of a triangle in one time step.

The momentum m is constant on a triangle, and conserves mass only summed around each vertex: what leaves one
triangle is not what enters the next. So the mass that a vertex gains is spread over its triangles by area,
and passed round its fan to get there. The fluxes then agree across every side, and change each triangle's
mass exactly as the mean of ρ over its corners changes. Only the fans that particles visit are worked out.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.compiled import inlined, stage
from core.geometry.paths.fans import VertexFans, far_end, next_in_fan

_LEAST_MASS = 1e-12


class Stream(NamedTuple):
    """A solution's flow. Step k leads from its known time k to the next."""

    corners: Ints
    areas: Floats
    pulls: Floats
    """(T, 3, 2): times m, the mass that a triangle brings to each of its corners in a step."""
    shapes: Floats
    """For each corner: the squared length of the side that it faces; and how far the triangle's centre lies
    along that side from its middle, as a share of it."""
    rho: Floats
    """(V, N + 2)."""
    m: Floats
    outflow: Floats = np.empty(0)
    """For each spoke, its vertex's part of the mass that leaves the triangle there."""
    steps: Ints = np.empty(0, int)
    """For each vertex, the step that `outflow` holds."""


@inlined
def mass_of(stream: Stream, triangle: int, time: int) -> float:
    total = 0.0
    for corner in range(3):
        total += stream.rho[stream.corners[triangle, corner], time]
    return total * stream.areas[triangle] / 3 + _LEAST_MASS


@inlined
def _brought(stream: Stream, triangle: int, corner: int, step: int) -> float:
    pull, m = stream.pulls, stream.m
    return pull[triangle, corner, 0] * m[triangle, 0, step] + pull[triangle, corner, 1] * m[triangle, 1, step]


@stage
def balance(stream: Stream, fans: VertexFans, vertex: int, step: int) -> None:
    """Fill in `outflow` around a vertex."""
    gain = area = 0.0
    entry = fans.first[vertex]
    while entry >= 0:
        gain += _brought(stream, entry // 6, (entry >> 1) % 3, step)
        area += stream.areas[entry // 6]
        entry = next_in_fan(fans, vertex, entry)

    # Any flux could circle in a ring. Take the one nearest to m's own, in kinetic energy.
    passed = shortfall = weights = 0.0
    entry = fans.first[vertex]
    while entry >= 0:
        triangle, before = entry // 6, passed
        passed += _brought(stream, triangle, (entry >> 1) % 3, step) - gain * stream.areas[triangle] / area
        stream.outflow[entry], stream.outflow[entry ^ 1] = -before, passed
        first = _brought(stream, triangle, far_end(entry ^ 1), step) - before
        second = _brought(stream, triangle, far_end(entry), step) + passed
        square, skew = stream.shapes[entry >> 1, 0], stream.shapes[entry >> 1, 1]
        weight = square / (mass_of(stream, triangle, step) + mass_of(stream, triangle, step + 1))
        shortfall += weight * ((first - second) / 2 + (first + second) * (skew if entry & 1 else -skew))
        weights += weight
        entry = next_in_fan(fans, vertex, entry)

    if fans.is_ring[vertex]:
        entry = fans.first[vertex]
        while entry >= 0:
            stream.outflow[entry] -= shortfall / weights
            stream.outflow[entry ^ 1] += shortfall / weights
            entry = next_in_fan(fans, vertex, entry)
        stream.outflow[fans.last[vertex]] = -stream.outflow[fans.first[vertex]]
    else:
        stream.outflow[fans.last[vertex]] = 0  # It is rounding, but there is nowhere to go.
    stream.steps[vertex] = step
