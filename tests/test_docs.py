"""Every example of the manual is run."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh

import dots_viewer as dots
from dots_viewer.cli import main
from tests.shapes import gaussian, grid

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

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
    np.savetxt("start.txt", gaussian(sheet, (0.5, 0.5), 0.15))
    np.savetxt("end.txt", gaussian(sheet, (1.5, 0.5), 0.15))
    maps = np.column_stack([gaussian(sheet, (x, 0.5), 0.15) for x in (0.5, 1, 1.5)])
    np.savetxt("maps.csv", maps, delimiter=",", header="west,middle,east", comments="")


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/command-line.md",
        "docs/distances.md",
        "docs/obstacles-and-growth.md",
        "docs/keyframes.md",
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
    *without_window, with_window = blocks("docs/python.md", "python")
    script = "\n".join(
        [f"import sys; sys.path.append({str(ROOT)!r})", *without_window, CLOSE_EVERY_WINDOW, with_window]
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=300)
    assert Path("flow.mp4").exists()


def test_the_python_of_distances_runs(users_files):
    exec(*blocks("docs/distances.md", "python"), {})
    assert Path("table.pdf").exists()


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8").lower()
    for name in dots.__all__:
        assert getattr(dots, name).__name__.lower() in manual


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r'(?:\]\(|src=")([^)"#]+)', page.read_text("utf-8")):
        assert (page.parent / target).exists()
