"""The result of a solve, in the caller's units and numbering."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from time import monotonic
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats, dot
from core.errors import SettingsError
from core.geometry.operators import face_mean
from core.reporting import Cancelled, Report, silent
from core.transport.ground.balance import masses_on_pieces
from core.transport.ground.capacity import with_masses
from core.transport.iterate import DistanceSummary, Iterate, Status, TrueDistance
from core.transport.problem import Problem
from core.transport.quantities import RMS_SPEED, Figure, Quantity, Total
from core.transport.results import caveats
from core.transport.results.caveats import ACCURACY_IN_TOLS, Caveat
from core.transport.settings import Settings
from core.transport.unknowns.compact import CompactVariables
from core.transport.unknowns.mixed import MixedVariables, legs_of
from core.transport.unknowns.variables import Variables, centred_in_time
from core.values.regions import Regions
from core.viewable import Viewable

if TYPE_CHECKING:
    import scipy

    from core.transport.particles.cloud import Cloud

_INSTANT = 0.01
"""Growth rates are taken this far from the ends, where mass that comes of nothing has none that is finite."""


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Viewable):
    """A flow from the initial density at t = 0 to the terminal one at t = 1."""

    problem: Problem
    """Internal."""
    status: Status
    """How the solve ended."""
    variables: Variables | CompactVariables | MixedVariables
    """Internal: the solver's own arrays, which `kkt()` reads."""
    history: Floats
    """One row each time the residuals were measured: iteration, seconds, η_D, η_P, η_proj and η_S."""
    discrete_distance: float
    """The value of the paper's discrete problem, on this mesh at this N. It does not depend on `sharp`."""
    gap: float
    """The relative difference between the cost and the energy, which agree at the solution."""
    sigma: float
    """Internal: the penalty parameter σ at the last iteration, from which a later solve continues."""
    solver_error: float = math.inf
    """An estimate of `discrete_distance`'s relative error, against the exact solution on this mesh at this N.

    It is infinite where there is none: in older projects, and if a solve ended before its first iteration,
    or before focus had checked its region.
    """
    measured: TrueDistance | None = field(default=None, kw_only=True)
    """Internal: what `measure` gives, once the further solves that it may need are done."""
    of_legs: tuple[DistanceSummary, ...] = field(default=(), kw_only=True)
    """Internal: only if there are several."""
    reached: float = field(default=1.0, kw_only=True)
    """Internal: the time up to which it is solved."""

    error_is_of: ClassVar[str] = ""
    """Internal: what follows the percentage of `error`, if that is not the distance's."""

    @classmethod
    def of(cls, problem: Problem, iterate: Iterate, **own: Any) -> Self:
        """Internal: `own` has the fields of a subclass."""
        status, legs, history, sigma, (distance, gap, error), _ = iterate
        return cls(
            problem, status, own.pop("variables", legs[0]), history, distance, gap, sigma, error, **own
        )

    def __repr__(self) -> str:
        return described(type(self).__name__, self, f"{self.iterations} iterations")

    @property
    def settings(self) -> Settings:
        """The settings of the solve."""
        return self.problem.settings

    @property
    def distance(self) -> float:
        """In plain transport it is W2, in the mesh's units. `distance_name` says what it is otherwise.

        If the flow `is_sharp` it is measured along geodesics, and else it is the `discrete_distance`.
        """
        return self.measure().distance if self.is_sharp else self.discrete_distance

    @property
    def error(self) -> float:
        """An estimate of the relative error of `distance`, which includes what the mesh and N contribute.

        The truth is that of densities which are linear on each triangle. Where `sharp` can have no effect,
        its first use takes about as long as the solve. It is infinite if the solve was cut short.
        """
        if not self.has_ended:
            return math.inf
        distance, error, *_ = self.measure()
        return error + abs(self.distance / distance - 1) if distance else error

    @property
    def is_sharp(self) -> bool:
        """Whether `sharp` is on and has an effect: the mass follows geodesics, and the solve has ended."""
        return self.settings.sharp and self.has_geodesics

    @property
    def has_ended(self) -> bool:
        """Internal: whether the solve has ended by itself."""
        return self.status in (Status.CONVERGED, Status.UNCERTAIN) and not self.is_draft

    @property
    def has_geodesics(self) -> bool:
        """Internal: whether the mass should go along geodesics, and the solve has found where to."""
        return self.has_ended and self.problem.follows_geodesics

    @property
    def awaits_error(self) -> bool:
        """Internal: whether `error` and `caveat` would first have to solve again."""
        return self.has_ended and self.solver_error < math.inf and not (self.has_geodesics or self.measured)

    def measure(self, report: Report = silent) -> TrueDistance:
        """Internal: only if it `has_ended`."""
        if self.awaits_error:
            object.__setattr__(self, "measured", self._by_further_solves(report))
        if self.measured:
            return self.measured
        return self._by_particles if self.has_geodesics else self._unknown

    def with_error(
        self, stop: threading.Event | None, time_limit: float | None, report: Report = silent
    ) -> Self:
        """Internal: it no longer `awaits_error`. That is unknown if a stop or the time limit comes first."""
        deadline = monotonic() + (time_limit or math.inf)

        def watch(fraction: float) -> None:
            if (stop and stop.is_set()) or monotonic() > deadline:
                raise Cancelled
            report(fraction)

        try:
            _ = self.awaits_error and self.measure(watch)
        except Cancelled:
            return replace(self, measured=self._unknown)
        return self

    def on_its_own(self) -> Solution:
        """Internal: the same flow as the solution of its own problem, which a project can hold."""
        return self

    def cloud(self, report: Report = silent) -> Cloud:
        """Internal: the particles that a sharp flow is drawn from. They are traced at the first call."""
        if "_cloud" not in vars(self):
            vars(self)["_cloud"] = self._traced(report)
        return vars(self)["_cloud"]

    @property
    def has_sharpened_end(self) -> bool:
        """Internal: whether its terminal density is that of its `cloud`, and not the solver's."""
        return False

    def with_sharp(self, is_on: bool) -> Self:
        """Internal: the same solve. It keeps what has been measured."""
        if is_on == self.settings.sharp:
            return self
        return replace(self, problem=replace(self.problem, settings=replace(self.settings, sharp=is_on)))

    @property
    def figures(self) -> dict[str, float]:
        """`distance`, its errors and the figures of its kind, by their names in `solve --json` and exports.

        Beside an rms speed there is the `path_length`, ∫ √(∫ ρ |v|²) dt.
        """
        figures = {"distance": self.distance, "error": self.error}
        figures |= {"discrete_distance": self.discrete_distance, "solver_error": self.solver_error}
        return figures | {"path_length": self._path_length} if self._distance == RMS_SPEED else figures

    @property
    def headline(self) -> Figure:
        """Internal: the figure by which it is known, with its error if that takes no further solve."""
        return Figure(self._distance, self.distance, math.inf if self.awaits_error else self.error)

    @property
    def total(self) -> Total | None:
        """Internal: what is plotted against the time."""
        return Total("total_mass", "mass", self.mass_at, is_amount=True) if self.settings.reach else None

    @property
    def iterations(self) -> int:
        """The number of iterations."""
        return int(self.history[-1, 0])

    @property
    def seconds(self) -> float:
        """The time that the solve took, without compilation."""
        return float(self.history[-1, 1])

    @property
    def residual(self) -> float:
        """The paper's η_dot: the largest of the four residuals."""
        return float(self.history[-1, 2:].max())

    @property
    def distance_name(self) -> str:
        """What `distance` is: "W2"; "WFR distance"; with a capacity "path length"; with θ "rms speed"."""
        return self._distance.name

    @property
    def caveat(self) -> str | None:
        """A warning with its remedy if `distance` cannot be trusted, as for a draft or a large `error`."""
        return self.doubt.text if self.doubt else None

    @cached_property
    def doubt(self) -> Caveat | None:
        """Internal: the `caveat`, with the name of its remedy."""
        return caveats.of_the_solve(self, can_go_on=True) or caveats.of_the_mesh(self)

    def meets(self, tol: float) -> bool:
        """Internal: whether it has converged to this tolerance, which need not be its own."""
        is_accurate = self.residual <= tol and max(self.gap, self.solver_error) <= ACCURACY_IN_TOLS * tol
        # A region was checked against the solve's own tol only.
        return self.status == Status.CONVERGED and (
            self.settings.tol <= tol or (is_accurate and self.region_share == 1)
        )

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """Internal: the densities at t = 0 and t = 1 on `domain.unit`."""
        initial, terminal = self.problem.ends
        return initial, terminal

    @property
    def flows(self) -> tuple[Solution, ...]:
        """The flows that it is made of: itself alone, unless it is a `Barycentre`."""
        return (self,)

    @property
    def vertices(self) -> Floats:
        """(V, 3): the mesh's vertices."""
        return self.problem.domain.surface.vertices

    @property
    def triangles(self) -> np.ndarray:
        """(T, 3): the mesh's triangles."""
        return self.problem.domain.surface.triangles

    @property
    def region(self) -> Array:
        """(V,) bool: the vertices that it was solved on. The triangles with all corners there were used."""
        return self.problem.domain.region

    @property
    def region_share(self) -> float:
        """The region's share of the area that is not under walls: 1 without focus."""
        return float(self.problem.domain.share)

    @property
    def is_draft(self) -> bool:
        """Whether it was solved on a coarse copy. The residual and the distance are then the copy's."""
        return self.problem.domain.is_coarse

    @property
    def obstacles(self) -> Floats | None:
        """(V,): the obstacle levels, or None if there are none."""
        return self.problem.domain.obstacles

    @cached_property
    def mass_under_walls(self) -> tuple[float, float]:
        """The shares of the initial and of the terminal mass that were left out for lying under walls."""
        first, second, *_ = *self.problem.shares_under_walls, 0.0
        return first, second

    @cached_property
    def times(self) -> Floats:
        """The N + 2 times at which the density is known: 0, the mid-times, and 1."""
        steps = self.settings.steps
        return np.concatenate([[0], (np.arange(steps) + 0.5) / steps, [1]])

    def density_at(self, time: float) -> Floats:
        """(V,): mass per unit area. Without a reach its total is 1.

        A sharp flow has its own at any time. Any other is linear between the known `times`.
        """
        index, share = bracket(self.times, time)
        if self.is_sharp and time > 0 and (time < 1 or self.has_sharpened_end):
            density = self.cloud().density_at(float(time))
            if self.problem.growth:
                held = self.problem.mass * dot(density, self.problem.domain.unit.vertex_areas)
                density = density * (self.mass_at(time) / (held or 1))
        else:
            density = (1 - share) * self._known_density(index) + share * self._known_density(index + 1)
        return self._for_the_caller(density)

    def mass_at(self, time: float) -> float:
        """The total mass of `density_at(time)`."""
        index, share = bracket(self.times, time)
        if self.is_sharp and (growth := self.problem.growth / self.problem.domain.scale):
            # Along any geodesic of Wasserstein–Fisher–Rao the mass is a parabola in time.
            chord = self.problem.mass * ((1 - time) * self._masses[0] + time * self._masses[-1])
            return max(float(chord - time * (1 - time) * (growth * self.distance / 2) ** 2), 0.0)
        return self.problem.mass * float((1 - share) * self._masses[index] + share * self._masses[index + 1])

    def growth_at(self, time: float) -> Floats:
        """(V,): the growth rate g in ∂ₜρ + div ρv = ρg. It has meaning only where there is mass.

        In a sharp flow it is the mean over the particles. Otherwise it is φ / δ².
        """
        rates = self._centred(self.variables.phi, time) * self.problem.growth**2
        if self.is_sharp and self.problem.growth:
            own = self.cloud().growth_at(float(np.clip(time, _INSTANT, 1 - _INSTANT)))
            rates = np.where(np.isnan(own), rates, own)
        return self.problem.domain.on_vertices(rates)

    def potential_at(self, time: float) -> Floats:
        """(V,): the potential φ. Where there is mass, its gradient is the velocity (times r² on slow ground).

        Its mass-weighted mean at t = 0 is 0, except with a reach, where its level gives the growth rate.
        Where there is no mass it is arbitrary, so it is not the derivative of the distance: see `gradient`.
        """
        domain = self.problem.domain
        at_first = self.variables.phi[:, 0] * self.ends[0] * domain.unit.vertex_areas
        gauge = 0 if self.problem.growth else at_first.sum()
        return domain.on_vertices((self._centred(self.variables.phi, time) - gauge) * domain.scale**2)

    def gradient(self) -> tuple[Floats, Floats]:
        """Two (V,) arrays: the derivatives of `discrete_distance`² by the initial and the terminal values.

        These are the values as they were given, so the vertices' areas and the scaling to mass 1 are
        accounted for. Where a density is 0, it is the rate at which added mass changes the distance, also
        outside the `region`. It is 0 under walls, and without a reach on pieces that hold no mass.

        There is none with θ or a capacity, for a free end, or before the solve has ended.
        """
        from core.transport.results.gradient import gradients, require_gradient  # It loads Numba.

        require_gradient(self.problem, type(self).__name__, None if self.has_ended else self.status)
        return gradients(self.problem, self.variables.phi, self.variables.rho)

    def velocity_at(self, time: float) -> Floats:
        """(V, 3). It has meaning only where there is mass.

        In a sharp flow it is the mean over the particles. Otherwise it is B / r, averaged over the triangles.
        """
        domain = self.problem.domain
        weights = domain.unit.face_areas / domain.slowness
        weighted = self._in_space(self._centred(self.variables.B, time)) * weights[:, None]
        velocity = self._to_vertices @ weighted * (domain.scale / domain.unit.vertex_areas[:, None])
        if self.is_sharp:
            own = self.cloud().velocity_at(float(time))
            velocity = np.where(np.isnan(own), velocity, domain.scale * own)
        return domain.on_vertices(velocity)

    def paths(self, count: int | ArrayLike, times: ArrayLike | None = None, *, at: float = 0.0) -> Floats:
        """(times, count, 3): the paths of particles that each carry an equal share of the mass.

        `count` is their number, or a (count, 3) array of the points where they are at the time `at`.
        `times` defaults to `self.times`. With a reach, particles given by number are born and die, and are
        NaN while they are not alive.
        """
        from core.transport.particles import tracing  # It loads Numba, which other uses can do without.

        bracket(self.times, at)
        tracing.require_points(count, at)
        return tracing.trace(self, count, self.times if times is None else times, at)

    def carry(self, values: Regions | ArrayLike, t: float = 1.0, *, labels: bool | None = None) -> Floats:
        """(V,) or (V, C): the `values` of the initial mass, at the vertices where that mass is at time `t`.

        With `labels=True` they are never mixed, and with False they are interpolated, as coordinates or
        colours should be. By default their type says which: floats are interpolated, and integers and masks
        are labels. `Regions` always are. The result is NaN where there is no mass, and where it grew from
        nothing.
        """
        from core.transport.particles.origins import carry

        bracket(self.times, t)
        return carry([(self, float(t))], values, labels)

    def plan(self, *, report: Report = silent) -> scipy.sparse.csr_array:
        """(V, V), sparse: the mass that goes from the vertex of each row to that of each column.

        The rows add up to the initial masses, and the columns to the terminal ones: each density times the
        vertices' areas. With a reach, what the rows lack has faded, and what the columns lack has grown.
        Its cost is well over W2² if the mass moves less than a few triangles, since it goes between vertices.
        """
        from core.transport.particles.plan import plan

        return plan([self], report)

    def flows_between(
        self, regions: Regions | ArrayLike, *, complete: bool = False, report: Report = silent
    ) -> Floats:
        """(R, R): the mass that goes from the region of each row, at t = 0, to that of each column, at t = 1.

        `regions` may be labels (V,); the rows are then their distinct values from 0 up, in order. With
        `complete` the table is (R + 2, R + 2), and always adds up to the two densities: row and column R are
        for the vertices in no region, the last row is the mass that grows, and the last column what fades.
        """
        from core.transport.particles.plan import flows_between

        return flows_between([self], regions, complete, report)

    def kkt(self) -> dict[str, Floats]:
        """The paper's variables in float64, for the whole mesh scaled so that its longest side is 1.

        phi (N + 1, V); A and rho (N, V); B and m (N + 1, T, 3); all 0 outside the region.
        On slow ground B is ∇φ / r, and m is ρB. With a reach there are also C = φ / δ and the source
        zeta, both (N + 1, V), and the two densities are scaled to a mean mass of 1.
        """
        domain, unknowns = self.problem.domain, {}
        in_float64 = Variables(*(values.astype(np.float64) for values in legs_of(self.variables)[0]))
        for name, wide in in_float64.enlarged(1 / domain.zoom)._asdict().items():
            placed = domain.on_vertices(wide) if wide.ndim == 2 else domain.on_triangles(self._in_space(wide))
            unknowns[name] = np.moveaxis(placed, -1, 0)
        if growth := self.problem.growth * domain.zoom:
            centred = centred_in_time(unknowns["rho"].T, self.settings.steps).T
            unknowns["C"] = growth * unknowns["phi"]
            unknowns["zeta"] = growth * unknowns["C"] * centred
        return unknowns

    @property
    def is_compact(self) -> bool:
        """Whether it keeps only φ and ρ; see `compacted`."""
        return isinstance(legs_of(self.variables)[0], CompactVariables)

    @property
    def stored_variables(self) -> dict[str, Floats]:
        """Internal: the arrays that it holds in memory, and that a project file stores."""
        names = ("phi", "rho") if self.is_compact else Variables._fields
        legs = zip(leg_folders(self.problem), legs_of(self.variables), strict=True)
        return {folder + name: getattr(leg, name) for folder, leg in legs for name in names}

    @property
    def stored_state(self) -> dict[str, float]:
        """Internal: what a project file stores of its kind's own fields."""
        return {}

    def with_state(self, state: Mapping[str, Any]) -> Self:
        """Internal: a copy with its `stored_state`, or a `ValueError`."""
        return self

    def compacted(self) -> Solution:
        """The same flow in under a fifth of the memory: it keeps φ and ρ, and derives A, B and m from them.

        The status and the residual remain those of the solve. `kkt()` need not meet tol any more.
        """
        if self.is_compact:
            return self
        legs = tuple(
            CompactVariables(leg.phi, leg.rho.astype(leg.phi.dtype, copy=False), self.problem.domain, theta)
            for leg, theta in zip(legs_of(self.variables), self.problem.thetas, strict=True)
        )
        mixed = self.variables
        return replace(
            self, variables=replace(mixed, legs=legs) if isinstance(mixed, MixedVariables) else legs[0]
        )

    @property
    def _distance(self) -> Quantity:
        return self.settings.distance

    @cached_property
    def _by_particles(self) -> TrueDistance:
        from core.transport.particles.course import Course  # These load Numba.
        from core.transport.particles.measuring import measure

        return measure(self, [Course(self)])

    def _by_further_solves(self, report: Report) -> TrueDistance:
        of_the_grid = self.problem.error_of_the_grid(self.discrete_distance, report)
        return TrueDistance(self.discrete_distance, math.hypot(self.solver_error, of_the_grid), of_the_grid)

    @property
    def _unknown(self) -> TrueDistance:
        return TrueDistance(self.discrete_distance, math.inf, math.inf)

    def _traced(self, report: Report) -> Cloud:
        from core.transport.particles.cloud import cloud_of

        return cloud_of(self, report)

    @cached_property
    def _path_length(self) -> float:
        """`distance`, times the mean of the speed over its root mean square."""
        problem, unit, leg = self.problem, self.problem.domain.unit, legs_of(self.variables)[0]
        # At the first and the last time of φ, the centred density has the half weight of the trapezoid rule.
        centred = centred_in_time(np.fmax(leg.rho, 0), problem.steps)
        B = leg.B
        energies = unit.face_areas @ (face_mean(unit) @ centred * np.einsum("tik,tik->tk", B, B))
        energies += unit.vertex_areas @ (centred * (problem.growth * leg.phi) ** 2)
        lengths = np.sqrt(energies * np.r_[0.5, np.ones(problem.steps - 1), 0.5] / problem.steps)
        return self.discrete_distance * float(lengths.sum() / (math.sqrt(energies.sum()) or 1))

    def _for_the_caller(self, density: Floats) -> Floats:
        domain, capacity = self.problem.domain, self.settings.capacity or math.inf
        return np.minimum(
            domain.density_on_vertices(density * (self.problem.mass / domain.scale**2)), capacity
        )

    def _free_end(self, end: Floats) -> Floats:
        """From the solver's own, with its sign, its capacity and each piece's mass put right."""
        problem, unit = self.problem, self.problem.domain.unit
        end = np.minimum(np.fmax(end, 0, dtype=np.float64), problem.capacity)
        if problem.domain.rim is not None:  # It holds only noise, on a part of its area.
            end[problem.domain.rim] = 0
        if problem.growth:
            return end
        wanted, held = (masses_on_pieces(unit, each) for each in (problem.mean, end))
        end = np.where(((held > 0) & (held < np.inf))[unit.pieces], end, problem.mean)
        return with_masses(end, unit.vertex_areas, unit.pieces, wanted, problem.capacity)

    @cached_property
    def _to_vertices(self) -> Floats:
        return face_mean(self.problem.domain.unit).T.tocsr()

    def _in_space(self, vectors: Floats) -> Floats:
        return np.einsum("ta...,tad->td...", vectors, self.problem.domain.frames)

    def _centred(self, values: Floats, time: float) -> Floats:
        index, share = bracket(np.linspace(0, 1, self.settings.steps + 1), time)
        return (1 - share) * values[..., index].astype(np.float64) + share * values[..., index + 1]

    def _known_density(self, index: int) -> Floats:
        if index == 0:
            return self.ends[0]
        if index > self.settings.steps:
            return self.ends[1]
        # The iterate keeps mass, sign and capacity only as far as the residuals go.
        density, areas = self.variables.rho[:, index - 1], self.problem.domain.unit.vertex_areas
        if not np.fmax(density, 0).sum() < np.inf:
            return np.zeros(len(areas))
        whole = np.zeros(len(areas), int), self._masses[[index]]
        return with_masses(density, areas, *whole, self.problem.capacity)

    @cached_property
    def _masses(self) -> Floats:
        """At the known `times`, on `domain.unit`."""
        problem, areas = self.problem, self.problem.domain.unit.vertex_areas
        if not problem.growth:
            return np.ones(len(self.times))
        inner = self.variables.rho[:, : problem.steps]
        return np.r_[areas @ self.ends[0], np.fmax(areas @ inner, 0), areas @ self.ends[1]]


def leg_folders(problem: Problem) -> list[str]:
    """What the names of each leg's `stored_variables` begin with."""
    count = len(problem.weights)
    return [f"leg-{number}/" for number in range(1, count + 1)] if count > 1 else [""]


def described(kind: str, result: Any, size: str) -> str:
    """The `repr` of a solution or a sequence."""
    quantity, value, _ = result.headline
    figures = f"residual {result.residual:.2e}, {quantity.name} {value:.6g}"
    is_uncertain = result.status == Status.UNCERTAIN if result.awaits_error else result.caveat
    return f"<{kind} {result.status}: {size}, {figures}{' (uncertain)' if is_uncertain else ''}>"


def bracket(times: Floats, time: float) -> tuple[int, float]:
    """The interval of `times` that holds `time`, and the share of it that has passed."""
    if np.size(time) != 1 or np.asarray(time).dtype.kind not in "biuf" or not 0 <= time <= 1:
        raise SettingsError(f"The time is {time!r}; give a number from 0 to 1.")
    index = min(int(np.searchsorted(times, time, side="right")) - 1, len(times) - 2)
    return index, float((time - times[index]) / (times[index + 1] - times[index]))
