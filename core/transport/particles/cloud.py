"""The true flow, as particles that move along geodesics at constant speed.

One set is sown on the initial density and one on the terminal one. Both sample the same plan, so a particle's
mass is what Veach's balance heuristic gives it, with each set counting more towards its own end.
"""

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
from core.transport.particles.course import Course, Solved, batches
from core.transport.particles.developing import Deposit, Developer
from core.transport.particles.scattering import counts_for, has_mass, scattered, sown, triangle_masses

_WORK, _WORK_A_TRIANGLE, _WORK_OF_A_PARTICLE = 550_000, 220, 12
"""In crossings of an edge. Together they take about one and a half times a solve at the default settings."""
_MOST_A_TRIANGLE, _MOST = 300, 250_000
_PILOTS, _PARTS = 64, 8
_INSTANT = 1e-3


class _Batch(NamedTuple):
    end: int
    """The time at which its paths start."""
    paths: TautPaths
    crowds: Floats
    """(count, 2): the particles for a unit of mass, where each starts and where it arrives."""


class Cloud:
    """On `domain.unit`."""

    def __init__(self, solution: Solved, report: Report) -> None:
        self._unit = unit = solution.problem.domain.unit
        self._ends, course = solution.ends, Course(solution)
        self.corners = course.corners
        masses = [triangle_masses(unit, end) for end in self._ends]
        crossings = course.between(scattered(unit, masses[0], _PILOTS), 0, 1).routes.sizes.mean()
        affordable = (_WORK + _WORK_A_TRIANGLE * len(unit.triangles)) / (crossings + _WORK_OF_A_PARTICLE)
        useful = _MOST_A_TRIANGLE * max(sum(map(np.count_nonzero, masses)), len(unit.triangles) / 10)
        count = min(affordable, useful, _MOST) / 2
        counts = [
            np.maximum(counts_for(each, count, 0), has_mass(unit, end)[unit.triangles].any(axis=1))
            for each, end in zip(masses, self._ends, strict=True)
        ]
        require_bytes(
            int(np.sum(counts) * (50 + 3 * crossings)), "The particles of the sharp flow", "Turn sharp off."
        )
        crowds = [own / np.maximum(each, 1e-30) for own, each in zip(counts, masses, strict=True)]

        def traced(task: tuple[int, Places]) -> _Batch:
            end, seeds = task
            starts, goals, paths, _ = course.geodesics(seeds, end)
            own = np.column_stack([crowds[end][starts.triangles], crowds[1 - end][goals.triangles]])
            return _Batch(end, paths, own.astype(np.float32))

        tasks = [(end, seeds) for end in (0, 1) for _, seeds in batches(sown(unit, counts[end]))]
        self._batches = mapped(traced, tasks, report)
        self.developer = Developer(
            solution.problem.domain, self._ends, [self._deposit(end) for end in (0, 1)]
        )
        self._last: tuple[float, Floats] = 0.0, self._ends[0]

    def density_at(self, time: float) -> Floats:
        if (last := self._last)[0] != time:  # A frame asks several times.
            last = self._last = time, self.developer.density(self._deposit(time), time)
        return last[1]

    def places_at(self, time: float) -> Places:
        return joined(
            mapped(lambda each: each.paths.at(self.corners, np.abs([time - each.end])).of(0), self._batches)
        )

    def paths_of(self, numbers: Ints, times: Floats) -> Places:
        """(times, count), of some of the particles."""
        found = Places(np.empty((len(times), len(numbers)), int), np.empty((len(times), len(numbers), 3)))
        first = 0
        for end, paths, crowds in self._batches:
            is_here = (numbers >= first) & (numbers < first + len(crowds))
            own = paths.at(self.corners, np.abs(times - end), numbers[is_here] - first)
            found.triangles[:, is_here], found.weights[:, is_here] = own
            first += len(crowds)
        return found

    def masses_at(self, time: float) -> Floats:
        shares = ((max(1 - abs(time - each.end), 1e-9), each.crowds.T) for each in self._batches)
        return np.concatenate([share / (share * own + (1 - share) * other) for share, (own, other) in shares])

    def to_vertices(self, time: float) -> "scipy.sparse.csc_array":
        """(V, count): the mass that each particle gives to each vertex."""
        triangles, weights = self.places_at(time)
        return Places(triangles, weights * self.masses_at(time)[:, None]).shares(self._unit).T

    @cached_property
    def sources(self) -> "scipy.sparse.csr_array":
        """(count, V): where each particle began, among the vertices that had mass."""
        triangles, weights = self.places_at(0)
        return Places(triangles, weights * (self._ends[0] > 0)[self._unit.triangles[triangles]]).shares(
            self._unit
        )

    def velocity_at(self, time: float) -> Floats:
        """(V, 3): the mean of the particles' at each vertex; NaN where there are none."""
        before, after = max(time - _INSTANT, 0), min(time + _INSTANT, 1)
        moves = self.places_at(after).on(self._unit) - self.places_at(before).on(self._unit)
        masses = self.to_vertices(time)
        with np.errstate(invalid="ignore"):
            return masses @ moves / ((after - before) * masses.sum(axis=1)[:, None])

    def _deposit(self, time: float) -> Deposit:
        def of_part(part: int) -> Floats:
            sums = np.zeros((len(self._unit.vertices), len(Deposit._fields)))
            for end, paths, crowds in self._batches[part::_PARTS]:
                _deposit(self.corners, paths, crowds, abs(float(time) - end), sums)
            return sums

        return Deposit(*np.sum(mapped(of_part, range(min(_PARTS, len(self._batches)))), axis=0).T)


class Sharpened(Solved, Protocol):
    """A solution, which may have a cloud."""

    @property
    def is_sharp(self) -> bool: ...
    def cloud(self, report: Report = silent) -> Cloud: ...


@kernel
def _deposit(corners: Corners, paths: TautPaths, crowds: Floats, passed: float, sums: Floats) -> None:
    share = max(1 - passed, 1e-9)
    for path in range(len(crowds)):
        corner, weights = locate(corners, paths, path, passed)
        mass = share / (share * crowds[path, 0] + (1 - share) * crowds[path, 1])
        for turn in range(3):
            part, own = mass * weights[turn], sums[corners.links[corner, APEX + turn]]
            own[0] += part
            own[1] += part * part
            own[2] += part * paths.lengths[path]
