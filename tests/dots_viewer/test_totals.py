"""The command line names the totals that it scales to 1."""

import json

import numpy as np
import pytest
import trimesh

from dots_viewer.cli import main
from tests.shapes import grid

SHEET = grid(13, 7, 2, 1)
SENTENCE = "The totals, 2 and 6, are each scaled to 1."


@pytest.fixture
def output_of(tmp_path, monkeypatch, capsys):
    """a.txt is x, whose integral over the sheet is 2; b.txt is 3 (2 − x), and c.txt is 2 − x."""
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export("sheet.obj")
    x = SHEET.vertices[:, 0]
    for name, values in ("a", x), ("b", 3 * (2 - x)), ("c", 2 - x):
        np.savetxt(f"{name}.txt", values)
    np.save("many.npy", [x * k + 1 for k in range(6)])

    def run(line):
        command, *words = line.split()
        main([command, "sheet.obj", *words, "-N", "3", "--tol", "1e-2"])
        return capsys.readouterr()

    return run


def test_solve_names_them(output_of):
    assert SENTENCE in output_of("solve --initial a.txt --terminal b.txt").out
    assert "The totals, 2, 6 and 2, " in output_of("solve --keyframes a.txt b.txt c.txt").out
    assert "The 6 totals, from 2 to 12, " in output_of("solve --keyframes many.npy").out
    found = json.loads(output_of("solve --initial a.txt --terminal b.txt --json").out)
    assert found["totals"] == pytest.approx([2, 6])


@pytest.mark.parametrize("command", ["distances", "embed", "barycentre"])
def test_the_commands_of_many_densities_name_them_beside_their_results(output_of, command):
    assert SENTENCE in output_of(f"{command} a.txt b.txt").err


@pytest.mark.parametrize(
    "line",
    [
        "solve --initial a.txt --terminal c.txt",
        "solve --initial a.txt --terminal b.txt --reach 1",
        "game --initial a.txt --goal b.txt",
    ],
)
def test_nothing_is_said_of_totals_that_are_equal_or_kept_or_a_goal(output_of, line):
    out, err = output_of(line)
    assert "status" in out and "totals" not in out + err
