"""The parts of a gradient flow's error: a run on the subdivided mesh, and the pits of its potential."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from core.arrays import Array, Floats
from core.geometry.subdivision import interpolated
from core.geometry.surface import Surface
from core.reporting import Report
from core.transport.descent.march import March
from core.transport.descent.network import Network
from core.transport.descent.newton import Terms
from core.transport.descent.upstream import upstream_of

_OF_THE_MASSES = 1.4
_RINGS_OF_A_PIT, _SHALLOW = 4, 0.05
"""The second is a share of what spreads the mass, or of the pit's depth."""


def beside_pits(surface: Surface, potential: Floats, spreading: float, duration: float) -> Array:
    """A mask. A pit is lower than all its neighbours, but not than all of a few rings further out.

    A steep valley that runs across the edges has a row of them, which no run on these vertices can tell from
    true hollows.
    """
    edges = surface.adjacency

    def lowest_neighbour(values: Floats) -> Floats:
        return np.minimum.reduceat(values[edges.indices], edges.indptr[:-1])

    rim = lowest = lowest_neighbour(potential)
    for _ in range(_RINGS_OF_A_PIT - 1):
        lowest = np.minimum(lowest, lowest_neighbour(lowest))
    # It counts if mass has the time to fall in, cannot spread out of it, and would gain by going on.
    depths, least = rim - potential, np.maximum(_SHALLOW * spreading, surface.vertex_areas / duration)
    is_pit = (depths > least) & (potential - lowest > np.maximum(least, _SHALLOW * depths))
    return np.asarray(is_pit | (edges @ is_pit > 0))


def curved(surface: Surface, potential: Floats) -> Floats:
    """On the subdivided surface. An edge's middle takes the lesser curvature of its ends, if they agree.

    So a smooth potential is what it was sampled from, while steps, and creases along edges, stay as they are.
    """
    ends = surface.edges
    upstream, starts = upstream_of(ends, surface.vertices, surface.triangles), potential[ends.ravel()]
    behind = (upstream.weights * (starts[:, None] - potential[upstream.vertices])).sum(axis=1)
    first, second = (potential[ends[:, ::-1].ravel()] - starts - behind).reshape(-1, 2).T
    bends = np.where(first * second > 0, np.sign(first) * np.minimum(abs(first), abs(second)), 0)
    return interpolated(surface, potential) - np.r_[np.zeros(len(potential)), bends / 8]


def marched(
    network: Network, terms: Terms, density: Floats, times: Floats, tol: float, report: Report
) -> Iterator[Floats]:
    """The density at each of the later `times`."""
    now = 0.0
    march = March(network, terms, density[network.order], tol, lambda: report(now))
    for now, end in pairwise(times.tolist()):
        for _ in march.steps(now, end):
            pass
        yield march.state.density[network.ranks]


def difference(coarse: Surface, masses: Floats, finer_masses: Floats, finer_areas: Floats) -> float:
    """In L1, from the masses at the vertices of a surface and of the subdivided one.

    It compares the densities at the old vertices. But on a line or a point those have no limit, so there it
    compares the masses, with each new vertex's shared between the two ends of its edge.
    """
    count, areas = len(masses), coarse.vertex_areas
    at_the_vertices = finer_masses[:count] * areas / (finer_areas[:count] + 1e-300)
    shared = (
        finer_masses[:count] + np.bincount(coarse.edges.ravel(), finer_masses[count:].repeat(2), count) / 2
    )
    return float(min(np.abs(at_the_vertices - masses).sum(), _OF_THE_MASSES * np.abs(shared - masses).sum()))
