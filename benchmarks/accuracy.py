"""Accuracy on the paper's Gaussians against their closed form, and iteration counts with congestion."""

import dots_viewer as dots
from benchmarks.cases import example
from benchmarks.report import table
from tests.reference.gaussians import errors, exact_density
from tests.shapes import grid

PAPER_GAUSSIANS = {
    1e-3: (297, 2.89e-2, 8.29e-2),
    1e-4: (1143, 1.17e-2, 3.59e-2),
    1e-5: (5636, 5.42e-3, 1.68e-3),
}
PAPER_CONGESTION = {"hills": (2055, 364, 298), "trefoil": (3152, 661, 277), "cinquefoil": (4222, 1571, 739)}
THETAS = 0, 0.01, 0.05


def gaussians() -> None:
    sheet, rows = grid(97), []
    for tol, (iterations, *paper) in PAPER_GAUSSIANS.items():
        solution = dots.solve(
            sheet.vertices,
            sheet.triangles,
            exact_density(sheet, 0),
            exact_density(sheet, 1),
            tol=tol,
            focus=False,
            sharp=False,
        )
        pairs = (
            f"{ours:.1e} ({theirs:.1e})" for ours, theirs in zip(errors(sheet, solution), paper, strict=True)
        )
        rows.append(
            (f"{tol:.0e}", f"{solution.iterations} ({iterations})", *pairs, f"{solution.distance:.6f}")
        )
    table(
        "The Gaussians (the paper's figures in brackets; W2 is 0.282843)",
        ("tol", "iterations", "L2", "L∞", "W2"),
        rows,
    )


def congestion() -> None:
    rows = []
    for name, paper in PAPER_CONGESTION.items():
        arrays = example(name).arrays
        counts = (
            [
                dots.solve(*arrays, theta=theta, method=method, focus=False, sharp=False).iterations
                for theta in THETAS
            ]
            for method in ("fast", "socp")
        )
        rows.append((name, *(" / ".join(map(str, each)) for each in (*counts, paper))))
    table("Iterations at θ = 0 / 0.01 / 0.05, on our own meshes", ("surface", "fast", "socp", "paper"), rows)


def run() -> None:
    gaussians()
    congestion()
