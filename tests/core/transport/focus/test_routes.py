"""The ways that a draft misses: to a light part of the mass, and where the coarse copy misjudges lengths."""

from functools import partial

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.surface import Surface
from core.transport.focus import search
from core.transport.ground.domain import Domain
from core.transport.ground.travel_times import UNREACHED, travel_times
from tests.core.transport.focus.scenes import blob
from tests.shapes import grid, joined, sphere

pytestmark = pytest.mark.usefixtures("on_one_thread")
SHEET = grid(41)
X, Y, _ = SHEET.vertices.T
dab = partial(blob, SHEET)


@pytest.mark.parametrize(("light", "reach", "distance"), [(0.004, 5, 0.7047), (0.008, 2, 0.6941)])
def test_with_a_reach_a_light_part_is_not_cut_off(light, reach, distance):
    ends = dab((0.15, 0.15), 0.1), dab((0.85, 0.15), 0.1, 1 - light) + dab((0.2, 0.8), 0.08, light)
    solution = dots.solve(SHEET, *ends, 15, focus=True, reach=reach)
    assert (solution.status, solution.discrete_distance) == ("converged", pytest.approx(distance, rel=5e-4))
    assert solution.region_share < 0.75


def test_what_is_beyond_the_reach_is_not_joined():
    ends = dab((0.15, 0.15), 0.1), dab((0.25, 0.15), 0.1) + dab((0.85, 0.85), 0.08, 0.1)
    solution = dots.solve(SHEET, *ends, 15, 1e-3, focus=True, reach=0.3)
    assert (solution.status, solution.problem.domain.unit.piece_count) == ("converged", 2)


def test_a_corridor_goes_round_slow_ground():
    ends = dab((0.1, 0.12), 0.08), dab((0.9, 0.12), 0.08, 0.999) + dab((0.12, 0.85), 0.06, 0.001)
    slow = 0.94 * ((np.abs(Y - 0.5) < 0.17) & (X < 0.7))
    solution = dots.solve(SHEET, *ends, 15, 1e-3, focus=True, obstacles=slow)
    assert (solution.status, solution.distance) == ("converged", pytest.approx(0.8105, rel=3e-3))
    assert not solution.region[(np.abs(Y - 0.5) < 0.05) & (X < 0.4)].any()


def wrinkled_way():
    """Two ways round a block. Wrinkles, which the coarse copy smooths out, make the direct one the longer."""
    flat = grid(61)
    x, y, _ = flat.vertices.T
    heights = 0.05 * (np.rint(60 * x) % 2) * ((np.abs(x - 0.5) < 0.22) & (y < 0.3))
    block = 1.0 * ((np.abs(x - 0.5) < 0.2) & (y > 0.25) & (y < 0.62))
    return Surface(flat.vertices + np.outer(heights, [0, 0, 1]), flat.triangles), block


def thin_roads():
    """Slow ground with a detour on roads that are thinner than the coarse copy's cells."""
    flat = grid(101)
    x, y, _ = flat.vertices.T
    return flat, np.where(y > 0.45, 0.9 * (np.rint(100 * y) % 4 > 1), 0.62) * (np.abs(x - 0.5) < 0.2)


@pytest.mark.parametrize(("scene", "theta"), [(wrinkled_way, 0), (wrinkled_way, 1e-4), (thin_roads, 0)])
def test_a_way_that_the_coarse_copy_misjudges_is_found(scene, theta, monkeypatch):
    surface, obstacles = scene()
    ends = (blob(surface, (x, 0.25), 0.08) for x in (0.12, 0.88))
    solve = partial(dots.solve, surface, *ends, 15, 1e-3, theta, obstacles=obstacles)
    whole, part = solve(), solve(focus=True)
    assert (part.status, part.distance) == ("converged", pytest.approx(whole.distance, rel=3e-3))
    assert part.region_share < 0.75
    monkeypatch.setattr(search, "shortcuts", lambda ground, *_: np.zeros(len(ground.vertex_ids), bool))
    assert solve(focus=True).distance > 1.2 * whole.distance, "the draft alone must miss it"


def test_travel_times_on_a_sphere_are_its_arcs():
    ball, sources = sphere(4), np.arange(0, 160, 10)
    arcs = np.arccos(np.clip(ball.vertices @ ball.vertices[sources].T, -1, 1))
    assert travel_times(Domain.of(ball), sources) == pytest.approx(arcs, abs=0.06)


def test_travel_times_follow_snells_law_and_stop_at_a_gap():
    pair = joined(SHEET, grid(2))
    levels = np.r_[0.5 * (X > 0.5), np.zeros(4)]
    times = travel_times(Domain.of(pair).among(levels), np.array([0]))[:, 0]
    crossings = np.linspace(0, 1, 200)
    refracted = (np.hypot(0.51, crossings) + 2 * np.hypot(0.49, 1 - crossings)).min()
    assert times[41 * 41 - 1] == pytest.approx(refracted, rel=0.02)
    assert (times[-4:] >= UNREACHED).all()
