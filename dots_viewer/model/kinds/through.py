"""Transport from one density to another, or through several keyframes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from core.arrays import Floats
from core.series.keyframes import pose_keyframes, segment_pairs
from core.setting_kinds import Switch, check_fields
from core.transport.ground.domain import Domain
from core.transport.kinds.transport import TransportProblem
from core.transport.problem import Problem
from dots_viewer.model.kinds.kind import END_ROLES, Choice, Inputs, Kind, Posing, Role
from dots_viewer.model.layers import ENDS, Layer, describe, keyframe_layers, keyframes_in

TRANSPORT = Choice(1, "&Transport", "The cheapest flow from one density to another")
KEYFRAMES = Choice(2, "&Keyframes", "A flow through three densities or more, or round a loop", True)


@dataclass(frozen=True)
class Through(Kind):
    """The kind of a project whose mass flows through its keyframes in turn. Two make plain transport."""

    is_loop: bool = Switch(role="problem").default(False)
    """Whether the flow returns from the last keyframe to the first."""

    name = "transport"
    choices = TRANSPORT, KEYFRAMES
    problem_type = TransportProblem

    def __post_init__(self) -> None:
        check_fields(self)

    def problem_of(self, segment: Inputs, ground: Domain) -> Problem:
        return TransportProblem.of(ground, segment.ends[0], segment.ends[1], segment.settings)

    def pose(self, segments: Sequence[Inputs], ground: Domain) -> list[Problem]:
        return pose_keyframes(ground, keyframes_in(segments[0].layers), self.is_loop, segments[0].settings)

    @classmethod
    def of_problems(cls, problems: Sequence[Problem], is_loop: bool) -> Posing | None:
        if type(problems[0]) is not TransportProblem:
            return None
        starts = [problem.given[0] for problem in problems]
        return cls(is_loop), starts if is_loop else [*starts, problems[-1].given[1]], {}

    @classmethod
    def chosen(
        cls, choice: Choice, keyframes: Sequence[Floats], last: Self | None
    ) -> tuple[Kind, list[Floats]]:
        first, *between, final = keyframes
        inner = (between or [np.zeros_like(first)]) if choice.has_keyframes else []
        return cls(), [first, *inner, final]

    def choice(self, count: int) -> Choice:
        return KEYFRAMES if count > len(ENDS) or self.is_loop else TRANSPORT

    def check(self, count: int) -> None:
        """Any number will do."""

    def rearranged(self, order: Sequence[int | None]) -> Self:
        return self

    def roles(self, count: int) -> dict[Layer, Role]:
        if self.choice(count) == TRANSPORT:
            return END_ROLES
        passing = Role("", "", "", "where the mass passes")
        return {
            layer: END_ROLES.get(layer, passing)._replace(
                title=f"keyframe {number} on the timeline", noun=describe(layer)
            )
            for number, layer in enumerate(keyframe_layers(count), 1)
        }

    def segment_ends(self, count: int) -> list[tuple[Layer, ...]]:
        return [*segment_pairs(keyframe_layers(count), self.is_loop)]

    def neighbours(self, index: int, count: int) -> tuple[int | None, int | None]:
        return (
            ((index - 1) % count, (index + 1) % count) if self.is_loop else super().neighbours(index, count)
        )
