"""Problems that the solver's tests share, and the check that every answer must pass."""

import pytest

from tests import discrete
from tests.reference.residual import residuals
from tests.shapes import gaussian, grid

both_methods = pytest.mark.parametrize("method", ["fast", "socp"])


def two_blobs(size=13):
    sheet = grid(size)
    return sheet, gaussian(sheet, (0.3, 0.3), 0.12), gaussian(sheet, (0.7, 0.6), 0.12)


def solve(surface, initial, terminal, **settings):
    return discrete.solve(surface.vertices, surface.triangles, initial, terminal, **settings)


def true_residual(surface, initial, terminal, solution):
    arrays = surface.vertices, surface.triangles, initial, terminal
    return residuals(*arrays, **solution.kkt(), theta=solution.settings.theta, reach=solution.settings.reach)[
        "max"
    ]


def solve_and_verify(surface, initial, terminal, **settings):
    """Converged, by an evaluation of η_dot that shares no code with the solver."""
    solution = solve(surface, initial, terminal, **settings)
    eta = true_residual(surface, initial, terminal, solution)
    assert solution.status == "converged"
    assert eta <= solution.settings.tol
    assert solution.residual == pytest.approx(eta, rel=1e-5, abs=1e-12)
    return solution
