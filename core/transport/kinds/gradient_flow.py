"""A gradient flow: a crowd that goes down an energy. Its loop is `descending.py`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from core.arrays import Floats, dot
from core.errors import ProblemTooLargeError, SettingsError
from core.free_memory import require_bytes
from core.reporting import Report, part_of
from core.transport.crowd_settings import Coefficients
from core.transport.descent.error import beside_pits, curved, difference, marched
from core.transport.descent.march import StalledError
from core.transport.descent.network import Network
from core.transport.descent.newton import Terms
from core.transport.ground.balance import peaks_on_pieces
from core.transport.iterate import Iterate, Status, TrueDistance
from core.transport.kinds.crowd import CrowdFlow, CrowdProblem
from core.transport.quantities import PATH_LENGTH, Figure, Quantity, Total
from core.transport.results.caveats import Caveat
from core.transport.results.solution import Solution, bracket
from core.transport.settings import Settings
from core.transport.unknowns.mixed import legs_of

_THINNEST = 1e-12
_PASSED, _MARGIN = 1e-7, 3
"""A share of the mass at a vertex, and rings round those that had it."""
_TOL, _SAFETY, _BYTES_A_VERTEX = 3e-4, 2.5, 3000
_L1_WORTH_A_WORD = 0.2
"""In L1: a tenth of the mass is in the wrong place."""
_ENERGY = Quantity("energy", "final energy", "The energy that the flow lowers, at its end.")


@dataclass(frozen=True, eq=False)
class GradientFlowProblem(CrowdProblem["GradientFlow"]):
    coefficients: Coefficients

    unused_settings = "theta", "method", "focus", "sharp", "reach"
    cost_names = "potential", "running cost"

    @classmethod
    def headline(cls, settings: Settings) -> Quantity:
        return _ENERGY

    @property
    def parameters(self) -> dict[str, float | str]:
        return asdict(self.coefficients)

    def levels_of(self, prices: Floats) -> Floats:
        """Those at the densest vertex. A deep well elsewhere would round away the slopes under the mass."""
        return prices[peaks_on_pieces(self.domain.unit, self.ends[0])]

    @property
    def terms(self) -> Terms:
        given, area = self.coefficients, self.domain.scale**2
        return Terms(given.duration, given.diffusion / area, given.pressure / area**2, self.capacity)

    def energy_of(self, density: Floats) -> float:
        """∫ Vρ + diffusion · ρ log ρ + pressure · ρ² on `domain.unit`, where V has the level of `prices`."""
        _, diffusion, pressure, _ = self.terms
        logarithms = np.log(np.maximum(density, np.finfo(float).tiny))
        each = self.prices[:, 1] + diffusion * logarithms + pressure * density
        return dot(each, density * self.domain.unit.vertex_areas)

    def slope_of_the_energy(self, density: Floats) -> Floats:
        """Up to a constant. The mass moves down its gradient."""
        _, diffusion, pressure, _ = self.terms
        return self.prices[:, 1] + diffusion * np.log(np.maximum(density, _THINNEST)) + 2 * pressure * density

    def result(self, iterate: Iterate) -> GradientFlow:
        return GradientFlow.of(self, iterate, reached=0.0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GradientFlow(CrowdFlow):
    """The result of `gradient_flow`: a Wasserstein gradient flow of an energy. Read it like any `Solution`.

    As in every flow, times go from 0 to 1, which here stands for the `duration`. Velocities are per whole
    duration, and `distance` is the path length ∫ √(∫ ρ |v|²) dt. `error` is the estimated error of the
    density in L1, at the worst of the `times`; it includes the mesh and the steps. `solver_error` is that of
    the worst single step. `history` has the largest residual between each two of the `times`, as η_P.
    """

    problem: GradientFlowProblem = field(kw_only=False)
    reached: float = 1.0
    """The time up to which it is solved: under 1 after a stop. From there on the density stands still."""
    step_count: int = 0
    """How many steps in time it took."""

    error_is_of = " of the density, in L1"

    @property
    def duration(self) -> float:
        """The time that passes between t = 0 and t = 1."""
        return self.problem.coefficients.duration

    def _by_further_solves(self, report: Report) -> TrueDistance:
        try:
            error = min(_SAFETY * max(self._differences_from_a_finer_run(report)) + self._share_in_pits, 2.0)
        except (ProblemTooLargeError, MemoryError, StalledError):
            return self._unknown
        return TrueDistance(self.distance, error, error)

    def _differences_from_a_finer_run(self, report: Report) -> Iterator[float]:
        """It covers only the ground that the mass has passed."""
        from core.transport.focus.region import widened  # It loads SciPy's graphs.

        problem, whole = self.problem, self.problem.domain
        masses = np.array([*map(self._known_density, range(len(self.times)))]) * whole.unit.vertex_areas
        traffic = np.abs(legs_of(self.variables)[0].m).max(axis=(1, 2)) * np.sqrt(whole.unit.face_areas)
        loads = masses.max(axis=0) + whole.unit.sum_at_vertices(traffic) / problem.steps
        part = whole.part(widened(whole, loads > _PASSED, _MARGIN))
        count, unit = len(part.vertex_ids), part.unit
        require_bytes(_BYTES_A_VERTEX * 4 * count, "The finer run", "")
        finer = problem.on(part).subdivided(self.settings)
        potential = curved(unit, problem.costs.final[part.vertex_ids])
        finer = replace(finer, costs=finer.costs._replace(final=potential))
        network = Network(ground := finer.domain, finer.prices[:, 1], part_of(report, 0, 0))
        run = marched(network, finer.terms, finer.ends[0], self.times, _TOL, report)
        areas = ground.open_areas / part.scale**2
        for own, density in zip(
            masses[1:, np.searchsorted(whole.vertex_ids, part.vertex_ids)], run, strict=True
        ):
            yield difference(unit, own, ground.on_vertices(density * ground.unit.vertex_areas), areas)

    @cached_property
    def _share_in_pits(self) -> float:
        """At the worst of the `times`."""
        problem, unit = self.problem, self.problem.domain.unit
        duration, diffusion, pressure, _ = problem.terms
        spreading = diffusion + 2 * pressure * dot(self.ends[1] ** 2, unit.vertex_areas)
        areas = unit.vertex_areas * beside_pits(unit, problem.prices[:, 1], spreading, duration)
        return float((areas @ self.variables.rho).max())

    @cached_property
    def energies(self) -> Floats:
        """(N + 2,): ∫ Vρ + diffusion · ρ log ρ + pressure · ρ² at each of the `times`. It never rises."""
        problem, area = self.problem, self.problem.domain.scale**2
        own = [problem.energy_of(self._known_density(index)) for index in range(len(self.times))]
        levels = problem.costs.final - problem.domain.on_vertices(area * problem.prices[:, 1])
        return area * np.array(own) + (
            self._integral(levels, 0) - area * problem.terms.diffusion * math.log(area)
        )

    def energy_at(self, time: float) -> float:
        """The energy at `time`, interpolated linearly between the `energies`."""
        index, share = bracket(self.times, time)
        before, after = self.energies[index : index + 2]
        return float(before + share * (after - before))

    @property
    def residual(self) -> float:
        """The largest residual with which a step ended."""
        return float(self.history[:, 2:].max())

    @cached_property
    def doubt(self) -> Caveat | None:
        if self.status == Status.UNCERTAIN:
            return Caveat(
                "The flow is uncertain: it came to a stand behind a ridge of the potential, and the "
                "diffusion is too faint to follow it across. Give more or none, or a shorter duration."
            )
        if self.has_ended and self.solver_error == math.inf:
            return Caveat("An earlier version solved this, and could misplace part of the mass. Solve again.")
        if not _L1_WORTH_A_WORD <= self.error < math.inf:
            return None
        uncertain = f"The density is uncertain, and may be off by {self.error:.2g} in L1"
        if self._share_in_pits > self.error / 4:
            return Caveat(
                f"{uncertain}: mass is held back by pits or ridges of the potential that are as narrow as "
                "the triangles. Unless that is meant, sample the potential on a finer mesh, or on one whose "
                "edges follow its valleys.",
                "none",
            )
        return Caveat(
            f"{uncertain}: it has detail as fine as the triangles. Subdivide the mesh; or, if the potential "
            "has narrow valleys, sample it on a finer one.",
            "subdivide",
        )

    @property
    def figures(self) -> dict[str, float]:
        """As `Solution.figures`, with the energy at both ends. There `solver_error` is `step_error`."""
        energies = {"initial_energy": self.energy_at(0), "final_energy": self.energy_at(1)}
        return {
            "distance": self.distance,
            "error": self.error,
            "step_error": self.solver_error,
            **energies,
            **self.stored_state,
        }

    @property
    def headline(self) -> Figure:
        return Figure(_ENERGY, self.energy_at(1))

    @property
    def total(self) -> Total:
        return Total("energy", "energy", self.energy_at, is_amount=False)

    @property
    def stored_state(self) -> dict[str, float]:
        return {"reached": self.reached, "step_count": self.step_count}

    def with_state(self, state: Mapping[str, Any]) -> Self:
        reached, step_count = float(state["reached"]), int(state["step_count"])
        if (
            not (0 <= reached <= 1 and step_count >= 0)
            or self.is_compact
            or self.region_share < 1
            or self.is_draft
        ):
            raise ValueError("the gradient flow does not fit the rest")
        return replace(self, reached=reached, step_count=step_count)

    def meets(self, tol: float) -> bool:
        """Internal: tol also sets its steps, so it must have been solved with this one or a tighter one."""
        return self.status == Status.CONVERGED and self.settings.tol <= tol

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        return self.problem.ends[0], self._known_density(len(self.times) - 1)

    def kkt(self) -> dict[str, Floats]:
        """Raise a `SettingsError`: a gradient flow solves no transport problem."""
        raise SettingsError("A gradient flow has no KKT system of its own; read density_at and velocity_at.")

    def compacted(self) -> Solution:
        """The flow itself: its momentum is summed over many steps, and does not follow from φ and ρ."""
        return self

    def _known_density(self, index: int) -> Floats:
        """Each was put right when its step was taken."""
        return self.variables.rho[:, index - 1].astype(float) if index else self.problem.ends[0]

    @property
    def _distance(self) -> Quantity:
        return PATH_LENGTH
