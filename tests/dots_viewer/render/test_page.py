"""The web page in a real browser, against our own pictures and closed forms."""

import re
from dataclasses import replace

import numpy as np
import pytest
import trimesh
from PIL import Image
from scipy.ndimage import binary_dilation, gaussian_filter
from selenium.webdriver import Keys

import dots_viewer as dots
from core.reporting import Cancelled
from dots_viewer.cli import main
from dots_viewer.export.page import frames, saving
from tests.browser import chromium
from tests.dots_viewer.render.test_pictures import styled
from tests.pixels import centre_of_colour, coloured
from tests.shapes import gaussian, grid, sphere

BARE = {"colour_bar": False, "time_label": False}


@pytest.fixture(scope="module")
def visitor():
    with chromium() as visitor:
        yield visitor


@pytest.fixture
def visit(visitor, tmp_path):
    """Afterwards: the page has asked for nothing but itself, and has logged nothing."""
    file = tmp_path / "flow.html"

    def visit(project, time=None, **screen):
        dots.save_page(project, file)
        visitor.open(file, time, **screen)
        return visitor

    yield visit
    assert visitor.complaints() == []
    assert {each.split("#")[0] for each in visitor.requests()} <= {file.as_uri()}
    visitor.browser.get("about:blank")


def our_picture(project, time, like, folder):
    dots.save_picture(project, folder / "ours.png", time=time, size=like.shape[1::-1])
    return np.asarray(Image.open(folder / "ours.png"))


def unlike(first, second, levels=24):
    """The share of the pixels that differ visibly."""
    return (np.abs(first.astype(int) - second).max(axis=2) > levels).mean()


def box_of_the_sheet(pixels):
    rows, columns = np.nonzero(pixels.min(axis=2) < 245)
    return np.array([columns.min(), rows.min(), columns.max(), rows.max()])


def rolled(project):
    x, y, _ = project.mesh.vertices.T
    return project.shown_on(np.column_stack([2 * np.sin(x / 2 - 1), y, 2 * np.cos(x / 2 - 1)]))


def posed(solved, kind):
    mesh, ends = solved.mesh, (solved.initial, solved.terminal)
    x, y, _ = mesh.vertices.T
    plain, quick = dots.Project.on_mesh(mesh, *ends), {"steps": 15, "tol": 1e-3}
    match kind:
        case "walls":
            levels = np.where((abs(x - 2) < 0.05) & (y < 1.2), 1, 0.5 * (x > 2.4) * (y > 1.3))
            return replace(plain, obstacles=levels).solve(**quick)
        case "growth":
            return styled(replace(plain, terminal=3 * plain.terminal).solve(reach=3, **quick), field="growth")
        case "loop":
            loop = {"between": (gaussian(mesh, (2, 1.5), 0.2),), "kind": dots.Through(is_loop=True)}
            return replace(plain, **loop).solve(**quick)
        case "crowd":
            return replace(plain, kind=dots.ToGoal(dots.Crowd(plans_ahead=False))).solve(**quick)
        case "shape and underlay":
            shown = rolled(solved).with_underlay(np.sin(3 * x))
            return styled(shown, threshold=0.4, colours="hot", background="dark")
        case "origin":
            return styled(solved, field="origin", surface="tan", background="navy")
        case "potential":
            return styled(solved, field="potential", range="frame")
        case "refined, from behind":
            coarse = dots.Project.on_mesh(sphere(1), *(gaussian(sphere(1), (x, 0, -1), 0.5) for x in (-1, 1)))
            return replace(dots.refine(dots.refine(coarse)).solve(**quick), camera=dots.Camera((0, 0, -1)))
        case "slanted":
            return replace(posed(solved, "walls"), camera=dots.Camera((0, 1, -1), up=(0, 0, 1)))
        case "zoomed":
            return replace(solved, camera=dots.Camera((3, -2, 3), (2, 1, 0), (0, 0, 1), aspect=2.5))


KINDS = "walls", "growth", "loop", "blend", "crowd", "shape and underlay", "origin", "potential", "zoomed"
KINDS += "refined, from behind", "slanted"


@pytest.mark.parametrize("kind", KINDS)
def test_it_looks_like_our_picture_of_the_same_time(solved, blend, kind, visit, tmp_path):
    project = blend if kind == "blend" else posed(solved, kind)
    project = styled(project, particles=False, outlines=False, **BARE)
    visitor, seen = visit(project, 0), []
    for time in 0.137, 0.709:
        visitor.go_to(time)
        seen.append(visitor.look())
        assert unlike(seen[-1], our_picture(project, time, seen[-1], tmp_path)) < 0.012
    assert unlike(*seen) > 0.025
    assert re.search(r"\d %", visitor["distance"].text)


@pytest.mark.parametrize(
    "mark", ["particles", "outlines", "arrows", "contours", "edges", "trace", "regions", "full"]
)
def test_each_mark_lies_where_ours_does(solved, mark, visit, tmp_path):
    bare = rolled(solved)
    if mark == "full":
        ends = (np.minimum(each, 0.4) for each in (solved.initial / 3, solved.terminal / 3))
        bare = replace(dots.Project.on_mesh(solved.mesh, *ends), look=solved.look)
        bare = bare.solve(
            capacity=1.02 * bare.initial.max() / (bare.initial @ bare.mesh.vertex_areas), steps=15, tol=1e-3
        )
    if mark == "trace":
        marked = replace(bare, trace=(int(solved.initial.argmax()), 0))
    elif mark == "regions":
        marked = replace(bare, regions=(solved.mesh.vertices[:, 0] > 1.5).astype(int))
    else:
        marked = styled(bare, **{"outlines" if mark == "full" else mark: True})
    seen = [visit(each, 0.43, size=(900, 720)).look() for each in (marked, bare)]
    ours = [our_picture(each, 0.43, seen[0], tmp_path) for each in (marked, bare)]
    changes = [np.abs(first.astype(int) - second).max(axis=2) for first, second in (seen, ours)]
    for own, other in changes, changes[::-1]:
        assert (own > 20).sum() > 200
        assert binary_dilation(other > 6, iterations=2)[own > 20].mean() > 0.93


def test_a_sharp_edge_stays_sharp_at_any_time(visit):
    """A square crosses 100 triangles. Fading between 32 frames would spread its edge over three more."""
    strip = grid(161, 9, 8, 0.4)
    x = strip.vertices[:, 0]
    project = dots.Project.on_mesh(strip, 1.0 * (abs(x - 1.5) < 0.51), 1.0 * (abs(x - 6.5) < 0.51)).solve(
        steps=15
    )
    project = styled(project, particles=False, outlines=False, colours="grey", power=1, **BARE)
    visitor = visit(project, 0, size=(1400, 300))
    left, top, right, bottom = box_of_the_sheet(visitor.look())
    for time in 0.2345, 0.5156, 0.7971:
        visitor.go_to(time)
        row = visitor.look()[(top + bottom) // 2, left + 4 : right - 3, 0].astype(float)
        share, places = (row.max() - row) / np.ptp(row), (np.arange(len(row)) + 4) * 8 / (right - left)
        assert np.average(places, weights=share > 0.5) == pytest.approx(1.5 + 5 * time, abs=0.03)
        assert ((share > 0.2) & (share < 0.8)).sum() * places[1] / 5 < 2 * 2.2 * 0.05


def test_it_plays_and_the_controls_and_keys_work(solved, visit):
    visitor = visit(styled(solved, time_label=True, colour_bar=True))
    visitor.wait_until(lambda: 0.05 < visitor.time < 1)
    visitor["play"].click()
    rested = visitor.time
    visitor.screen()
    assert visitor.time == rested and visitor["time"].text == f"t = {rested:.2f}"
    slider = visitor["slider"].rect
    middle = slider["y"] + slider["height"] / 2
    visitor.drag((slider["x"] + 30, middle), (slider["x"] + slider["width"] / 2, middle))
    assert visitor.time == pytest.approx(0.5, abs=0.01)
    for keys, time in (Keys.END, 1), (Keys.LEFT * 3, 0.97), (Keys.HOME, 0), (Keys.RIGHT, 0.01):
        visitor.press(keys)
        assert visitor.time == pytest.approx(time)
    visitor.press(" ")
    visitor.wait_until(lambda: visitor.time > 0.05)
    assert visitor["legend"].text.split()[:2] == ["density", "0"]
    name, distance, _, error, _ = visitor["distance"].text.split()
    assert name == "W2" and abs(float(distance) / 2 - 1) < 0.005 and float(error) < 1
    visitor["distance"].click()
    assert "Wasserstein" in visitor["details"].text


def test_the_mouse_turns_zooms_and_pans_as_in_the_window(solved, visit, tmp_path):
    visitor = visit(solved, 0.25)
    home = visitor.look()
    height, box = len(home), box_of_the_sheet(home)
    visitor.drag((300, 200), (320, 210), (340, 220), button="right")
    assert np.subtract(centre_of_colour(visitor.look()), centre_of_colour(home)) * (
        640,
        height,
    ) == pytest.approx((40, 20), abs=1)
    visitor.press("r")
    assert unlike(visitor.look(), home) == 0
    visitor.scroll(*map(int, box[:2]), -3)
    shrunk = box[:2] + (box[2:] - box[:2]) * np.exp(-0.42)
    assert box_of_the_sheet(visitor.look()) == pytest.approx([*box[:2], *shrunk], abs=2)
    visitor["reset"].click()
    visitor.drag((300, 200), (360, 160))
    camera = solved.camera.placed(solved.mesh, 640 / height).turned(-220 * 60 / height, -220 * 40 / height)
    seen = visitor.look()
    assert (
        unlike(seen, our_picture(replace(solved, camera=camera), 0.25, seen, tmp_path))
        < 0.012
        < unlike(seen, home)
    )


def test_on_a_phone_it_fits_and_fingers_move_it(solved, visit):
    visitor = visit(styled(solved, colour_bar=True), 0.5, size=(360, 640), scale=2, is_phone=True)
    for name in "play", "slider", "distance", "reset", "legend":
        rect = visitor[name].rect
        assert 0 <= rect["x"] <= 360 - rect["width"] and 0 <= rect["y"] <= 640.5 - rect["height"]
    assert visitor["slider"].rect["width"] > 150

    def sheet():
        return box_of_the_sheet(visitor.look()[: 2 * int(visitor["legend"].rect["y"])]) / 2

    left, top, right, bottom = sheet()
    assert 0 < left < 60 and 300 < right < 360
    y = (top + bottom) / 2
    visitor.touch([(100, y), (260, y)], [(120, y - 20), (240, y - 20)], [(140, y - 40), (220, y - 40)])
    box = sheet()
    assert box[2] - box[0] == pytest.approx((right - left) / 2, abs=2) and box[1::2].mean() == pytest.approx(
        y - 40, abs=2
    )
    visitor.touch([(180, y - 40)])
    visitor.settle()
    assert visitor["reading"].text.startswith("density ≈ 2.")
    visitor.touch([(100, y)], [(180, y)], [(260, y)])
    assert np.ptp(sheet()[::2]) < 0.7 * (box[2] - box[0])


def test_hovering_reads_the_true_value_even_over_the_top_of_the_bar(solved, visit):
    visitor = visit(styled(solved, high=0.5), 0.3)
    left, top, right, bottom = box_of_the_sheet(visitor.look())
    for x in 1.6, 1.9, 1.2:
        value, _, time = visitor.hover(left + 0.5 + (right - left) * x / 4, (top + bottom) / 2).partition(
            " at t = "
        )
        true = np.exp(-(((x - 1 - 2 * float(time or 0.3)) / 0.25) ** 2) / 2) / (2 * np.pi * 0.25**2)
        assert float(value.removeprefix("density ≈ ")) == pytest.approx(true, rel=0.06)
        assert float(time or 0.3) == pytest.approx(0.3, abs=0.02)
    assert visitor.hover(3, 3) == ""


def test_a_small_start_is_read_beside_an_end_that_is_5000_times_larger(solved, visit):
    ends = gaussian(solved.mesh, (2, 1), 0.25), 5000 * gaussian(solved.mesh, (2.3, 1), 0.25)
    project = dots.Project(solved.mesh, *ends).solve(reach=3, steps=15, tol=1e-3)
    visitor = visit(styled(project, range="frame", **BARE), 0)
    assert float(visitor.hover(320, len(visitor.look()) / 2).split()[2]) == pytest.approx(
        ends[0].max(), rel=0.03
    )


def test_a_globe_reads_in_degrees(visit):
    ball = trimesh.creation.icosphere(3, radius=6371)
    towards = np.array([-np.cos(0.5), -1e-3, np.sin(0.5)])  # By the date line.
    project = dots.Project(
        ball, ball.vertices[:, 0] > 0, ball.vertices[:, 0] < 0, camera=dots.Camera(towards, up=(0, 0, 1))
    )
    visitor = visit(project)
    north, west = re.fullmatch(r"(.*)°N (.*)°[EW]", visitor.hover(320, len(visitor.look()) / 2)).groups()
    assert (float(north), float(west)) == pytest.approx((np.degrees(0.5), 180), abs=0.7)


def test_what_jumps_at_a_keyframe_does_so_in_the_page(solved, visit, tmp_path):
    """Particles are handed over there too, and some lie under the threshold."""
    look = {"field": "potential", "arrows": True, "outlines": False, "threshold": 0.5, **BARE}
    visitor = visit(project := styled(posed(solved, "loop"), **look), 0, size=(900, 720))
    for time in 0.333, 0.336, 0.03:
        visitor.go_to(time)
        seen = visitor.look()
        ours = our_picture(project, time, seen, tmp_path)
        assert unlike(*(gaussian_filter(each, (2, 2, 0)) for each in (seen, ours))) < 0.002


def test_in_a_long_notebook_each_view_plays_when_it_is_in_sight(solved, visitor, tmp_path):
    (tmp_path / "cells.html").write_text(solved._repr_mimebundle_()["text/html"] * 20, "utf-8")
    visitor.open(tmp_path / "cells.html", waits=False)
    cells = visitor.browser.find_elements("tag name", "iframe")
    for frame in *cells, cells[0]:
        visitor.browser.execute_script("arguments[0].scrollIntoView()", frame)
        visitor.browser.switch_to.frame(frame)
        visitor.wait_until(visitor["play"].is_displayed)
        visitor.browser.switch_to.default_content()
    assert coloured(visitor.screen()).any()
    visitor.browser.get("about:blank")


def test_names_stay_text(solved, visitor, tmp_path):
    names = "</script><b>$x", "<!--<script> & 脳"
    labels = (solved.mesh.vertices[:, 0] > 1).astype(int)
    project = replace(solved, regions=dots.Regions(labels, names, (1, 2)))
    dots.save_page(
        styled(project, field="origin", origin="region", colour_bar=True),
        file := tmp_path / "a&amp;$b.html",
    )
    visitor.open(file, 0.5)
    assert visitor.browser.title == "a&amp;$b" and visitor.complaints() == []
    assert set(visitor["legend"].text.splitlines()) == set(names)
    assert visitor.hover(320, 200).splitlines()[0] == names[1]
    assert str(tmp_path) not in file.read_text("utf-8")


@pytest.mark.parametrize(
    ("flag", "cause"),
    [("--disable-3d-apis", "WebGL"), ("--blink-settings=scriptEnabled=false", "JavaScript")],
)
def test_where_it_cannot_play_it_shows_a_picture_and_says_why(solved_file, flag, cause):
    file = solved_file.with_suffix(".html")
    assert main(["render", str(solved_file), "-o", str(file)]) == 0
    with chromium(flag) as visitor:
        visitor.open(file, waits=False)
        visitor.wait_until(lambda: cause in visitor["reason"].text)
        assert centre_of_colour(visitor.screen(settles=False)) == pytest.approx((0.5, 0.45), abs=0.05)


def test_it_comes_back_when_the_browser_returns_its_webgl(solved, visitor, tmp_path):
    dots.save_page(solved, tmp_path / "flow.html")
    visitor.open(tmp_path / "flow.html", 0.2)
    before = visitor.look()
    run = visitor.browser.execute_script
    run("(window.loss = canvas.getContext('webgl2').getExtension('WEBGL_lose_context')).loseContext()")
    visitor.wait_until(lambda: "WebGL" in visitor["reason"].text)
    run("loss.restoreContext()")
    visitor.wait_until(visitor["play"].is_displayed)
    assert unlike(visitor.look(), before) == 0


def test_an_unsolved_project_shows_its_densities_and_an_unfinished_one_says_so(solved, visit):
    visitor = visit(unsolved := styled(replace(solved, flow=None), colour_bar=True))
    assert visitor["legend"].text.split() == ["initial", "terminal"] and not visitor["slider"].is_displayed()
    assert coloured(visitor.look()).mean() > 0.05
    assert visit(unsolved.solve(max_iterations=10))["distance"].text.endswith("(not converged)")
    assert visit(replace(solved, terminal=solved.initial))["distance"].text.endswith("(out of date)")


def test_what_a_page_lacks_is_warned_of(solved, tmp_path, monkeypatch):
    def fail(*arguments):
        raise dots.GraphicsError

    monkeypatch.setattr(saving, "Offscreen", fail)
    monkeypatch.setattr(frames, "_MOST_NUMBERS", 12 * len(solved.initial))
    with pytest.warns(dots.DotsWarning) as caught:
        dots.save_page(solved, tmp_path / "flow.html")
    assert ["blurred" in str(caught[0].message), "no picture" in str(caught[1].message)] == [True, True]


def test_a_cancelled_page_leaves_the_old_one(solved, tmp_path):
    def cancel(fraction):
        if fraction > 0.5:
            raise Cancelled

    (file := tmp_path / "flow.html").write_text("old")
    with pytest.raises(Cancelled):
        dots.save_page(solved, file, report=cancel)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
    with pytest.raises(dots.OutputError, match=r"\.html"):
        dots.save_page(solved, tmp_path / "flow.png")
