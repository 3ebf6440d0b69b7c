import os
import shutil
import subprocess
import sys

import pytest

from dots_viewer.cli import main
from dots_viewer.cli.commands import desktop

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the commands are for Linux")


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    return tmp_path / "data"


def mentions(data):
    files = [path for path in data.rglob("*") if path.is_file()]
    return {path.name for path in files if b"dots-viewer" in path.name.encode() + path.read_bytes()}


@on_linux
def test_what_is_added_is_removed(data, capsys):
    assert main(["add-to-menu"]) == main(["add-to-menu"]) == 0
    assert mentions(data) >= {"dots-viewer.desktop", "dots-viewer.xml", "dots-viewer.svg"}
    assert not shutil.which("update-mime-database") or "globs2" in mentions(data)
    assert main(["remove-from-menu"]) == main(["remove-from-menu"]) == 0
    assert not mentions(data) and capsys.readouterr().out.endswith("is not in the menu.\n")


@on_linux
def test_a_missing_tool_is_named_with_its_package(monkeypatch, capsys):
    monkeypatch.setenv("PATH", os.devnull)
    assert main(["add-to-menu"]) == 0
    assert "Install desktop-file-utils" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("python", "written"),
    [
        ("/opt/é-3.11/python", "/opt/é-3.11/python"),
        ("/my 'own'/python", "\"/my 'own'/python\""),
        (r'/100%/$a/"b"/`c`/\d', r'env "/100%%/\\$a/\\"b\\"/\\`c\\`/\\\\d"'),
    ],
)
def test_the_command_line_is_quoted(python, written):
    assert f"\nExec={written} -P -m dots_viewer %f\n" in desktop.entry(python)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("platform", "darwin", "only on Linux"),
        pytest.param("executable", "/a\nb/python", "plainer path", marks=on_linux),
        pytest.param("executable", "/a=b/python", "plainer path", marks=on_linux),
    ],
)
def test_a_refusal_writes_nothing(data, monkeypatch, capsys, name, value, cause):
    monkeypatch.setattr(sys, name, value)
    assert main(["add-to-menu"]) == 2
    assert cause in capsys.readouterr().err and not data.exists()


def test_the_help_needs_no_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "dots_viewer", "add-to-menu", "--help"]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert "examples:\n  dots-viewer add-to-menu" in ended.stdout and "numpy" not in ended.stderr
