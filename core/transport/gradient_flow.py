"""The result of a gradient flow, and the energy that it lowers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats, dot
from core.errors import SettingsError
from core.transport.game import CrowdFlow
from core.transport.problem import Problem
from core.transport.solution import Solution, Status, bracket


def energy_of(problem: Problem, density: Floats) -> float:
    """∫ Vρ + diffusion · ρ log ρ + pressure · ρ² on `domain.unit`, where V has the level of `prices`."""
    _, diffusion, pressure = problem.rates
    logarithms = np.log(np.maximum(density, np.finfo(float).tiny))
    each = problem.prices[:, 1] + diffusion * logarithms + pressure * density
    return dot(each, density * problem.domain.unit.vertex_areas)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GradientFlow(CrowdFlow):
    """The result of `gradient_flow`: a Wasserstein gradient flow of an energy. Read it like any `Solution`.

    As in every flow, times go from 0 to 1, which here stands for the `duration`. Velocities are per whole
    duration, and `distance` is ∫ √(∫ ρ |v|²) dt. `error` is the largest estimated error of one step, in L1;
    to see what they add up to, solve again with a tighter tol. `history` has the largest residuals between
    each two of the `times`.
    """

    reached: float = 1.0
    """The time up to which it is solved: under 1 after a stop. From there on the density stands still."""
    step_count: int = 0
    """How many steps in time it took."""

    @property
    def duration(self) -> float:
        """The time that passes between t = 0 and t = 1."""
        return self.problem.rates.duration

    @cached_property
    def energies(self) -> Floats:
        """(N + 2,): ∫ Vρ + diffusion · ρ log ρ + pressure · ρ² at each of the `times`. It never rises."""
        problem, area = self.problem, self.problem.domain.scale**2
        assert problem.costs
        own = [energy_of(problem, self._known_density(index)) for index in range(len(self.times))]
        levels = problem.costs.final - problem.domain.on_vertices(area * problem.prices[:, 1])
        return area * np.array(own) + (
            self._integral(levels, 0) - area * problem.rates.diffusion * math.log(area)
        )

    def energy_at(self, time: float) -> float:
        """The energy at `time`, interpolated linearly between the `energies`."""
        index, share = bracket(self.times, time)
        before, after = self.energies[index : index + 2]
        return float(before + share * (after - before))

    @property
    def residual(self) -> float:
        """The largest η_dot with which a step ended."""
        return float(self.history[:, 2:].max())

    @property
    def caveat(self) -> str | None:
        """A warning with its remedy, if the status is "uncertain"."""
        if self.status != Status.UNCERTAIN:
            return None
        if self.residual <= self.settings.tol:
            return (
                "The flow is uncertain: it came to a stand behind a ridge of the potential, and the "
                "diffusion is too faint to follow it across. Give more or none, or a shorter duration."
            )
        enough = 10.0 ** math.ceil(math.log10(self.residual))
        return (
            f"The flow is uncertain: a step ended at a residual of {self.residual:.1e}. Refine the mesh, "
            f"or raise tol to {enough:g} if that is accurate enough."
        )

    def meets(self, tol: float) -> bool:
        """Whether it has converged with this tolerance or a tighter one, which also sets its steps."""
        return self.status == Status.CONVERGED and self.settings.tol <= tol

    @cached_property
    def ends(self) -> tuple[Floats, Floats]:
        """The densities at t = 0 and t = 1 as the solver holds them. Use `density_at` to read them."""
        return self.problem.ends[0], self._known_density(len(self.times) - 1)

    def kkt(self) -> dict[str, Floats]:
        """Raise a `SettingsError`: a gradient flow is many solves, and keeps the variables of none."""
        raise SettingsError("A gradient flow has no KKT system of its own; read density_at and velocity_at.")

    def compacted(self) -> Solution:
        """The flow itself: its momentum is summed over many steps, and does not follow from φ and ρ."""
        return self

    def _known_density(self, index: int) -> Floats:
        """Each was put right when its step was taken."""
        return self.variables.rho[:, index - 1].astype(float) if index else self.problem.ends[0]

    @property
    def _headline(self) -> tuple[str, float]:
        return "energy", self.energy_at(1)
