"""Converting a painted goal to the costs and the capacity of a crowd."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import weighted_quantiles
from core.errors import CostError
from core.transport.crowd_settings import Coefficients
from core.transport.ground.domain import Domain
from core.transport.ground.travel_times import UNREACHED, travel_time_from
from core.transport.kinds.crowd import CrowdProblem, Goal
from core.transport.kinds.game import GameProblem
from core.transport.kinds.gradient_flow import GradientFlowProblem
from core.transport.settings import Settings
from core.values.density import checked_density

_NEARLY_ALL = 0.99
"""Of the crowd. The way is as long as theirs, whatever its faint tails do."""


def towards_goal(ground: Domain, initial: ArrayLike, goal: Goal, settings: Settings) -> CrowdProblem:
    """With d the distance to the goal and L the longest way there:

    A game has the running and the terminal cost ⅔ hurry · L · d, and a gradient flow the potential d, the
    duration hurry · L and the diffusion spreading · L. Either way, a lone walker would go hurry · L.
    Those who are walled off have no cost.
    """
    goal = goal._replace(paint=checked_density(goal.paint, ground.surface, "terminal"))
    (crowd, paint), unit = goal, ground.unit
    settings = settings.without(
        "capacity", *(() if crowd.plans_ahead else GradientFlowProblem.unused_settings)
    )
    at_rest = GameProblem.of(ground, initial, (None, None), settings).checked()
    if not (paint.any() and (is_inside := paint[ground.vertex_ids] >= goal.level).any()):
        raise CostError("The crowd has no goal on open ground; paint one, or erase the walls there.")
    distances = travel_time_from(ground, np.flatnonzero(is_inside))
    is_reached = distances < UNREACHED * ground.scale / 2
    if not (masses := at_rest.ends[0] * unit.vertex_areas * is_reached).any():
        door = "" if ground.obstacles is None else "open a door, or "
        raise CostError(f"No way leads from the crowd to its goal; {door}paint a goal on its own piece.")
    distances = np.where(is_reached, distances, 0)
    width = ground.scale / np.sqrt(at_rest.ends[0] ** 2 @ unit.vertex_areas)
    way = float(max(weighted_quantiles(distances, masses, _NEARLY_ALL)[0], width / 2))
    settings = replace(settings, capacity=crowd.packing and crowd.packing * at_rest.peaks[0])
    if crowd.plans_ahead:
        cost = ground.on_vertices(distances * (crowd.hurry * way * 2 / 3))
        return GameProblem.of(ground, initial, (cost, cost), settings).made_from(goal)
    costs, coefficients = (
        (ground.on_vertices(distances), None),
        Coefficients(crowd.hurry * way, crowd.spreading * way),
    )
    return GradientFlowProblem.of(ground, initial, costs, settings, coefficients).made_from(goal)
