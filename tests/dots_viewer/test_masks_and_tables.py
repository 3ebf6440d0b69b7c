"""Masks as obstacles, the order of files, DataFrames of maps, and warnings on the command line."""

import json

import numpy as np
import pandas as pd
import pytest
import trimesh

import dots_viewer as dots
from dots_viewer.cli import main
from tests.shapes import gaussian, grid

pytestmark = pytest.mark.filterwarnings("error")
SHEET = grid(21, 11, 2, 1)
MAPS = np.array([gaussian(SHEET, (x, 0.5), 0.12) for x in (0.5, 0.7, 1.1)])
KEEP = 1.0 * (SHEET.vertices[:, 0] < 1.7)
QUICK, FLAGS = {"steps": 7, "tol": 1e-3}, ["-N", "7", "--tol", "1e-3", "--json"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export("sheet.obj")
    for name, values in ("a", MAPS[0]), ("b", MAPS[2]), ("keep", KEEP):
        np.savetxt(f"{name}.txt", values)
    return lambda *words: (main([*words, *FLAGS]), *capsys.readouterr())


def test_a_mask_of_what_to_keep_is_refused():
    for solve in (
        lambda: dots.solve(SHEET, *MAPS[::2], obstacles=KEEP),
        lambda: dots.solve(SHEET, *MAPS[::2], obstacles=KEEP, reach=1.0, focus=True),
        lambda: dots.solve_sequence(SHEET, MAPS, obstacles=KEEP),
        lambda: dots.distances(SHEET, MAPS, obstacles=KEEP),
    ):
        with pytest.raises(dots.MassUnderWallsError, match=r"(All|100.0 %) of .* invert"):
            solve()
    with pytest.warns(dots.DotsWarning, match="85.0 % of the .* invert"):
        dots.solve(SHEET, *np.ones((2, 231)), obstacles=KEEP, **QUICK)


def test_the_command_line_offers_it_inverted(run):
    solve = "solve", "--initial", "a.txt", "sheet.obj", "--terminal", "b.txt", "--obstacles", "keep.txt"
    status, _, err = run(*solve)
    assert status == 2 and "--invert-obstacles" in err
    status, out, _ = run(*solve, "--invert-obstacles")
    assert (status, json.loads(out)["distance"]) == (0, pytest.approx(0.6, rel=0.03))


def test_files_in_the_shells_order_keep_it_with_a_warning(run):
    for number, values in zip((1, 10, 2), MAPS, strict=True):
        np.savetxt(f"frame_{number}.txt", values)
    for order, is_warned in ((1, 10, 2), True), ((1, 2, 10), False), ((10, 2, 1), False), ((2, 1, 10), False):
        status, out, err = run("solve", "sheet.obj", "--keyframes", *(f"frame_{k}.txt" for k in order))
        assert ", ".join(f"frame_{k}" for k in order) in json.loads(out)["series"]
        assert (status, "frame_10.txt comes before frame_2.txt" in err, bool(err)) == (
            0,
            is_warned,
            is_warned,
        )


@pytest.mark.parametrize("command", [("distances", "sheet.obj"), ("solve", "sheet.obj", "--keyframes")])
def test_the_command_line_prints_each_warning_once(run, command):
    pd.DataFrame(MAPS.T).assign(lost=np.nan).iloc[::-1].to_csv("maps.csv")
    status, _, err = run(*command, "maps.csv")
    assert status == 0 and err.splitlines() == [
        "dots-viewer: maps.csv: 'lost' is empty, and left out.",
        "dots-viewer: maps.csv: its values are not in the order of their index, and are sorted by it.",
    ]


def test_a_data_frame_either_way_round(tmp_path):
    expected, names = dots.distances(SHEET, MAPS, **QUICK), ["west", "middle", "east"]
    rows = pd.DataFrame(MAPS, index=names)
    for frame in rows, rows.T, rows.reset_index(), rows.T.reset_index():
        found = dots.distances(SHEET.vertices, SHEET.triangles, frame, **QUICK)
        assert (found.to_numpy() == expected).all() and [*found.index] == [*found.columns] == names
    dots.save_distances(dots.distance_table(SHEET, rows, **QUICK), tmp_path / "a.csv")
    assert [*pd.read_csv(tmp_path / "a.csv", index_col=0)] == names
    with pytest.warns(dots.DotsWarning, match="sorted"):
        assert (dots.distances(SHEET, rows.T.sample(frac=1, random_state=0), **QUICK) == expected).all(
            axis=None
        )
    numbered = rows.T.assign(vertex=np.arange(231.0)).sample(frac=1, random_state=0).reset_index(drop=True)
    with pytest.warns(dots.DotsWarning, match="sorted"):
        assert (dots.distances(SHEET, numbered, **QUICK) == expected).all(axis=None)
    with pytest.raises(dots.DensityError, match="The 'lost' density is not finite"):
        dots.distances(SHEET, rows.T.assign(lost=np.nan))
    with pytest.raises(dots.DensityError, match=r"DataFrame of shape \(3, 230\)"):
        dots.distances(SHEET, rows.iloc[:, 1:])
