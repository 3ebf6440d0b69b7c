"""Building the right kind of `Solution` for a problem."""

from collections.abc import Sequence

from core.arrays import Floats
from core.transport.barycentre import Barycentre, DistanceSummary
from core.transport.compact import CompactVariables
from core.transport.game import Game
from core.transport.gradient_flow import GradientFlow
from core.transport.mixed import MixedVariables
from core.transport.problem import Problem
from core.transport.solution import Solution, Status
from core.transport.variables import Variables


def result_of(
    problem: Problem,
    status: Status,
    legs: Sequence[Variables | CompactVariables],
    history: Floats,
    sigma: float,
    figures: DistanceSummary,
    of_legs: Sequence[DistanceSummary] = (),
) -> Solution:
    """By default each leg of a barycentre has the `figures` of the whole."""
    rest = history, figures.distance, figures.gap, sigma, figures.error
    if problem.is_gradient_flow:
        return GradientFlow(problem, problem.settings, status, legs[0], *rest, reached=0.0)
    if not problem.weights:
        return (Game if problem.costs else Solution)(problem, problem.settings, status, legs[0], *rest)
    mixed = MixedVariables(tuple(legs), problem.weights, problem.domain)
    if problem.has_known_end and of_legs:  # The weighted legs stay still, and their figures are rounding.
        of_legs = [
            DistanceSummary(0, 0, 0) if weight else leg
            for weight, leg in zip(problem.weights, of_legs, strict=True)
        ]
        rest = history, 0.0, *rest[2:]
    return Barycentre(
        problem, problem.settings, status, mixed, *rest, _of_legs=tuple(of_legs or [figures] * len(legs))
    )
