"""The course of a boundary: where its faces go on, and the curve that its sides are chords of."""

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.surface import Surface

CORNER = np.cos(np.radians(65))
"""A boundary that turns more sharply than a hexagon has a corner there, and no curve."""
ALONGSIDE = np.cos(np.pi / 4)
SAG_SLACK, SIDEWAYS_SLACK = 0.25, 0.05
"""How far a vertex may be off the estimated curve, in its plane and out of it, as shares of its sag."""


def corners_of(triangles: Ints, sides: Ints) -> Ints:
    """(3, S): each side's tail and head, and the corner across from it."""
    return triangles[sides // 3, (sides + np.arange(3)[:, None]) % 3]


class Rim:
    """Its methods take rows of the `sides` that it was made of."""

    def __init__(self, surface: Surface, sides: Ints) -> None:
        corners = corners_of(surface.triangles, sides)
        a, b, c = surface.vertices[corners]
        self._lengths = np.linalg.norm(b - a, axis=1)
        self._tangents = (b - a) / self._lengths[:, None]
        inward = _across(c - a, self._tangents)
        self._inward = inward / np.linalg.norm(inward, axis=1, keepdims=True)
        self.ends = corners[:2]
        self.side_counts = np.bincount(self.ends.ravel(), minlength=len(surface.vertices))
        self._by_vertex = np.argsort(self.ends.ravel())
        self._starts = np.cumsum(self.side_counts) - self.side_counts

    def _ends_at(self, vertices: Ints) -> Ints:
        """(4, N): indices into `ends.ravel()`, repeated if fewer sides meet. Four do on an open seam."""
        ranks = np.arange(4)[:, None] % np.maximum(self.side_counts[vertices], 1)
        return self._by_vertex.take(self._starts[vertices] + ranks, mode="clip")

    def faces(self, rows: Ints, vertices: Ints) -> Array:
        """Whether the boundary at each vertex runs along the side, and their faces go different ways."""
        others = self._ends_at(vertices) % len(self._lengths)
        is_parallel = np.abs((self._tangents[others] * self._tangents[rows]).sum(axis=-1)) > ALONGSIDE
        is_parting = (self._inward[others] * self._inward[rows]).sum(axis=-1) < ALONGSIDE
        return (is_parallel & is_parting).any(axis=0) & (self.side_counts[vertices] > 0)

    def off_curve(self, rows: Ints, along: Floats, across: Floats) -> Floats:
        """What is left of offsets `across` the sides, beyond what their sag explains."""
        bends = np.array([self._curvature(rows, end) for end in (0, 1)])
        bends = np.nan_to_num(np.where(np.isnan(bends), bends[::-1], bends))
        first, second = -bends * (along * (self._lengths[rows] - along) / 2)[:, None]
        span = second - first
        shares = ((across - first) * span).sum(axis=1) / np.maximum((span**2).sum(axis=1), 1e-300)
        rest = across - first - shares.clip(0, 1)[:, None] * span
        sags = np.linalg.norm([first, second], axis=2)
        sag, deeper = sags.max(axis=0), np.where((sags[0] > sags[1])[:, None], first, second)
        sideways = _across(rest, deeper / np.maximum(sag, 1e-300)[:, None])
        return _shortened(rest - sideways, SAG_SLACK * sag) + _shortened(sideways, SIDEWAYS_SLACK * sag)

    def _curvature(self, rows: Ints, end: int) -> Floats:
        """As a vector, from the side that goes on most straightly at that end. NaN at a corner."""
        their_ends, others = np.divmod(self._ends_at(self.ends[end, rows]), len(self._lengths))
        onward = self._tangents[others] * (1 - 2 * their_ends)[..., None]
        cosines = (onward * self._tangents[rows]).sum(axis=-1) * (2 * end - 1)
        best = cosines.argmax(axis=0), np.arange(len(rows))
        half_turns = np.sqrt((1 + np.maximum(cosines[best], CORNER)) / 2)  # Their cosines.
        spans = half_turns * (self._lengths[rows] + self._lengths[others[best]]) / 2
        bends = _across(onward[best], self._tangents[rows]) / spans[:, None]
        return np.where(cosines[best][:, None] > CORNER, bends, np.nan)


def _shortened(vectors: Floats, by: Floats) -> Floats:
    lengths = np.linalg.norm(vectors, axis=1)
    return vectors * (np.maximum(lengths - by, 0) / np.maximum(lengths, 1e-300))[:, None]


def _across(vectors: Floats, tangents: Floats) -> Floats:
    return vectors - (vectors * tangents).sum(axis=1, keepdims=True) * tangents
