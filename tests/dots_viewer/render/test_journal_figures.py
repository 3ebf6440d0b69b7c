"""Pixels of other shapes, underlays, thresholds, outlines, views and colours by origin."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image

import dots_viewer as dots
from core.geometry.mesh_objects import as_mesh
from core.geometry.surface import Surface
from dots_viewer.cli import main
from dots_viewer.model.view.underlay import darkness
from dots_viewer.render import flow_marks
from dots_viewer.render.colours import Scale
from dots_viewer.render.legend import ticks_of
from dots_viewer.render.offscreen import Offscreen
from tests import brain_files
from tests.core.transport.focus.scenes import blob
from tests.dots_viewer.render.test_pictures import styled
from tests.other_shapes import bent, tube
from tests.pixels import coloured, read_movie
from tests.shapes import grid, sphere

SIZE = 400, 200


@pytest.fixture(scope="module")
def view():
    with Offscreen(SIZE) as view:
        yield view


@pytest.fixture(scope="module")
def over_the_cut(solved):
    """The mass goes the short way round a tube, which on its map is from one edge to the other."""
    surface, flat = tube()
    ends = (blob(surface, (x, 0.5, -0.2), 0.22) for x in (0.25, -0.25))
    project = dots.Project.from_solution(dots.solve(surface, *ends, steps=15, tol=1e-3))
    return replace(project, look=solved.look).shown_on(flat)


def pixel_at(pixels, project, vertex):
    height, width, _ = pixels.shape
    shown = project.shown
    x, y, _ = project.camera.placed(shown.surface, width / height).project(
        shown.surface.vertices[shown.sources == vertex][0]
    )
    return pixels[int(height * (1 - y) / 2), int((width + height * x) / 2)].astype(int)


def vertex_at(project, x, y):
    return int(np.linalg.norm(project.mesh.vertices[:, :2] - (x, y), axis=1).argmin())


@pytest.mark.parametrize("morph", [0.0, 0.4, 1.0])
def test_the_mass_and_its_marks_lie_on_the_shown_shape(view, solved, morph):
    project = replace(styled(solved.shown_on(bent(solved.mesh)), morph=morph), time=0.5)
    plain, middle = view.draw(project), vertex_at(solved, 2, 1)
    assert (
        np.ptp(pixel_at(plain, project, middle))
        > 60
        > np.ptp(pixel_at(plain, project, vertex_at(solved, 3, 1)))
    )
    mass = np.argwhere(coloured(plain)).mean(axis=0)
    for switch in "particles", "arrows", "contours":
        marks = np.argwhere((view.draw(styled(project, **{switch: True})) != plain).any(axis=2))
        assert marks.mean(axis=0) == pytest.approx(mass, abs=7)
    between = (1 - morph) * solved.mesh.vertices + morph * project.shape.surface.vertices
    assert project.shown.surface.vertices == pytest.approx(between)


def test_nothing_is_drawn_across_a_cut(view, over_the_cut):
    beside_the_cut = int(np.linalg.norm(over_the_cut.mesh.vertices - (0, 0.5, -0.32), axis=1).argmin())
    marked = replace(
        styled(over_the_cut, particles=True, arrows=True, contours=True, outlines=True),
        trace=(beside_the_cut, 0.5),
    )
    for time in np.linspace(0.1, 0.9, 5):
        plain, full = (view.draw(replace(each, time=time)) for each in (over_the_cut, marked))
        changed = (plain != full).any(axis=2)
        assert changed[:, :150].any() and changed[:, 250:].any()
        assert changed[:, 150:250].any(axis=0).mean() < 0.3  # A stray particle may be there, but no line.
    for time in np.linspace(0.2, 0.8, 40):
        trails = flow_marks.trails(marked.flow, marked.flow.generations, marked.shown, time, 0.01)[0]
        assert np.abs(np.diff(trails, axis=1)).max() < 0.2
    low, high = np.quantile(marked.shown.surface.vertices[:, 0], [0, 1])
    arrows = flow_marks.visible(flow_marks.arrows(marked.flow, marked.shown, 0.5, 0))
    assert len(arrows) and low <= arrows[..., 0].min() and arrows[..., 0].max() <= high


def test_a_movie_unfolds_while_the_mass_flows(over_the_cut, solved, tmp_path):
    options = {"size": (160, 120), "duration": 0.5, "fps": 10, "hold": 0, "unfold": True}
    dots.save_movie(styled(over_the_cut, morph=0.05), tmp_path / "unfold.mp4", **options)
    widths = [(frame.min(axis=2) < 240).any(axis=0).sum() for frame in read_movie(tmp_path / "unfold.mp4")[1]]
    assert 1.25 * widths[0] < widths[-1] < 160 and widths[0] < widths[3] < widths[-1]
    with pytest.raises(dots.SettingsError, match="no other shape"):
        dots.save_movie(solved, tmp_path / "unfold.mp4", **options)


@pytest.mark.parametrize("wants_flow", [False, True])
def test_the_underlay_is_grey_and_under_the_mass(view, solved, wants_flow):
    y = solved.mesh.vertices[:, 1]
    bare = replace(solved, wants_flow=wants_flow)
    project = bare.with_underlay(np.where(y > 1.95, np.nan, y))
    before, after, inverted = (
        view.draw(each) for each in (bare, project, styled(project, invert_underlay=True))
    )
    low, high, peak = (vertex_at(solved, *each) for each in ((2, 0.2), (2, 1.8), (1, 1)))
    assert np.ptp(pixel_at(after, project, high)) <= 2
    assert pixel_at(after, project, low)[0] > pixel_at(after, project, high)[0] + 50
    assert pixel_at(inverted, project, low) == pytest.approx(pixel_at(after, project, high), abs=6)
    assert pixel_at(after, project, peak) == pytest.approx(pixel_at(before, project, peak), abs=12)
    assert np.array_equal(view.draw(bare), before)


@pytest.mark.parametrize("sign", [1, -1])
def test_folds_are_dark_whichever_sign_their_depth_has(sign):
    sheet = grid(41)
    heights = 0.03 * np.sin(20 * sheet.vertices[:, 0])
    folded = Surface(sheet.vertices + np.outer(heights, [0, 0, 1]), sheet.triangles)
    assert np.corrcoef(darkness(folded, sign * heights), heights)[0, 1] < -0.9


@pytest.mark.parametrize("field", ["density", "potential", "origin"])
def test_the_threshold_clears_what_is_below_it(view, solved, field):
    """A Gaussian passes half of its peak at a radius of √(2 ln 2) widths."""
    black = solved.with_colours(0 * solved.mesh.vertices)
    project = styled(
        black, field=field, colours="grey", high=-9, threshold=solved.flow.density_at(0).max() / 2
    )
    bare = view.draw(styled(project, threshold=1e9)).astype(int)
    area = (np.abs(view.draw(project) - bare).max(axis=2) > 105).sum() / (bare.min(axis=2) < 250).sum() * 8
    assert area == pytest.approx(np.pi * 2 * np.log(2) * 0.25**2, rel=0.12)


def test_a_typed_range_sets_the_colours(view, solved):
    peak, vertex = solved.flow.density_at(0).max(), vertex_at(solved, 1, 1)
    colours = [
        pixel_at(view.draw(styled(solved, low=low * peak, high=high * peak)), solved, vertex)
        for low, high in ((0, 2), (0.5, 1.5), (0, 1))
    ]
    assert colours[0] == pytest.approx(colours[1], abs=8) and np.abs(colours[0] - colours[2]).max() > 60
    for only_one in {"low": 9e9}, {"high": -1.0}:
        view.draw(styled(solved, **only_one))
        assert view.scene.scale.low < view.scene.scale.high
    assert styled(solved, high=2).look.changed(field="potential").high is None
    for bad in {"low": 2, "high": 1}, {"low": np.nan}, {"threshold": -1}, {"morph": 2}, {"high": "1"}:
        with pytest.raises(dots.SettingsError):
            dots.Look(**bad)


def test_typed_densities_follow_the_units_when_growth_is_switched(solved):
    before = styled(solved, threshold=0.5, high=2.0)
    masses = (100 * each for each in (solved.initial, solved.terminal))
    after = before.solved_by(dots.solve(solved.mesh, *masses, steps=3, tol=1e-2, reach=9.0))
    factor = after.flow.density_at(0).max() / before.flow.density_at(0).max()
    assert (after.look.threshold, after.look.high) == pytest.approx((0.5 * factor, 2 * factor), rel=1e-4)
    assert ticks_of(Scale("density", "hot", 3e-5, 1.2e-4, 1, is_typed=True)).labels[:2] == ["0.3", "0.4"]


def test_regions_are_outlined_between_their_vertices(view, solved):
    project = replace(solved, regions=dots.read_regions(1 * (solved.mesh.vertices[:, 0] > 1.95), solved.mesh))
    plain = view.draw(solved)
    columns = np.nonzero((view.draw(project) != plain).any(axis=2))[1]
    x = solved.camera.placed(solved.mesh, 2).project(np.array([1.95, 1, 0]))[0]
    assert columns == pytest.approx(np.full(len(columns), 200 + 100 * x), abs=1.6) and len(columns) > 100
    assert np.array_equal(view.draw(styled(project, borders=False)), plain)


@pytest.mark.parametrize("origin", ["position", "region", "colours"])
def test_each_part_of_the_mass_keeps_its_colour(view, solved, origin):
    x, y, _ = solved.mesh.vertices.T
    project = solved.with_colours(np.column_stack([255 * (x < 1), 0 * x, 255 * (y < 1)]).astype(np.uint8))
    project = replace(
        styled(project, origin=origin, borders=False),
        regions=dots.read_regions((x < 1) + 2 * (y < 1), solved.mesh),
    )
    offsets, seen = [(a, b) for a in (-0.2, 0.2) for b in (-0.2, 0.2)], []
    for time in 0, 0.5, 1:
        pixels = view.draw(replace(project, time=time))
        seen.append(
            [pixel_at(pixels, project, vertex_at(solved, 1 + 2 * time + a, 1 + b)) for a, b in offsets]
        )
    gaps = np.linalg.norm(np.array(seen)[:, :, None] - seen[0], axis=-1)
    assert (gaps.argmin(axis=2) == np.arange(4)).all() and (gaps[0] + 99 * np.eye(4)).min() > 40
    if origin == "colours":
        assert (seen[2][1] > 128).tolist() == [True, False, False]


def test_a_coloured_mesh_brings_its_colours(solved, tmp_path):
    colours = np.rint(255 * solved.mesh.vertices / 4).astype(np.uint8)
    trimesh.Trimesh(solved.mesh.vertices, solved.mesh.triangles, vertex_colors=colours, process=False).export(
        tmp_path / "a.ply"
    )
    mesh = replace(dots.load_mesh(tmp_path / "a.ply"), vertices=solved.mesh.vertices)  # PLY rounds them.
    project = dots.Project.from_solution(solved.solution, mesh)
    assert 255 * project.colours == pytest.approx(colours)
    dots.export_data(styled(project, field="origin", origin="colours"), tmp_path / "b.ply", time=1)
    arrived = dots.load_mesh(tmp_path / "b.ply").colours[vertex_at(solved, 3, 1)]
    assert arrived == pytest.approx([0.25, 0.25, 0], abs=0.02)


@pytest.mark.parametrize("look", [{}, {"field": "potential"}, {"field": "origin", "origin": "region"}])
def test_the_key_keeps_off_a_surface_that_fills_the_view(solved, look):
    names = ("a name that is far too long for any key", "<b>$x^$</b>\n")
    regions = dots.Regions(1 * (solved.mesh.vertices[:, 1] > 1), names)
    project = replace(styled(solved, **look), regions=regions)
    with Offscreen((520, 300), transparent=True) as view:
        bare, keyed = (view.draw(styled(project, colour_bar=each)).astype(int) for each in (False, True))
        assert (keyed[..., 3] > 0).sum() > 100 and not _touches_the_key(keyed)
        zoomed = replace(project, camera=project.camera.placed(project.mesh, 520 / 300).zoomed(3))
        bare, keyed = (view.draw(styled(zoomed, colour_bar=each)) for each in (False, True))
    assert (keyed[-40:, -40:, :3] == 255).all(axis=2).mean() > 0.15 > (bare[-40:, -40:, :3] == 255).mean()


def _touches_the_key(pixels):
    """Whether no empty column parts the surface, in the middle, from what is at its right."""
    is_used = pixels[..., 3].any(axis=0)
    gap = len(is_used) // 2 + is_used[len(is_used) // 2 :].argmin()
    return not is_used[gap:].any()


@pytest.mark.parametrize(
    ("side", "view", "towards"),
    [
        ("CortexLeft", "lateral", (-1, 0, 0)),
        ("CortexLeft", "medial", (1, 0, 0)),
        ("CortexRight", "lateral", (1, 0, 0)),
        ("CortexRight", "dorsal", (0, 0, 1)),
        ("CortexRight", "ventral", (0, 0, -1)),
        ("CortexRight", "front", (0, 1, 0)),
        ("", "front", (0, 0, 1)),
        ("", "side", (1, 0, 0)),
        ("", "top", (0, 1, 0)),
    ],
)
def test_named_views(tmp_path, side, view, towards):
    (tmp_path / "a.gii").write_bytes(brain_files.surface_gifti(sphere(1), side))
    mesh = dots.load_mesh(tmp_path / "a.gii") if side else as_mesh(sphere(1))
    assert dots.Project.on_mesh(mesh).viewed_from(view).camera.axes[2] == pytest.approx(towards)


def test_a_figure_of_views_and_times(solved, over_the_cut, tmp_path):
    ball = sphere(3)
    ends = blob(ball, (0, 0, 1), 0.5), blob(ball, (1, 0, 0), 0.5)
    project = replace(
        dots.Project.from_solution(dots.solve(ball, *ends, steps=7, tol=1e-3)), look=solved.look
    )
    dots.save_figure(project, tmp_path / "a.png", views=["front", "side"], panels=2, size=(300, 300))
    mass = coloured(np.asarray(Image.open(tmp_path / "a.png"))).reshape(2, 150, 2, 150).sum(axis=(1, 3))
    assert min(mass[0, 0], mass[1, 1]) > 4 * max(mass[0, 1], mass[1, 0])
    for options, cause in ({"views": ["left"]}, "no view 'left'"), ({"time": 0.5, "panels": 3}, "only one"):
        with pytest.raises(dots.SettingsError, match=cause):
            dots.save_figure(project, tmp_path / "b.png", **options)
    with pytest.raises(dots.SettingsError, match="flat map has only one view"):
        dots.save_figure(over_the_cut, tmp_path / "b.png", views=["front", "side"])


def test_a_project_keeps_it_all(view, over_the_cut, tmp_path):
    y = over_the_cut.mesh.vertices[:, 1]
    project = over_the_cut.with_underlay(np.where(y > 0, y, np.nan)).with_colours(
        np.abs(over_the_cut.mesh.vertices)
    )
    project = replace(
        styled(project, morph=0.7, threshold=0.5, high=9.0),
        trace=(int(project.initial.argmax()), 0.0),
        time=0.3,
    )
    dots.save_project(project, tmp_path / "a.dots")
    opened = dots.load_project(tmp_path / "a.dots")
    assert opened.painting.is_like(project.painting) and opened.is_solved
    assert np.array_equal(view.draw(opened), view.draw(project))


def test_the_table_as_a_file_keeps_names_as_text(solved, tmp_path):
    x = solved.mesh.vertices[:, 0]
    regions = dots.Regions(np.where(x > 2, -1, 1 * (x > 1.05)), ("=west", "$\\x$"))
    for name in "flows.csv", "flows.png":
        dots.save_flows(solved, tmp_path / name, regions)
    header, *rows = csv.reader((tmp_path / "flows.csv").read_text().splitlines())
    assert header[1:] == [row[0] for row in rows] == ["'=west", "$\\x$", "(no region)"]
    assert np.array([row[1:] for row in rows], float)[:, 2] == pytest.approx([0.58, 0.42, 0], abs=0.01)
    with pytest.raises(dots.SettingsError, match="the project has none"):
        dots.save_flows(solved, tmp_path / "flows.csv")


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        ("render -o a.png --morph 0.5", 2, "--morph needs another shape"),
        ("render -o a.png --origin region", 2, "needs an atlas"),
        ("render -o a.png --hemispheres apart", 2, "two hemispheres"),
        ("render -o a.mp4 --view front top", 2, "only a figure has several views"),
        ("render -o a.png --unfold", 2, "no meaning for the picture"),
        ("render -o a.png --trace 9999,0.5", 2, "no vertex 9999"),
        ("render -o a.png --size 32x32 --trace 0,0.5", 0, "has no mass"),
        ("render -o a.png --size 32x32 --threshold 1e6", 0, "hides all the mass"),
        ("render -o a.png --trace 3,2", 2, "a time from 0 to 1"),
        ("export -o a.csv --ranked", 2, "Give --flows too"),
        ("export -o a.png --flows --ranked", 2, ".csv"),
        ("export -o a.csv --flows", 2, "the project has none"),
        ("export -o a.csv --flows --time 0.5", 2, "do not go together"),
    ],
)
def test_the_command_line_says_what_would_not_show(solved_file, monkeypatch, capsys, words, status, said):
    monkeypatch.chdir(solved_file.parent)
    assert main([*words.split(), str(solved_file)]) == status and said in capsys.readouterr().err


def test_the_command_line_carries_values_and_an_atlas(solved, solved_file, monkeypatch):
    monkeypatch.chdir(solved_file.parent)
    x, arrived = solved.mesh.vertices[:, 0], [vertex_at(solved, each, 1) for each in (2.8, 3.2, 1)]
    np.savetxt("x.txt", x - 1)
    (solved_file.parent / "a.label.gii").write_bytes(brain_files.label_gifti(np.where(x < 1, 2, 5), "?abcde"))
    for name, expected in ("x.txt", [-0.2, 0.2, np.nan]), ("a.label.gii", [2, 5, np.nan]):
        assert main(["export", str(solved_file), "--carry", name, "-o", "out.npy"]) == 0
        assert np.load("out.npy")[arrived] == pytest.approx(expected, abs=0.06, nan_ok=True)


def test_whole_numbers_are_carried_as_labels_and_unused_vertices_have_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sheet = grid(15)
    points = np.vstack([[9, 9, 9], sheet.vertices])
    lines = [f"v {x} {y} {z}" for x, y, z in points] + [f"f {a} {b} {c}" for a, b, c in sheet.triangles + 2]
    (tmp_path / "a.obj").write_text("\n".join(lines))
    np.savetxt("labels.txt", np.where(points[:, 1] > 0.5, 10, 20))
    ends = (blob(sheet, (x, 0.5), 0.3) for x in (0.3, 0.7))
    dots.save_project(dots.solve(dots.load_mesh("a.obj"), *ends, steps=3, tol=1e-2), "a.dots")
    assert main(["export", "a.dots", "--carry", "labels.txt", "-o", "out.npy"]) == 0
    carried = np.load("out.npy")
    assert set(carried[~np.isnan(carried)]) == {10, 20} and np.isnan(carried[0])
