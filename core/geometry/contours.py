"""Level lines of a vertex field."""

from collections.abc import Iterable

import numpy as np

from core.arrays import Floats
from core.geometry.surface import Surface


def level_lines(surface: Surface, values: Floats, levels: Iterable[float]) -> Floats:
    """(S, 2, 3): a segment for each triangle that each level crosses."""
    at_corners = values[surface.triangles.T]
    lowest, highest = at_corners.min(axis=0), at_corners.max(axis=0)
    segments = [np.empty((0, 2, 3))]
    for level in levels:
        tails = surface.triangles[(lowest <= level) & (level < highest)]
        heads = tails[:, [1, 2, 0]]
        crossed = (values[tails] > level) != (values[heads] > level)
        tails, heads = tails[crossed], heads[crossed]
        share = ((level - values[tails]) / (values[heads] - values[tails]))[:, None]
        segments.append(
            ((1 - share) * surface.vertices[tails] + share * surface.vertices[heads]).reshape(-1, 2, 3)
        )
    return np.concatenate(segments)
