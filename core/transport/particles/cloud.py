"""The true flow, as particles that move along geodesics at constant speed.

One set is sown on the initial density and one on the terminal one. Both sample the same plan, so a particle's
mass is what Veach's balance heuristic gives it, with each set counting more towards its own end.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, Ints
from core.compiled import kernel
from core.free_memory import require_bytes
from core.geometry.paths.places import Places, joined
from core.geometry.paths.strips import APEX, Corners
from core.geometry.paths.taut import TautPaths, locate
from core.parallel.mapping import mapped
from core.reporting import Report, silent
from core.transport.ground.balance import masses_on_pieces
from core.transport.particles.cone import Cone
from core.transport.particles.course import Course, Solved, batches
from core.transport.particles.developing import Deposit, Developer
from core.transport.particles.scattering import counts_for, has_mass, scattered, sown, triangle_masses

_WORK, _WORK_A_TRIANGLE, _WORK_OF_A_PARTICLE = 550_000, 220, 12
"""In crossings of an edge. Together they take about one and a half times a solve at the default settings."""
_MOST_A_TRIANGLE, _MOST = 300, 250_000
_PILOTS, _PARTS = 64, 8
_INSTANT = 1e-3


class Batch(NamedTuple):
    end: int
    """The time at which its paths start."""
    paths: TautPaths
    crowds: Floats
    """(2, count): the particles for a unit of mass, where each starts and where it arrives."""
    cone: Cone | None = None

    @property
    def ways(self) -> Floats:
        """Mass that only fades or grows stays where it is."""
        return self.paths.lengths * (self.cone.ratios > 0) if self.cone else self.paths.lengths

    def shares_at(self, time: float) -> Floats:
        """Of its path, that each particle has passed."""
        passed = abs(time - self.end)
        return self.cone.shares_at(passed) if self.cone else np.full(len(self.paths.lengths), float(passed))

    def masses_at(self, time: float) -> Floats:
        passed, (own, other) = abs(time - self.end), self.crowds
        masses = (share := max(1 - passed, 1e-9)) / (share * own + (1 - share) * other)
        return masses * self.cone.masses_at(passed) if self.cone else masses


def cloud_of(solution: Solved, report: Report) -> "Cloud":
    course = Course(solution)
    seeds, crowds = zip(*sowing([course], (0, 1)), strict=True)

    def traced(task: tuple[int, Places]) -> Batch:
        starts, goals, paths, _, cone = course.geodesics(task[1], end := task[0])
        other = crowds[1 - end][goals.triangles] * (cone.ratios if cone else 1)
        return Batch(
            end, paths, np.array([crowds[end][starts.triangles], np.minimum(other, 1e30)], np.float32), cone
        )

    found = mapped(traced, [(end, each) for end in (0, 1) for _, each in batches(seeds[end])], report)
    return Cloud(solution, course.corners, found, solution.ends[1])


def sowing(courses: Sequence[Course], ends: Sequence[int]) -> list[tuple[Places, Floats]]:
    """For each of these ends: the seeds, and on each triangle their number for a unit of mass."""
    solution, unit = courses[0].solution, courses[0].solution.problem.domain.unit
    masses = [triangle_masses(unit, solution.ends[end]) for end in ends]
    pilots = scattered(unit, masses[0], _PILOTS)
    crossings = np.mean([each.between(pilots, ends[0], 1 - ends[0]).routes.sizes for each in courses])
    affordable = (_WORK + _WORK_A_TRIANGLE * len(unit.triangles)) / (crossings + _WORK_OF_A_PARTICLE)
    useful = _MOST_A_TRIANGLE * max(sum(map(np.count_nonzero, masses)), len(unit.triangles) / 10)
    counts = [
        np.maximum(
            counts_for(each, min(affordable, useful, _MOST) / 2, 0),
            has_mass(unit, solution.ends[end])[unit.triangles].any(axis=1),
        )
        for each, end in zip(masses, ends, strict=True)
    ]
    size = int(np.sum(counts) * (50 + 3 * crossings)) * len(courses)
    require_bytes(size, "The particles of the sharp flow", "Turn sharp off.")
    return [
        (sown(unit, own), own / np.maximum(each, 1e-30)) for own, each in zip(counts, masses, strict=True)
    ]


class Cloud:
    """On `domain.unit`. Without a `terminal` density, that is the particles' own."""

    def __init__(
        self, solution: Solved, corners: Corners, parts: Sequence[Batch], terminal: Floats | None
    ) -> None:
        self._problem, self._initial, self._batches = solution.problem, solution.ends[0], parts
        self._unit, self.corners = solution.problem.domain.unit, corners
        at_ends = [self._deposit(end) for end in (0, 1)]
        self.developer = Developer(
            solution.problem.domain, (self._initial, terminal), at_ends, bool(self._problem.growth)
        )
        self._masses = masses_on_pieces(self._unit, self._initial)
        self._last: tuple[float, Floats] = 0.0, self._initial
        self.terminal = self._developed(at_ends[1], 1) if terminal is None else terminal

    def density_at(self, time: float) -> Floats:
        if time == 1:
            return self.terminal
        if (last := self._last)[0] != time:  # A frame asks several times.
            last = self._last = time, self._developed(self._deposit(time), time)
        return last[1]

    def places_at(self, time: float) -> Places:
        return joined(
            mapped(lambda each: each.paths.at(self.corners, each.shares_at(time)[None]).of(0), self._batches)
        )

    def paths_of(self, numbers: Ints, times: Floats) -> tuple[Places, Floats]:
        """(times, count), of some of the particles: their places, and their masses over their peaks."""
        found = Places(np.empty((len(times), len(numbers)), int), np.empty((len(times), len(numbers), 3)))
        first, masses = 0, np.ones((len(times), len(numbers)))
        for end, paths, _, cone in self._batches:
            is_here = (numbers >= first) & (numbers < first + len(paths.lengths))
            own, shares = numbers[is_here] - first, np.abs(times - end)[:, None]
            if cone:
                cone = Cone(*(each[own] for each in cone))
                shares, masses[:, is_here] = cone.shares_at(shares), cone.masses_at(shares) / cone.peaks
            found.triangles[:, is_here], found.weights[:, is_here] = paths.at(self.corners, shares, own)
            first += len(paths.lengths)
        return found, masses

    def masses_at(self, time: float) -> Floats:
        return np.concatenate([each.masses_at(time) for each in self._batches])

    @property
    def peaks(self) -> Floats:
        """The most mass that each particle stands for."""
        return np.concatenate(
            [
                (each.cone.peaks if each.cone else 1) / each.crowds.sum(axis=0, dtype=float)
                for each in self._batches
            ]
        )

    def to_vertices(self, time: float) -> "scipy.sparse.csc_array":
        """(V, count): the mass that each particle gives to each vertex."""
        triangles, weights = self.places_at(time)
        return Places(triangles, weights * self.masses_at(time)[:, None]).shares(self._unit).T

    @cached_property
    def sources(self) -> "scipy.sparse.csr_array":
        """(count, V): where each particle began, among the vertices that had mass."""
        triangles, weights = self.places_at(0)
        return Places(triangles, weights * (self._initial > 0)[self._unit.triangles[triangles]]).shares(
            self._unit
        )

    def velocity_at(self, time: float) -> Floats:
        """(V, 3): the mean of the particles' at each vertex; NaN where there are none."""
        before, after = max(time - _INSTANT, 0), min(time + _INSTANT, 1)
        points = np.array(self._unit.vertices)

        def add(batch: Batch, sums: Floats) -> None:
            shares = np.array([batch.shares_at(each) for each in (before, after)])
            _deposit_moves(
                self.corners, points, batch.paths, shares, batch.masses_at(time).astype(float), sums
            )

        sums = self._summed(add, 4)
        with np.errstate(invalid="ignore"):
            return sums[:, :3] / ((after - before) * sums[:, 3:])

    def growth_at(self, time: float) -> Floats:
        """(V,): the mean of the particles' growth rates at each vertex; NaN where there are none."""
        rates = np.concatenate(
            [
                each.cone.rates(abs(time - each.end)) * (1 - 2 * each.end)
                for each in self._batches
                if each.cone
            ]
        )
        masses = self.to_vertices(time)
        with np.errstate(invalid="ignore"):
            return masses @ rates / masses.sum(axis=1)

    def _developed(self, deposit: Deposit, time: float) -> Floats:
        masses = (
            masses_on_pieces(self._unit, deposit.masses / self._unit.vertex_areas)
            if self._problem.growth
            else self._masses
        )
        return self.developer.density(deposit, time, masses)

    def _deposit(self, time: float) -> Deposit:
        def add(batch: Batch, sums: Floats) -> None:
            shares, masses = batch.shares_at(time), batch.masses_at(time).astype(float, copy=False)
            _deposit(self.corners, batch.paths, shares, masses, batch.ways, sums)

        return Deposit(*self._summed(add, len(Deposit._fields)).T)

    def _summed(self, add: Callable[[Batch, Floats], None], width: int) -> Floats:
        """(V, width). The parts do not depend on the number of threads, so neither does the rounding."""

        def of_part(part: int) -> Floats:
            sums = np.zeros((len(self._unit.vertices), width))
            for batch in self._batches[part::_PARTS]:
                add(batch, sums)
            return sums

        return np.sum(mapped(of_part, range(min(_PARTS, len(self._batches)))), axis=0)


class Sharpened(Solved, Protocol):
    """A solution, which may have a cloud."""

    @property
    def is_sharp(self) -> bool: ...
    @property
    def has_sharpened_end(self) -> bool: ...
    def cloud(self, report: Report = silent) -> Cloud: ...


@kernel
def _deposit(
    corners: Corners, paths: TautPaths, shares: Floats, masses: Floats, ways: Floats, sums: Floats
) -> None:
    for path in range(len(masses)):
        corner, weights = locate(corners, paths, path, shares[path])
        for turn in range(3):
            part, own = masses[path] * weights[turn], sums[corners.links[corner, APEX + turn]]
            own[0] += part
            own[1] += part * part
            own[2] += part * ways[path]


@kernel
def _deposit_moves(
    corners: Corners, points: Floats, paths: TautPaths, shares: Floats, masses: Floats, sums: Floats
) -> None:
    """Each mass times its move between its two `shares`, and the mass itself; half at either place."""
    for path in range(len(masses)):
        places = locate(corners, paths, path, shares[0, path]), locate(corners, paths, path, shares[1, path])
        x = y = z = 0.0
        for sample, (corner, weights) in enumerate(places):
            for turn in range(3):
                point, weight = points[corners.links[corner, APEX + turn]], (2 * sample - 1) * weights[turn]
                x, y, z = x + weight * point[0], y + weight * point[1], z + weight * point[2]
        for corner, weights in places:
            for turn in range(3):
                part, own = masses[path] * weights[turn] / 2, sums[corners.links[corner, APEX + turn]]
                own[0] += part * x
                own[1] += part * y
                own[2] += part * z
                own[3] += part
