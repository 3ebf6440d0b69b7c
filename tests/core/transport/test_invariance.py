import numpy as np
import pytest

from core.geometry.surface import Surface
from core.parallel import team
from core.transport.discrete import patches
from tests.core.transport.problems import both_methods, solve, true_residual, two_blobs

SETTINGS = {"steps": 17, "tol": 1e-5, "theta": 0.01}


def assert_same_flow(density, expected, sheet):
    assert np.abs(density - expected) @ sheet.vertex_areas < 2e-3


@both_methods
@pytest.mark.parametrize(("scale", "shift"), [(1e6, 0), (1e-6, 0), (1, 5e6)])
def test_units_and_place(scale, shift, method):
    sheet, *ends = two_blobs(9)
    plain = solve(sheet, *ends, method=method, **SETTINGS)
    moved = solve(Surface(sheet.vertices * scale + shift, sheet.triangles), *ends, method=method, **SETTINGS)
    assert moved.distance / scale == pytest.approx(plain.distance, rel=1e-4)
    assert_same_flow(moved.density_at(0.4) * scale**2, plain.density_at(0.4), sheet)
    peak = plain.density_at(0.4).argmax()
    assert moved.velocity_at(0.4)[peak] / scale == pytest.approx(plain.velocity_at(0.4)[peak], abs=1e-3)


@both_methods
def test_renumbering_and_swapping(method):
    (sheet, initial, terminal), random = two_blobs(9), np.random.default_rng(0)
    order = random.permutation(81)
    triangles = random.permuted(random.permutation(np.argsort(order)[sheet.triangles]), axis=1)
    plain = solve(sheet, initial, terminal, method=method, **SETTINGS)
    renumbered = solve(
        Surface(sheet.vertices[order], triangles), initial[order], terminal[order], method=method, **SETTINGS
    )
    backwards = solve(sheet, terminal, initial, method=method, **SETTINGS)
    assert [renumbered.distance, backwards.distance] == pytest.approx([plain.distance] * 2, rel=1e-4)
    assert_same_flow(renumbered.density_at(0.3)[np.argsort(order)], plain.density_at(0.3), sheet)
    assert_same_flow(backwards.density_at(0.7), plain.density_at(0.3), sheet)


@both_methods
def test_the_number_of_threads_changes_no_bit(method, monkeypatch):
    results = []
    monkeypatch.setattr(patches, "_FEWEST_VERTICES_A_PATCH", 20)
    for cores in 1, 3:
        monkeypatch.setattr(team, "core_count", lambda cores=cores: cores)
        results.append(solve(*two_blobs(), steps=70, max_iterations=200, method=method).kkt())
    assert all(np.array_equal(results[0][name], results[1][name]) for name in results[0])


@both_methods
@pytest.mark.parametrize("vertices_a_patch", [1, 30])
def test_cutting_into_patches_changes_only_the_rounding(method, vertices_a_patch, monkeypatch):
    sheet, *ends = two_blobs(9)
    fan = Surface(np.eye(4, 3), np.array([[0, 1, 3], [1, 2, 3]])), np.eye(4)[0], np.eye(4)[2]
    for problem in (sheet, *ends), fan:
        with monkeypatch.context() as patched:
            whole = solve(*problem, method=method, steps=17, max_iterations=20).kkt()
            patched.setattr(patches, "_FEWEST_VERTICES_A_PATCH", vertices_a_patch)
            cut = solve(*problem, method=method, steps=17, max_iterations=20)
        assert true_residual(*problem, cut) == pytest.approx(cut.residual)
        assert cut.kkt()["rho"] == pytest.approx(whole["rho"], abs=2e-3 * whole["rho"].max())
