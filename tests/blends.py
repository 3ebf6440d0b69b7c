"""Three Gaussians on a sheet, whose barycentre lies at the weighted mean of their centres."""

import numpy as np

from tests.shapes import gaussian, grid

SHEET = grid(31, 23, 4, 3)
CENTRES = np.array([[2, 2.3], [3.2, 0.7], [0.8, 0.7]])
"""As on the pad: at the top, the right and the left."""
BELLS = [gaussian(SHEET, centre, 0.22) for centre in CENTRES]


def centre_of(density):
    return np.average(SHEET.vertices[:, :2], axis=0, weights=density * SHEET.vertex_areas)
