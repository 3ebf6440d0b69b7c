"""The commands `game` and `gradient-flow`, and the files and pictures of a crowd."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import trimesh
from PIL import Image

import dots_viewer as dots
from core.geometry.remesh.remesher import refine
from dots_viewer.cli import main
from dots_viewer.model.editing.edits import carried_over
from dots_viewer.render.flow_marks import outline
from tests.crowds import densities_of, hall, of_mass_one

MESH, CROWD, GOAL, WALLS = hall(doors=(0.2,))
X, Y, _ = MESH.vertices.T
PEAK = of_mass_one(MESH, CROWD).max()
HALL = "hall.obj --initial crowd.txt --obstacles walls.txt -N 7 --tol 1e-3"


@pytest.fixture(autouse=True)
def users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(MESH.vertices, MESH.triangles, process=False).export("hall.obj")
    for name, values in ("crowd", CROWD), ("goal", GOAL), ("walls", WALLS), ("slope", -X):
        np.savetxt(f"{name}.txt", values)


def figures_of(capsys, line, status=0):
    assert main([*line.split(), "--json"]) == status
    output = capsys.readouterr().out
    assert "W2" not in output
    return json.loads(output)


@pytest.mark.parametrize("command", ["game", "gradient-flow"])
def test_a_goal_draws_the_crowd_round_the_wall_and_the_project_keeps_it(command, capsys):
    found = figures_of(capsys, f"{command} {HALL} --goal goal.txt --hurry 2 --packing 1.2 -o a.dots")
    project = dots.load_project("a.dots")
    assert project.is_solved
    assert (project.kind.crowd, project.settings.capacity) == (dots.Crowd(command == "game", 2, 1.2), None)
    assert found["capacity"] == pytest.approx(1.2 * PEAK)
    assert 0.99 < densities_of(project.solution).max() / found["capacity"] <= 1
    assert (project.solution.density_at(1) * MESH.vertex_areas)[X > 0.5].sum() > 0.95
    assert found | figures_of(capsys, "solve a.dots") == found
    assert replace(project, kind=dots.ToGoal(replace(project.kind.crowd, hurry=3))).is_out_of_date
    assert replace(project, terminal=GOAL * (Y > 0.5)).is_out_of_date
    assert replace(project, kind=dots.Through()).is_out_of_date
    assert dots.Project.from_solution(project.solution).is_solved


def test_at_a_hurry_of_a_half_a_free_crowd_goes_half_the_way(capsys):
    np.savetxt("goal.txt", X > 0.89)
    np.savetxt("crowd.txt", (X > 0.09) & (X < 0.21))
    for command in "game", "gradient-flow":
        flags = "--initial crowd.txt --goal goal.txt --hurry 0.5 --packing inf -N 15"
        figures_of(capsys, f"{command} hall.obj {flags} -o a.dots")
        end = dots.load_project("a.dots").solution.density_at(1)
        assert end * MESH.vertex_areas @ X == pytest.approx(0.15 + 0.8 / 2, abs=0.02)


def test_costs_from_files_give_what_python_gives_and_survive_a_remeshing(capsys):
    found = figures_of(
        capsys, f"game {HALL} --terminal-cost slope.txt --running-cost goal.txt --no-focus -o a.dots"
    )
    game = dots.solve_game(MESH, CROWD, -X, GOAL, 7, 1e-3, obstacles=WALLS)
    assert [found[name] for name in ("cost", "running_cost")] == pytest.approx(
        [game.cost, game.running_cost], rel=1e-3
    )
    project = dots.load_project("a.dots")
    assert project.is_solved and isinstance(project.solution, dots.Game)
    finer = carried_over(project.painting, refine(project.mesh, 0.03))
    dots.save_project(replace(project, flow=None).with_painting(finer), "b.dots")
    assert figures_of(capsys, "solve b.dots")["cost"] == pytest.approx(game.cost, rel=0.05)


@pytest.mark.parametrize("under", [0, np.nan])
def test_a_remeshing_keeps_what_lies_under_walls_out_of_the_costs(under, capsys):
    game = dots.solve_game(MESH, CROWD, np.where(WALLS > 0, under, 10 - X), None, 7, 1e-3, obstacles=WALLS)
    project = replace(dots.Project.from_solution(game), flow=None)
    dots.save_project(project.with_painting(carried_over(project.painting, refine(MESH, 0.025))), "a.dots")
    assert figures_of(capsys, "solve a.dots")["cost"] == pytest.approx(game.cost, abs=0.02)


def test_the_outline_of_a_goal_leaves_out_paint_that_is_too_faint_to_count(capsys):
    np.savetxt("goal.txt", GOAL + 0.2 * (Y > 0.8))
    figures_of(capsys, f"game {HALL} --goal goal.txt -o a.dots")
    project = dots.load_project("a.dots")
    goal = project.flow.painting.terminal
    line = outline(project.shown, goal, project.kind.outline_level("terminal", goal))
    assert np.linalg.norm(line[..., :2] - (0.78, 0.5), axis=-1) == pytest.approx(0.185, abs=0.01)


def test_a_gradient_flow_is_saved_when_cut_short_goes_on_and_exports_its_energy(capsys):
    line = f"gradient-flow {HALL} --potential slope.txt --duration 0.5 --diffusion 0.02 -o a.dots"
    cut = figures_of(capsys, f"{line} --max-iterations 15", status=1)
    whole = figures_of(capsys, "solve a.dots -o a.dots")
    assert 0 < cut["reached"] < whole["reached"] == 1
    assert whole["energy"][:2] == cut["energy"][:2]
    assert np.diff(whole["energy"]).max() < 0
    for name in "a.npz", "a.csv":
        assert main(["export", "a.dots", "-o", name]) == 0
    capsys.readouterr()
    assert np.load("a.npz")["energy"] == pytest.approx(whole["energy"])
    assert pd.read_csv("a.csv")["energy"].unique() == pytest.approx(whole["energy"])
    assert figures_of(capsys, "gradient-flow a.dots --duration 1")["final_energy"] < whole["final_energy"]


def test_the_full_places_are_outlined_in_a_picture():
    def cyan_at(capacity):
        flow = dots.solve(MESH, CROWD, GOAL, 15, 1e-3, obstacles=WALLS, capacity=capacity)
        project = replace(dots.Project.from_solution(flow), look=dots.Look(colour_bar=False))
        dots.save_picture(project, "a.png", size=(400, 400), time=0.5)
        red, green, blue = np.asarray(Image.open("a.png").convert("RGB"), int).transpose(2, 0, 1)
        return np.argwhere((red < 70) & (green > 160) & (blue > 180))

    assert not len(cyan_at(100 * PEAK))
    rows, columns = cyan_at(1.1 * PEAK).T
    assert rows.min() > 200 and abs(columns.mean() - 200) < 30  # Round the door, which is under the middle.


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("game hall.obj --goal goal.txt", "Give --initial"),
        (f"game {HALL}", "Nothing moves the crowd"),
        (f"game {HALL} --hurry 2 --terminal-cost slope.txt", "--hurry is for a goal, and --terminal-cost"),
        (f"game {HALL} --goal goal.txt --capacity 20", "give --packing"),
        (f"game {HALL} --goal goal.txt --packing 0.5", "The packing is 0.5"),
        (f"game {HALL} --goal walls.txt", "no goal on open ground"),
        (f"game {HALL} --terminal-cost slope.txt --capacity 5", "Give 10.9"),
        (f"gradient-flow {HALL} --diffusion 1", "needs a duration"),
        (f"gradient-flow {HALL} --goal goal.txt --theta 0.1", "unrecognized arguments: --theta"),
        (f"gradient-flow {HALL} --goal goal.txt --reach 1", "unrecognized arguments: --reach"),
        ("solve --example drop --keyframes goal.txt goal.txt", "Leave --keyframes out"),
        ("solve --example drop --reach 1", "gradient flow has no use for --reach"),
        ("gradient-flow --example evacuation --duration 2", "this project has one. Give --hurry"),
        ("solve --example evacuation --loop", "cannot be a loop"),
        ("game --example suits", "cannot have more keyframes, a loop"),
    ],
)
def test_mistakes_are_named(line, message, capsys):
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err
