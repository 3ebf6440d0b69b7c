"""Time, memory and error of W2 and of the midway density, against POT (Python Optimal Transport)."""

from typing import NamedTuple

import numpy as np

import dots_viewer as dots
from benchmarks.cases import Arrays, Case, cortex, paper_case, timed
from benchmarks.child_process import apart
from benchmarks.focus import TIMES, subdivided
from benchmarks.memory import resident_bytes
from benchmarks.pot_transport import Result, with_pot
from benchmarks.report import table
from core.arrays import Array
from dots_viewer.model.warm_up import warm_up
from tests.shapes import grid

_TOLS = 1e-3, 1e-4


class Reference(NamedTuple):
    name: str
    distance: float
    midway: Array
    """Masses of the vertices at t = ½."""


def shifted_dab() -> Case:
    """Very small supports, which suit POT, and a translation, whose answer is known exactly."""
    sheet, start, shift = grid(61), np.array([0.2, 0.3, 0]), np.array([0.6, 0.4, 0])
    squares = [((sheet.vertices - start - time * shift) ** 2).sum(axis=1) for time in (0, *TIMES, 1)]
    dabs = np.maximum(1 - np.array(squares) / 0.06**2, 0)
    dabs /= (dabs @ sheet.vertex_areas)[:, None]
    arrays = sheet.vertices, sheet.triangles, dabs[0], dabs[-1]
    return Case("shifted dab", arrays, midway=dabs[1:-1], true_distance=float(np.linalg.norm(shift)))


def _with_ours(arrays: Arrays, tol: float) -> Result:
    """With focus, the program's default, as POT too is given only the supports."""
    warm_up("fast")
    with resident_bytes() as samples:
        seconds, solution = timed(lambda: dots.solve(*arrays, tol=tol, focus=True))
    masses = solution.density_at(0.5) * dots.Mesh(*arrays[:2]).vertex_areas
    size = max(samples) - samples[0]
    return Result(f"ours, tol {tol:g}", None, seconds, None, size, solution.distance, [masses])


def _on_a_finer_mesh(arrays: Arrays) -> Reference:
    """A limit on the same mesh shares our error in space, and so flatters us. This shows by how much."""
    count = len(arrays[0])
    finer, _ = subdivided(arrays, np.empty((0, count)))
    mesh, solution = dots.Mesh(*finer[:2]), dots.solve(*finer, focus=True)
    masses = solution.density_at(0.5) * mesh.vertex_areas
    # The old vertices come first, and each new one gives half of its mass to each end of its edge.
    return Reference(
        "finer mesh", solution.distance, masses[:count] + (mesh.adjacency[:count] > 0) @ masses / 2
    )


def _row(result: Result, references: list[Reference]) -> list[str]:
    seconds = result.cost_seconds, result.solve_seconds, result.midway_seconds
    row = [result.method, *("" if each is None else f"{each:.3f}" for each in seconds)]
    row += f"{result.peak_bytes / 1e6:.0f}", f"{result.distance:.5g}"
    for _, distance, midway in references:
        error = np.abs(result.midways - midway).sum(axis=1).min()
        row += f"{result.distance / distance - 1:+.2%}", f"{error:.2f}"
    return row


def compare(case: Case) -> None:
    ours = [apart(_with_ours, case.arrays, tol) for tol in _TOLS]
    theirs = [result for by_heat in (True, False) for result in apart(with_pot, case.arrays, by_heat)]
    if case.true_distance is None or case.midway is None:
        first = Reference("ours", ours[-1].distance, ours[-1].midways[0])
    else:
        first = Reference(
            "limit", case.true_distance, case.midway[1] * dots.Mesh(*case.arrays[:2]).vertex_areas
        )
    references = [first, _on_a_finer_mesh(case.arrays)]
    header = ["method", "cost matrix, s", "solve, s", "midway, s more", "MB", "W2"]
    header += (f"{figure} against {each.name}" for each in references for figure in ("W2", "midway L1"))
    supports = " and ".join(f"{np.count_nonzero(each):,}" for each in case.arrays[2:])
    title = f"Beside POT: {case.name} ({len(case.arrays[0]):,} vertices, supports of {supports})"
    table(title, header, (_row(result, references) for result in ours + theirs))


def run() -> None:
    for case in shifted_dab(), *map(paper_case, ("hand", "airplane", "armadillo")), cortex():
        compare(case)
