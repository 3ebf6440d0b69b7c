"""A blend: the barycentre of the keyframes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from core.arrays import Floats
from core.errors import WeightsError
from core.series.labels import by_label
from core.transport.ground.domain import Domain
from core.transport.ground.fingerprint import Fingerprint, Fingerprinter
from core.transport.kinds.barycentre import BarycentreProblem
from core.transport.kinds.weights import checked_weights
from core.transport.problem import Problem
from dots_viewer.model.kinds.kind import Choice, Hints, Inputs, Kind, Posing, Role
from dots_viewer.model.layers import ENDS, Layer, keyframe_layers
from dots_viewer.model.pad import PAD_SIZES

_WORDS = {"keyframes": "densities", "keyframe": "density"}


@dataclass(frozen=True)
class Blend(Kind):
    """The kind of a project whose result is the `Barycentre` of its keyframes."""

    weights: tuple[float, ...]
    """One for each keyframe, from 0 up. Only their proportions count."""

    name = "blend"
    choices = (
        Choice(3, "&Blend (barycentre)", "The sharp average of several densities, with your weights", True),
    )
    problem_type = BarycentreProblem
    end_names: ClassVar[Mapping[float, str]] = {0: "plain mean", 1: "barycentre"}
    hints = Hints(
        solving="The barycentre sharpens while the weights rest.",
        playing="All the densities flow into their barycentre at once, each as strong as its weight.",
    )

    def __post_init__(self) -> None:
        by_label(self.weights, None, "weights", WeightsError)  # Keyframes have no labels to match.
        if not np.iterable(self.weights) or np.size(self.weights) < len(ENDS):
            raise WeightsError(f"The weights are {self.weights!r}; give a list with one for each density.")
        checked_weights(self.weights, np.size(self.weights))
        object.__setattr__(self, "weights", tuple(np.asarray(self.weights, float).tolist()))

    def problem_of(self, segment: Inputs, ground: Domain) -> Problem:
        return BarycentreProblem.of(ground, segment.ends, self.weights, segment.settings)

    def fingerprint(self, segment: Inputs, maker: Fingerprinter) -> Fingerprint:
        return BarycentreProblem.marked(super().fingerprint(segment, maker), self.shares)

    @classmethod
    def of_problems(cls, problems: Sequence[Problem], is_loop: bool) -> Posing | None:
        own = problems[0]
        return (cls(own.weights), [*own.given], {}) if isinstance(own, BarycentreProblem) else None

    @classmethod
    def chosen(
        cls, choice: Choice, keyframes: Sequence[Floats], last: Self | None
    ) -> tuple[Kind, list[Floats]]:
        kind = last if last and len(last.weights) == len(keyframes) else cls((1.0,) * len(keyframes))
        return kind, [*keyframes]

    @property
    def description(self) -> dict[str, Any]:
        return {"blend": True}

    def worded(self, text: str) -> str:
        """Its densities have no order in time."""
        for keyframe, density in _WORDS.items():
            text = text.replace(keyframe, density).replace(keyframe.capitalize(), density.capitalize())
        return text

    def check(self, count: int) -> None:
        if count != len(self.weights):
            checked_weights(self.weights, count)

    def rearranged(self, order: Sequence[int | None]) -> Self:
        """Each keeps its weight, unless none would be left. A new one gets the mean of the others."""
        kept = [self.weights[each] for each in order if each is not None]
        weights = (sum(kept) / len(kept) if each is None else self.weights[each] for each in order)
        return replace(self, weights=tuple(weights) if any(kept) else (1.0,) * len(order))

    def roles(self, count: int) -> dict[Layer, Role]:
        return {
            layer: Role(
                f"density {number}", f"density {number} on the right", f"density {number}", "a shape to blend"
            )
            for number, layer in enumerate(keyframe_layers(count), 1)
        }

    def companions(self, index: int, count: int) -> dict[str, list[int]]:
        """All the others, unless they are too many to tell apart."""
        return {"others": [each for each in range(count) if each != index and count in PAD_SIZES], "": []}

    def outlined(self, ends: Sequence[Floats], time: float) -> tuple[Sequence[Floats], Sequence[Floats]]:
        return ends if time < 1 and len(ends) <= max(PAD_SIZES) else (), ()

    @cached_property
    def shares(self) -> tuple[float, ...]:
        """The weights, scaled to add up to 1."""
        return checked_weights(self.weights, len(self.weights))


def weights_of(kind: Kind) -> tuple[float, ...]:
    """For the controls and the exports of a blend. Other kinds have none."""
    return kind.weights if isinstance(kind, Blend) else ()
