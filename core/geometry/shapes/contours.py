"""Level lines of a vertex field, and the borders between labels."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.geometry.surface import Surface


class Crossings(NamedTuple):
    """Points on edges, two for each segment of a line. They hold wherever the vertices move."""

    tails: Ints
    heads: Ints
    shares: Floats

    def on(self, vertices: Floats) -> Floats:
        """(S, 2, 3)."""
        tails, heads = (vertices.take(each, axis=0) for each in (self.tails, self.heads))
        return (tails + self.shares[:, None] * (heads - tails)).reshape(-1, 2, 3)


def level_crossings(triangles: Ints, values: Floats, levels: Iterable[float]) -> Crossings:
    """A segment for each triangle that each level crosses."""
    at_corners = values[triangles.T]
    lowest, highest = at_corners.min(axis=0), at_corners.max(axis=0)
    found = []
    for level in levels:
        tails = triangles[(lowest <= level) & (level < highest)]
        heads = tails[:, [1, 2, 0]]
        crossed = (values[tails] > level) != (values[heads] > level)
        tails, heads = tails[crossed], heads[crossed]
        found.append((tails, heads, (level - values[tails]) / (values[heads] - values[tails])))
    return Crossings(*map(np.concatenate, zip(*found, strict=True)))


def border_lines(surface: Surface, labels: Ints) -> Floats:
    """(S, 2, 3): lines between the vertices of unequal labels, through the middles of the edges."""
    own = labels[surface.triangles]
    is_crossed = own != np.roll(own, -1, axis=1)
    counts = is_crossed.sum(axis=1)
    corners = surface.vertices[surface.triangles[counts > 0]]
    middles = (corners + np.roll(corners, -1, axis=1)) / 2
    is_crossed, counts = is_crossed[counts > 0], counts[counts > 0]
    forks = middles[counts == 3]
    spokes = np.stack([forks, np.broadcast_to(forks.mean(axis=1, keepdims=True), forks.shape)], axis=2)
    through = middles[is_crossed & (counts == 2)[:, None]]
    return np.concatenate([through.reshape(-1, 2, 3), spokes.reshape(-1, 2, 3)])
