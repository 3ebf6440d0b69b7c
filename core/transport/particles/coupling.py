"""The mass that goes from each vertex to each other in one solution.

Particles ride forwards from the initial density and backwards from the terminal one, so that light parts of
both are seen. Their masses are then scaled until the rows and columns add up to the two densities exactly.

With a reach, the mass on a path goes from m₀ to m₁. The smaller of the two has moved; the rest has faded at
the path's start, or grown at its end.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, Ints
from core.geometry.paths.places import Places
from core.geometry.surface import Surface
from core.parallel.mapping import mapped
from core.reporting import Report, part_of, step_of
from core.transport.particles.cloud import Sharpened
from core.transport.particles.course import Course, Solved, batches
from core.transport.particles.scattering import counts_for, curve_order, sown, triangle_masses

_PARTICLES, _FEWEST_IN_A_TRIANGLE, _BATCH = 60_000, 4, 8192
_ABSORPTIONS, _SCALINGS = 60, 5
_OVER_RELAXATION, _SETTLING, _DECISIVENESS = 1.9, 3, 6
_TINY = 1e-30
"""A share of the mass."""


class Coupling(NamedTuple):
    """Between the vertices of `domain.unit`."""

    moved: Any
    """Sparse (start, end)."""
    faded: Floats
    grown: Floats


def coupling_of(solution: Sharpened, initial: Floats, terminal: Floats, report: Report) -> Coupling:
    """Whose sums are these masses, which have a mean total of 1."""
    count = _of_the_cloud if solution.has_sharpened_end else _of_rides
    moved = _scaled(count(solution, part_of(report, 0, 0.8)), initial, terminal, part_of(report, 0.8, 1))
    rows, columns = np.maximum(initial - moved.sum(axis=1), 0), np.maximum(terminal - moved.sum(axis=0), 0)
    if solution.problem.growth:
        return Coupling(moved, rows, columns)
    return Coupling(moved + _rest(solution.problem.domain.unit, moved, rows, columns), 0 * rows, 0 * columns)


def _of_the_cloud(solution: Sharpened, report: Report) -> Coupling:
    unit, cloud = solution.problem.domain.unit, solution.cloud(report)
    own, other = (
        _owners(unit, cloud.places_at(0), solution.ends[0]),
        _owners(unit, cloud.places_at(1), cloud.terminal),
    )
    none = np.zeros(len(unit.vertices))
    return Coupling(_paired(own, other, cloud.masses_at(1)).tocsr(), none, none)


def _of_rides(solution: Sharpened, report: Report) -> Coupling:
    course = Course(solution, [0.5])
    (forth, faded), (back, grown) = (_ride(solution, course, end, step_of(report, end, 2)) for end in (0, 1))
    return Coupling((forth + back.T).tocsr() / 2, faded, grown)


def _ride(solution: Solved, course: Course, end: int, report: Report) -> tuple[Any, Floats]:
    """From the density at the time `end` to the other: the mass that moves, and that which fades."""
    unit = solution.problem.domain.unit
    masses = triangle_masses(unit, solution.ends[end])
    counts = counts_for(masses, _PARTICLES, _FEWEST_IN_A_TRIANGLE)
    seeds = [each for _, each in batches(sown(unit, counts), _BATCH)]
    moves, left = zip(
        *mapped(partial(_of_batch, solution, course, end, masses / np.maximum(counts, 1)), seeds, report),
        strict=True,
    )
    values, rows, columns = map(
        np.concatenate, zip(*((each.data, *each.coords) for each in moves), strict=True)
    )
    return scipy.sparse.csr_array((values, (rows, columns)), moves[0].shape), np.sum(left, axis=0)


def _of_batch(
    solution: Solved, course: Course, end: int, masses: Floats, seeds: Places
) -> tuple[Any, Floats]:
    unit, masses = solution.problem.domain.unit, masses[seeds.triangles]
    ride = course.between(seeds, end, 1 - end)
    own = _owners(unit, seeds, solution.ends[end])
    other = _owners(unit, ride.arrivals, solution.ends[1 - end])
    arriving = np.ones(len(masses))
    if solution.problem.growth:
        along = course.masses_along(ride.triangles[:: 1 - 2 * end])[:: 1 - 2 * end]
        arriving = np.minimum(along[-1] / np.maximum(along[0], _TINY), 1) * other.sum(axis=1)
    moving = masses * arriving
    left = (masses - moving) @ own if solution.problem.growth else np.zeros(len(unit.vertices))
    return _paired(own, other, moving).tocoo(), left


def _paired(own: Any, other: Any, masses: Floats) -> Any:
    """What a vertex owns at both ends stays there, or mass that does not move would seem to mix."""
    staying = own.minimum(other)
    own, other = own - staying, other - staying
    moved = (own * (masses / np.maximum(own.sum(axis=1), _TINY))[:, None]).T @ other
    return moved + scipy.sparse.diags_array(masses @ staying)


def _owners(unit: Surface, places: Places, density: Floats) -> Any:
    """(count, V): whose mass each place stands for. Nearly all is one vertex's, or the plan would blur."""
    claims = places.weights * density[unit.triangles[places.triangles]]
    claims = (claims / (claims.max(axis=1, keepdims=True) + 1e-300)) ** _DECISIVENESS
    totals = claims.sum(axis=1, keepdims=True)
    shares = Places(places.triangles, claims / np.where(totals > 0, totals, 1)).shares(unit)
    shares.sort_indices()
    return shares


def _scaled(counted: Coupling, initial: Floats, terminal: Floats, report: Report) -> Any:
    """By Sinkhorn's scaling, and then down so that no sum is too large."""
    moved, faded, grown = counted
    for done in range(_ABSORPTIONS):
        report(done / _ABSORPTIONS)
        rows: Floats = np.ones(len(initial))
        columns = rows
        power = _OVER_RELAXATION if _SETTLING <= done < _ABSORPTIONS - _SETTLING else 1
        for _ in range(_SCALINGS):
            rows = _further(rows, initial / (moved @ columns + faded + _TINY), power)
            columns = _further(columns, terminal / (rows @ moved + grown + _TINY), power)
        moved.data *= rows.repeat(np.diff(moved.indptr)) * columns[moved.indices]
        faded, grown = faded * rows, grown * columns
    moved.data *= np.minimum(initial / (moved.sum(axis=1) + _TINY), 1).repeat(np.diff(moved.indptr))
    return moved


def _further(old: Floats, new: Floats, power: float) -> Floats:
    """Over-relaxed, where the change is small enough for that to be safe."""
    return new * np.clip(new / (old + _TINY), 0.9, 1.1) ** (power - 1)


def _rest(unit: Surface, moved: Any, rows: Floats, columns: Floats) -> Any:
    """The little mass that is left, paired within each piece by the places that it comes from."""
    ranks = np.argsort(curve_order(unit.vertices))
    origins = np.where(moved.sum(axis=0) > 0, ranks[np.ravel(moved.argmax(axis=0))], ranks)

    def in_order(masses: Floats, keys: Ints) -> tuple[Ints, Floats]:
        order = np.lexsort((keys, unit.pieces))
        return order, np.cumsum(masses[order])

    (senders, sent), (receivers, received) = in_order(rows, ranks), in_order(columns, origins)
    marks = np.union1d(sent, received)
    marks = marks[marks <= min(sent[-1], received[-1])]
    starts, ends = senders[np.searchsorted(sent, marks)], receivers[np.searchsorted(received, marks)]
    masses = np.diff(marks, prepend=0) * (unit.pieces[starts] == unit.pieces[ends])
    return scipy.sparse.csr_array((masses, (starts, ends)), moved.shape)
