"""W2 between densities that are linear on each triangle, from POT's exact plan on exact geodesics.

Each triangle with mass is cut into k² equal ones, whose middles hold it. That makes W2² too large by about
a tenth of the square of their spacing. It shares no code with the product.
"""

import numpy as np
from scipy.spatial import Delaunay


def _middles(cuts):
    """(cuts², 3), barycentric."""
    pairs = [(i, j) for i in range(cuts) for j in range(cuts - i)]
    upper = [(i + 2 / 3, j + 2 / 3) for i, j in pairs if i + j < cuts - 1]
    plane = np.array([(i + 1 / 3, j + 1 / 3) for i, j in pairs] + upper) / cuts
    return np.column_stack([1 - plane.sum(axis=1), plane])


def true_distance(surface, initial, terminal, most_points=1500, positions=None):
    """With `positions` for the vertices, on which straight lines are the geodesics, those are taken."""
    import ot

    corners, ends = surface.triangles, (initial, terminal)
    a, b, c = surface.vertices[corners.T]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    supports = [np.flatnonzero(end[corners].any(axis=1)) for end in ends]
    weights = _middles(max(int(np.sqrt(most_points / max(map(len, supports)))), 1))
    masses = [
        (end[corners[own]] @ weights.T * areas[own, None]).ravel()
        for end, own in zip(ends, supports, strict=True)
    ]
    if positions is None:
        costs = _geodesic_distances(surface, supports, weights) ** 2
    else:
        costs = ot.dist(*(np.vstack(weights @ positions[corners[own]]) for own in supports))
    return float(np.sqrt(ot.emd2(*(each / each.sum() for each in masses), costs, numItermax=10**9)))


def _geodesic_distances(surface, supports, weights):
    """The points become vertices, by a triangulation of each triangle's inside."""
    from pygeodesic.geodesic import PyGeodesicAlgorithmExact

    held, count, each = np.union1d(*supports), len(surface.vertices), len(weights)
    pattern = Delaunay(np.vstack([np.eye(3), weights]) @ [[0, 0], [1, 0], [0.5, 0.75**0.5]]).simplices
    numbers = np.column_stack(
        [surface.triangles[held], count + np.arange(len(held) * each).reshape(-1, each)]
    )
    vertices = np.vstack([surface.vertices, *(weights @ surface.vertices[surface.triangles[held]])])
    triangles = np.vstack([np.delete(surface.triangles, held, axis=0), *numbers[:, pattern]])
    sources, targets = (numbers[np.searchsorted(held, own), 3:].ravel() for own in supports)
    exact = PyGeodesicAlgorithmExact(vertices, triangles)
    return np.array([exact.geodesicDistances(np.array([source]), targets)[0] for source in sources])


def distance_along_a_line(places, initial, terminal):
    """Between two densities that are linear between `places`, from their quantiles."""
    fine = np.interp(np.linspace(0, len(places) - 1, 400 * len(places) - 399), np.arange(len(places)), places)
    shares, quantiles = (np.arange(200_000) + 0.5) / 200_000, []
    for end in initial, terminal:
        values = np.interp(fine, places, end)
        totals = np.append(0, np.cumsum((values[1:] + values[:-1]) * np.diff(fine)))
        quantiles.append(np.interp(shares, totals / totals[-1], fine))
    return float(np.sqrt(np.mean(np.subtract(*quantiles) ** 2)))
