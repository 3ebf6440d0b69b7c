"""A project's game or gradient flow: its costs or goal, and the figures of its result."""

import numpy as np

from core.errors import SettingsError
from core.geometry.mesh import Mesh
from core.series.sequence import SequenceSolution
from core.transport.costs import Costs, Goal
from core.transport.crowd_settings import Coefficients, Crowd
from core.transport.game import Game
from core.transport.gradient_flow import GradientFlow
from core.transport.problem import Problem
from dots_viewer.model.painting import COST, ENDS, RUNNING_COST, Painting

Motive = Crowd | Coefficients
"""A `Crowd` makes for the terminal paint. With `Coefficients`, the painting's own maps are the costs."""


def aim_of(painting: Painting, motive: Motive) -> Goal | Costs:
    if isinstance(motive, Crowd):
        return Goal(motive, painting.keyframes[-1])
    blank = np.zeros(len(painting.mesh.vertices))
    return Costs(painting.maps.get(COST, blank), painting.maps.get(RUNNING_COST, blank), motive)


def motive_of(problem: Problem) -> Motive | None:
    if (costs := problem.costs) is None:
        return None
    return costs.goal.crowd if costs.goal else costs.coefficients


def painting_of(problem: Problem, mesh: Mesh) -> Painting:
    """Of a crowd's problem. Without a goal the terminal density is empty."""
    assert problem.costs
    goal, (initial,) = problem.costs.goal, problem.given
    maps = {COST: problem.costs.final, RUNNING_COST: problem.costs.running}
    return Painting(mesh, (initial, goal.paint if goal else 0 * initial), problem.domain.obstacles, maps=maps)


def can_be_a_crowd(painting: Painting) -> bool:
    return painting.arrangement == (len(ENDS), False, False)


def require_a_pair(painting: Painting) -> None:
    if not can_be_a_crowd(painting):
        other = "a blend" if painting.weights else "a loop" if painting.is_loop else "more keyframes"
        raise SettingsError(
            f"A crowd has one start and one goal, and cannot have {other}; give up one of the two."
        )


def kind_name(motive: Motive) -> str:
    return "game" if motive.plans_ahead else "gradient flow"


def crowd_figures(solution: SequenceSolution) -> dict[str, float]:
    """What a game or a gradient flow reports, by name. Other flows have none."""
    first = solution.segments[0]
    if isinstance(first, Game):
        return {name: getattr(first, name) for name in ("cost", "effort", "running_cost", "terminal_cost")}
    if not (isinstance(first, GradientFlow) and first.problem.costs):
        return {}
    energies = {"initial_energy": first.energy_at(0), "final_energy": first.energy_at(1)}
    progress = {"reached": first.reached, "step_count": first.step_count}
    return energies | vars(first.problem.costs.coefficients) | progress
