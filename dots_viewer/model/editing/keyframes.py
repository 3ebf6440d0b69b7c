"""Adding, deleting and moving keyframes. Each edit returns a new painting."""

from core.arrays import Floats
from core.identity_cache import are_identical
from dots_viewer.model.kinds.blend import Blend
from dots_viewer.model.painting import Painting


def inserted(painting: Painting, index: int, density: Floats) -> Painting:
    count = len(painting.keyframes)
    return painting.rearranged([*range(index), None, *range(index, count)], density)


def without(painting: Painting, index: int) -> Painting:
    return painting.rearranged([each for each in range(len(painting.keyframes)) if each != index])


def moved(painting: Painting, index: int, place: int) -> Painting:
    order = list(range(len(painting.keyframes)))
    order.insert(place, order.pop(index))
    return painting.rearranged(order)


def is_reweighted(painting: Painting, earlier: Painting) -> bool:
    """Whether it is a blend of the very same keyframes, and had other weights or none."""
    is_other_blend = isinstance(painting.kind, Blend) and painting.kind != earlier.kind
    return is_other_blend and are_identical(painting.keyframes, earlier.keyframes)


def to_show(before: Painting, after: Painting, shown: int) -> int:
    """The keyframe to show after an edit or an undo: the only new one, or else the same wherever it went."""
    old, new = ([id(density) for density in each.keyframes] for each in (before, after))
    if len(fresh := [index for index, each in enumerate(new) if each not in old]) == 1:
        return fresh[0]
    if places := [index for index, each in enumerate(new) if each == old[shown]]:
        return shown if shown in places else places[0]
    return shown if len(new) == len(old) else min(max(shown - 1, 0), len(new) - 1)
