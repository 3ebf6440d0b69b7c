"""From the mass that particles leave on the vertices to a density that has no grain, and keeps its edges.

Detail that is no larger than the particles' noise is diffused away. Other detail is sharpened, which undoes
the blur of sharing each particle among three corners; Zalesak's limiter keeps that from ringing.
Both only move mass along edges, and both change smoothly with the time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, weighted_quantiles
from core.geometry.blur import Blur
from core.transport.ground.capacity import with_masses
from core.transport.ground.domain import Domain

_NOISE, _LEAST_NOISE = 0.15, 0.005
"""What a blur removes of the noise of n evenly spread particles has the variance `_NOISE` / n^1.5. The paths
themselves are a little uneven, which adds `_LEAST_NOISE` of the density."""
_BLURS, _ENOUGH_PARTICLES, _MOST_BLURS = 6, 10, 60
"""Noise gets so many blurs, and more where a vertex has fewer particles."""
_PLENTY = 8
"""With so many particles at a vertex, all detail gets one blur."""
_SHARPENING, _PEAK = 1.25, 2
"""A peak may rise by so many times its height over its blurred neighbours."""
_TINY = 1e-100


class Deposit(NamedTuple):
    """Sums at each vertex, over the masses that it has got from particles."""

    masses: Floats
    squares: Floats
    lengths: Floats
    """Each mass times the length of its path."""


class Developer:
    def __init__(
        self, domain: Domain, ends: Sequence[Floats | None], at_ends: Sequence[Deposit], can_grow: bool
    ) -> None:
        """A terminal density of None is what the particles make of it, with the detail that stays."""
        surface, self._rim = domain.unit, domain.rim
        self._has_free_end = ends[1] is None
        self._surface, self._areas, count = surface, surface.vertex_areas, len(surface.vertices)
        self.blurred = Blur(surface)
        self._edges = self.blurred.edges
        self._own, self._other = np.repeat(np.arange(count), np.diff(self._edges.indptr)), self._edges.indices
        self.plenty = float(
            np.mean(
                [
                    np.average(each.masses**2 / (each.squares + _TINY), weights=each.masses + _TINY)
                    for each in at_ends
                ]
            )
        )
        """How many particles a usual vertex has."""
        self._misses = [
            0 if end is None else end - self._filtered(each) for end, each in zip(ends, at_ends, strict=True)
        ]
        own = np.array([self.blurred(each.masses / self._areas) for each in at_ends]) + _TINY
        self._lasting = np.sqrt(np.minimum(own[::-1] / own, 1)) if can_grow else np.ones(2)
        """Mass that stays in its place and fades to nothing goes with (1 − t)², and not with 1 − t."""
        self._speeds = [
            self.blurred(each.lengths / self._areas) / density / np.sqrt(self._areas)
            for each, density in zip(at_ends, own, strict=True)
        ]

    def density(self, deposit: Deposit, time: float, masses: Floats) -> Floats:
        """With these `masses` on the pieces.

        What it misses of an input is added there, and fades as the mass moves away by a triangle.
        """
        density = self._filtered(deposit)
        for end, passed in enumerate((time, 1 - time)):
            share = 1 if self._has_free_end else (1 - passed) * (1 - passed + passed * self._lasting[end])
            density += self._misses[end] * (share * np.exp(-((passed * self._speeds[end]) ** 2)))
        if self._rim is not None:  # Only a part of its area is in the region, and no input reaches it.
            density[self._rim] = 0
        return with_masses(density, self._areas, self._surface.pieces, masses, math.inf)

    def _filtered(self, deposit: Deposit) -> Floats:
        density: Floats = deposit.masses / self._areas
        smooth, squares = self.blurred(density), self.blurred(deposit.squares / self._areas**2)
        counts = np.maximum(smooth**2 / (squares + _TINY), 1)
        noise = _NOISE * squares / np.sqrt(counts) + (_LEAST_NOISE * smooth) ** 2
        detail = self.blurred(self.blurred((self.blurred(smooth) - smooth) ** 2))
        plainness = 1 / (1 + (detail / (noise + _TINY)) ** 2)
        # Even beside an edge, few particles need some blur, and leave nothing to sharpen.
        scarcity = _PLENTY / np.maximum.reduceat(counts[self._other], self._edges.indptr[:-1])
        wanted = _BLURS * plainness * np.maximum(_ENOUGH_PARTICLES / counts, 1) + np.minimum(scarcity, _BLURS)
        density = self._diffused(density, wanted, deposit.masses)
        return self._sharpened(density, _SHARPENING * (1 - plainness) / (1 + scarcity**2))

    def _on_edges(self, values: Floats) -> "scipy.sparse.csr_array":
        """The mass matrix, times the smaller value of each edge's ends."""
        edges = self._edges
        entries = edges.data * np.minimum(values[self._own], values[self._other])
        return scipy.sparse.csr_array((entries, edges.indices, edges.indptr), edges.shape)

    def _diffused(self, density: Floats, blurs: Floats, masses: Floats) -> Floats:
        steps = int(np.clip(np.ceil(weighted_quantiles(blurs, masses, 0.999)[0]), _BLURS, _MOST_BLURS))
        rates = self._on_edges(np.minimum(blurs / steps, 1))
        kept = self._areas - rates.sum(axis=1)
        for _ in range(steps):
            density = (kept * density + rates @ density) / self._areas
        return density

    def _sharpened(self, density: Floats, strengths: Floats) -> Floats:
        own, other, firsts = self._own, self._other, self._edges.indptr[:-1]
        rises = density[own] - density[other]
        gains = self._on_edges(strengths).data * rises
        room, spare = (
            np.maximum(np.maximum.reduceat(sign * rises, firsts), 0) * self._areas for sign in (-1, 1)
        )
        summits = density - np.maximum.reduceat(self.blurred(density)[other], firsts)
        room += _PEAK * np.maximum(summits, 0) * self._areas
        up, down = (
            np.minimum(most / (np.add.reduceat(np.maximum(sign * gains, 0), firsts) + _TINY), 1)
            for most, sign in ((room, 1), (spare, -1))
        )
        gains *= np.where(gains > 0, np.minimum(up[own], down[other]), np.minimum(down[own], up[other]))
        return density + np.add.reduceat(gains, firsts) / self._areas
