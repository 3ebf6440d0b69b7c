"""A flow through several keyframes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import pairwise
from numbers import Integral

import numpy as np
import scipy  # Its subpackages load at their first use.
from numpy.typing import ArrayLike

from core.arrays import Array, Floats, Ints
from core.errors import SettingsError
from core.free_memory import require_bytes
from core.reporting import Report, silent, step_of
from core.transport.iterate import Status
from core.transport.quantities import Figure, Quantity, Total
from core.transport.results.caveats import Caveat
from core.transport.results.solution import Solution, bracket, described
from core.transport.settings import Settings
from core.values.regions import Regions
from core.viewable import Viewable


@dataclass(frozen=True, eq=False, repr=False)
class SequenceSolution(Viewable):
    """A flow through keyframes, which are evenly spaced in time from 0 to 1."""

    segments: tuple[Solution, ...]
    """One `Solution` from each keyframe to the next: K − 1 of them, or K in a loop."""
    is_loop: bool = False
    """Whether the last segment leads back to the first keyframe."""
    settings: Settings = field(kw_only=True)
    """The settings of the call that returned it. A segment that was reused keeps its own."""

    def __repr__(self) -> str:
        return described("SequenceSolution", self, f"{len(self.segments)} segments")

    @property
    def status(self) -> Status:
        """`converged` if every segment is, `running` if any is, or else the first other status.

        `uncertain` comes last, since a segment that is unfinished matters more.
        """
        open_ones = [status for status in self.statuses if status != Status.CONVERGED]
        order = {Status.RUNNING: -1, Status.UNCERTAIN: 1}
        return min(open_ones, key=lambda status: order.get(status, 0), default=Status.CONVERGED)

    @property
    def statuses(self) -> list[Status]:
        """Each segment's status; `stopped` if a stop left it converged to a looser tol than requested."""
        tol = self.settings.tol
        return [
            Status.STOPPED if each.status == Status.CONVERGED and not each.meets(tol) else each.status
            for each in self.segments
        ]

    @property
    def distance(self) -> float:
        """The sum of the segments' distances. It is no distance between the first and the last keyframe."""
        return sum(segment.distance for segment in self.segments)

    @property
    def iterations(self) -> int:
        """The number of iterations, summed over the segments."""
        return sum(segment.iterations for segment in self.segments)

    @property
    def seconds(self) -> float:
        """The time that the solves took, summed over the segments."""
        return sum(segment.seconds for segment in self.segments)

    @property
    def residual(self) -> float:
        """The largest of the segments' η_dot."""
        return max(segment.residual for segment in self.segments)

    @property
    def gap(self) -> float:
        """The largest of the segments' duality gaps."""
        return max(segment.gap for segment in self.segments)

    @property
    def error(self) -> float:
        """The estimated relative error of `distance`: the segments', weighted by their distances."""
        return _pooled([(each.distance, each.error) for each in self.segments])

    @property
    def discrete_distance(self) -> float:
        """The sum of the segments' own."""
        return sum(segment.discrete_distance for segment in self.segments)

    @property
    def solver_error(self) -> float:
        """As `error`, of the `discrete_distance`."""
        return _pooled([(each.discrete_distance, each.solver_error) for each in self.segments])

    @property
    def caveat(self) -> str | None:
        """The first of the segments' caveats."""
        return doubt.text if (doubt := self.doubt) else None

    @property
    def doubt(self) -> Caveat | None:
        """Internal: as `Solution.doubt`."""
        for number, segment in enumerate(self.segments, 1):
            if doubt := segment.doubt:
                return (
                    doubt._replace(text=f"Segment {number}: {doubt.text}")
                    if len(self.segments) > 1
                    else doubt
                )
        return None

    @property
    def distance_name(self) -> str:
        """As `Solution.distance_name`. Of several segments it is such as "summed W2"."""
        return self.segments[0].distance_name if len(self.segments) == 1 else self.headline.quantity.name

    @property
    def figures(self) -> dict[str, float]:
        """As `Solution.figures`, summed over the segments."""
        each = [segment.figures for segment in self.segments]
        if len(each) == 1:
            return each[0]
        errors = {"error": self.error, "solver_error": self.solver_error}
        return {name: sum(own[name] for own in each) for name in each[0]} | errors

    @property
    def headline(self) -> Figure:
        """Internal: as `Solution.headline`."""
        if len(self.segments) == 1:
            return self.segments[0].headline
        name, caption, meaning = self.segments[0].headline.quantity
        summed = Quantity(f"summed {name}", f"Σ {caption}", f"{meaning} It is summed over the segments.")
        return Figure(summed, self.distance, math.inf if self.awaits_error else self.error)

    def gradient(self) -> tuple[Floats, Floats]:
        """As `Solution.gradient`, if there is one segment. Otherwise each of the `segments` has its own."""
        if len(self.segments) > 1:
            raise SettingsError("A flow through keyframes has no single gradient. Ask each of its segments.")
        return self.segments[0].gradient()

    def find_error(self, report: Report) -> None:
        """Internal: take the further solves that `error` awaits."""
        waiting = [each for each in self.segments if each.awaits_error]
        for done, segment in enumerate(waiting):
            segment.measure(step_of(report, done, len(waiting)))

    @property
    def awaits_error(self) -> bool:
        """Internal: as `Solution.awaits_error`."""
        return any(each.awaits_error for each in self.segments)

    @property
    def total(self) -> Total | None:
        """Internal: as `Solution.total`. Of several segments it can only be their mass."""
        own = self.segments[0].total
        return own._replace(at=self.mass_at) if own and len(self.segments) > 1 else own

    @property
    def how_far(self) -> str:
        """Internal: where a solve that has not converged stands."""
        reached = self.segments[0].reached
        return f"t = {reached:.3g}" if reached < 1 else f"a residual of {self.residual:.1e}"

    @property
    def vertices(self) -> Floats:
        """(V, 3): the mesh's vertices."""
        return self.segments[0].vertices

    @property
    def triangles(self) -> Ints:
        """(T, 3): the mesh's triangles."""
        return self.segments[0].triangles

    @property
    def region(self) -> Array:
        """(V,) bool: where any segment was solved."""
        return reduce(np.logical_or, (segment.region for segment in self.segments))

    @property
    def region_share(self) -> float:
        """The largest of the segments' shares of the area."""
        return max(segment.region_share for segment in self.segments)

    @property
    def is_draft(self) -> bool:
        """Whether any segment is only a draft."""
        return any(segment.is_draft for segment in self.segments)

    @cached_property
    def keyframe_times(self) -> Floats:
        """The times at which segments start and end. In a loop the first keyframe is at both 0 and 1."""
        return np.arange(len(self.segments) + 1) / len(self.segments)

    @cached_property
    def times(self) -> Floats:
        """The times at which the density is known: the keyframes, and each segment's mid-times."""
        starts = [index + segment.times[:-1] for index, segment in enumerate(self.segments)]
        return np.append(np.concatenate(starts) / len(self.segments), 1.0)

    def locate(self, time: float) -> tuple[int, float]:
        """The index of the segment at `time`, and the time within it, from 0 to 1.

        At a keyframe, it is the segment that starts there.
        """
        return bracket(self.keyframe_times, time)

    def density_at(self, time: float) -> Floats:
        """(V,): as `Solution.density_at`."""
        index, own_time = self.locate(time)
        return self.segments[index].density_at(own_time)

    def velocity_at(self, time: float) -> Floats:
        """(V, 3): the segment's velocity, multiplied by the number of segments. It jumps at a keyframe."""
        index, own_time = self.locate(time)
        return len(self.segments) * self.segments[index].velocity_at(own_time)

    def potential_at(self, time: float) -> Floats:
        """(V,): the potential of the velocity, scaled like the velocity."""
        index, own_time = self.locate(time)
        return len(self.segments) * self.segments[index].potential_at(own_time)

    def growth_at(self, time: float) -> Floats:
        """(V,): the growth rate, scaled like the velocity."""
        index, own_time = self.locate(time)
        return len(self.segments) * self.segments[index].growth_at(own_time)

    def mass_at(self, time: float) -> float:
        """The total mass of `density_at(time)`."""
        index, own_time = self.locate(time)
        return self.segments[index].mass_at(own_time)

    def paths(self, count: int | ArrayLike, times: ArrayLike | None = None, *, at: float = 0.0) -> Floats:
        """(times, count, 3): as `Solution.paths`. Particles continue across keyframes.

        In a loop the mass returns to its start, but a single particle need not. With a reach, particles
        given by number each live in one segment only.
        """
        from core.transport.particles.tracing import checked_times, require_points  # It loads Numba.

        wanted = checked_times(self.times if times is None else times)
        places = np.array([self.locate(time) for time in wanted]).reshape(-1, 2)
        given, own_time = self.locate(at)
        require_points(count, at)
        if self.settings.reach and isinstance(count, Integral) and int(count) > 0:
            return self._mortal_paths(int(count), places)

        def ride(index: int, particles: int | ArrayLike, time: float) -> Floats:
            """The segment's share of the wanted times, then its start and its end."""
            return self.segments[index].paths(particles, [*places[places[:, 0] == index, 1], 0, 1], at=time)

        first = ride(given, count, own_time)
        require_bytes(len(wanted) * first[0].nbytes, f"{len(first[0]):,} particles", "Ask for fewer.")
        paths = np.empty((len(wanted), *first[0].shape))
        paths[places[:, 0] == given], (starts, ends) = first[:-2], first[-2:]
        for index in range(given + 1, int(places[:, 0].max(initial=0)) + 1):
            own = ride(index, ends, 0)
            paths[places[:, 0] == index], ends = own[:-2], own[-1]
        for index in reversed(range(int(places[:, 0].min(initial=given)), given)):
            own = ride(index, starts, 1)
            paths[places[:, 0] == index], starts = own[:-2], own[-2]
        return paths

    def carry(self, values: Regions | ArrayLike, t: float = 1.0, *, labels: bool | None = None) -> Floats:
        """As `Solution.carry`: the `values` of the first keyframe's mass, through the keyframes to `t`."""
        from core.transport.particles.origins import carry

        index, own_time = self.locate(t)
        legs = [*((each, 1.0) for each in self.segments[:index]), (self.segments[index], own_time)]
        return carry(legs, values, labels)

    def plan(self, *, report: Report = silent) -> scipy.sparse.csr_array:
        """As `Solution.plan`: from t = 0 to t = 1, through every keyframe."""
        from core.transport.particles.plan import plan

        return plan(self.segments, report)

    def flows_between(
        self, regions: Regions | ArrayLike, *, complete: bool = False, report: Report = silent
    ) -> Floats:
        """As `Solution.flows_between`: from t = 0 to t = 1, through every keyframe."""
        from core.transport.particles.plan import flows_between

        return flows_between(self.segments, regions, complete, report)

    def _mortal_paths(self, count: int, places: Floats) -> Floats:
        require_bytes(24 * len(places) * count, f"{count:,} particles", "Ask for fewer.")
        paths = np.full((len(places), count, 3), np.nan)
        totals = np.cumsum([0, *(max(each.mass_at(0), each.mass_at(1)) for each in self.segments)])
        for index, (first, last) in enumerate(pairwise(np.rint(count * totals / totals[-1]).astype(int))):
            if last > first and (is_here := places[:, 0] == index).any():
                paths[is_here, first:last] = self.segments[index].paths(last - first, places[is_here, 1])
        return paths


def _pooled(figures: list[tuple[float, float]]) -> float:
    """The relative error of a sum, from each term and its own."""
    terms, errors = zip(*figures, strict=True)
    if math.inf in errors or not sum(terms):
        return max(errors)
    return sum(term * error for term, error in figures) / sum(terms)
