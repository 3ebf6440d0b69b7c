"""A flow through keyframes as it is played, drawn and exported."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import dots_viewer as dots
from dots_viewer import showing
from dots_viewer.export.options import FigureOptions
from dots_viewer.model.view.playback import SECONDS, Playback, Playhead
from dots_viewer.render import flow_marks
from dots_viewer.render.colours import colouring
from tests.shapes import gaussian, grid

CORNERS = (0.5, 0.5), (1.5, 0.5), (1.5, 1.5), (0.5, 1.5)
SHEET = grid(21, 21, 2, 2)


def flow_through(weights, **settings):
    blobs = [weight * gaussian(SHEET, corner, 0.15) for weight, corner in zip(weights, CORNERS, strict=False)]
    return dots.solve_sequence(SHEET.vertices, SHEET.triangles, blobs, 7, 1e-3, **settings)


@pytest.fixture(scope="module")
def loop():
    """A blob goes round a square."""
    return dots.Project.from_solution(flow_through([1, 1, 1, 1], loop=True, focus=True))


@pytest.fixture(scope="module")
def growing():
    wall = 1.0 * (SHEET.vertices @ [-1, 1, 0] > 1.5)
    return dots.Project.from_solution(
        flow_through([1, 2, 3], loop=True, focus=True, reach=4.0, obstacles=wall)
    )


def test_a_loop_plays_at_an_even_pace_with_no_rest(loop):
    playhead, times = Playhead(0), []
    for _ in range(25):
        playhead.advance(2 * SECONDS / 10.5, Playback(True), loop.flow)
        times.append(playhead.time)
    assert np.diff(times) % 1 == pytest.approx(1 / 10.5)


def test_a_movie_of_a_loop_has_no_seam(loop, tmp_path):
    project = replace(loop, look=replace(loop.look, time_label=False, outlines=False, particles=False))
    dots.save_movie(project, tmp_path / "frames", size=(96, 96), fps=2)
    frames = np.array([Image.open(path) for path in sorted((tmp_path / "frames").iterdir())], float)
    steps = np.abs(frames - np.roll(frames, 1, axis=0)).mean(axis=(1, 2, 3))
    assert len(frames) == 16
    assert steps[0] == pytest.approx(steps[[4, 8, 12]].mean(), rel=0.25) and steps[0] > 1


def test_the_particles_go_round_and_hand_over_at_the_seam(loop):
    for time, corner in zip((0.25, 0.5, 0.75), CORNERS[1:], strict=True):
        before, after = (
            flow_marks.trails(loop.flow, loop.flow.generations, loop.shown, time + side, 0.05)[0]
            for side in (-1e-6, 1e-6)
        )
        assert after == pytest.approx(before, abs=1e-4)
        assert after[:, -1, :2].mean(axis=0) == pytest.approx(corner, abs=0.06)
    (last, last_fade), (first, first_fade) = (
        flow_marks.trails(loop.flow, loop.flow.generations, loop.shown, time, 0.05) for time in (1, 0)
    )
    is_seen, was_seen = first_fade.any(axis=1), last_fade.any(axis=1)
    assert first[is_seen] == pytest.approx(last[was_seen], abs=1e-3)
    assert first_fade[is_seen] == pytest.approx(last_fade[was_seen])


@pytest.mark.parametrize("time", [1 / 3, 2 / 3, 1])
def test_with_a_reach_the_particles_follow_the_mass_and_never_jump(growing, time):
    def in_sight(time):
        points, fade = flow_marks.trails(
            growing.flow, growing.flow.generations, growing.shown, time % 1, room=1e-4
        )
        return points[fade[:, -1] > 0.5, -1]

    before, after = in_sight(time - 1e-7), in_sight(time + 1e-7)
    assert np.linalg.norm(before[:, None] - after, axis=2).min(axis=1).max() < 1e-3
    assert len(before) <= len(after) < 1.05 * len(before)  # A few are born in any step.
    assert len(before) / len(in_sight(1 / 3 - 1e-7)) == pytest.approx(
        growing.sequence.mass_at(time) / growing.sequence.mass_at(1 / 3), rel=0.15
    )


def test_a_sequence_with_reach_walls_and_focus_is_saved_and_not_solved_again(growing, tmp_path):
    dots.save_project(growing, tmp_path / "a.dots")
    opened = dots.load_project(tmp_path / "a.dots")
    assert [
        opened.sequence.mass_at(time) / opened.sequence.mass_at(0) for time in (1 / 3, 2 / 3)
    ] == pytest.approx([2, 3], rel=0.01)
    assert opened.solve().sequence.segments == opened.flow.segments


def test_one_colour_range_serves_every_segment(loop):
    assert len({colouring(replace(loop, time=time), ()).scale for time in np.linspace(0, 1, 9)}) == 1


def test_a_figure_shows_each_keyframe_once_and_the_residuals_name_each_segment(loop, tmp_path):
    assert FigureOptions.of(loop.flow).grid() == (2, 4)
    dots.save_figure(loop.sequence, tmp_path / "a.png", size=(600, 300))
    picture = np.asarray(Image.open(tmp_path / "a.png").convert("RGB"))[:, :540].astype(int)
    centres = []
    for row in np.split(picture, 2):
        for panel in np.split(row, 4, axis=1)[::2]:
            centres.append(np.argwhere(np.ptp(panel, axis=2) > 80).mean(axis=0)[::-1])
    assert (
        np.sign((centres - np.mean(centres, axis=0)) * [1, -1]).tolist()
        == np.sign(np.subtract(CORNERS, 1)).tolist()
    )
    dots.save_residuals(loop.sequence, tmp_path / "a.svg")
    assert all(name in (tmp_path / "a.svg").read_text("utf-8") for name in ("1 → 2", "4 → 1"))


def test_show_takes_a_sequence(loop):
    project = showing._project(loop.sequence, None, None)
    assert (len(project.painting.keyframes), project.kind.is_loop, project.is_solved) == (4, True, True)
    assert project.solve().sequence.segments == loop.flow.segments
