"""The table of flows between regions, from POT's exact plan between the vertices of a sheet."""

import numpy as np

from tests.shapes import gaussian, grid, jittered


def random_problem(side, seed):
    """A sheet, two densities of two blobs each, and the labels of eight cells."""
    random = np.random.default_rng(seed)
    sheet = jittered(grid(side), 0.1 * (seed % 3) / side, seed)
    ends = [
        sum(gaussian(sheet, random.uniform(0.2, 0.8, 2), random.uniform(0.08, 0.15)) for _ in range(2))
        for _ in range(2)
    ]
    distances = np.linalg.norm(sheet.vertices[:, None, :2] - random.uniform(0, 1, (8, 2)), axis=2)
    return sheet, ends, distances.argmin(axis=1)


def flows_between(sheet, ends, labels):
    import ot

    weights = (each * sheet.vertex_areas / (each @ sheet.vertex_areas) for each in ends)
    members = 1.0 * (labels[:, None] == np.unique(labels))
    return members.T @ ot.emd(*weights, ot.dist(sheet.vertices), numItermax=10**7) @ members
