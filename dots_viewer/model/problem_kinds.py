"""The kinds of problem that the window offers, and the keyframes that each of them takes."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from core.transport.crowd_settings import Coefficients
from dots_viewer.model import keyframes
from dots_viewer.model.crowds import Motive, can_be_a_crowd
from dots_viewer.model.painting import Painting


class ProblemKind(Enum):
    TRANSPORT = auto()
    KEYFRAMES = auto()
    BLEND = auto()
    GAME = auto()
    GRADIENT_FLOW = auto()
    OWN_COSTS = auto()
    """A game or a gradient flow whose costs came with the project, in place of a painted goal."""

    @property
    def has_keyframes(self) -> bool:
        """Whether it takes any number of densities. The others take two."""
        return self in (ProblemKind.KEYFRAMES, ProblemKind.BLEND)


def kind_of(painting: Painting, crowd: Motive | None) -> ProblemKind:
    if isinstance(crowd, Coefficients):
        return ProblemKind.OWN_COSTS
    if crowd:
        return ProblemKind.GAME if crowd.plans_ahead else ProblemKind.GRADIENT_FLOW
    if painting.weights:
        return ProblemKind.BLEND
    return ProblemKind.KEYFRAMES if painting.is_sequence else ProblemKind.TRANSPORT


def kind_after_edit(before: Painting, after: Painting, crowd: Motive | None) -> ProblemKind:
    """The edit ends a crowd if it adds keyframes, or a terminal density that own costs would ignore."""
    adds_an_end = (
        isinstance(crowd, Coefficients) and after.keyframes[-1].any() and not before.keyframes[-1].any()
    )
    return kind_of(after, crowd if can_be_a_crowd(after) and not adds_an_end else None)


def arranged_for(kind: ProblemKind, painting: Painting, solved: Painting | None) -> Painting:
    """With the keyframes that this kind needs. A new blend takes the weights of `solved`, if they fit."""
    if kind == ProblemKind.BLEND:
        count = len(painting.keyframes)
        earlier = solved.weights if solved and len(solved.keyframes) == count else None
        return replace(painting, is_loop=False, weights=painting.weights or earlier or (1.0,) * count)
    painting = replace(painting, weights=None)
    first, *_, last = painting.keyframes
    if kind == ProblemKind.KEYFRAMES:
        return painting if painting.is_sequence else keyframes.inserted(painting, 1, np.zeros_like(first))
    if kind == ProblemKind.OWN_COSTS and last.any():
        last = np.zeros_like(last)
    return replace(painting, keyframes=(first, last), is_loop=False)
