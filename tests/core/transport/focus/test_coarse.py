"""The coarse copy keeps what decides where mass can go."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from core.geometry.surface import Surface
from core.transport.focus.cells import cells_of
from core.transport.focus.coarse import CoarseDomain
from core.transport.ground.domain import Domain
from tests.core.transport.focus.scenes import graded_sheet, torus, wall
from tests.shapes import grid, hairpin, jittered, joined, sphere

pytestmark = pytest.mark.usefixtures("on_one_thread")
SHEET = grid(61)


def coarse_copy(surface, count, obstacles=None):
    fine = Domain.of(surface).among(obstacles)
    return CoarseDomain.of_cells(fine, cells_of(fine, count))


def bridged():
    """Two squares, joined by a strip one triangle wide."""
    x, y, _ = SHEET.vertices[SHEET.triangles].mean(axis=1).T
    return SHEET.subset((np.abs(x - 0.5) > 0.2) | ((y > 0.5) & (y < 0.5 + 1 / 60)))[0]


def riddled(seed):
    """So many triangles are missing that it falls into islands, necks and bow ties."""
    sheet = jittered(grid(31), 0.008, seed)
    return sheet.subset(np.random.default_rng(seed).random(len(sheet.triangles)) < 0.45)[0]


@pytest.mark.parametrize(
    "surface",
    [
        sphere(4),
        torus(200, 5, 0.02),
        hairpin(121, 21),
        bridged(),
        graded_sheet(200),
        joined(SHEET, Surface(grid(2).vertices / 1000, grid(2).triangles)),
        *map(riddled, range(3)),
    ],
)
def test_pieces_mass_and_lengths_are_kept(surface):
    coarse = coarse_copy(surface, 150)
    fine, seeds = coarse.fine, coarse.cells.seeds
    pairs = np.unique(np.column_stack([fine.unit.pieces, coarse.unit.pieces[coarse.cells.labels]]), axis=0)
    assert len(pairs) == fine.unit.piece_count == coarse.unit.piece_count
    assert coarse.unit.vertex_areas.min() > 0

    density = np.random.default_rng(0).random(len(surface.vertices))
    there_and_back = coarse.density_on_vertices(coarse.density_from_vertices(density))
    assert there_and_back @ surface.vertex_areas == pytest.approx(density @ surface.vertex_areas)

    if fine.unit.piece_count == 1:
        true, drafted = (
            dijkstra(fine.edge_graph, indices=seeds[0])[seeds],
            dijkstra(coarse.edge_graph, indices=0),
        )
        far = true > true.max() / 2
        assert drafted[far] == pytest.approx(true[far], rel=0.3)
        assert len(seeds) < len(surface.vertices) / 3


def test_a_linear_field_is_interpolated_as_it_is():
    coarse = coarse_copy(SHEET, 200)
    x = SHEET.vertices[:, 0]
    assert np.quantile(np.abs(coarse.on_vertices(x[coarse.vertex_ids]) - x), 0.9) < 1e-12


@pytest.mark.parametrize(("doors", "pieces"), [((), 2), ([(0.69, 0.72)], 1)])
def test_a_thin_wall_neither_leaks_nor_closes_its_door(doors, pieces):
    coarse = coarse_copy(SHEET, 60, wall(SHEET, doors=doors))
    assert coarse.unit.piece_count == pieces
    x, y, _ = SHEET.vertices[coarse.vertex_ids][coarse.unit.edges].T
    assert (np.abs(y[:, (x[0] < 0.5) != (x[1] < 0.5)].mean(axis=0) - 0.7) < 0.15).all()
