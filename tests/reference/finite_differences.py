"""The derivative of the squared distance from solves alone."""

import numpy as np

import dots_viewer as dots


def dab(surface, centre, radius):
    offsets = surface.vertices[:, : len(centre)] - centre
    return np.maximum(1 - (offsets**2).sum(axis=1) / radius**2, 0) ** 2


def slopes(surface, ends, end, directions, step=0.002, **settings):
    """The directions, each scaled to the mass of that end, and the rate of change along each.

    `step` is the share of the mass that is added.
    """
    solver, settings = dots.Solver(surface), settings | {"tol": 3e-6, "sharp": False, "focus": False}
    base, areas = solver.solve(*ends, **settings), surface.vertex_areas
    directions, rates = np.array([each * (ends[end] @ areas) / (each @ areas) for each in directions]), []

    def square_with(change):
        changed = [own + change * (index == end) for index, own in enumerate(ends)]
        return solver.solve(*changed, start=base, **settings).discrete_distance ** 2

    for change in step * directions:
        if (ends[end] >= change / 2).all():  # A central difference, where there is mass to take away.
            rates.append((square_with(change / 2) - square_with(-change / 2)) / step)
        else:
            rates.append((square_with(change) - base.discrete_distance**2) / step)
    return directions, np.array(rates)
