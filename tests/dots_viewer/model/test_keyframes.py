"""Keyframes are edited like the items of a list, and their segments are known by their ends."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dots_viewer as dots
from core.transport.settings import Settings
from dots_viewer.model.document import Document
from dots_viewer.model.editing import keyframes
from dots_viewer.model.layers import OBSTACLES
from dots_viewer.model.segments import SegmentState, segments_of
from dots_viewer.model.storage.frames import Frames, in_natural_order
from tests.paintings import painting_of
from tests.shapes import gaussian, grid

SHEET = grid(9, 9)
MESH = dots.Mesh(SHEET.vertices, SHEET.triangles)


def blob(random):
    return gaussian(MESH, random.uniform(0.2, 0.8, 2), 0.2)


def solved(project):
    return project.solve()


def edited(painting, random):
    count = len(painting.keyframes)
    here, there = random.integers(count, size=2).tolist()
    match random.integers(5):
        case 0 if count > 3:
            return keyframes.without(painting, here)
        case 1:
            return keyframes.moved(painting, here, there)
        case 2:
            return replace(painting, kind=dots.Through(not painting.is_loop))
        case 3:
            return painting.with_layer(list(painting.densities)[here], blob(random))
    return keyframes.inserted(painting, here, blob(random))


@pytest.fixture
def project():
    random = np.random.default_rng(0)
    painting = painting_of(MESH, tuple(blob(random) for _ in range(4)))
    return replace(dots.Project.on_mesh(MESH), settings=Settings(4, 1e-3)).with_painting(painting)


@pytest.mark.parametrize("seed", range(3))
def test_what_is_shown_as_solved_is_what_the_solver_keeps(project, seed):
    random, project = np.random.default_rng(seed), solved(project)
    for _ in range(8):
        project = project.with_painting(edited(project.painting, random))
        shown, before = segments_of(project), project.flow.segments
        project = solved(project)
        kept = [segment if segment in before else None for segment in project.flow.segments]
        assert [segment.solution for segment in shown] == kept
        assert [segment.state == SegmentState.CONVERGED for segment in shown] == [bool(each) for each in kept]


@pytest.mark.parametrize("change", ["obstacles", "steps", "tol"])
def test_some_changes_outdate_every_segment(project, change):
    changes = {
        "obstacles": {"obstacles": np.full(81, 0.5)},
        "steps": {"settings": Settings(5, 1e-3)},
        "tol": {"settings": Settings(4, 1e-9)},
    }
    assert {each.state for each in segments_of(replace(solved(project), **changes[change]))} == {
        SegmentState.OUT_OF_DATE
    }


@pytest.mark.parametrize("seed", range(5))
def test_the_brush_stays_on_the_keyframe_on_show_through_edits_and_undo(project, seed):
    random, document = np.random.default_rng(seed), Document(project)
    for _ in range(30):
        document.edit("Edit", edited(document.painting, random))
        assert document.active_values is document.painting.keyframes[document.project.keyframe]
    document.adjust("brush", layer=OBSTACLES)
    while document.undo_stack.past:
        document.undo()
    assert document.brush.layer == OBSTACLES and document.painting.is_untouched(project.painting)


def test_remembered_particles_are_those_of_a_fresh_trace(project):
    before = solved(project)
    after = solved(replace(before, terminal=before.initial.copy()))
    count, times = (
        before.flow.generations[0].paths.shape[1],
        np.linspace(0, 1, len(before.flow.generations[0].paths)),
    )
    assert after.flow.generations[0].paths == pytest.approx(after.sequence.paths(count, times), abs=1e-6)


def test_files_are_ordered_by_the_numbers_in_their_names():
    names = ["a/T1.txt", "a/t2.txt", "a/t10.txt", "b/9.txt", "b/x².txt"]
    assert in_natural_order(map(Path, names[::-1])) == [*map(Path, names)]


def test_one_field_of_each_file_is_a_series(tmp_path):
    paths = [tmp_path / f"{number}.csv" for number in range(3)]
    for number, path in enumerate(paths):
        np.savetxt(path, np.full((81, 2), [number + 0.5, 7.5]), delimiter=",", header="a,b", comments="")
    frames = Frames(paths, MESH)
    assert {field: len(series) for field, series in frames.series.items()} == {None: 6, "a": 3, "b": 3}
    assert [each.density[0] for each in frames.read(frames.series["a"])] == [0.5, 1.5, 2.5]
