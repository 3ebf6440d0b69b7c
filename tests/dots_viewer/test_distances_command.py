import csv
import json
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import trimesh
from matplotlib import colormaps
from PIL import Image

import dots_viewer as dots
from core.io.writers.csv import csv_text
from dots_viewer.cli import main
from dots_viewer.model.storage.labels import labels_of
from tests.shapes import gaussian, grid

SHEET = grid(21, 9, 2, 0.8)
PLACES = {"west": 0.4, "middle": 0.8, "east": 1.6}
APART = np.abs(np.subtract.outer(*[list(PLACES.values())] * 2))
FILES = [f"{name}.txt" for name in PLACES]


def blob(x):
    return gaussian(SHEET, (x, 0.4), 0.12)


@pytest.fixture(autouse=True)
def users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export("sheet.obj")
    for name, x in PLACES.items():
        np.savetxt(f"{name}.txt", blob(x))


def distances(*words):
    return main(["distances", "sheet.obj", *words, "-N", "15", "--tol", "1e-3"])


def rows_of(name):
    with Path(name).open(encoding="utf-8-sig", newline="") as text:
        return list(csv.reader(text))


def test_every_form_holds_the_same_table(capsys):
    assert distances(*FILES) == 0
    printed = capsys.readouterr().out
    assert distances(*FILES, "-o", "t.csv", "-o", "t.npy", "-o", "t.pdf") == 0
    header, *rows = rows_of("t.csv")
    assert Path("t.csv").read_text() == printed and Path("t.pdf").read_bytes().startswith(b"%PDF")
    assert header == ["W2", *PLACES] and [row[0] for row in rows] == [*PLACES]
    assert np.array_equal(np.array([row[1:] for row in rows], float), np.load("t.npy"))
    assert np.load("t.npy") == pytest.approx(APART, rel=0.03)
    assert [row[:3] for row in rows_of("t.pairs.csv")[:2]] == [
        ["first", "second", "status"],
        ["west", "middle", "converged"],
    ]
    assert distances(*FILES, "-o", "t.npy") == 0
    assert "3 converged (3 from t.journal)" in capsys.readouterr().out
    assert distances(*FILES, "--json") == 0
    assert json.loads(capsys.readouterr().out)["distances"] == np.load("t.npy").tolist()


def test_columns_are_labels_and_a_failed_pair_is_marked(capsys):
    names = ["=1+1", "007", "größe $x^$", "empty"]
    maps = np.column_stack([blob(0.4), blob(0.8), blob(1.6), 0 * blob(1)])
    np.savetxt("maps.csv", maps, delimiter=",", header=",".join(names), comments="", encoding="utf-8")
    assert distances("maps.csv", "-o", "t.csv", "-o", "t.svg", "--json") == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["labels"] == names and json.loads(out)["distances"][3] == [None, None, None, 0]
    assert "'=1+1' to 'empty' and 2 more: " in err and "zero" in err
    assert rows_of("t.csv")[0] == ["W2", "'=1+1", "'007", *names[2:]]
    assert rows_of("t.csv")[4][1:] == ["nan", "nan", "nan", "0.0"]
    assert [row[2] for row in rows_of("t.pairs.csv")].count("failed") == 3
    assert distances("maps.csv", "--field", "007", "--field", "=1+1", "--json") == 0
    assert json.loads(capsys.readouterr().out)["labels"] == ["007", "=1+1"]


def test_the_heat_map_shows_each_cell_in_its_colour():
    table = dots.distance_table(SHEET, [*map(blob, PLACES.values()), 0 * blob(1)], 15, 1e-3)
    dots.save_distances(table, "map.png", [*PLACES, "empty"])
    pixels = np.asarray(Image.open("map.png").convert("RGB")) / 255
    is_zero = (np.abs(pixels - colormaps["viridis"](0.0)[:3]) < 0.005).all(axis=2)
    top, left = np.argwhere(is_zero)[0]
    side = is_zero[top + 2, left:].argmin()
    for (row, column), value in np.ndenumerate(table.distances / np.nanmax(table.distances)):
        colour = [0.85] * 3 if np.isnan(value) else colormaps["viridis"](value)[:3]
        found = pixels[top + row * side + side // 5, left + column * side + side // 5]
        assert found == pytest.approx(colour, abs=0.01)
    with pytest.raises(dots.SettingsError, match="3 labels for 4"):
        dots.save_distances(table, "map.png", PLACES)


@pytest.mark.parametrize("label", ["=A1", " +1", "-x", "@a", "\tx", "1e5", "3/4", "12:30", "SEPT2", "True"])
def test_what_a_spreadsheet_would_run_or_convert_stays_text(label):
    assert csv_text([[label, -1.5]]) == f'"\'{label}",-1.5\n'


@pytest.mark.parametrize("label", ["sub-01", "2 back", "marker 1", 'a;=1,"b"\nc', ""])
def test_other_labels_read_back_unchanged(label):
    assert next(csv.reader(csv_text([[label, 1]]).splitlines(keepends=True))) == [label, "1"]


@pytest.mark.parametrize(
    ("paths", "fields", "labels"),
    [
        (["maps/a.txt", "b.txt"], [["x"], ["x"]], ["a", "b"]),
        (["a.txt", "a.npy"], [["x"], ["x"]], ["a.txt", "a.npy"]),
        (["t0.5", "t1.5"], [["x"], ["x"]], ["t0.5", "t1.5"]),
        (["s/01/lh.gii.gz", "s/02/lh.gii.gz"], [["x"], ["x"]], ["01/lh", "02/lh"]),
        (["a.csv", "b.csv"], [["x", "y"], ["x"]], ["a: x", "a: y", "b"]),
    ],
)
def test_labels_tell_the_densities_apart(paths, fields, labels):
    assert labels_of([*map(Path, paths)], fields) == labels


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["west.txt"], "only one density"),
        (["west.txt", "absent.txt"], "absent.txt"),
        ([*FILES, "-o", "t.xlsx"], ".csv, .npy"),
        ([*FILES, "-o", "no/t.csv"], "does not exist"),
        ([*FILES, "--journal", "west.txt"], "one of the inputs"),
        ([*FILES, "-o", "t.csv", "--journal", "t.csv"], "two of the outputs"),
        ([*FILES, "--jobs", "0"], "from 1 up"),
        ([*FILES, "--jobs", "2", "--scheduler", "x"], "not allowed with"),
        ([*FILES, "--scheduler", ""], "HOST:PORT"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(words, message, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert distances(*words) == 2
    assert message in (error := capsys.readouterr().err) and error.count("\n") == 1
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_dask_is_optional(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        assert distances(*FILES, "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}") == 2
    assert "pip install distributed" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="It has no SIGKILL.")
def test_killed_it_leaves_no_worker_and_goes_on(capsys):
    places = np.linspace(0.4, 1.6, 16)
    np.save("maps.npy", [*map(blob, places)])
    words = ["distances", "sheet.obj", "maps.npy", "-N", "15", "--tol", "1e-3", "-o", "t.npy"]
    root, journal = str(Path(dots.__file__).parents[1]), Path("t.journal")
    script = f"import sys; sys.path.insert(0, {root!r}); from dots_viewer.cli import main; main()"
    with subprocess.Popen([sys.executable, "-c", script, *words, "--jobs", "2"]) as command:
        while command.poll() is None and not (journal.exists() and journal.read_bytes().count(b"\n") > 5):
            time.sleep(0.005)
        children = psutil.Process(command.pid).children()
        command.send_signal(signal.SIGKILL)
    assert len(children) >= 2 and not Path("t.npy").exists()
    _, alive = psutil.wait_procs(children, timeout=1)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive)

    recorded = journal.read_bytes().count(b"}") - 1
    assert main(words) == 0
    assert f"120 converged ({recorded} from" in capsys.readouterr().out
    assert np.load("t.npy") == pytest.approx(np.abs(places[:, None] - places), abs=0.03)


def test_one_map_against_others(capsys):
    words = "middle.txt", "--others", *FILES
    assert distances(*words, "-o", "t.csv", "-o", "t.png", "--jobs", "2") == 0
    assert "1 × 3 densities, 3 pairs: 3 converged" in capsys.readouterr().out
    header, row = rows_of("t.csv")
    assert header == ["W2", *PLACES] and row[0] == "middle"
    assert np.array(row[1:], float) == pytest.approx(APART[1], abs=0.02)
    assert [row[:2] for row in rows_of("t.pairs.csv")[1:]] == [["middle", name] for name in PLACES]
    assert distances(*words, "--json", "--refine", "1") == 0
    found = json.loads(capsys.readouterr().out)
    assert found["other_labels"] == [*PLACES] and found["distances"][0] == pytest.approx(APART[1], abs=0.02)
    np.savetxt("two.csv", np.c_[blob(0.4), blob(1.6)], delimiter=",", header="a,b", comments="")
    assert distances("two.csv", "--field", "b", "--others", "west.txt", "two.csv", "--json") == 0
    assert json.loads(capsys.readouterr().out)["distances"][0] == pytest.approx([1.2, 1.2, 0], abs=0.03)
    assert distances("west.txt", "--others", "two.csv", "--others-field", "b", "--json") == 0
    assert json.loads(capsys.readouterr().out)["distances"][0] == pytest.approx([1.2], abs=0.03)
    Path("other.csv").write_text(before := Path("east.txt").read_text())
    assert distances("west.txt", "--others", "other.csv", "-o", "other.csv") == 2
    assert Path("other.csv").read_text() == before
