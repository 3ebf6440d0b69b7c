import numba
import numpy as np
import pytest
import scipy.sparse as sp

from core.parallel.lanes import WIDTH, block_count
from core.parallel.team import Team
from core.transport.discrete.grid import Layout
from core.transport.discrete.poisson import PoissonCache, add_correction, solve_modes
from tests.reference.residual import Surface as Reference
from tests.shapes import grid, jittered, joined


@numba.njit
def solve_poisson(poisson, phi):
    for block in range(len(phi)):
        solve_modes(poisson, block)
    for block in range(len(phi)):
        add_correction(poisson, block, phi)


@pytest.mark.parametrize(("dtype", "accuracy"), [(np.float64, 1e-9), (np.float32, 5e-3)])
@pytest.mark.parametrize("steps", [1, 15, 16, 40])
def test_it_inverts_the_space_time_laplacian(steps, dtype, accuracy):
    layout, kappa = Layout(joined(jittered(grid(9, 9, 0.9, 0.9), 0.02, 0), grid(3))), 2.0
    reference, count = (
        Reference(layout.surface.vertices, layout.surface.triangles),
        len(layout.surface.vertices),
    )
    difference = steps * np.diff(np.eye(steps + 1), axis=0)
    space = reference.gradient.T @ sp.diags_array(np.repeat(reference.face_area, 3)) @ reference.gradient
    mass = sp.diags_array(reference.vertex_area * reference.scale**2)
    laplacian = sp.kron(kappa * difference.T @ difference, mass) + sp.kron(sp.eye_array(steps + 1), space)
    wanted = np.random.default_rng(steps).normal(size=(steps + 1) * count)
    rhs = np.zeros((block_count(steps) * WIDTH, layout.vertex_rows))
    rhs[: steps + 1, :count] = (laplacian @ wanted).reshape(steps + 1, -1)

    with Team(block_count(steps)) as team:
        poisson = PoissonCache().get(layout, steps, kappa, dtype, team, lambda: None)
    poisson.rhs[:] = rhs.reshape(-1, WIDTH, layout.vertex_rows).swapaxes(1, 2)
    phi = layout.vertex_field(steps, dtype)
    solve_poisson(poisson, phi)

    error = phi.swapaxes(1, 2).reshape(rhs.shape)[: steps + 1, :count].ravel() - wanted
    assert np.linalg.norm(laplacian @ error) <= accuracy * np.linalg.norm(rhs)
