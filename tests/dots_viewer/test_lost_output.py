"""An output that fails after the work costs neither the result nor the other outputs."""

import errno
import json
from pathlib import Path

import numpy as np
import pytest
import trimesh

from dots_viewer.cli import main
from tests.shapes import gaussian, grid

SHEET = grid(25, 13, 2, 1)


@pytest.fixture(autouse=True)
def users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export("sheet.obj")
    for name, x in ("a", 0.6), ("b", 0.8), ("c", 1.1), ("d", 1.4):
        np.savetxt(f"{name}.txt", gaussian(SHEET, (x, 0.5), 0.13))


def run(line, monkeypatch, error):
    """Every file whose name starts with "bad" fails as it is put in place."""
    put = Path.replace

    def put_or_fail(source, target):
        if target.name.startswith("bad"):
            raise error
        return put(source, target)

    monkeypatch.setattr(Path, "replace", put_or_fail)
    command, *words = line.split()
    return main([command, "sheet.obj", *words, "-N", "7", "--tol", "1e-3"])


@pytest.mark.parametrize(
    ("line", "figure"),
    [
        ("solve --initial a.txt --terminal d.txt -o bad.dots", "distance"),
        ("game --initial a.txt --goal d.txt -o bad.dots", "status"),
        ("barycentre a.txt d.txt -o bad.dots -o bad.txt -o good.txt -o good.dots", "weights"),
        ("distances a.txt d.txt -o bad.csv -o good.npy", "distances"),
        (
            "embed a.txt b.txt --against c.txt d.txt --checks 0 -o bad.npz -o good.npz --table bad.csv "
            "--table good.csv --where bad.txt --p-values bad.npy --p-values good.npy --difference bad.dots "
            "--mode 3 bad3.dots --mode 1 good.dots",
            "test",
        ),
    ],
)
def test_the_rest_is_printed_and_written(line, figure, monkeypatch, capsys):
    assert run(f"{line} --json", monkeypatch, OSError(errno.ENOSPC, "No space left on device")) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)[figure] and "Traceback" not in err
    for word in line.split():
        assert not word.startswith("good") or Path(word).stat().st_size
        assert not word.startswith("bad") or (f"dots-viewer: {word}: " in err and not Path(word).exists())


def test_a_table_that_is_not_written_is_printed_even_after_a_bug(monkeypatch, capsys):
    assert run("distances a.txt d.txt -o good.npy -o bad.csv", monkeypatch, ZeroDivisionError()) == 3
    out, err = capsys.readouterr()
    assert float(out.splitlines()[1].split(",")[2]) == pytest.approx(0.8, rel=0.01)
    assert "bad.csv is not written" in err and Path("good.pairs.csv").exists()
