"""Adding, deleting and moving keyframes. Each edit returns a new painting."""

from dataclasses import replace

from core.arrays import Floats
from dots_viewer.model.painting import Painting


def inserted(painting: Painting, index: int, density: Floats) -> Painting:
    return replace(painting, keyframes=(*painting.keyframes[:index], density, *painting.keyframes[index:]))


def without(painting: Painting, index: int) -> Painting:
    return replace(painting, keyframes=painting.keyframes[:index] + painting.keyframes[index + 1 :])


def moved(painting: Painting, index: int, place: int) -> Painting:
    keyframes = list(painting.keyframes)
    keyframes.insert(place, keyframes.pop(index))
    return replace(painting, keyframes=tuple(keyframes))


def to_show(before: Painting, after: Painting, shown: int) -> int:
    """The keyframe to show after an edit or an undo: the only new one, or else the same wherever it went."""
    old, new = ([id(density) for density in each.keyframes] for each in (before, after))
    if len(fresh := [index for index, each in enumerate(new) if each not in old]) == 1:
        return fresh[0]
    if places := [index for index, each in enumerate(new) if each == old[shown]]:
        return shown if shown in places else places[0]
    return shown if len(new) == len(old) else min(max(shown - 1, 0), len(new) - 1)
