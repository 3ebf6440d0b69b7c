"""`error` where the mass need not follow geodesics: it takes further solves, at its first use."""

import threading

import numpy as np
import pytest

import dots_viewer as dots
from core import free_memory
from core.reporting import Cancelled
from core.transport.kinds import refinable
from tests.crowds import hall
from tests.true_scenes import random_bent_scene

pytestmark = pytest.mark.usefixtures("on_one_thread")
MESH, CROWD, GOAL, WALLS = hall()


@pytest.mark.parametrize("seeds", [range(24), pytest.param(range(24, 120), marks=pytest.mark.slow)], ids=str)
@pytest.mark.parametrize("steps", [7, 31])
def test_it_covers_the_true_error_and_is_not_far_above_it(seeds, steps):
    solutions = ((solve(steps=steps), true) for solve, true in map(random_bent_scene, seeds))
    ratios = np.array([each.error / abs(each.distance / true - 1) for each, true in solutions])
    assert np.mean(ratios >= 1) >= 0.95 and np.median(ratios) <= 5


def test_it_is_found_once_at_its_first_use_and_saved(monkeypatch, tmp_path):
    solves, distance = [], refinable._distance
    monkeypatch.setattr(refinable, "_distance", lambda *given: solves.append(1) or distance(*given))
    flow = dots.solve(MESH, CROWD, GOAL, theta=0.01, obstacles=WALLS)
    dots.save_project(flow, tmp_path / "early.dots")
    assert "converged" in repr(flow) and flow.distance and not solves
    assert flow.solver_error < flow.error < 0.2 and len(solves) == 2
    dots.save_project(flow, tmp_path / "late.dots")
    assert dots.load_project(tmp_path / "late.dots").solution.error == flow.error and len(solves) == 2
    assert dots.load_project(tmp_path / "early.dots").solution.error == pytest.approx(flow.error, rel=1e-3)


def test_the_remedy_of_its_caveat_works():
    coarse, *ends, walls = hall(15)
    flow = dots.solve(coarse, *ends, theta=0.01, obstacles=walls)
    fine, *ends, walls = dots.refine(coarse, *ends, obstacles=walls)
    assert "Subdivide the mesh" in flow.caveat
    assert dots.solve(fine, *ends, theta=0.01, obstacles=walls).error < 0.6 * flow.error


def test_a_stop_during_a_pairs_error_stops_the_pair(monkeypatch):
    stop, distance = threading.Event(), refinable._distance
    monkeypatch.setattr(refinable, "_distance", lambda *given: stop.set() or distance(*given))
    table = dots.distance_table(MESH, [CROWD, GOAL], 7, 1e-3, 0.01, stop=stop)
    assert table.pairs[0, 1].status == "stopped"


def test_it_can_be_cancelled_and_without_room_it_is_unknown(monkeypatch):
    def cancel(_):
        raise Cancelled

    flow = dots.solve(MESH, CROWD, GOAL, theta=0.01)
    with pytest.raises(Cancelled):
        flow.measure(cancel)
    assert flow.awaits_error
    monkeypatch.setattr(free_memory, "free_memory", lambda: 1000)
    assert flow.error == np.inf and "had no room" in flow.caveat
