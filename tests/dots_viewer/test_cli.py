import json
import os
import re
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image

import dots_viewer as dots
from dots_viewer.cli import main
from tests.pixels import read_movie
from tests.shapes import gaussian, grid

PROGRAM = [sys.executable, "-m", "dots_viewer"]
SOLVE = "solve sheet.off --initial a.txt --terminal b.txt -N 7"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, solved_file):
    sheet = grid(21, 11, 2, 1)
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(sheet.vertices, sheet.triangles, process=False).export("sheet.off")
    np.savetxt("a.txt", gaussian(sheet, (0.5, 0.5), 0.15))
    np.savetxt("b.txt", gaussian(sheet, (1.5, 0.5), 0.15))
    np.savetxt("short.txt", np.ones(5))
    dots.save_project(dots.Project.on_mesh(dots.load_mesh("sheet.off")), "blank.dots")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_the_error_is_printed(run):
    figures = json.loads(run(f"{SOLVE} --json")[1])
    error = figures["error"]
    percent = re.search(r"^error +([\d.]+) % \(estimated\)$", run(SOLVE)[1], re.MULTILINE)[1]
    assert 0 < figures["solver_error"] <= min(error, 1e-3)
    assert float(percent) == pytest.approx(100 * error, rel=0.05)


def test_from_mesh_to_movie(run):
    assert (
        json.loads(run("info sheet.off --json")[1]).items()
        >= {"vertices": 231, "triangles": 400, "components": 1}.items()
    )
    status, out, err = run(f"{SOLVE} -o -a.dots --json")
    assert (status, err, json.loads(out)["status"]) == (0, "", "converged")
    assert json.loads(out)["distance"] == pytest.approx(1, rel=0.03)
    assert run("render ./-a.dots -o -a.mp4 --size 160x90 --duration 0.5 --fps 10 --hold 0") == (
        0,
        "-a.mp4\n",
        "",
    )
    assert len(read_movie("./-a.mp4")[1]) == 5
    assert run("render sheet.dots -o a.png --size 161x91 --time 1 --background dark --no-colour-bar")[0] == 0
    assert Image.open("a.png").size == (161, 91)
    assert max(Image.open("a.png").getpixel((0, 0))) < 60
    assert run("export sheet.dots -o a.npz")[0] == 0
    assert np.load("a.npz")["density"].shape == (17, 861)


def test_focus_is_on_unless_refused_and_says_what_it_solved(run):
    for name, first in ("a.txt", 23), ("b.txt", 29):
        np.savetxt(name, np.isin(np.arange(231), [first, first + 1, first + 21, first + 22]))
    part, whole = (json.loads(run(f"{SOLVE} --json {flag}")[1]) for flag in ("-o a.dots", "--no-focus"))
    assert (part["focus"], whole["focus"], whole["region_share"]) == (True, False, 1)
    assert part["region_vertices"] == dots.load_project("a.dots").solution.region.sum() < 140
    assert part["distance"] == pytest.approx(whole["distance"], rel=2e-3)
    assert (
        f"{part['region_vertices']} of 231 vertices; the residual is this region's" in run("solve a.dots")[1]
    )


def test_a_saved_solve_goes_on(run):
    status, out, err = run(f"{SOLVE} --max-iterations 50 -o a.dots")
    assert (status, "iteration_limit" in out, "Not converged" in err) == (1, True, True)
    assert "has not converged" in run("export a.dots -o a.csv --residuals")[2]
    assert run("solve a.dots -o a.dots")[0] == 0
    assert dots.load_project("a.dots").solution.history[:4, 0].tolist() == [0, 10, 20, 40]


def test_a_closed_pipe_does_not_lose_the_result(run):
    with subprocess.Popen(PROGRAM + f"{SOLVE} -o a.dots".split(), stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert dots.load_project("a.dots").solution.status == "converged"


def test_a_final_slash_asks_for_frames(run):
    assert run("render sheet.dots -o theta0.01/ --size 32x32 --duration 1 --fps 2 --hold 0")[0] == 0
    assert sorted(os.listdir("theta0.01")) == ["frame_0000.png", "frame_0001.png"]  # noqa: PTH208


def test_examples_are_listed_one_a_line(run):
    assert run("examples")[1].splitlines() == [example.name for example in dots.examples()]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info absent.obj", "absent.obj"),
        ("slove", "no such file or command"),
        ("slove a.obj", "choose from info"),
        ("solve", "required"),
        ("solve sheet.off", "--initial"),
        ("solve --example nothing", "choose from hand"),
        ("solve blank.dots", "zero everywhere"),
        ("solve sheet.off --initial a.txt --terminal short.txt", "231"),
        (f"{SOLVE} --tol -1", "tol is -1"),
        (f"{SOLVE} -N x", "invalid int"),
        (f"{SOLVE} -N 100000000", "Reduce N"),
        (f"{SOLVE} -o sheet.off", ".dots"),
        (f"{SOLVE} -o absent/a.dots", "does not exist"),
        ("render sheet.off -o a.mp4", "sheet.off"),
        ("render blank.dots -o a.mp4", "no result"),
        ("render sheet.dots -o a.mp4 --size 641x401", "even"),
        ("render sheet.dots -o a.mp4 --size big", "WIDTHxHEIGHT"),
        ("render sheet.dots -o a.mp4 --transparent", "MP4 cannot be transparent"),
        ("render sheet.dots -o a.png --time 2", "from 0 to 1"),
        ("export sheet.dots -o a.xls", ".npz"),
        ("export sheet.dots -o a.ply --time 2", "from 0 to 1"),
        ("export sheet.dots -o a.npz --time nan", "from 0 to 1"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, line, cause):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.parametrize(
    "command", ["", "info", "examples", "solve", "game", "gradient-flow", "render", "export"]
)
def test_help_has_an_example_and_imports_nothing_heavy(command):
    ended = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], *command.split(), "--help"],
        capture_output=True,
        text=True,
    )
    assert f"examples:\n  dots-viewer {command}" in ended.stdout
    assert "numpy" not in ended.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="sets X11's variables")
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"DISPLAY": "", "QT_QPA_PLATFORM": ""}, "no display"),
        ({"QT_QPA_PLATFORM": "absent"}, "cannot open a window"),
        ({"QT_XCB_GL_INTEGRATION": "none"}, "needs OpenGL"),
    ],
)
def test_a_window_that_cannot_open_says_why(run, monkeypatch, settings, cause):
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    status, _, err = run("sheet.off")
    assert (status, cause in err) == (2, True)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_gets_a_bar_and_an_interruption_saves(run, number):
    screen, terminal = os.openpty()
    command, environment = (
        PROGRAM + f"{SOLVE} --tol 1e-12 -o a.dots".split(),
        os.environ | {"TERM": "xterm", "COLUMNS": "120"},
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while shown.count(b"residual") < 3:
            shown += os.read(screen, 4096)
        process.send_signal(number)
        assert b"stopped" in process.stdout.read()
    os.close(screen)
    assert process.returncode == 1
    assert dots.load_project("a.dots").solution.iterations > 0


def test_info_says_what_a_project_holds(run):
    assert json.loads(run("info blank.dots --json")[1])["result"] is None
    run("solve sheet.off --keyframes a.txt b.txt a.txt --loop --reach 2 -N 3 -o a.dots")
    rows = dict(line.split(maxsplit=1) for line in run("info a.dots")[1].splitlines())
    wanted = {"keyframes": "3", "loop": "yes", "obstacles": "no", "reach": "2", "result": "converged"}
    assert rows.items() >= wanted.items()


def test_a_keyframe_under_walls_is_named(run):
    np.savetxt("dot.txt", np.arange(231) == 115)
    status, _, err = run("solve sheet.off --keyframes a.txt dot.txt b.txt --obstacles dot.txt")
    assert (status, "All of keyframe 2 lies under walls" in err) == (2, True)


def test_an_uncertain_distance_gets_one_warning(run, monkeypatch):
    solve = dots.Solver.solve_problem
    monkeypatch.setattr(
        dots.Solver,
        "solve_problem",
        lambda *ends, **options: replace(solve(*ends, **options), status=dots.Status.UNCERTAIN),
    )
    status, _, err = run(f"{SOLVE} --no-focus")
    assert (status, len(err.splitlines()), "W2 is uncertain" in err) == (1, 1, True)
