"""Converting a painted goal to the costs and the capacity of a crowd."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import weighted_quantiles
from core.errors import CostError
from core.geometry.density import checked_density
from core.transport.costs import Costs, Goal
from core.transport.crowd_settings import Coefficients
from core.transport.domain import Domain
from core.transport.focus.travel_times import UNREACHED, travel_time_from
from core.transport.problem import Problem
from core.transport.settings import Settings

_NEARLY_ALL = 0.99
"""Of the crowd. The way is as long as theirs, whatever its faint tails do."""


def towards_goal(ground: Domain, initial: ArrayLike, goal: Goal, settings: Settings) -> Problem:
    """With d the distance to the goal and L the longest way there:

    A game has the running and the terminal cost ⅔ hurry · L · d, and a gradient flow the potential d, the
    duration hurry · L and the diffusion spreading · L. Either way, a lone walker would go hurry · L.
    Those who are walled off have no cost.
    """
    crowd, paint, unit = goal.crowd, checked_density(goal.paint, ground.surface, "terminal"), ground.unit
    settings, blank = crowd.own_settings(settings), np.zeros(len(paint))
    at_rest = Problem.of_crowd(ground, initial, Costs(blank, blank, Coefficients()), settings)
    at_rest.check()
    if not (paint.any() and (is_inside := paint[ground.vertex_ids] >= Goal(crowd, paint).level).any()):
        raise CostError("The crowd has no goal on open ground; paint one, or erase the walls there.")
    distances = travel_time_from(ground, np.flatnonzero(is_inside))
    is_reached = distances < UNREACHED * ground.scale / 2
    if not (masses := at_rest.ends[0] * unit.vertex_areas * is_reached).any():
        door = "open a door, or " * (ground.obstacles is not None)
        raise CostError(f"No way leads from the crowd to its goal; {door}paint a goal on its own piece.")
    distances = np.where(is_reached, distances, 0)
    width = ground.scale / np.sqrt(at_rest.ends[0] ** 2 @ unit.vertex_areas)
    way = float(max(weighted_quantiles(distances, masses, _NEARLY_ALL)[0], width / 2))
    cost = ground.on_vertices(distances * (crowd.hurry * way * 2 / 3 if crowd.plans_ahead else 1))
    if crowd.plans_ahead:
        costs = Costs(cost, cost, Coefficients(), Goal(crowd, paint))
    else:
        coefficients = Coefficients(crowd.hurry * way, crowd.spreading * way)
        costs = Costs(cost, blank, coefficients, Goal(crowd, paint))
    capacity = crowd.packing and crowd.packing * at_rest.peaks[0]
    return Problem.of_crowd(ground, initial, costs, replace(settings, capacity=capacity))
