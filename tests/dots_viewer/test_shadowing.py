import os
import subprocess
import sys

import pytest


@pytest.fixture(params=["core.py", "core/__init__.py"])
def python(request, tmp_path, monkeypatch):
    """Runs in a folder with a `core` of the user's, which must never be run."""
    (own := tmp_path / request.param).parent.mkdir(exist_ok=True)
    own.write_text("raise SystemExit('it was run')")
    monkeypatch.chdir(tmp_path)
    environment = os.environ | {"PYTHONPATH": str(request.config.rootpath)}
    return lambda *words: subprocess.run(
        [sys.executable, *words], env=environment, capture_output=True, text=True
    )


def test_an_import_names_the_cause_and_the_remedy(python, tmp_path):
    error = python("-c", "import dots_viewer").stderr.splitlines()[-1]
    assert error.startswith(f"ImportError: {tmp_path / 'core'}") and "Rename it" in error


def test_the_command_does_so_in_one_line(python):
    ended = python("-m", "dots_viewer", "info", "a.obj")
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1) and "Rename it" in ended.stderr


def test_child_processes_do_not_see_the_current_folder(python):
    script = "from core.child_process import *; exit(start_python('-c', 'import dots_viewer').wait())"
    assert python("-P", "-c", script).returncode == 0
