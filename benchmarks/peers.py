"""Time, memory and error of W2 and of the midway density, against POT (Python Optimal Transport)."""

from typing import Any, NamedTuple

import numpy as np

import dots_viewer as dots
from benchmarks.cases import Arrays, Case, cortex, paper_case, timed
from benchmarks.child_process import apart
from benchmarks.focus import subdivided
from benchmarks.memory import resident_bytes
from benchmarks.pot_transport import Result, with_pot
from benchmarks.report import table
from core.arrays import Array
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import Settings
from core.transport.stages import stage_for
from dots_viewer.model.warm_up import warm_up
from tests.shapes import grid

_SETTINGS: tuple[dict[str, Any], ...] = {}, {"steps": 7, "tol": 1e-3}


class Reference(NamedTuple):
    name: str
    distance: float
    midway: Array
    """Masses of the vertices at t = ½."""


def shifted_dab() -> tuple[Case, Reference]:
    """Very small supports, which suit POT, and a translation, whose answer is known exactly."""
    sheet, start, shift = grid(61), np.array([0.2, 0.3, 0]), np.array([0.6, 0.4, 0])
    squares = [((sheet.vertices - start - time * shift) ** 2).sum(axis=1) for time in (0, 0.5, 1)]
    dabs = np.maximum(1 - np.array(squares) / 0.06**2, 0)
    dabs /= (dabs @ sheet.vertex_areas)[:, None]
    arrays = sheet.vertices, sheet.triangles, dabs[0], dabs[-1]
    return Case("shifted dab", arrays), Reference(
        "the truth", np.hypot(*shift[:2]), dabs[1] * sheet.vertex_areas
    )


def _with_ours(arrays: Arrays, settings: dict[str, Any]) -> Result:
    """With focus, the program's default, as POT too is given only the supports."""
    warm_up(stage_for(Settings(**settings), TransportProblem))
    with resident_bytes() as samples:
        seconds, solution = timed(lambda: dots.solve(*arrays, **settings))
    midway_seconds, density = timed(lambda: solution.density_at(0.5))
    name = f"ours, N = {solution.settings.steps}, tol {solution.settings.tol:g}"
    masses, size = density * dots.Mesh(*arrays[:2]).vertex_areas, max(samples) - samples[0]
    return Result(name, None, seconds, midway_seconds, size, solution.distance, [masses])


def _on_a_finer_mesh(arrays: Arrays) -> Reference:
    """By our own solve, which flatters us a little."""
    count = len(arrays[0])
    finer, _ = subdivided(arrays, np.empty((0, count)))
    mesh, solution = dots.Mesh(*finer[:2]), dots.solve(*finer, focus=True)
    masses = solution.density_at(0.5) * mesh.vertex_areas
    # The old vertices come first, and each new one gives half of its mass to each end of its edge.
    return Reference(
        "a finer mesh", solution.distance, masses[:count] + (mesh.adjacency[:count] > 0) @ masses / 2
    )


def _row(result: Result, reference: Reference) -> list[str]:
    seconds = result.cost_seconds, result.solve_seconds, result.midway_seconds
    error = np.abs(result.midways - reference.midway).sum(axis=1).min()
    return [
        result.method,
        *("" if each is None else f"{each:.3f}" for each in seconds),
        f"{result.peak_bytes / 1e6:.0f}",
        f"{result.distance / reference.distance - 1:+.2%}",
        f"{error:.2f}",
    ]


def compare(case: Case, reference: Reference) -> None:
    ours = [apart(_with_ours, case.arrays, settings) for settings in _SETTINGS]
    theirs = [result for by_heat in (True, False) for result in apart(with_pot, case.arrays, by_heat)]
    header = ["method", "cost matrix, s", "solve, s", "midway, s more", "MB"]
    header += (f"{figure} against {reference.name}" for figure in ("W2", "midway L1"))
    supports = " and ".join(f"{np.count_nonzero(each):,}" for each in case.arrays[2:])
    title = f"Beside POT: {case.name} ({len(case.arrays[0]):,} vertices, supports of {supports})"
    table(title, header, (_row(result, reference) for result in ours + theirs))


def run() -> None:
    compare(*shifted_dab())
    for case in *map(paper_case, ("hand", "airplane", "armadillo")), cortex():
        compare(case, _on_a_finer_mesh(case.arrays))
