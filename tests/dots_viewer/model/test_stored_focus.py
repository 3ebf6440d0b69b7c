"""A region, a draft and obstacles survive a project file."""

import threading

import numpy as np
import pytest

import dots_viewer as dots
from core.io.archive import read_archive, write_archive
from tests.core.transport.focus.scenes import blob, graded_sheet, wall
from tests.core.transport.problems import solve
from tests.shapes import grid


def saved(path, is_draft, is_graded=False):
    sheet, stop = graded_sheet(20, 31, 0.07) if is_graded else grid(31), threading.Event()
    ends = blob(sheet, (0.3, 0.2), 0.15), blob(sheet, (0.7, 0.2), 0.15)
    options = {"steps": 7, "tol": 1e-3, "focus": True, "obstacles": wall(sheet, doors=[(0.1, 0.4)])}
    solution = solve(sheet, *ends, **options, stop=stop, progress=lambda _: is_draft and stop.set())
    dots.save_project(solution, path)
    return solution, lambda start: solve(sheet, *ends, **options, start=start)


@pytest.mark.parametrize(("is_draft", "is_graded"), [(False, False), (True, False), (True, True)])
def test_the_result_opens_as_it_was_and_goes_on(tmp_path, is_draft, is_graded):
    solution, go_on = saved(tmp_path / "part.dots", is_draft, is_graded)
    project = dots.load_project(tmp_path / "part.dots")
    opened = project.solution
    assert (opened.is_draft, project.settings.focus, project.is_out_of_date) == (is_draft, True, False)
    assert np.array_equal(opened.region, solution.region)
    assert opened.region_share == solution.region_share
    for read in dots.Solution.density_at, dots.Solution.velocity_at, dots.Solution.potential_at:
        assert read(opened, 0.4) == pytest.approx(read(solution, 0.4))
    assert opened.paths(200)[-1].mean(axis=0) == pytest.approx([0.7, 0.2, 0], abs=0.05)
    finished = go_on(opened)
    assert finished.status == "converged"
    assert is_draft or finished.iterations == solution.iterations


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("region", np.zeros_like),
        ("region", np.ones_like),
        ("region", lambda values: values[1:]),
        ("draft/seeds", lambda values: values + 10**6),
        ("draft/seeds", np.zeros_like),
        ("draft/labels", lambda values: -values),
        ("draft/triangles", lambda values: values + 1),
        ("draft/triangles", lambda values: values * 1.0),
    ],
)
def test_damage_is_named(tmp_path, name, spoil):
    path = tmp_path / "part.dots"
    saved(path, is_draft=name != "region")
    header, arrays = read_archive(path)
    write_archive(path, header, arrays | {f"result/1/{name}": spoil(arrays[f"result/1/{name}"])})
    with pytest.warns(dots.DotsWarning, match="result could not be read .* does not fit"):
        project = dots.load_project(path)
    assert project.flow is None and project.initial.any()
