import threading
from dataclasses import replace

import pytest

import dots_viewer as dots
from core.parallel.team import one_thread
from tests import blends
from tests.screen import use_private_screen
from tests.shapes import gaussian, grid


def pytest_configure():
    use_private_screen()


@pytest.fixture(autouse=True)
def no_leaked_threads():
    before = set(threading.enumerate())
    yield
    assert not set(threading.enumerate()) - before


@pytest.fixture
def on_one_thread():
    """For long solves. Their results are the same, and the other process of tests needs the other core."""
    with one_thread():
        yield


@pytest.fixture(scope="session")
def solved():
    """A Gaussian that crosses a 4 × 2 sheet from (1, 1) to (3, 1), drawn with nothing but its colours."""
    sheet = grid(41, 21, 4, 2)
    ends = gaussian(sheet, (1, 1), 0.25), gaussian(sheet, (3, 1), 0.25)
    project = dots.Project.from_solution(
        dots.solve(sheet.vertices, sheet.triangles, *ends, steps=15, focus=False)
    )
    return replace(
        project, look=dots.Look(particles=False, outlines=False, colour_bar=False, time_label=False)
    )


@pytest.fixture(scope="session")
def blend(solved):
    """The barycentre of `tests.blends` with the weights 0.5, 0.3 and 0.2, drawn like `solved`."""
    mean = dots.barycentre(blends.SHEET, blends.BELLS, [0.5, 0.3, 0.2], 15, 1e-3, focus=False)
    return replace(dots.Project.from_solution(mean), look=solved.look)


@pytest.fixture
def solved_file(solved, tmp_path):
    dots.save_project(solved, tmp_path / "sheet.dots")
    return tmp_path / "sheet.dots"


@pytest.fixture
def failing_third_solve(monkeypatch):
    solve, calls = dots.Solver.solve_problem, []

    def solve_or_fail(solver, problem, **options):
        if len(solver.surface.vertices) > 100:  # The warm-up's mesh is smaller.
            calls.append(problem)
            if len(calls) == 3:
                raise dots.ProblemTooLargeError("The third segment does not fit.")
        return solve(solver, problem, **options)

    monkeypatch.setattr(dots.Solver, "solve_problem", solve_or_fail)
