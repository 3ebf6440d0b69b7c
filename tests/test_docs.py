"""The manual's examples run, its links lead somewhere, and its reference lists every public name."""

import inspect
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh

import dots_viewer as dots
from dots_viewer.cli import main
from tests.brain_files import label_gifti
from tests.globes import kilometres
from tests.screen import screen_to_ourselves
from tests.shapes import gaussian, grid

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]

CLOSE_EVERY_WINDOW = """
import pathlib, sys
assert not any(name.startswith("PySide6") for name in sys.modules)
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from tests.screen import keep_settings_in
application, closer = QApplication([]), QTimer(interval=200)
keep_settings_in(pathlib.Path.cwd())
closer.timeout.connect(application.closeAllWindows)
closer.start()
"""


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.fixture
def users_files(tmp_path, monkeypatch):
    sheet = grid(21, 11, 2, 1)
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(sheet.vertices, sheet.triangles, process=False).export("sheet.obj")
    x, y, _ = sheet.vertices.T
    rolled = np.column_stack([np.sin(x - 1), y, np.cos(x - 1)])
    trimesh.Trimesh(rolled, sheet.triangles, process=False).export("rolled.obj")
    np.savetxt("start.txt", gaussian(sheet, (0.5, 0.5), 0.15))
    np.savetxt("end.txt", gaussian(sheet, (1.5, 0.5), 0.15))
    np.savetxt("cost.txt", 1 - x / 2)
    maps = np.column_stack([gaussian(sheet, (x, 0.5), 0.15) for x in (0.5, 1, 1.5)])
    np.savetxt("maps.csv", maps, delimiter=",", header="first,middle,last", comments="")
    Path("atlas.label.gii").write_bytes(
        label_gifti(maps.argmax(axis=1) + 1, ["???", "west", "middle", "east"])
    )
    Path("subjects.csv").write_text("subject,east,west,middle\ns01,1,2,3\ns02,3,2,1\n")
    Path("points.csv").write_text("x,y\n0.5,0.5\n0.4,0.6\n")
    coarse = grid(11, 6, 2, 1)
    trimesh.Trimesh(coarse.vertices, coarse.triangles, process=False).export("coarse.obj")
    np.savetxt("coarse.txt", gaussian(coarse, (1.5, 0.5), 0.2))


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/tutorials/tutorial.md",
        "docs/reference/command-line.md",
        "docs/how-to/convergence.md",
        "docs/how-to/distances.md",
        "docs/how-to/embedding.md",
        "docs/how-to/barycentres.md",
        "docs/how-to/crowds.md",
        "docs/how-to/obstacles-and-growth.md",
        "docs/how-to/keyframes.md",
        "docs/how-to/regions.md",
        "docs/reference/other-values.md",
        "docs/how-to/other-shapes.md",
        "docs/how-to/figures.md",
        "docs/how-to/sharing.md",
        "docs/how-to/what-went-where.md",
    ],
)
def test_the_commands_run(page, users_files):
    lines = [shlex.split(line) for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [words[1:] for words in lines if words[0] == "dots-viewer"]
    assert commands
    for words in commands:
        assert main(words) == 0
        assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()


def test_the_python_runs_and_needs_qt_only_for_the_window(users_files):
    *without_window, with_window = blocks("docs/tutorials/python.md", "python")
    script = "\n".join(
        [f"import sys; sys.path.append({str(ROOT)!r})", *without_window, CLOSE_EVERY_WINDOW, with_window]
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=300)
    assert Path("flow.mp4").exists()


def test_the_oil_goes_round_the_peninsula(users_files, capsys):
    files, solving = blocks(page := "docs/how-to/globe.md", "python")
    exec(files, {})
    for line in blocks(page, "sh")[0].splitlines():
        assert main(words := shlex.split(line)[1:]) == 0 and Path(words[words.index("-o") + 1]).exists()
    exec(solving, names := {})
    # The wall ends a cell beyond its last, and the slick's width adds a little.
    for distance in dots.load_project("oil.dots").solution.distance, names["solution"].distance:
        assert distance == pytest.approx(2 * kilometres((40, -37), (45.25, -30)), rel=0.015)
    assert " km" in capsys.readouterr().out.split("W2")[1].splitlines()[0]


def test_the_python_of_distances_runs(users_files):
    exec(*blocks("docs/how-to/distances.md", "python"), {})
    assert Path("table.pdf").exists()


def test_the_fit_finds_the_target(users_files):
    exec(blocks("docs/how-to/gradient.md", "python")[0], names := {})
    assert names["fit"].success and names["fit"].x == pytest.approx([1.5, 0.5, 0.15], abs=0.005)


def test_the_test_against_chance_finds_a_map_near_itself_and_far_from_its_opposite():
    [script] = blocks("docs/how-to/chance.md", "python")
    words = [sys.executable, "-c", script.replace("999", "9")]
    assert 0.1 <= float(subprocess.check_output(words, timeout=600)) <= 1
    exec(script, names := {"__name__": "imported"})
    gyri, sulci = (
        names["gyri"],
        dots.read_density(names["files"]["sulc_left"], names["cortex"], part="positive"),
    )
    assert names["p_value"](gyri, gyri + 0.01 * sulci, 9, None) == 0.1
    north = np.maximum(names["sphere"][:, 2], 0)
    assert names["p_value"](north, np.maximum(-names["sphere"][:, 2], 0), 9, None) > 0.7


def test_the_convergence_table_tends_to_the_shift(users_files, capsys):
    exec(*blocks("docs/how-to/convergence.md", "python"), {})
    counts, discrete, true = np.loadtxt(capsys.readouterr().out.splitlines()).T
    assert counts.tolist() == [21 * 11, 41 * 21, 81 * 41] and true == pytest.approx(1, rel=0.005)
    assert (np.diff(np.abs(discrete - 1)) < 0).all()


def test_the_python_of_embeddings_runs(users_files):
    exec(*blocks("docs/how-to/embedding.md", "python"), {})
    assert Path("scatter.pdf").exists() and dots.load_project("mode1.dots").is_solved


def test_the_python_of_barycentres_runs(users_files):
    exec(*blocks("docs/how-to/barycentres.md", "python"), {})
    assert dots.load_project("mean.dots").kind.weights == (0.5, 0.25, 0.25)


def test_the_python_of_crowds_runs(users_files):
    exec("\n".join(blocks("docs/how-to/crowds.md", "python")), names := {})
    assert dots.load_project("game.dots").is_solved and names["flow"].status == "converged"


def test_the_python_of_regions_runs(users_files):
    exec(*blocks("docs/how-to/regions.md", "python"), names := {})
    assert names["subjects"][:, 0].tolist() == [2, 2]


def test_the_python_of_what_went_where_runs(users_files):
    exec(*blocks("docs/how-to/what-went-where.md", "python"), names := {})
    assert names["table"].argmax() == 2 and Path("flows.png").exists()


USE_THE_NEW_KIND = """
import json, pathlib, numpy as np, dots_viewer as dots
from PySide6.QtWidgets import QApplication
from dots_viewer.cli import main
from dots_viewer.ui.app import open_window
from tests.dots_viewer.ui.user import User
from tests.screen import keep_settings_in
assert pathlib.Path(dots.__file__).is_relative_to(pathlib.Path.cwd())
application, mesh = QApplication([]), dots.load_mesh("sheet.obj")
keep_settings_in(pathlib.Path.cwd())
user = User(open_window(dots.Project.on_mesh(mesh, np.loadtxt("start.txt"))), ())
user.choose_kind("Spread")
user.click("Solve")
user.settle()
assert user.project.is_solved and "thinning" in user.window.solve_panel.figures["distance"].toolTip()
dots.save_project(user.project, "spread.dots")
user.leave()
assert dots.load_project("spread.dots").is_solved
assert main(["render", "spread.dots", "-o", "spread.png", "--size", "200x100"]) == 0
assert main(["solve", "spread.dots", "--json"]) == 0
"""


def test_a_new_kind_takes_the_two_files_that_the_architecture_shows(users_files):
    for folder in "core", "dots_viewer", "assets/icons":
        shutil.copytree(ROOT / folder, folder)
    shutil.copy(ROOT / "assets/style.qss", "assets")
    for block in blocks("docs/architecture.md", "python")[:2]:
        Path(block.split()[1]).write_text(block, "utf-8")
    script = f"import sys; sys.path.append({str(ROOT)!r})\n{USE_THE_NEW_KIND}"
    with screen_to_ourselves():
        ended = subprocess.run(
            [sys.executable, "-c", script], stdout=subprocess.PIPE, check=True, timeout=600
        )
    # A Gaussian's peak is 1 / 2πσ², and the sheet has an area of 2.
    assert json.loads(ended.stdout.splitlines()[-1])["thinning"] == pytest.approx(
        2 / (2 * np.pi * 0.15**2), rel=0.01
    )


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs/reference/python-api.md").read_text("utf-8")
    assert set(dots.__all__) <= set(re.findall(r"^\.\. \S+:: dots_viewer\.(\w+)", page, re.MULTILINE))
    assert [name for name in dots.__all__ if not getattr(dots, name).__doc__] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere_in_the_repository(page):
    for name, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)', page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_help_shows_the_signatures_as_they_are_written():
    things = [getattr(dots, name) for name in dots.__all__]
    classes = [each for each in things if inspect.isclass(each) and not issubclass(each, Exception | str)]
    functions = [each for each in things if inspect.isfunction(each)]
    functions += [member for each in classes for _, member in inspect.getmembers(each, inspect.isfunction)]
    spelt_out = re.compile(r"\b(numpy|core|dots_viewer)\.")
    assert [each for each in functions if spelt_out.search(str(inspect.signature(each)))] == []
