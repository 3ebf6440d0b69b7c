"""The data and label layout of an embedding's scatter plot, for the window and for files alike."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from core.arrays import Floats
from core.names import composed
from dots_viewer.render.legend import shortened

if TYPE_CHECKING:  # It loads Numba, which the window's start does without.
    from core.series.embedding.modes import Modes

MANY_POINTS = 150
"""More than this are drawn smaller."""
_COLOURS = "#8a63d2", "#16a07a", "#d1568f", "#b08d0c", "#2f9fd0", "#d9622b", "#76982a", "#a3705b"
"""Of the groups. The first are unlike the blue and orange of the two ends."""
_NO_GROUP = "#8b93a1"
_LONGEST_LABEL = 24
_SIDES = (1, 0), (-1, 0), (0, 1), (0, -1)


class Scatter(NamedTuple):
    points: Floats
    """(K, 2), with NaN for a density that has no vector."""
    labels: list[str]
    colours: list[str]
    key: dict[str, str]
    """The colour of each group."""
    titles: list[str]
    """Of the two axes."""

    @classmethod
    def of(
        cls, modes: "Modes", axes: Sequence[int], labels: Sequence[str], groups: Sequence[str | None] | None
    ) -> "Scatter":
        """Along a mode that there is not, all densities lie at 0."""
        flat = 0 * modes.scores.sum(axis=1)  # It keeps the NaN.
        points = np.column_stack([modes.scores[:, axis] if axis < len(modes) else flat for axis in axes])
        titles = [
            f"Mode {axis + 1} ({100 * modes.shares[axis : axis + 1].sum():.1f} % of the variance)"
            for axis in axes
        ]
        if groups is None or len(names := dict.fromkeys(filter(None, groups))) > len(_COLOURS):
            short = [shortened(each, _LONGEST_LABEL) for each in labels]
            return cls(points, short, [_COLOURS[0]] * len(labels), {}, titles)
        key = dict(zip(names, _COLOURS, strict=False))
        short = [
            shortened(composed(label).removeprefix(f"{group}: "), _LONGEST_LABEL)
            for label, group in zip(labels, groups, strict=True)
        ]
        return cls(points, short, [key.get(group or "", _NO_GROUP) for group in groups], key, titles)


def place_labels(points: Floats, sizes: Floats, radius: float, frame: Floats) -> Floats:
    """(K, 2): the centre of each label, or NaN if it would cover a point or a label, or leave the frame.

    All are in pixels, and the frame is its two corners. The outermost points are labelled first.
    """
    known = np.flatnonzero(~np.isnan(points[:, 0]))
    centres = np.vstack([points, np.full_like(points, np.nan)])
    halves = np.vstack([np.full_like(sizes, radius), sizes / 2])
    for index in known[np.argsort(-np.linalg.norm(points[known] - frame.mean(axis=0), axis=1))][:MANY_POINTS]:
        half = sizes[index] / 2
        for side in _SIDES:
            centre = points[index] + side * (half + 1.3 * radius)
            is_inside = (centre - half >= frame[0]).all() and (centre + half <= frame[1]).all()
            if is_inside and not (np.abs(centres - centre) < halves + half).all(axis=1).any():
                centres[len(points) + index] = centre
                break
    return centres[len(points) :]
