"""Adding, deleting and moving keyframes. Each edit returns a new painting."""

from collections.abc import Sequence
from dataclasses import replace

from core.arrays import Floats
from dots_viewer.model.painting import Painting


def inserted(painting: Painting, index: int, density: Floats, weight: float | None = None) -> Painting:
    """In a blend its weight is by default the mean of the others."""
    weights = painting.weights or ()
    weight = sum(weights) / (len(weights) or 1) if weight is None else weight
    longer = replace(
        painting, keyframes=(*painting.keyframes, density), weights=painting.weights and (*weights, weight)
    )
    return moved(longer, len(painting.keyframes), index)


def without(painting: Painting, index: int) -> Painting:
    return in_order(painting, [each for each in range(len(painting.keyframes)) if each != index])


def moved(painting: Painting, index: int, place: int) -> Painting:
    order = list(range(len(painting.keyframes)))
    order.insert(place, order.pop(index))
    return in_order(painting, order)


def in_order(painting: Painting, order: Sequence[int]) -> Painting:
    """With these of its keyframes. Each keeps its weight, unless none would be left."""
    chosen = painting.with_keyframes(painting.keyframes[each] for each in order)
    weights = tuple(painting.weights[each] for each in order) if painting.weights else ()
    return replace(chosen, weights=weights) if any(weights) else chosen


def to_show(before: Painting, after: Painting, shown: int) -> int:
    """The keyframe to show after an edit or an undo: the only new one, or else the same wherever it went."""
    old, new = ([id(density) for density in each.keyframes] for each in (before, after))
    if len(fresh := [index for index, each in enumerate(new) if each not in old]) == 1:
        return fresh[0]
    if places := [index for index, each in enumerate(new) if each == old[shown]]:
        return shown if shown in places else places[0]
    return shown if len(new) == len(old) else min(max(shown - 1, 0), len(new) - 1)
