"""The painted bunny at three sizes, with focus. Each solve has a new solver, in a process of its own."""

import dots_viewer as dots
from benchmarks.cases import Arrays, painted, timed
from benchmarks.child_process import apart
from benchmarks.memory import resident_bytes
from benchmarks.report import table
from dots_viewer.model.warm_up import warm_up

_SUBDIVISIONS = 2


def _subdivided(arrays: Arrays) -> Arrays:
    mesh, *ends = dots.refine(dots.Mesh(*arrays[:2]), *arrays[2:])
    return mesh.vertices, mesh.triangles, ends[0], ends[1]


def _measure(arrays: Arrays, focus: bool) -> tuple[str, ...]:
    warm_up("fast")
    reports: list[tuple[bool, float]] = []

    def note(now: dots.Progress) -> None:
        reports.append((now.is_draft, now.seconds))

    with resident_bytes() as samples:
        seconds, solution = timed(lambda: dots.solve(*arrays, focus=focus, progress=note))
    has_draft, first_report = reports[0]
    return (
        f"{len(arrays[0]):,}",
        f"{solution.region.sum():,}" if focus else "no focus",
        f"{solution.iterations}",
        f"{first_report:.2f}" if has_draft else "",
        f"{seconds:.2f}",
        f"{solution.distance:.5f}",
        f"{max(samples) / 1e6:.0f}",
    )


def run() -> None:
    case = painted("bunny")
    jobs = [(case.arrays, False), (case.arrays, True)]
    for _ in range(_SUBDIVISIONS):
        jobs.append((_subdivided(jobs[-1][0]), True))
    header = "vertices", "in the region", "iterations", "s to the draft", "s in all", "W2", "peak MB"
    table(f"Painted densities ({case.name})", header, [apart(_measure, *job) for job in jobs])
