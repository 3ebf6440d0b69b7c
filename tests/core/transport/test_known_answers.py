import json

import numpy as np
import pytest

import dots_viewer as dots
from core.geometry.surface import Surface
from tests.core.transport.problems import both_methods, solve, solve_and_verify
from tests.reference.conic import solve_conic
from tests.reference.gaussians import errors, exact_density
from tests.reference.residual import residuals
from tests.shapes import gaussian, grid, sphere
from tests.shared_data import shared

pytestmark = pytest.mark.usefixtures("on_one_thread")


@both_methods
@pytest.mark.parametrize("theta", [0, 0.05])
def test_a_general_conic_solver_agrees(method, theta):
    sheet = grid(5)
    bent = Surface(sheet.vertices + np.outer(np.sin(3 * sheet.vertices[:, 0]), [0, 0, 0.3]), sheet.triangles)
    ends = gaussian(sheet, (0.2, 0.3), 0.25) + 0.02, gaussian(sheet, (0.9, 0.7), 0.2) + 0.02
    cost, rho, length = solve_conic(bent.vertices, bent.triangles, *ends, 4, theta)
    solution = solve(bent, *ends, steps=4, tol=1e-7, theta=theta, method=method)
    assert residuals(bent.vertices, bent.triangles, *ends, **solution.kkt(), theta=theta)[
        "cost"
    ] == pytest.approx(cost, rel=1e-5)
    assert solution.kkt()["rho"] == pytest.approx(rho, abs=2e-3)
    assert solution.distance == pytest.approx(length, rel=1e-5)


@pytest.fixture(scope="module")
def gaussians():
    sheet = grid(97)
    return sheet, solve_and_verify(sheet, exact_density(sheet, 0), exact_density(sheet, 1))


def test_the_papers_gaussians_match_the_closed_form(gaussians):
    sheet, solution = gaussians
    l2, worst = errors(sheet, solution)
    assert l2 <= 2e-3  # The paper has 1.17e-2 and 3.59e-2.
    assert worst <= 4e-3
    assert solution.distance == pytest.approx(0.2 * np.sqrt(2), rel=1e-3)
    peak = exact_density(sheet, 0.5).argmax()
    assert solution.velocity_at(0.5)[peak] == pytest.approx([0.2, 0.2, 0], abs=2e-3)
    assert np.diff(solution.potential_at(0.5)[peak : peak + 2]) * 96 == pytest.approx(0.2, abs=2e-3)


def test_the_gaussians_have_no_speckle(gaussians):
    sheet, solution = gaussians
    error = [solution.density_at(time) - exact_density(sheet, time) for time in solution.times]
    power = (np.abs(np.fft.fft2(np.reshape(error, (-1, 97, 97)))) ** 2).sum(axis=0)
    frequencies = np.abs(np.fft.fftfreq(97))
    speckle = np.sqrt(power[np.maximum.outer(frequencies, frequencies) > 0.2].sum()) / 97
    assert speckle < 3e-4 * np.linalg.norm([exact_density(sheet, time) for time in solution.times])


def test_particles_on_the_gaussians_move_in_straight_lines(gaussians):
    paths = gaussians[1].paths(1000, np.linspace(0, 1, 129))
    straight = paths[0] + np.linspace(0, 1, len(paths))[:, None, None] * [0.2, 0.2, 0]
    assert np.quantile(np.linalg.norm(paths - straight, axis=2).max(axis=0), 0.95) < 0.006


def test_particles_arrive_like_the_terminal_density_whatever_the_orientation():
    ball, random = sphere(4), np.random.default_rng(0)
    ball = Surface(ball.vertices, random.permuted(ball.triangles, axis=1))
    targets = np.array([[1.0, 0, 0], [-0.6, 0.8, 0]])
    lumps = [gaussian(ball, target, 0.2) for target in targets]
    paths = solve(ball, gaussian(ball, (0, 0, 1), 0.25), 3 * lumps[0] + lumps[1]).paths(4000)
    assert np.linalg.norm(paths, axis=2) == pytest.approx(1, abs=0.002)
    gaps = np.linalg.norm(paths[-1][:, None] - targets, axis=2)
    assert (gaps.argmin(axis=1) == 0).mean() == pytest.approx(0.75, abs=0.03)
    assert np.quantile(gaps.min(axis=1), [0.25, 0.5, 0.75]) == pytest.approx(
        0.2 * np.sqrt(-2 * np.log([0.75, 0.5, 0.25])), rel=0.1
    )


def test_small_caps_on_a_sphere_approach_the_great_circle():
    def error(subdivisions):
        ball = sphere(subdivisions)
        width = 0.6 / 1.6**subdivisions
        return abs(
            solve(ball, gaussian(ball, (0, 0, 1), width), gaussian(ball, (1, 0, 0), width)).distance
            - np.pi / 2
        )

    coarse, middle, fine = map(error, (2, 3, 4))
    assert coarse > middle > fine
    assert fine < 0.01


@pytest.mark.parametrize(
    ("name", "method"), [("hand", "fast"), ("airplane", "fast"), ("armadillo", "fast"), ("hand", "socp")]
)
def test_the_papers_cases(name, method):
    expected, mesh = (
        json.loads(shared("cases/expected.json").read_text())[name],
        dots.load_mesh(shared(f"cases/{name}.off")),
    )
    ends = (dots.read_density(shared(f"cases/{name}_{end}.txt"), mesh) for end in ("initial", "terminal"))
    solution = solve_and_verify(mesh, *ends, method=method)
    assert solution.distance == pytest.approx(expected["distance"], rel=1e-3)
    assert solution.iterations <= 1.3 * expected["paper_iterations"]["1e-4"]
    if method == "fast":
        true = np.load(shared("cases/midway.npz"))[name]
        flow = np.array([solution.density_at(time) for time in (0.25, 0.5, 0.75)])
        assert (np.abs(flow - true) @ mesh.vertex_areas).mean() <= 0.035
        assert solution.iterations <= 400
