"""The paper's example with a closed form: a Gaussian that slides along the unit square's diagonal."""

import numpy as np

from tests.shapes import gaussian


def exact_density(sheet, time):
    density = gaussian(sheet, (0.4 + 0.2 * time,) * 2, 0.1)
    return density / (density @ sheet.vertex_areas)


def errors(sheet, solution):
    """‖ρ − ρ*‖ / (1 + ‖ρ*‖) over the mid-times, in L2 and in L∞."""
    exact = np.array([exact_density(sheet, time) for time in solution.times[1:-1]])
    gap = solution.kkt()["rho"] - exact
    l2_gap, l2_exact = (np.sqrt((values**2 @ sheet.vertex_areas).mean()) for values in (gap, exact))
    return l2_gap / (1 + l2_exact), np.abs(gap).max() / (1 + exact.max())
