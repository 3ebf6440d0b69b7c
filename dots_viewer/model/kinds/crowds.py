"""A crowd: it makes for a painted goal, or follows costs that came with the project."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from core.arrays import Floats
from core.errors import SettingsError
from core.transport.crowd_settings import Coefficients, Crowd
from core.transport.ground.domain import Domain
from core.transport.ground.fingerprint import Fingerprint, Fingerprinter
from core.transport.kinds.crowd import Costs, CrowdProblem, Goal
from core.transport.kinds.game import GameProblem
from core.transport.kinds.gradient_flow import GradientFlowProblem
from core.transport.problem import Problem
from core.values.density import checked_density
from dots_viewer.model.kinds.kind import Choice, Hints, Inputs, Kind, Posing, Role
from dots_viewer.model.layers import COST, INITIAL, RUNNING_COST, TERMINAL, Layer, Layers

GAME = Choice(4, "Crowd (g&ame)", "A crowd makes for a goal. It plans ahead, and so avoids queues")
DOWNHILL = Choice(
    5,
    "Crowd (gradient &flow)",
    "A crowd makes for a goal. It walks downhill, so it takes the shortest way and waits",
)
OWN_COSTS = Choice(
    6,
    "Crowd (&own costs)",
    "A crowd follows the costs that this project came with, in place of a goal",
    is_offered=False,
)
_START = Role("crowd", "Initial", "the initial density", "where the crowd starts")
_OF_A_GAME = Hints(
    unsolved="the blue mass follow its own costs",
    playing="Switch on Live and choose Obstacles: the crowd answers each wall and door that you draw.",
)
_OF_A_GRADIENT_FLOW = _OF_A_GAME._replace(
    solving="Solving step by step. The flow plays as far as it has come, and then stands still.",
    uncertain="The flow is uncertain",
    can_go_on=False,
)


@dataclass(frozen=True)
class WithCosts(Kind):
    """The kind of a project from `solve_game`. The costs are among its maps."""

    name = "game"
    choices = (OWN_COSTS,)

    @property
    def problem_type(self) -> type[CrowdProblem]:
        return GameProblem

    @property
    def hints(self) -> Hints:
        return _OF_A_GAME

    @property
    def _coefficients(self) -> tuple[Coefficients, ...]:
        return ()

    def problem_of(self, segment: Inputs, ground: Domain) -> CrowdProblem:
        (initial, *_), layers, settings, _ = segment
        return self.problem_type.of(ground, initial, _costs(layers), settings, *self._coefficients)

    def fingerprint(self, segment: Inputs, maker: Fingerprinter) -> Fingerprint:
        return _costs(segment.layers).marked(super().fingerprint(segment, maker), maker, *self._coefficients)

    @classmethod
    def of_problems(cls, problems: Sequence[Problem], is_loop: bool) -> Posing | None:
        own = problems[0]
        return (cls(), *_layers_of(own)) if isinstance(own, GameProblem) and not own.goal else None

    @classmethod
    def chosen(
        cls, choice: Choice, keyframes: Sequence[Floats], last: Self | None
    ) -> tuple[Kind, list[Floats]]:
        return last or cls(), [keyframes[0], 0 * keyframes[-1] if keyframes[-1].any() else keyframes[-1]]

    @property
    def description(self) -> dict[str, Any]:
        return {"crowd": self.noun}

    def roles(self, count: int) -> dict[Layer, Role]:
        return {INITIAL: _START._replace(label="initial")}


@dataclass(frozen=True)
class WithEnergy(WithCosts):
    """The kind of a project from `gradient_flow`. The potential is among its maps."""

    coefficients: Coefficients = field(default_factory=Coefficients)

    name = "gradient flow"
    problem_type = GradientFlowProblem
    hints = _OF_A_GRADIENT_FLOW

    @property
    def _coefficients(self) -> tuple[Coefficients, ...]:
        return (self.coefficients,)

    @classmethod
    def of_problems(cls, problems: Sequence[Problem], is_loop: bool) -> Posing | None:
        own = problems[0]
        if isinstance(own, GradientFlowProblem) and not own.goal:
            return cls(own.coefficients), *_layers_of(own)
        return None


@dataclass(frozen=True)
class ToGoal(Kind):
    """The kind of a project whose initial density is a crowd, and whose terminal one marks its goal."""

    crowd: Crowd = field(default_factory=Crowd)
    """How it moves."""

    name = "goal"
    choices = GAME, DOWNHILL

    def __post_init__(self) -> None:
        if not isinstance(self.crowd, Crowd):
            raise SettingsError(f"The crowd is a {type(self.crowd).__name__}; give a Crowd.")

    @property
    def _with_costs(self) -> WithCosts:
        """What it comes to, once its costs are made."""
        return WithCosts() if self.crowd.plans_ahead else WithEnergy()

    @property
    def problem_type(self) -> type[CrowdProblem]:
        return self._with_costs.problem_type

    def pose(self, segments: Sequence[Inputs], ground: Domain) -> list[Problem]:
        from core.transport.kinds.goal import towards_goal  # It loads Numba.

        (initial, paint), _, settings, _ = segments[0]
        return [towards_goal(ground, initial, Goal(self.crowd, paint), settings).checked()]

    def problem_of(self, segment: Inputs, ground: Domain) -> Problem:
        """From a file, which has the costs and the coefficients that `pose` made."""
        kind = WithCosts() if self.crowd.plans_ahead else WithEnergy(Coefficients(**segment.parameters))
        goal = Goal(self.crowd, checked_density(segment.ends[1], ground.surface, "goal"))
        return kind.problem_of(segment, ground).made_from(goal)

    def fingerprint(self, segment: Inputs, maker: Fingerprinter) -> Fingerprint:
        plain = super().fingerprint(segment._replace(ends=segment.ends[:1]), maker)
        return Goal(self.crowd, segment.ends[1]).marked(plain, maker)

    @classmethod
    def of_problems(cls, problems: Sequence[Problem], is_loop: bool) -> Posing | None:
        own = problems[0]
        return (cls(own.goal.crowd), *_layers_of(own)) if isinstance(own, CrowdProblem) and own.goal else None

    @classmethod
    def chosen(
        cls, choice: Choice, keyframes: Sequence[Floats], last: Self | None
    ) -> tuple[Kind, list[Floats]]:
        crowd = replace((last or cls()).crowd, plans_ahead=choice == GAME)
        return super().chosen(choice, keyframes, cls(crowd))

    @property
    def noun(self) -> str:
        return self._with_costs.noun

    @property
    def hints(self) -> Hints:
        return self._with_costs.hints._replace(unsolved="the blue crowd make for the orange goal")

    @property
    def unused_settings(self) -> tuple[str, ...]:
        """The packing takes the capacity's place."""
        return *super().unused_settings, "capacity"

    @property
    def description(self) -> dict[str, Any]:
        return self._with_costs.description

    def choice(self, count: int) -> Choice:
        return GAME if self.crowd.plans_ahead else DOWNHILL

    def roles(self, count: int) -> dict[Layer, Role]:
        return {INITIAL: _START, TERMINAL: Role("goal", "Goal", "the goal", "where the crowd wants to be")}

    def outline_level(self, end: Layer, density: Floats) -> float | None:
        return Goal(self.crowd, density).level if end == TERMINAL else None


def _costs(layers: Layers) -> Costs:
    blank = _zeros(len(layers[INITIAL]))
    return Costs(layers.get(COST, blank), layers.get(RUNNING_COST, blank))


@lru_cache(maxsize=1)
def _zeros(count: int) -> Floats:
    """The same array each time, so that it is digested once."""
    return np.zeros(count)


def _layers_of(problem: CrowdProblem) -> tuple[list[Floats], Layers]:
    (initial,), goal = problem.given, problem.goal
    return [initial, goal.paint if goal else 0 * initial], dict(
        zip((COST, RUNNING_COST), problem.costs, strict=True)
    )
