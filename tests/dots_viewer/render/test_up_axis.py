"""Which way is up: from the file or by choice, in the first view, the named views, movies and projects."""

import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image

import dots_viewer as dots
from core.errors import SettingsError
from dots_viewer.cli import main
from dots_viewer.model.view.view_names import UPS
from tests.shapes import gaussian, grid, sphere

EXPORTS = """
import bpy
bpy.ops.wm.read_factory_settings(use_empty=True)
bpy.ops.mesh.primitive_cone_add(depth=5)
bpy.context.object.data.vertices[0].co.y = -3
bpy.ops.wm.obj_export(filepath="a.obj")
for kind in "stl", "ply":
    is_new = bpy.app.version >= (4, 2)
    export = getattr(bpy.ops.wm, kind + "_export") if is_new else getattr(bpy.ops.export_mesh, kind)
    export(filepath="a." + kind)
"""


def direction(up):
    return np.eye(3)["xyz".index(up[-1])] * (-1 if "-" in up else 1)


def cone(up):
    """With its tip that way."""
    mesh = trimesh.creation.cone(1, 4).subdivide().subdivide()
    return mesh.apply_transform(trimesh.geometry.align_vectors([0, 0, 1], direction(up)))


def stands(pixels):
    widths = (pixels.min(axis=2) < 235).sum(axis=1)
    widths = widths[widths > 0]
    return (np.diff(widths[: len(widths) * 3 // 4]) >= -1).all() and widths[
        len(widths) // 4
    ] < widths.max() / 2


def picture(project, folder):
    dots.save_picture(
        replace(project, look=replace(project.look, colour_bar=False)), folder / "a.png", size=(120, 120)
    )
    return np.asarray(Image.open(folder / "a.png"))


@pytest.mark.skipif(not shutil.which("blender"), reason="Blender is not on the PATH")
def test_what_blender_writes_stands_with_its_nose_to_the_front(tmp_path):
    blender = shutil.which("blender")
    command = [blender, "--background", "--python-exit-code", "1", "--python-expr", EXPORTS]
    subprocess.run(command, cwd=tmp_path, check=True, env={"PATH": blender.rpartition("/")[0]}, timeout=60)
    for name in "a.obj", "a.stl", "a.ply":
        project = dots.Project.on_mesh(dots.load_mesh(tmp_path / name))
        seen = project.mesh.vertices @ project.viewed_from("front").camera.axes.T
        assert (seen[:, 1] > 2).sum() == 1 and seen[:, 2].max() == pytest.approx(3)
        assert (np.diag(project.camera.axes @ project.viewed_from("front").camera.axes.T) > 0.9).all()


@pytest.mark.parametrize(("suffix", "up"), [("glb", "y"), ("stl", "z"), *(("dae", each) for each in "xyz")])
def test_a_format_that_tells_opens_upright(suffix, up, tmp_path):
    mesh, path = cone(up), tmp_path / f"a.{suffix}"
    if suffix == "dae":
        path.write_text(
            f"<COLLADA><asset><up_axis>{up.upper()}_UP</up_axis></asset><library_geometries><geometry><mesh>"
            f'<source id="p"><float_array id="f">{" ".join(map(str, mesh.vertices.flat))}</float_array>'
            f'<technique_common><accessor source="#f" count="{len(mesh.vertices)}" stride="3">'
            '<param name="X"/><param name="Y"/><param name="Z"/></accessor></technique_common></source>'
            '<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>'
            f'<triangles count="{len(mesh.faces)}"><input semantic="VERTEX" source="#v" offset="0"/>'
            f"<p>{' '.join(map(str, mesh.faces.flat))}</p></triangles></mesh></geometry></library_geometries>"
            "</COLLADA>"
        )
    else:
        mesh.export(path)
    project = dots.Project.on_mesh(dots.load_mesh(path))
    assert project.mesh.vertices.max(axis=0) == pytest.approx(mesh.bounds[1])
    dots.save_project(dots.refine(project), tmp_path / "a.dots")
    for each in project, dots.load_project(tmp_path / "a.dots").viewed_from("side"):
        assert each.up == up and stands(picture(each, tmp_path))


def test_a_flat_sheet_is_faced_and_a_globe_keeps_its_north(tmp_path):
    for surface, suffix, axis, wanted in (grid(5), "stl", 2, (0, 0, 1)), (sphere(3), "glb", 1, (0, 0, 1)):
        trimesh.Trimesh(surface.vertices, surface.triangles).export(path := tmp_path / f"a.{suffix}")
        assert dots.Project.on_mesh(dots.load_mesh(path)).camera.axes[axis] == pytest.approx(wanted)


@pytest.mark.parametrize("up", UPS)
def test_a_choice_overrules_the_file_and_is_saved(up, tmp_path):
    cone(up).export(tmp_path / "a.stl")
    dots.save_project(
        dots.Project.on_mesh(dots.load_mesh(tmp_path / "a.stl")).with_up(up), tmp_path / "a.dots"
    )
    project = dots.load_project(tmp_path / "a.dots")
    assert stands(picture(project, tmp_path)) and stands(picture(project.viewed_from("front"), tmp_path))
    assert project.viewed_from("top").camera.axes[2] == pytest.approx(direction(up))


def test_render_takes_it_and_a_movie_turns_round_it(tmp_path):
    mesh = dots.load_mesh(cone("-z"))
    ends = (gaussian(mesh, (0, 0, z), 2) for z in (0, -1))
    look = dots.Look(colour_bar=False, time_label=False, particles=False, outlines=False)
    project = replace(dots.Project.on_mesh(mesh, *ends).solve(steps=3, tol=1e-2), look=look)
    dots.save_project(project, tmp_path / "a.dots")
    words = ["render", str(tmp_path / "a.dots"), "--size", "120x120", "--up", "-z", "-o"]
    assert main([*words, str(tmp_path / "a.png")]) == 0
    assert stands(np.asarray(Image.open(tmp_path / "a.png")))
    turn = "--view", "top", "--turn", "360", "--duration", "1", "--fps", "4", "--hold", "0"
    assert main([*words, str(tmp_path / "frames"), *turn]) == 0
    frames = [np.asarray(Image.open(each)).min(axis=2) < 235 for each in (tmp_path / "frames").iterdir()]
    assert len(frames) > 2 and all((each != frames[0]).mean() < 0.02 for each in frames)


def test_a_wrong_direction_is_refused():
    for attempt in lambda: dots.Project.on_mesh(grid(3)).with_up("w"), lambda: dots.Look(up=2):
        with pytest.raises(SettingsError, match="choose from x, y, z, -x"):
            attempt()
