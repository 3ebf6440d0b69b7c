"""Advecting particles by the fluxes, in closed form from one side of a triangle to the next.

In a triangle of mass M(t) that loses F_j through the side facing corner j, the Raviart–Thomas field gives the
barycentric weights the velocity (S λ_j − F_j) / 2M, with S = ΣF. That is a straight line, and it keeps
particles that are spread like the mass spread like the mass.
"""

import math

from core.arrays import Floats, Ints
from core.compiled import inlined, kernel
from core.geometry.paths.fans import VertexFans, far_end, spokes_facing
from core.geometry.paths.taut import Routes, note
from core.transport.particles.fluxes import Stream, balance, mass_of

_MOST_CROSSINGS = 256
"""Between two stops. Only a particle that circles in an empty eddy of an unfinished solve needs more."""
_MOST_SHEETS = 8
_SMALL = 0.25
"""Up to here, Padé approximants of exp and log are good to 2e-5, and much quicker."""


@kernel
def ride(
    stream: Stream, fans: VertexFans, stops: Floats, weights: Floats, triangles: Ints, routes: Routes
) -> None:
    """Fill in `triangles` (stops, count) from its first row, and `routes`.

    `stops` are times counted in steps, and include every whole number. `weights` move with the particles.
    """
    for stop in range(1, len(stops)):
        step = int(stops[stop - 1])
        times = stops[stop - 1] - step, stops[stop] - step
        for particle in range(len(weights)):
            triangle, at = triangles[stop - 1, particle], weights[particle]
            triangles[stop, particle] = _carry(stream, fans, triangle, at, step, times, routes, particle)


@inlined
def _carry(
    stream: Stream,
    fans: VertexFans,
    triangle: int,
    at: Floats,
    step: int,
    times: tuple[float, float],
    routes: Routes,
    particle: int,
) -> int:
    time, end = times
    for _ in range(_MOST_CROSSINGS):
        _balance_corners(stream, fans, triangle, step)
        losses = _loss(stream, triangle, 0), _loss(stream, triangle, 1), _loss(stream, triangle, 2)
        total = losses[0] + losses[1] + losses[2]
        before, after = mass_of(stream, triangle, step), mass_of(stream, triangle, step + 1)
        mass, growth = (1 - time) * before + time * after, after - before
        # With dτ = dt / 2M, the weights move by (S λ − F) (exp(S τ) − 1) / S.
        reach = min(_exponential(total, _logarithm(growth, (end - time) / mass) / 2), 1e30)
        if not reach > 0:
            break
        facing = -1
        for corner in range(3):
            if losses[corner] > 0 and at[corner] + reach * (total * at[corner] - losses[corner]) < 0:
                reach, facing = at[corner] / (losses[corner] - total * at[corner]), corner
        for corner in range(3):
            at[corner] = max(at[corner] + reach * (total * at[corner] - losses[corner]), 0.0)
        scale = 1 / (at[0] + at[1] + at[2])
        for corner in range(3):
            at[corner] *= scale
        if facing < 0:
            break
        time += mass * _exponential(growth, 2 * _logarithm(total, reach))
        triangle = _cross(stream, fans, triangle, facing, at, step, routes, particle)
    return triangle


@inlined
def _cross(
    stream: Stream,
    fans: VertexFans,
    triangle: int,
    facing: int,
    at: Floats,
    step: int,
    routes: Routes,
    particle: int,
) -> int:
    """Go over the side that faces a corner, and return the triangle beyond.

    Where sheets meet, the two ends of a side can lead to different triangles, and what arrives by one end can
    leave at once by the other. There the particles divide as the fluxes do, by the digits of their place.
    """
    spoke, twin = spokes_facing(triangle, facing)
    own, flux = min(at[(spoke >> 1) % 3], 1.0), stream.outflow
    if fans.beyond[spoke] // 6 != fans.beyond[twin] // 6:
        chance = own * 4099 % 1
        if flux[spoke] <= chance * (max(flux[spoke], 0.0) + max(flux[twin], 0.0)):
            spoke, own = twin, 1 - own
        for _ in range(_MOST_SHEETS):
            arrival, chance = fans.beyond[spoke], chance * 4099 % 1
            _balance_corners(stream, fans, arrival // 6, step)
            twin = sum(spokes_facing(arrival // 6, far_end(arrival ^ 1))) - arrival
            if flux[twin] <= chance * flux[spoke]:
                break
            note(routes, particle, arrival)
            spoke, own = twin, 1 - own
    other = fans.beyond[spoke]
    note(routes, particle, other)
    at[(other >> 1) % 3], at[far_end(other)], at[far_end(other ^ 1)] = own, 1 - own, 0.0
    return other // 6


@inlined
def _balance_corners(stream: Stream, fans: VertexFans, triangle: int, step: int) -> None:
    for corner in range(3):
        if stream.steps[stream.corners[triangle, corner]] != step:
            balance(stream, fans, stream.corners[triangle, corner], step)


@inlined
def _loss(stream: Stream, triangle: int, corner: int) -> float:
    first, second = spokes_facing(triangle, corner)
    return stream.outflow[first] + stream.outflow[second]


@inlined
def _exponential(rate: float, x: float) -> float:
    z = rate * x
    return math.expm1(z) / rate if abs(z) > _SMALL else x * (12 / (12 - z * (6 - z)))


@inlined
def _logarithm(rate: float, y: float) -> float:
    """The inverse of `_exponential`."""
    z = rate * y
    return math.log1p(z) / rate if abs(z) > _SMALL else y * (6 + 3 * z) / (6 + z * (6 + z))
