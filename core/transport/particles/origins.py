"""The backward flow map: where the mass at each vertex began, and values that are advected with it.

A vertex takes the mean of the values where the particles around it began. So values are interpolated once,
however far the mass has gone. A sharp flow has those particles already. In any other, one rides back from the
middle of each triangle; from the vertices themselves they would be twice as far off.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from operator import matmul
from typing import Any

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.errors import DensityError, warn
from core.geometry.paths.places import Places
from core.geometry.surface import Surface
from core.reporting import Report, part_of, silent
from core.transport.particles.cloud import Sharpened
from core.transport.particles.course import Course, Solved, weighted_flows
from core.transport.particles.scattering import has_mass
from core.values.density import in_order_of_index
from core.values.placement import vertex_targets
from core.values.regions import Regions, check_labels_keyword, could_be_labels, majority

_MOST_RIDERS, _MOST_RINGS = 500_000, 4


class Origins:
    """How much of each vertex's mass began at each other, in the caller's numbering.

    That matrix is kept as a product of sparse ones, since values are carried sooner than it is formed.
    """

    def __init__(self, *factors: Any) -> None:
        self._factors = factors

    @cached_property
    def _shares(self) -> Any:
        return reduce(matmul, self._factors).tocsr()

    def scaled_to(self, masses: Floats) -> "scipy.sparse.csr_array":
        """The shares, with each vertex's adding up to its mass."""
        totals = self._shares.sum(axis=1)
        return (scipy.sparse.diags_array(masses / np.where(totals > 0, totals, 1)) @ self._shares).tocsr()

    def carry(self, values: Floats) -> Floats:
        """`values`, (V,) or (V, C), as they are where the mass has arrived. NaN among them is left out."""
        is_known = ~np.isnan(values)
        sums = np.column_stack([np.where(is_known, values, 0), is_known])
        for factor in reversed(self._factors):
            sums = factor @ sums
        with np.errstate(invalid="ignore"):
            return np.divide(*np.hsplit(sums, 2)).reshape(-1, *values.shape[1:])

    def carry_labels(self, labels: Floats) -> Floats:
        """The same, with the label that most of a vertex's mass has. A row of labels stays together."""
        kinds, numbers = np.unique(np.nan_to_num(labels), axis=0, return_inverse=True)
        votes = self._shares.tocoo()
        is_known = np.isnan(labels).reshape(len(labels), -1).sum(axis=1)[votes.col] == 0
        won = majority(votes.shape[0], votes.row, numbers.ravel()[votes.col], votes.data * is_known)
        return np.concatenate([kinds, np.full_like(kinds[:1], np.nan)])[won]


def carry(legs: Sequence[tuple[Sharpened, float]], values: object, labels: bool | None) -> Floats:
    """Through each solution in turn, up to the time that stands beside it."""
    carried, are_labels = _checked_values(values, labels, legs[0][0].problem.domain.surface)
    for solution, time in legs:
        ((_, origins),) = origins_at(solution, [time])
        carried = origins.carry_labels(carried) if are_labels else origins.carry(carried)
    return carried


def origins_at(
    solution: Sharpened, times: Sequence[float], report: Report = silent
) -> Iterator[tuple[float, Origins]]:
    """For each of `times`, in any order. Particles of several times ride together, to save work."""
    if solution.problem.has_several_legs:
        yield from _mixed_origins(weighted_flows(solution), times, report)
        return
    unit = solution.problem.domain.unit
    waiting, at_once = sorted({*times} - {0}, reverse=True), max(_MOST_RIDERS // len(unit.triangles), 1)
    held_at_first = has_mass(unit, solution.ends[0])
    # Mass that has grown from nothing has no origin, though noise leads it to some thin tail.
    is_a_source = held_at_first if solution.problem.growth else solution.ends[0] > 0
    if 0 in times:
        at_home = scipy.sparse.diags_array(1.0 * held_at_first)
        yield 0.0, _for_the_caller(solution, at_home.tocsr())
    if solution.is_sharp:
        yield from ((time, _of_the_cloud(solution, time)) for time in waiting)
        return
    course = Course(solution, times)
    shares = np.cumsum([0, *waiting]) / (sum(waiting) or 1)  # A ride takes as long as it goes back in time.
    for first in range(0, len(waiting), at_once):
        group = waiting[first : first + at_once]
        held = [has_mass(unit, course.density_at(time)) for time in group]
        starts = [np.flatnonzero(each[unit.triangles].any(axis=1)) for each in held]
        own_report = part_of(report, shares[first], shares[first + len(group)])
        arrivals = _ridden_back(course, dict(zip(group, starts, strict=True)), own_report)
        for k, time in enumerate(group):
            yield time, _for_the_caller(solution, _shares(unit, is_a_source, held[k], starts[k], arrivals[k]))


def _of_the_cloud(solution: Sharpened, time: float) -> Origins:
    """The density is smoothed a little beyond the particles, and its origins reach as far."""
    unit, cloud = solution.problem.domain.unit, solution.cloud()
    masses = cloud.to_vertices(time)
    is_held, is_reached = has_mass(unit, cloud.density_at(time)), masses.sum(axis=1) > 0
    spread = scipy.sparse.diags_array(1.0 * is_reached).tocsr()
    for _ in range(_MOST_RINGS):
        if is_reached[is_held].all():
            break
        spread += scipy.sparse.diags_array(1.0 * ~is_reached) @ unit.adjacency @ spread
        is_reached = np.diff(spread.indptr) > 0
    own = scipy.sparse.diags_array(1.0 * is_held) @ spread
    return _for_the_caller(solution, own, masses, cloud.sources)


def _mixed_origins(
    flows: Sequence[tuple[float, Sharpened]], times: Sequence[float], report: Report
) -> Iterator[tuple[float, Origins]]:
    """Of a barycentre: each flow's origins count by the mass that it has at the vertex."""
    for done, found in enumerate(zip(*(origins_at(flow, times) for _, flow in flows), strict=True)):
        report(done / len(times))
        time = found[0][0]
        masses = (weight * flow.density_at(time) for weight, flow in flows)
        parts = [origins.scaled_to(mass) for (_, origins), mass in zip(found, masses, strict=True)]
        yield time, Origins(sum(parts[1:], parts[0]).tocsr())


def _ridden_back(course: Course, starts: dict[float, Ints], report: Report) -> list[Places]:
    """The places at t = 0 of particles that set out from the middles of triangles, at falling times."""
    stops = course.stops[course.stops <= max(starts)][::-1]
    riders = Places(np.empty(0, np.int64), np.empty((0, 3)))
    for done, stop in enumerate(stops):
        report(done / len(stops))
        riders = course.between(riders, stops[max(done - 1, 0)], stop)[0]
        if stop in starts:
            middles = np.full((len(starts[stop]), 3), 1 / 3)
            riders = Places(np.append(riders.triangles, starts[stop]), np.vstack([riders.weights, middles]))
    cuts = np.cumsum([len(each) for each in starts.values()])[:-1]
    return list(map(Places, np.split(riders.triangles, cuts), np.split(riders.weights, cuts)))


def _shares(
    unit: Surface, is_a_source: Array, held: Array, starts: Ints, arrivals: Places
) -> "scipy.sparse.csr_array":
    sources, around = unit.triangles[arrivals.triangles], unit.triangles[starts]
    to_vertices = Places(starts, unit.face_areas[starts, None] * held[around]).shares(unit).T
    return to_vertices @ Places(arrivals.triangles, arrivals.weights * is_a_source[sources]).shares(unit)


def _for_the_caller(solution: Solved, *factors: Any) -> Origins:
    domain = solution.problem.domain
    count = len(domain.vertex_ids)
    entries = np.ones(count), domain.vertex_ids, np.arange(count + 1)
    to_unit = scipy.sparse.csr_array(entries, (count, len(domain.surface.vertices)))
    return Origins(domain.from_unit, *factors, to_unit)


def _checked_values(values: object, labels: bool | None, surface: Surface) -> tuple[Floats, bool]:
    """As real numbers on the mesh's vertices, and whether they are labels."""
    check_labels_keyword(labels)
    values, count = in_order_of_index(values, "The map to carry"), len(surface.vertices)
    try:
        given = np.asanyarray(values.labels if isinstance(values, Regions) else values)
    except ValueError:
        given = np.array(None)
    targets = vertex_targets(surface, len(given)) if given.ndim in (1, 2) else None
    if given.dtype.kind not in "biuf" or targets is None:
        raise DensityError(
            f"The values to carry have the shape {given.shape} and type {given.dtype}; give a number, or "
            f"a row of numbers, for each of the mesh's {count} vertices."
        )
    numbers, are_floats = np.ma.filled(given.astype(float), np.nan), given.dtype.kind == "f"
    if labels is None and are_floats and numbers.ndim == 1 and could_be_labels(numbers):
        warn(
            "The values to carry are whole numbers stored as floats, and are interpolated. Give labels=True "
            "if they must not be mixed, or labels=False to avoid this warning."
        )
    are_labels = isinstance(values, Regions) or (not are_floats if labels is None else labels)
    if len(targets) != count:  # In the file's order, where welded copies count alike.
        rows = np.flatnonzero(targets >= 0)
        copies = Origins(
            scipy.sparse.csr_array((np.ones(len(rows)), (targets[rows], rows)), (count, len(targets)))
        )
        numbers = copies.carry_labels(numbers) if are_labels else copies.carry(numbers)
    return numbers, are_labels
