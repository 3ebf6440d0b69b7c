"""What must hold for every kind of project."""

import copy
import inspect
import json
import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import trimesh

import dots_viewer as dots
from core.transport.crowd_settings import Coefficients
from core.transport.settings import SETTINGS, UNUSED_BY_AN_EMBEDDING, Settings
from dots_viewer.cli import main
from dots_viewer.cli.options import barycentre, embed, game, gradient_flow, solve
from dots_viewer.model.document import Document
from dots_viewer.model.kinds.crowds import GAME, WithCosts, WithEnergy
from dots_viewer.model.kinds.kind import KINDS
from tests.shapes import gaussian, grid

SHEET = grid(21, 11, 2, 1)
X, Y, _ = SHEET.vertices.T
LEFT, MIDDLE, RIGHT = (gaussian(SHEET, (x, 0.3), 0.12) for x in (0.4, 0.7, 1.6))
WALL = 1.0 * (np.isclose(X, 1) & (Y < 0.7))
QUICK = {"steps": 7, "tol": 1e-3}
OF_EACH_KIND = {
    "transport": {},
    "loop": {"kind": dots.Through(is_loop=True), "between": (MIDDLE,)},
    "blend": {"kind": dots.Blend((2, 1, 1)), "between": (MIDDLE,)},
    "game to a goal": {"kind": dots.ToGoal()},
    "flow to a goal": {"kind": dots.ToGoal(dots.Crowd(plans_ahead=False, hurry=0.5))},
    "game": {"kind": WithCosts(), "maps": {"cost": -X}},
    "gradient flow": {"kind": WithEnergy(Coefficients(0.5, 0.01)), "maps": {"cost": -X}},
}


def project_of(name="transport"):
    mesh = dots.Mesh(SHEET.vertices, SHEET.triangles)
    return dots.Project(mesh, LEFT, RIGHT, obstacles=WALL, **OF_EACH_KIND[name])


@pytest.fixture(scope="module", params=OF_EACH_KIND)
def result(request):
    return project_of(request.param).solve(**QUICK)


def test_every_kind_is_tried_here():
    assert {type(project_of(name).kind) for name in OF_EACH_KIND} == set(KINDS.values())


def test_a_project_is_solved_with_its_walls_and_is_not_solved_twice(result):
    assert result.is_solved and (result.settings.steps, result.settings.tol) == (7, 1e-3)
    assert not any(result.sequence.density_at(time)[WALL > 0].any() for time in (0, 0.5, 1))
    assert result.solve().sequence.segments == result.sequence.segments
    assert dots.Project.from_solution(result.sequence).kind.problem_type is result.kind.problem_type


def test_the_way_round_a_wall_is_at_least_that_past_its_end():
    past_the_end = 2 * np.hypot(0.6, 0.4)
    assert past_the_end < project_of().solve().solution.distance < 1.15 * past_the_end


def test_the_maze_keeps_its_walls():
    maze = dots.load_example("maze")
    straight = dots.solve(maze.mesh, maze.initial, maze.terminal, **QUICK).distance
    assert maze.solve(**QUICK).solution.distance > 2 * straight


def test_the_json_and_the_exports_have_the_figures_of_the_result(result, tmp_path, capsys):
    dots.save_project(result, tmp_path / "a.dots")
    assert main(["solve", str(tmp_path / "a.dots"), "--json"]) == 0
    printed, figures = json.loads(capsys.readouterr().out), result.sequence.figures
    dots.export_data(result, tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as exported:
        for found in printed, exported:
            assert {name: found[name] for name in figures} == pytest.approx(figures)
            assert found["distance_name"] == result.sequence.distance_name


@pytest.mark.parametrize(
    "again", [lambda same: same, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
def test_no_array_can_change_under_a_result(result, again):
    project = again(result)
    for values in *project.painting.layers.values(), project.mesh.vertices, project.mesh.triangles:
        with pytest.raises(ValueError, match="read-only"):
            values[:] = values[::-1]
    assert project.is_solved and replace(project, initial=MIDDLE).is_out_of_date


def test_the_callers_arrays_stay_its_own():
    vertices, initial = SHEET.vertices.copy(), LEFT.copy()
    project = dots.Project(dots.Mesh(vertices, SHEET.triangles), initial, RIGHT).solve(**QUICK)
    vertices[:], initial[:] = 2 * vertices, MIDDLE
    assert np.array_equal(project.initial, LEFT) and np.array_equal(project.mesh.vertices, SHEET.vertices)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"kind": dots.ToGoal(), "between": (MIDDLE,)}, "game has one start and one end"),
        ({"kind": WithEnergy(), "between": (MIDDLE,)}, "gradient flow has one start and one end"),
        ({"kind": dots.Blend((1, 1, 1))}, "number of weights is 3"),
        ({"kind": dots.Crowd()}, "give Through, Blend or ToGoal"),
    ],
)
def test_an_impossible_project_cannot_be_built(changes, message):
    with pytest.raises(dots.SettingsError, match=message):
        replace(project_of(), **changes)


@pytest.mark.parametrize(
    ("function", "command", "unused"),
    [
        (dots.solve, solve, dots.Through().unused_settings),
        (dots.barycentre, barycentre, dots.Blend((1, 1)).unused_settings),
        (dots.solve_game, game, WithCosts().unused_settings),
        (dots.gradient_flow, gradient_flow, WithEnergy().unused_settings),
        (dots.embed, embed, UNUSED_BY_AN_EMBEDDING),
    ],
)
def test_a_function_and_its_command_take_just_the_settings_that_they_use(function, command, unused):
    parameters, text = inspect.signature(function).parameters, command.build_parser().format_help()
    for name in SETTINGS:
        assert (
            (name in parameters)
            == (f"[--{name.replace('_', '-')} " in text.replace("-N ", "--steps "))
            == (name not in unused)
        )
        assert name in unused or parameters[name].default == getattr(Settings, name)
    for name in unused:
        with pytest.raises(TypeError, match=f"unexpected keyword argument '{name}'"):
            function(SHEET, LEFT, RIGHT, **{name: getattr(Settings, name)})


def test_a_setting_of_no_use_is_refused_if_it_is_given_and_named_if_it_was_kept():
    project = project_of("gradient flow")
    with pytest.raises(dots.SettingsError, match="gradient flow has no use for reach"):
        project.solve(reach=1)
    with pytest.warns(dots.DotsWarning, match="no use for the project's θ"):
        kept = replace(project, settings=Settings(theta=0.1)).solve(**QUICK)
    assert (kept.settings.theta, kept.solution.settings.theta, kept.is_solved) == (0.1, 0, True)


def test_python_has_focus_on():
    far = grid(41, 21, 4, 2)
    dabs = (np.maximum(gaussian(far, (x, 0.5), 0.15) - 0.3, 0) for x in (0.5, 1))
    assert dots.solve(far, *dabs, **QUICK).region_share < 0.5


def test_a_game_names_its_rms_speed_and_its_path_length():
    """Under a running cost of slope g the speed is g (1 − t): its mean is g / 2, and its rms is g / √3."""
    sheet = grid(41, 21, 1, 0.5)
    result = dots.solve_game(sheet, gaussian(sheet, (0.25, 0.25), 0.06), None, -0.9 * sheet.vertices[:, 0])
    assert (result.distance_name, result.distance) == ("rms speed", pytest.approx(0.9 / 3**0.5, rel=5e-3))
    assert result.figures["path_length"] == pytest.approx(0.9 / 2, rel=5e-3)


def test_with_congestion_the_path_is_shorter_than_the_rms_speed():
    result = dots.solve(SHEET, LEFT, RIGHT, 63, theta=0.3, focus=False)
    times = np.linspace(0, 1, 64)
    areas = SHEET.vertex_areas
    speeds = [np.sqrt(result.density_at(t) * areas @ (result.velocity_at(t) ** 2).sum(axis=1)) for t in times]
    assert result.distance_name == "rms speed" and result.figures["path_length"] < 0.99 * result.distance
    assert result.figures["path_length"] == pytest.approx(np.trapezoid(speeds, times), rel=0.03)


def test_keyframes_do_not_call_their_sum_a_distance():
    there_and_back = dots.solve_sequence(SHEET, [LEFT, RIGHT, LEFT], **QUICK)
    assert (there_and_back.distance_name, there_and_back.segments[0].distance_name) == ("summed W2", "W2")
    assert dots.solve_sequence(SHEET, [LEFT, RIGHT], **QUICK).distance_name == "W2"


def test_an_outcome_has_the_error_of_its_solve_also_from_the_journal(tmp_path):
    alone = dots.solve(SHEET, LEFT, RIGHT, **QUICK)
    for reused in 0, 1:
        table = dots.distance_table(SHEET, [LEFT, RIGHT], journal=tmp_path / "pairs", **QUICK)
        assert (table.reused, table.pairs[0, 1].error) == (reused, alone.error)


@pytest.mark.parametrize("name", ["loop", "blend"])
def test_trying_a_crowd_and_its_sliders_loses_no_keyframe(name):
    document = Document(first := project_of(name))
    for hurry in 2, 3:
        document.choose(GAME)
        assert document.project.kind.crowd.hurry == (2 if hurry == 3 else dots.Crowd.hurry)
        document.edit(
            "Change the Hurry", replace(document.painting, kind=dots.ToGoal(dots.Crowd(hurry=hurry)))
        )
        document.choose(first.painting.choice)
        assert document.painting.is_like(first.painting)


def test_obstacles_in_a_column_and_regions_as_labels_are_saved_whole(tmp_path):
    project = dots.Project.on_mesh(trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False), [*LEFT])
    dots.save_project(replace(project, obstacles=WALL[:, None], regions=1 * (X > 1)), tmp_path / "a.dots")
    opened = dots.load_project(tmp_path / "a.dots")
    assert np.array_equal(opened.obstacles, WALL) and np.array_equal(opened.regions.labels, X > 1)


def test_a_result_without_growth_is_not_coloured_by_it():
    project = replace(project_of("gradient flow"), look=dots.Look(field="growth"))
    assert project.solve(**QUICK).look.field == "density"


def test_a_project_takes_the_meshes_and_densities_that_solve_takes():
    mesh = trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False)
    project = dots.Project(mesh, pd.Series(LEFT), RIGHT.tolist()).solve(**QUICK)
    assert project.solution.distance == dots.solve(mesh, LEFT, RIGHT, **QUICK).distance
    with pytest.warns(dots.DotsWarning, match="index"):
        dots.Project(mesh, pd.Series(LEFT).sample(frac=1, random_state=0), RIGHT)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: dots.Blend(None), "weights are None"),
        (lambda: dots.Blend(np.array(1.0)), "weights are"),
        (lambda: replace(project_of(), settings=QUICK), "dict stands for the project's Settings"),
        (lambda: replace(project_of(), obstacles=np.zeros(3)), "obstacles have shape"),
        (lambda: dots.Project.from_solution(None), "is no result"),
        (lambda: project_of().solve(progress=3), "progress is 3"),
        (lambda: project_of().solve(stop=True), "stop is True"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(dots.DotsError, match=message):
        mistake()
