"""The problems of a flow through keyframes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

from core.arrays import Floats
from core.errors import CapacityError, DensityError
from core.transport.ground.domain import Domain
from core.transport.kinds.transport import TransportProblem
from core.transport.problem import Problem
from core.transport.settings import Settings

_Item = TypeVar("_Item")


def segment_pairs(keyframes: Sequence[_Item], is_loop: bool) -> list[tuple[_Item, _Item]]:
    return list(pairwise([*keyframes, keyframes[0]] if is_loop else keyframes))


def pose_keyframes(
    ground: Domain, keyframes: Sequence[Floats], is_loop: bool, settings: Settings
) -> list[Problem]:
    """One for each segment. All are checked before any is solved, so that a bad keyframe costs no work.

    Of several that are too dense, the error is that of the densest, whose advice suits them all.
    """
    if len(keyframes) < 2:
        raise DensityError("There is only one density; give two keyframes or more.")
    problems: list[Problem] = []
    too_dense: list[CapacityError] = []
    for first, second in segment_pairs(range(len(keyframes)), is_loop):
        try:
            problems.append(
                TransportProblem.of(ground, keyframes[first], keyframes[second], settings).checked()
            )
        except (DensityError, CapacityError) as error:
            if len(keyframes) > 2 or is_loop:
                error.args = (f"From keyframe {first + 1} to {second + 1}: {error}",)
            if not isinstance(error, CapacityError):
                raise
            too_dense.append(error)
    if too_dense:
        raise max(too_dense, key=lambda error: error.least)
    return problems
