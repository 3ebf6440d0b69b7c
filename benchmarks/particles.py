"""The error of the particles' distribution against the density, and the time to trace them."""

from functools import partial

import dots_viewer as dots
from benchmarks.cases import paper_case, timed
from benchmarks.report import table
from tests.reference.earth_mover import distance_to_density

_COUNT, _TIMES = 500, (0.5, 1.0)


def _row(name: str, solution: dots.Solution) -> tuple[str, ...]:
    seconds, paths = timed(partial(solution.paths, _COUNT, _TIMES))
    distances = (
        distance_to_density(solution.vertices, solution.triangles, solution.density_at(time), points)
        for time, points in zip(_TIMES, paths, strict=True)
    )
    return name, *(f"{distance:.1%}" for distance in distances), f"{seconds / solution.seconds:.1%}"


def run() -> None:
    hand = paper_case("hand")
    rows = [_row(hand.name, dots.solve(*hand.arrays, focus=False))]
    for example in dots.examples():
        project = dots.load_example(example.name)
        if not project.terminal.any():  # A gradient flow has no end to transport to.
            continue
        arrays = project.mesh.vertices, project.mesh.triangles, project.initial, project.terminal
        rows.append(
            _row(f"gallery {example.name}", dots.solve(*arrays, theta=project.settings.theta, focus=False))
        )
    table(
        f"W1 from {_COUNT} particles to the density, as a share of the mesh's size",
        ("case", *(f"t = {time:g}" for time in _TIMES), "time, of the solve's"),
        rows,
    )
