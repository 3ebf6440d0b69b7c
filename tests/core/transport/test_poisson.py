import numba
import numpy as np
import pytest
import scipy.sparse as sp

from core.compiled import WIDEST
from core.parallel.team import TaskQueue, Team
from core.sparse import elimination
from core.sparse.partition import partition
from core.transport.discrete import patches
from core.transport.discrete.poisson import (
    Equation,
    FactorCache,
    correct_patch,
    eliminate_patch,
    solve_separators,
)
from core.transport.ground.domain import Domain
from tests.reference.residual import Surface as Reference
from tests.shapes import grid, jittered, joined, sphere


@numba.njit
def solve_poisson(queue, poisson, cut, phi):
    for patch in range(len(cut.chunk_starts) - 1):
        eliminate_patch(poisson, cut, patch)
    solve_separators(queue, poisson, cut, 0)
    for patch in range(len(cut.chunk_starts) - 1):
        correct_patch(poisson, cut, patch, phi)


@pytest.mark.parametrize(("dtype", "accuracy"), [(np.float64, 1e-9), (np.float32, 5e-3)])
@pytest.mark.parametrize(
    ("steps", "patch_size", "growth"), [(1, 99, 0), (15, 10, 0), (16, 40, 3), (40, 20, 0), (15, 99, 0.003)]
)
def test_it_inverts_the_space_time_laplacian(steps, patch_size, growth, dtype, accuracy, monkeypatch):
    monkeypatch.setattr(patches, "_FEWEST_VERTICES_A_PATCH", patch_size)
    monkeypatch.setattr(patches, "_CHUNK", 7)
    domain, cache = Domain.of(joined(jittered(grid(9, 9, 0.9, 0.9), 0.02, 0), grid(3))), FactorCache()
    layout, kappa = cache.layout(domain), np.linspace(0.5, 3, steps)
    reference, count = (
        Reference(layout.surface.vertices, layout.surface.triangles),
        len(layout.surface.vertices),
    )
    difference = steps * np.diff(np.eye(steps + 1), axis=0)
    space = reference.gradient.T @ sp.diags_array(np.repeat(reference.face_area, 3)) @ reference.gradient
    mass = sp.diags_array(reference.vertex_area * reference.scale**2)
    in_time = difference.T * kappa @ difference + growth**2 * np.eye(steps + 1)
    laplacian = sp.kron(in_time, mass) + sp.kron(sp.eye_array(steps + 1), space)
    wanted = np.random.default_rng(steps).normal(size=(steps + 1) * count)
    rhs = (laplacian @ wanted).reshape(steps + 1, -1)

    with Team(1) as team:
        poisson = cache.poisson(domain, Equation(tuple(kappa), growth, dtype, WIDEST), team, lambda: None)
    origins = layout.patches.origins
    shared = np.zeros((len(poisson.rhs) * WIDEST, len(origins)))
    shared[: steps + 1] = (rhs / np.maximum(np.bincount(origins) - 1, 1))[:, origins]
    poisson.rhs[:] = shared.reshape(-1, WIDEST, len(origins)).swapaxes(1, 2)
    phi = layout.vertex_field(steps, dtype, WIDEST)
    solve_poisson(TaskQueue(np.zeros(0, np.int64), 1, 1, 0, 0), poisson, layout.patches, phi)

    found, rows = np.empty_like(rhs), layout.patches.members
    by_row = phi.swapaxes(1, 2).reshape(shared.shape)[: steps + 1, rows]
    found[:, origins[rows]] = by_row
    assert np.array_equal(found[:, origins[rows]], by_row), "the copies of a vertex must agree exactly"
    assert np.linalg.norm(laplacian @ (found.ravel() - wanted)) <= accuracy * np.linalg.norm(rhs)


@pytest.mark.parametrize("dissects", [False, True])
@pytest.mark.parametrize("surface", [grid(40), sphere(4), joined(grid(30), grid(200, 2), grid(2))])
def test_patches_are_even_and_no_edge_joins_them(surface, dissects, monkeypatch):
    if dissects:
        monkeypatch.setattr(elimination, "_DISSECT_FROM", 0)
        monkeypatch.setattr(elimination, "_ONLY_DISSECT_FROM", 0)
    tree, starts = partition(elimination.elimination_tree(surface.adjacency), 4)
    order = tree.order
    assert sorted(order) == list(range(len(surface.vertices)))
    first, second = np.searchsorted(starts, np.argsort(order)[surface.edges.T], side="right")
    assert ((first == second) | (np.maximum(first, second) == 5)).all()
    assert np.diff(starts).max() < 0.3 * len(order) > len(order) - starts[-1]


def test_dissection_fills_a_grid_like_n_log_n(monkeypatch):
    monkeypatch.setattr(elimination, "_DISSECT_FROM", 0)
    monkeypatch.setattr(elimination, "_ONLY_DISSECT_FROM", 0)
    assert elimination.elimination_tree(grid(64).adjacency).column_sizes.sum() < 31 / 4 * 64**2 * np.log2(64)
