import ctypes.util
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import to_rgb
from PIL import Image

import dots_viewer as dots
from dots_viewer.model.view.look import CHOICES, SWITCHES
from dots_viewer.render.colours import Scale
from dots_viewer.render.legend import round_numbers, ticks_of
from dots_viewer.render.offscreen import Offscreen
from tests.core.transport.focus.scenes import blob
from tests.pixels import centre_of_colour, coloured

NEED_MORE_THAN_A_FLOW = "borders", "invert_underlay", "origin", "hemispheres"
"""They are tested with the regions, the underlay and the hemispheres that they need."""


@pytest.fixture(scope="module")
def view():
    with Offscreen((400, 200)) as view:
        yield view


def styled(project, **look):
    return replace(project, look=replace(project.look, **look))


@pytest.mark.parametrize("time", [0, 0.5, 1])
def test_the_mass_is_drawn_where_it_is(view, solved, time):
    x, y, _ = solved.camera.placed(solved.mesh, 2).project(np.array([1 + 2 * time, 1, 0]))
    assert centre_of_colour(view.draw(replace(solved, time=time))) == pytest.approx(
        (0.5 + x / 4, 0.5 - y / 2), abs=0.01
    )


def test_the_potential_is_drawn_only_where_it_was_solved(view, solved):
    ends = (blob(solved.mesh, (x, 1), 0.25) for x in (0.5, 1.3))
    solution = dots.solve(solved.mesh, *ends, steps=7, tol=1e-3, focus=True)
    project = replace(dots.Project.from_solution(solution), look=solved.look, time=0.5)
    density, potential = (view.draw(styled(project, field=each)) for each in ("density", "potential"))
    assert np.array_equal(potential[:, 240:], density[:, 240:])
    assert coloured(potential).sum() > coloured(density).sum()


def test_both_ends_show_at_once_on_a_light_neutral_surface(view, solved):
    pixels = view.draw(replace(solved, wants_flow=False)).astype(int)
    red, _, blue = pixels[100].T
    assert (blue - red)[:200].max() > 120
    assert (red - blue)[200:].max() > 120
    assert 200 < pixels[40, 200].min() <= pixels[40, 200].max() < pixels[40, 200].min() + 10


@pytest.mark.parametrize(
    "change",
    [dict.fromkeys([name], True) for name in SWITCHES if name not in NEED_MORE_THAN_A_FLOW]
    + [
        {name: value}
        for name, values in CHOICES.items()
        if name not in NEED_MORE_THAN_A_FLOW
        for value in values[1:]
    ]
    + [{"power": 2.0}],
    ids=str,
)
def test_every_setting_of_the_look_shows_and_goes_again(view, solved, change):
    project = replace(solved, time=0.5)
    plain, changed, again = (view.draw(each) for each in (project, styled(project, **change), project))
    assert (plain != changed).any(axis=2).sum() > 50
    assert np.array_equal(plain, again)


@pytest.mark.parametrize("colours", [each for each in CHOICES["colours"] if each != "hot"])
def test_more_mass_is_always_darker(colours):
    luminance = Scale("density", colours, 0, 1, 1).ramp[::16] ** 2.2 @ [0.2126, 0.7152, 0.0722]
    assert (np.diff(luminance) < 0).all()


@pytest.mark.parametrize(
    ("colours", "source", "start", "end"),
    [
        ("inferno", "inferno", 0.93, 0.2),
        ("plasma", "plasma", 0.95, 0),
        ("viridis", "viridis", 1, 0.08),
        ("cividis", "cividis", 1, 0),
        ("ocean", "YlGnBu", 0.2, 0.92),
        ("grey", "Greys", 0.25, 0.9),
    ],
)
def test_the_colour_maps_are_matplotlibs(colours, source, start, end):
    expected = colormaps[source](np.linspace(start, end, 256))[:, :3]
    assert np.abs(Scale("potential", colours, 0, 1, 1).ramp - expected).mean() < 0.7 / 255


def test_over_its_threshold_hot_is_always_lighter():
    luminance = Scale("density", "hot", 1, 2, 1, threshold=1).ramp[::16] ** 2.2 @ [0.2126, 0.7152, 0.0722]
    assert (np.diff(luminance) > 0).all()


def test_a_colour_bar_has_a_few_round_numbers():
    assert round_numbers(-3.3, 7) == [-2, 0, 2, 4, 6]
    random = np.random.default_rng(0)
    for low, high in np.sort(random.normal(size=(200, 2))) * 10.0 ** random.integers(-30, 30, (200, 1)):
        ticks = round_numbers(low, high)
        assert 2 <= len(ticks) <= 6
        assert low <= ticks[0] < ticks[-1] <= high


@pytest.mark.parametrize(("size", "has_room"), [((200, 200), True), ((320, 120), True), ((64, 64), False)])
def test_the_colour_bar_keeps_off_the_surface_of_a_small_picture(solved, size, has_room):
    with Offscreen(size, transparent=True) as small:
        is_used = small.draw(styled(solved, colour_bar=True))[..., 3].any(axis=0)
    sheet, *legend = np.split(
        np.flatnonzero(is_used), np.flatnonzero(np.diff(np.flatnonzero(is_used)) > 2) + 1
    )
    assert len(sheet) > size[0] / 2
    assert (sum(map(len, legend)) > 30) == has_room


def test_a_picture_needs_neither_matplotlib_nor_pyvista(solved, solved_file):
    """Each would add a third to the wait. Only particles and a sharp flow need Numba."""
    dots.save_project(solved.solve(sharp=False), solved_file)
    code = "import sys, dots_viewer.cli as cli; cli.main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-c", code, "render", solved_file, "-o", solved_file.with_suffix(".png")]
    loaded = subprocess.check_output([*command, "--size", "300x200", "--colour-bar"], text=True).split()
    assert "vtkmodules" in loaded
    assert not {"matplotlib", "numba", "scipy.sparse"} & set(loaded)
    assert "pyvista" not in loaded or sys.platform == "darwin"


def test_a_transparent_picture_of_any_size(solved, tmp_path):
    dots.save_picture(solved, tmp_path / "-é 网.png", size=(641, 401), time=0.5, transparent=True)
    pixels = np.asarray(Image.open(tmp_path / "-é 网.png"))
    assert pixels.shape == (401, 641, 4)
    assert (pixels[0, 0, 3], pixels[200, 320, 3]) == (0, 255)
    edge = pixels[(pixels[..., 3] > 0) & (pixels[..., 3] < 255)]
    assert len(edge) > 100
    assert edge[:, :3].min() >= 0x7D - 5  # Smoothed, and no darker than the line along the rim.


def test_a_figure_shows_its_times_in_order(solved, tmp_path):
    dots.save_figure(solved, tmp_path / "grid.png", panels=4, columns=2, size=(1001, 601))
    pixels = np.asarray(Image.open(tmp_path / "grid.png"))
    assert pixels.shape[:2] == (601, 1001)
    places = [
        centre_of_colour(pixels[top : top + 300, left : left + 500])[0]
        for top in (0, 300)
        for left in (0, 500)
    ]
    assert np.diff(places) == pytest.approx([1 / 6] * 3, abs=0.04)
    dots.save_figure(styled(solved, colour_bar=True, time_label=True), tmp_path / "strip.pdf", panels=3)
    pdf = (tmp_path / "strip.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert pdf.count(b"/SMask") >= 3
    assert b"/Type3" not in pdf


def test_the_residual_plot_and_its_data(solved, tmp_path):
    for suffix in "png", "svg", "csv":
        dots.save_residuals(solved, tmp_path / f"r.{suffix}")
    assert np.loadtxt(tmp_path / "r.csv", delimiter=",", skiprows=1) == pytest.approx(solved.solution.history)
    assert "<svg" in (tmp_path / "r.svg").read_text()
    pixels = np.asarray(Image.open(tmp_path / "r.png"))[..., :3]
    assert coloured(pixels).any()
    assert (pixels == np.multiply(255, to_rgb("#ee7422"))).all(axis=2).sum() > 500


@pytest.mark.skipif(sys.platform != "linux", reason="hides OpenGL through its Linux loader")
@pytest.mark.parametrize("has_opengl", [True, False])
def test_without_a_display(solved_file, has_opengl):
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    if not has_opengl:
        if ctypes.util.find_library("OSMesa"):
            pytest.skip("OSMesa is installed, and cannot be hidden")
        environment |= {
            "__EGL_VENDOR_LIBRARY_FILENAMES": "none.json",
            "VTK_DEFAULT_OPENGL_WINDOW": "vtkEGLRenderWindow",
        }
    picture = solved_file.with_suffix(".png")
    command = [sys.executable, "-m", "dots_viewer", "render", solved_file, "-o", picture, "--size", "200x100"]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True)
    if has_opengl:
        assert (ended.returncode, ended.stderr) == (0, "")
        assert coloured(np.asarray(Image.open(picture))).any()
    else:
        assert (ended.returncode, picture.exists()) == (2, False)
        assert "apt-get install" in ended.stderr


def test_particles_do_not_whiten_the_mass_in_a_small_picture(solved):
    ends = (blob(solved.mesh, (x, 1), 0.2) for x in (1, 3))
    project = dots.Project.from_solution(dots.solve(solved.mesh, *ends, steps=7, tol=1e-3))
    project = replace(project, look=solved.look, time=1.0)
    with Offscreen((128, 64)) as view:
        bare, dotted = (view.draw(styled(project, particles=each))[..., 1] / 255 for each in (False, True))
    assert 0.005 < (dotted - bare)[bare < 0.3].mean() < 0.1


@pytest.mark.parametrize(
    ("low", "high", "texts"),
    [
        (0, 9.3e-5, "0 2 4 6 8 ×10⁻⁵"),
        (0, 1.3e-4, "0 0.25 0.50 0.75 1.00 1.25 ×10⁻⁴"),
        (0, 0.1 + 0.2, "0 0.1 0.2 0.3"),
        (-2100, 2100, "−2000 −1000 0 1000 2000"),
        (0, 4e6, "0 1 2 3 4 ×10⁶"),
    ],
)
def test_the_ticks_of_a_colour_bar_share_their_decimals_and_one_exponent(low, high, texts):
    _, labels, factor = ticks_of(Scale("density", "inferno", low, high, 1))
    assert " ".join([*labels, factor]).strip() == texts


def test_every_tick_says_its_value():
    random, superscripts = np.random.default_rng(0), str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
    for _ in range(300):
        size = 10 ** random.uniform(-12, 12)
        low, high = np.sort(random.uniform(-1, 1, 2)) * size
        values, labels, factor = ticks_of(Scale("potential", "inferno", low, high, 1))
        power = int(factor.translate(superscripts)[3:] or 0)
        read = [float(label.replace("−", "-")) * 10.0**power for label in labels]
        assert read == pytest.approx(values, abs=1e-6 * (high - low))
