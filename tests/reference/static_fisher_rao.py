"""Wasserstein–Fisher–Rao between point masses in the plane, as Liero, Mielke and Savaré's static problem."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp


def static_flow(sources, initial, targets, terminal, reach):
    """The distance, and a function that gives the points and their masses at a time."""
    delta = reach / np.pi
    angles = np.minimum(cdist(sources, targets) / (2 * delta), np.pi / 2)
    costs, a, b = -2 * np.log(np.cos(angles)), np.log(initial), np.log(terminal)
    f, g = np.zeros(len(a)), np.zeros(len(b))
    for blur in np.geomspace(1, 1e-3 * min(np.average(costs.min(axis=1), weights=initial) + 0.01, 1), 200):
        f = -blur / (1 + blur) * logsumexp(b + (g - costs) / blur, axis=1)
        g = -blur / (1 + blur) * logsumexp(a + (f - costs.T) / blur, axis=1)
        shift = (logsumexp(a - f) - logsumexp(b - g)) / 2
        f, g = f + shift, g - shift
    plan = (f[:, None] + g - costs) / blur + a[:, None] + b
    given = np.exp(plan + (a - logsumexp(plan, axis=1))[:, None])
    taken = np.exp(plan + b - logsumexp(plan, axis=0))
    rows, columns = np.nonzero(given + taken > 1e-9 * initial.sum())
    angles, first, last = (each[rows, columns] for each in (angles, np.sqrt(given), np.sqrt(taken)))

    def at(time):
        """Beyond the reach, mass fades and grows where it is."""
        points, is_near = (1 - time) * first + time * last * np.exp(1j * angles), angles < np.pi / 2
        shares = np.divide(np.angle(points), angles, out=np.zeros(len(rows)), where=angles > 0)[:, None]
        places = (1 - shares) * sources[rows] + shares * targets[columns]
        masses = (
            np.abs(points) ** 2 * is_near,
            *(each**2 * ~is_near for each in ((1 - time) * first, time * last)),
        )
        return np.vstack([places, sources[rows], targets[columns]]), np.concatenate(masses)

    return 2 * delta * np.sqrt((np.abs(first - last * np.exp(1j * angles)) ** 2).sum()), at
