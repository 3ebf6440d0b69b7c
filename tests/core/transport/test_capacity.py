import re

import numpy as np
import pytest

import dots_viewer as dots
from core.transport.ground.capacity import with_masses
from tests import discrete
from tests.crowds import densities_of, disc, hall, of_mass_one
from tests.reference import conic_primal
from tests.reference.crowd_residual import crowd_residuals
from tests.shapes import gaussian, grid, jittered

MESH, CROWD, GOAL, WALLS = hall()
PEAK = max(of_mass_one(MESH, each).max() for each in (CROWD, GOAL))


def waisted(sheet):
    """A quarter as wide in the middle."""
    x, y, z = sheet.vertices.T
    return dots.Mesh(
        np.column_stack([x, 1 + (y - 1) * (0.25 + 0.75 * abs(2 * x / x.max() - 1)), z]), sheet.triangles
    )


TINY = jittered(waisted(grid(7, 5, 3, 2)), 0.02, 0)
TINY_GROUND = np.where(np.isin(np.arange(35), [6, 28]), 1, 0.3 * (TINY.vertices[:, 0] > 2.2))


def test_mass_queues_at_a_door_and_never_exceeds_the_capacity():
    free, held = (
        discrete.solve(MESH, CROWD, GOAL, 15, obstacles=WALLS, capacity=c) for c in (None, 1.2 * PEAK)
    )
    densities, areas = densities_of(held), held.problem.domain.open_areas
    assert held.status == "converged"
    assert densities.max() <= 1.2 * PEAK < densities_of(free).max() / 2
    assert densities[8].max() > 1.19 * PEAK
    assert densities @ areas == pytest.approx(1, abs=1e-12)
    assert held.distance > 1.01 * free.distance
    assert held.distance_name == "path length"


def test_a_capacity_that_is_never_reached_changes_nothing():
    free, held = (discrete.solve(MESH, CROWD, GOAL, 7, capacity=each) for each in (None, 50 * PEAK))
    assert held.distance == pytest.approx(free.distance, rel=1e-6)


@pytest.mark.parametrize(
    "model", [{}, {"theta": 0.05}, {"reach": 4.0}, {"theta": 0.02, "reach": 5.0}], ids=str
)
def test_the_length_agrees_with_clarabel(model):
    ends = gaussian(TINY, (0.2, 1), 0.7), gaussian(TINY, (2.8, 1), 0.7)
    arrays, settings = (TINY.vertices, TINY.triangles, *ends, 5), {"obstacles": TINY_GROUND, **model}
    free = discrete.solve(*arrays, **settings)
    capacity = 1.01 * densities_of(free)[[0, -1]].max()
    held = discrete.solve(*arrays, 1e-5, capacity=capacity, **settings)
    (length,) = conic_primal.solve_between(*arrays, capacity=capacity, **settings).distances
    assert held.distance == pytest.approx(length, rel=2e-4)
    if not model:
        assert length > 1.002 * free.distance


def test_a_barycentre_under_a_capacity_agrees_with_clarabel():
    densities = [gaussian(TINY, (x, 1), 0.7) for x in (0.2, 2.8)]
    arrays = TINY.vertices, TINY.triangles, densities, np.array([0.5, 0.5]), 3
    free = discrete.barycentre(*arrays, obstacles=TINY_GROUND)
    capacity = 1.01 * max(flow.density_at(0).max() for flow in free.flows)
    assert free.density.max() > 1.1 * capacity
    held = discrete.barycentre(*arrays, 1e-5, obstacles=TINY_GROUND, capacity=capacity)
    exact = conic_primal.solve_barycentre(*arrays, obstacles=TINY_GROUND, capacity=capacity)
    assert held.distances == pytest.approx(exact.distances, rel=5e-4)
    assert held.density.max() <= capacity


@pytest.mark.parametrize("theta", [0, 0.002])
def test_independent_residuals_meet_tol_only_with_the_capacity(theta):
    mesh = waisted(grid(21, 21, 2, 2))
    ends = 1.0 * (mesh.vertices[:, 0] < 0.35), 1.0 * (mesh.vertices[:, 0] > 1.65)
    capacity = 1.1 * of_mass_one(mesh, ends[0]).max()
    kkt = discrete.solve(mesh, *ends, 15, theta=theta, capacity=capacity).kkt()
    problem = mesh.vertices, mesh.triangles, *ends, kkt, theta
    assert max(crowd_residuals(*problem, capacity).values()) < 1.1e-4
    assert crowd_residuals(*problem)["proj"] > 1e-3


@pytest.mark.parametrize(
    ("capacity", "cause"), [(0.9, "leaves no room"), (5, "peak of the terminal density")]
)
def test_too_small_a_capacity_is_refused_with_the_least_that_works(capacity, cause):
    ends = disc(MESH, (0.3, 0.5), 0.28), GOAL
    with pytest.raises(dots.CapacityError, match=cause) as refusal:
        discrete.solve(MESH, *ends, 3, capacity=capacity)
    least = float(re.search(r"Give (\S+) or more", str(refusal.value))[1])
    assert least == refusal.value.least == pytest.approx(of_mass_one(MESH, GOAL).max(), rel=1e-3)
    assert discrete.solve(MESH, *ends, 3, capacity=least).status == "converged"


def test_a_sequence_names_the_capacity_that_suits_all_its_keyframes():
    keyframes = [disc(MESH, (0.5, 0.5), radius) for radius in (0.3, 0.2, 0.25, 0.1)]
    with pytest.raises(dots.CapacityError, match="From keyframe 3 to 4") as refusal:
        discrete.solve_sequence(MESH, keyframes, 3, capacity=2)
    assert discrete.solve_sequence(MESH, keyframes, 3, capacity=refusal.value.least).status == "converged"


def test_a_table_fails_only_the_pairs_that_are_too_dense():
    with pytest.warns(RuntimeWarning, match="under the peak"):
        table = discrete.distances(
            MESH, [CROWD, GOAL, disc(MESH, (0.5, 0.5), 0.08)], steps=3, capacity=1.1 * PEAK
        )
    assert table[0, 1] == pytest.approx(0.56, rel=0.03)
    assert np.isnan(table[:2, 2]).all()


def test_what_cannot_have_a_capacity_refuses_it_by_name():
    with pytest.raises(dots.SettingsError, match="socp cannot keep to a capacity"):
        discrete.solve(MESH, CROWD, GOAL, method="socp", capacity=99)


def test_focus_finds_a_far_door_that_a_queue_makes_worth_the_way():
    mesh = grid(91, 61, 3, 2)
    x, y, _ = mesh.vertices.T
    walls = 1.0 * (np.isclose(x, 0.5) & (abs(y - 0.3) > 0.04) & (abs(y - 0.65) > 0.08))
    ends = [disc(mesh, (centre, 0.3), 0.15) for centre in (0.28, 0.72)]
    settings = {"steps": 7, "obstacles": walls, "capacity": 1.05 * of_mass_one(mesh, ends[0]).max()}
    whole, part = (dots.solve(mesh, *ends, focus=focus, **settings) for focus in (False, True))
    assert (part.density_at(0.5) * mesh.vertex_areas)[y > 0.5].sum() > 0.02
    assert part.region_share < 0.7
    assert part.distance == pytest.approx(whole.distance, rel=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_fitted_density_has_each_pieces_mass_and_keeps_to_the_capacity(seed):
    random = np.random.default_rng(seed)
    density, areas, pieces = (
        random.normal(1, 0.6, 200),
        random.uniform(0.5, 2, 200),
        random.integers(0, 3, 200),
    )
    masses = np.bincount(pieces, areas) * random.uniform(0.5, 1.1, 3)
    fitted = with_masses(density, areas, pieces, masses, 1.3)
    assert np.bincount(pieces, fitted * areas) == pytest.approx(masses, rel=1e-12)
    assert 0 <= fitted.min() <= fitted.max() <= 1.3
