"""A series on the command line."""

import json

import numpy as np
import pytest
import trimesh

import dots_viewer as dots
from dots_viewer.cli import main
from tests.shapes import gaussian, grid

QUICK = "-N", "7", "--tol", "1e-3"


@pytest.fixture
def frames(tmp_path, monkeypatch):
    """A blob that moves 0.2 a frame, and grows."""
    sheet = grid(21, 11, 2, 1)
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(sheet.vertices, sheet.triangles, process=False).export("sheet.obj")
    values = np.array([(1 + step) * gaussian(sheet, (0.4 + 0.2 * step, 0.5), 0.12) for step in range(7)])
    np.save("all.npy", values)
    for number, frame in enumerate(values, 1):
        np.savetxt(f"{number}.txt", frame)
    np.savetxt("zero.txt", 0 * values[0])
    return values


@pytest.mark.parametrize("series", ["all.npy --first 2 --last 6 --stride 2", "2.txt 4.txt 6.txt"])
def test_a_series_is_solved_as_a_loop_and_keeps_its_values(frames, series, capsys):
    assert (
        main(
            ["solve", "sheet.obj", "--keyframes", *series.split(), "--loop", *QUICK, "-o", "a.dots", "--json"]
        )
        == 0
    )
    figures = json.loads(capsys.readouterr().out)
    assert (figures["keyframes"], figures["loop"]) == (3, True)
    assert [(each["from"], each["to"]) for each in figures["segments"]] == [(1, 2), (2, 3), (3, 1)]
    assert [each["distance"] for each in figures["segments"]] == pytest.approx([0.4, 0.4, 0.8], rel=0.05)
    assert np.array(dots.load_project("a.dots").painting.keyframes) == pytest.approx(frames[1::2])

    assert main(["solve", "a.dots", "--no-loop", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["segments"] == figures["segments"][:2]
    assert main(["export", "a.dots", "-o", "a.csv", "--residuals"]) == 0
    table = np.genfromtxt("a.csv", delimiter=",", names=True)
    ends = [table["iteration"][table["segment"] == number][-1] for number in (1, 2, 3)]
    assert ends == [each["iterations"] for each in figures["segments"]]


def test_what_any_frame_lacks_becomes_a_wall(frames):
    frames[4, 0] = np.nan
    np.save("all.npy", frames)
    assert (
        main(
            [
                "solve",
                "sheet.obj",
                "--keyframes",
                "all.npy",
                "--stride",
                "2",
                "--missing",
                "wall",
                *QUICK,
                "-o",
                "a.dots",
            ]
        )
        == 0
    )
    assert [
        np.flatnonzero(each.obstacles).tolist() for each in dots.load_project("a.dots").flow.segments
    ] == [[0]] * 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--keyframes 1.txt", "Give more files"),
        ("--keyframes all.npy --stride 7", "lower --stride"),
        ("--keyframes all.npy --first 5 --last 3", "Widen the range"),
        ("--keyframes all.npy --last 8", "gives only 7"),
        ("--keyframes all.npy --stride 0", "from 1 up"),
        ("--keyframes all.npy --initial 1.txt", "Leave --initial out"),
        ("--keyframes 1.txt zero.txt 2.txt", "zero is zero everywhere"),
        ("--initial 1.txt --terminal 2.txt --stride 2", "Give --keyframes"),
    ],
)
def test_a_slip_is_named(frames, words, message, capsys):
    assert main(["solve", "sheet.obj", *words.split()]) == 2
    assert message in capsys.readouterr().err


def test_the_segments_before_a_failure_are_saved(frames, failing_third_solve, capsys):
    assert main(["solve", "sheet.obj", "--keyframes", "all.npy", "--last", "5", *QUICK, "-o", "a.dots"]) == 2
    assert "saved in a.dots.\ndots-viewer: The third segment does not fit." in capsys.readouterr().err
    assert dots.load_project("a.dots").flow.statuses == ["converged", "converged", "stopped", "stopped"]
    assert main(["solve", "a.dots"]) == 0
