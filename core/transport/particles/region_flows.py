"""The table of the mass that goes from region to region.

Particles ride forwards from the initial density and backwards from the terminal one, so that light parts of
both are seen. Their counts are then scaled until the rows and columns add up to the two densities exactly.

With a reach, the mass on a path goes from m₀ to m₁. The smaller of the two has moved; the rest has faded at
the path's start, or grown at its end.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, Ints
from core.geometry.paths.places import Places
from core.geometry.surface import Surface
from core.reporting import Report, part_of, step_of
from core.transport.particles.course import Course, Solved, batches, weighted_flows
from core.transport.particles.scattering import spread_weights
from core.values.regions import checked_regions

_PARTICLES, _FEWEST_IN_A_TRIANGLE, _BATCH = 40_000, 3, 16_384
_NEGLIGIBLE = 1e-12
"""A share of the mass."""
_SCALINGS = 200


class _Coupling(NamedTuple):
    """Between the vertices of `domain.unit`, for a mean mass of 1."""

    moved: Any
    """Sparse (start, end)."""
    left: Floats
    """At each start: the mass that does not arrive."""


def flows_between(segments: Sequence[Solved], regions: object, complete: bool, report: Report) -> Floats:
    """See `Solution.flows_between`."""
    regions = checked_regions(regions, len(segments[0].problem.domain.surface.vertices))
    if segments[0].problem.has_several_legs:
        flows = weighted_flows(segments[0])
        parts = (step_of(report, done, len(flows)) for done in range(len(flows)))
        return np.sum(
            [weight * flows_between([flow], regions, complete, next(parts)) for weight, flow in flows], axis=0
        )
    count = len(regions.names)
    labels, changed = np.where(regions.labels < 0, count, regions.labels), count + 1
    members = scipy.sparse.csr_array(
        (np.ones(len(labels)), (labels, np.arange(len(labels)))), (count + 2, len(labels))
    )
    at_first = _masses(segments[0], 0)
    initial, terminal = members @ at_first, members @ _masses(segments[-1], 1)
    by_origin, faded = members * at_first, np.zeros(count + 2)
    as_grown = scipy.sparse.csr_array(([1.0], ([changed], [0])), (count + 2, 1))
    for done, segment in enumerate(segments):
        moves, fading, grown = _step(segment, step_of(report, done, len(segments)))
        faded += by_origin @ fading
        by_origin = by_origin @ moves + as_grown @ scipy.sparse.csr_array(grown[None])
    table = (by_origin @ members.T).toarray()
    table[:changed, changed] = faded[:changed]
    table = _with_sums(table, initial, terminal, can_grow=bool(segments[0].problem.growth))
    domain = segments[0].problem.domain
    on_pieces = (
        members
        @ domain.from_unit
        @ scipy.sparse.eye_array(domain.unit.piece_count, format="csr")[domain.unit.pieces]
    )
    _place_the_rest(
        table[:-1, :-1],
        initial[:-1] - table[:-1].sum(axis=1),
        terminal[:-1] - table[:, :-1].sum(axis=0),
        on_pieces[:-1],
    )
    report(1.0)
    return table if complete else table[:count, :count]


def _masses(solution: Solved, end: int) -> Floats:
    """At each of the caller's vertices."""
    domain = solution.problem.domain
    density = domain.density_on_vertices(solution.ends[end] * solution.problem.mass / domain.scale**2)
    return density * domain.open_areas


def _step(solution: Solved, report: Report) -> tuple[Any, Floats, Floats]:
    """On the caller's vertices: the share of each one's mass that goes to each other, the share that fades,
    and the mass that grows."""
    domain, course = solution.problem.domain, Course(solution, [0.5])
    forth, back = (_ride(solution, course, end, part_of(report, end / 2, (end + 1) / 2)) for end in (0, 1))
    moved = (forth.moved + back.moved.T) / 2
    totals = np.maximum(moved.sum(axis=1) + forth.left, np.finfo(float).tiny)
    # A vertex of a draft stands for many of the caller's, among which its mass is shared.
    gather = domain.from_unit
    shares = (_masses(solution, 1) + _NEGLIGIBLE * solution.problem.mass) * gather.T
    spread = shares / shares.sum(axis=1)[:, None]
    moves = gather @ (moved / totals[:, None]) @ spread
    return moves, gather @ (forth.left / totals), solution.problem.mass * (back.left @ spread)


def _ride(solution: Solved, course: Course, start: int, report: Report) -> _Coupling:
    """From the density at t = `start`, 0 or 1, to the other."""
    unit, source, target = solution.problem.domain.unit, solution.ends[start], solution.ends[1 - start]
    places, masses = _weighted_places(unit, source)
    ends, arriving = np.empty(len(masses), np.int64), np.ones(len(masses))
    for numbers, batch in batches(places, _BATCH):
        report(numbers[0] / len(masses))
        arrivals, triangles, _ = course.between(batch, start, 1 - start)
        ends[numbers] = _owners(unit, arrivals, target)
        if solution.problem.growth:
            along = course.masses_along(triangles[:: 1 - 2 * start])[:: 1 - 2 * start]
            ratios = along[-1] / np.maximum(along[0], np.finfo(float).tiny)
            arriving[numbers] = np.minimum(ratios, 1) * (target[ends[numbers]] > 0)
    starts, count = _owners(unit, places, source), len(unit.vertices)
    moved = scipy.sparse.csr_array((masses * arriving, (starts, ends)), (count, count))
    return _Coupling(moved, np.bincount(starts, masses * (1 - arriving), count).astype(float))


def _weighted_places(unit: Surface, density: Floats) -> tuple[Places, Floats]:
    """Some in every triangle with mass, and more in the heavy ones; and the mass of each."""
    masses = density[unit.triangles].mean(axis=1) * unit.face_areas
    shares = masses / masses.sum()
    counts = (_FEWEST_IN_A_TRIANGLE + (_PARTICLES * shares).astype(int)) * (shares > _NEGLIGIBLE)
    triangles = np.arange(len(masses)).repeat(counts)
    return Places(triangles, spread_weights(len(triangles))), masses[triangles] / counts[triangles]


def _owners(unit: Surface, places: Places, density: Floats) -> Ints:
    """The vertex whose mass each place stands for. A particle that does not move keeps its vertex."""
    corners = unit.triangles[places.triangles]
    claims = places.weights * (density[corners] + np.finfo(np.float32).tiny)
    return corners[np.arange(len(corners)), claims.argmax(axis=1)]


def _with_sums(table: Floats, initial: Floats, terminal: Floats, can_grow: bool) -> Floats:
    """Sinkhorn's scaling, and then the rounding of Altschuler, Weed and Rigollet. The last row and column,
    which hold what grows and fades, may have any sum."""
    table = table.copy()
    sides = (table[:-1], initial[:-1]), (table.T[:-1], terminal[:-1])
    for scaling in range(_SCALINGS + 1):
        for lines, wanted in sides:
            sums = np.maximum(lines.sum(axis=1), np.finfo(float).tiny)[:, None]
            lines[:] = (
                lines / sums * (wanted[:, None] if scaling < _SCALINGS else np.minimum(wanted[:, None], sums))
            )
    rows, columns = (np.maximum(wanted - lines.sum(axis=1), 0) for lines, wanted in sides)
    if can_grow:
        table[:-1, -1] += rows
        table[-1, :-1] += columns
        return table
    # Only among regions that trade mass, or a trace of it would seem to cross a wall.
    links = scipy.sparse.csr_array(table[:-1, :-1])
    _, groups = scipy.sparse.csgraph.connected_components(
        scipy.sparse.block_array([[None, links], [links.T, None]])
    )
    added = np.outer(rows, columns) * np.equal.outer(*np.split(groups, 2))
    lacking = (
        np.bincount(*side, groups.max() + 1)
        for side in zip(np.split(groups, 2), (rows, columns), strict=True)
    )
    totals = np.maximum(*lacking)[groups[: len(rows)]]
    table[:-1, :-1] += added / np.maximum(totals, np.finfo(float).tiny)[:, None]
    return table


def _place_the_rest(table: Floats, rows: Floats, columns: Floats, on_pieces: Any) -> None:
    """Faint mass that no particle has linked, such as noise in a barycentre, goes within its piece."""
    rows, columns = (each * (each > _NEGLIGIBLE * table.sum()) for each in (rows, columns))
    if rows.any() and columns.any():
        rest = np.outer(rows, columns) * ((on_pieces @ on_pieces.T).toarray() > 0)
        for lines, wanted in [(rest, rows), (rest.T, columns)] * _SCALINGS:
            lines *= (wanted / np.maximum(lines.sum(axis=1), 1e-200))[:, None]
        table += rest
