"""The sharp flow: its distance against the truth, its error estimate, its cost, and POT's sparse solver."""

from functools import partial
from typing import Any

import numpy as np
import ot
import scipy

import dots_viewer as dots
from benchmarks.cases import Arrays, Case, cortex, painted, paper_case, task_maps, timed
from benchmarks.child_process import apart
from benchmarks.memory import resident_bytes
from benchmarks.report import table
from dots_viewer.model.warm_up import warm_up
from tests import true_scenes
from tests.reference.static_fisher_rao import static_flow
from tests.shared_data import SHARED

_ROUGH: dict[str, Any] = {"steps": 3, "tol": 1e-3}
_SCENES = 120
_EXACT = {"duck": 1.156, "hand": 1.3436}
"""From POT's exact plan on exact geodesics."""
_CUT = 0.35
"""The longest move that POT's sparse costs allow, as a share of the size: 60 mm on the cortex."""


def _distances() -> None:
    scenes = {name: make() for name, make in true_scenes.NAMED.items()}
    for case in (painted("duck"), paper_case("hand")) if SHARED.is_dir() else ():
        scenes[case.name] = dots.Mesh(*case.arrays[:2]), *case.arrays[2:], _EXACT[case.name]
    rows = []
    for name, (*inputs, true) in scenes.items():
        usual, rough = dots.solve(*inputs), dots.solve(*inputs, **_ROUGH)
        errors = (
            f"{each / true - 1:+.2%}" for each in (usual.discrete_distance, usual.distance, rough.distance)
        )
        rows.append((name, *errors, f"{usual.error:.2%}"))
    table("W2 against the truth", ("case", "discrete", "sharp", "at N = 3, tol 1e-3", "error"), rows)


def _coverage() -> None:
    scenes, rows = [*map(true_scenes.random_scene, range(_SCENES))], []
    choices: dict[str, Any] = {"defaults": {}, "N = 3, tol 1e-3": _ROUGH, "sharp off": {"sharp": False}}
    for name, settings in choices.items():
        solutions = ((dots.solve(*inputs, **settings), true) for *inputs, true in scenes)
        errors, estimates = np.transpose(
            [(abs(each.distance / true - 1), each.error) for each, true in solutions]
        )
        figures = f"{np.median(errors):.2%}", f"{errors.max():.2%}", f"{np.mean(errors <= estimates):.0%}"
        rows.append((name, *figures, f"{np.median(estimates / errors):.1f}"))
    header = "settings", "median error", "worst", "covered", "median estimate over error"
    table(f"The error estimate, in {_SCENES} random scenes", header, rows)


def _other_kinds() -> None:
    scenes, rows = [*map(true_scenes.random_bent_scene, range(_SCENES))], []
    for steps in 31, 7:
        found = []
        for solve, true in scenes:
            seconds, solution = timed(partial(solve, steps=steps))
            further, error = timed(partial(getattr, solution, "error"))
            found.append((abs(solution.distance / true - 1), error, further / seconds))
        errors, estimates, costs = np.transpose(found)
        figures = f"{np.median(errors):.2%}", f"{errors.max():.1%}", f"{np.mean(errors <= estimates):.0%}"
        rows.append((steps, *figures, f"{np.median(estimates / errors):.1f}", f"{np.median(costs):.1f}"))
    header = "N", "median error", "worst", "covered", "median estimate over error", "its time, in solves"
    table(f"Without geodesics, in {_SCENES} random scenes", header, rows)


def _reaches() -> None:
    sheet, rows = true_scenes.irregular(61), []
    for apart_by in 0.2, 0.4, 0.55, 0.72:
        ends = tuple(true_scenes.dab(sheet, (0.14 + x, 0.5), 0.07) for x in (0, apart_by))
        true, _ = static_flow(*(part for each in ends for part in true_scenes.point_masses(sheet, each)), 0.6)
        found = (dots.solve(sheet, ends[0], ends[1], steps, reach=0.6) for steps in (3, 7, 31))
        cells = (
            f"{each.distance / true - 1:+.2%} ({each.discrete_distance / true - 1:+.1%})" for each in found
        )
        rows.append((apart_by, *cells))
    table("With a reach of 0.6: sharp (discrete)", ("apart", "N = 3", "N = 7", "N = 31"), rows)


def _costs_of(arrays: Arrays) -> tuple[str, ...]:
    warm_up("fast")
    with resident_bytes() as solving:
        dots.solve(*arrays, sharp=False)
    solve = partial(dots.solve, *arrays)
    runs = []
    for _ in range(5):
        discrete, (sharp, solution) = timed(partial(solve, sharp=False))[0], timed(solve)
        runs.append((discrete, sharp, timed(partial(solution.density_at, 0.5))[0]))
    seconds, with_distance, pictures = np.median(runs, axis=0)
    frame, _ = timed(lambda: [solution.density_at(each) for each in np.linspace(0.1, 0.9, 20)])
    kept = sum(each.nbytes for batch in solution.cloud()._batches for each in (*batch.paths, batch.crowds))
    shares = with_distance / seconds - 1, pictures / seconds, kept / (max(solving) - solving[0])
    return (
        f"{seconds:.2f}",
        *(f"{share:.0%}" for share in shares),
        f"{50 * frame:.1f}",
        f"{timed(solution.plan)[0]:.2f}",
    )


def _costs() -> None:
    mesh, maps, _ = task_maps()
    cases = [*map(paper_case, ("hand", "airplane", "armadillo")), painted("bunny"), cortex()]
    cases.append(
        Case(f"two maps on {len(mesh.vertices):,}", (mesh.vertices, mesh.triangles, maps[0], maps[-1]))
    )
    header = "case", "discrete solve, s", "distance", "pictures", "their memory", "frame, ms", "plan, s"
    table(
        "What sharp adds, as shares of the solve's",
        header,
        ((case.name, *apart(_costs_of, case.arrays)) for case in cases),
    )


def _with_sparse_pot(arrays: Arrays) -> float:
    """On distances along edges, which are quick and some percent too long."""
    mesh = dots.Mesh(*arrays[:2])
    masses = [each * mesh.vertex_areas / (each @ mesh.vertex_areas) for each in arrays[2:]]
    sources, targets = map(np.flatnonzero, masses)
    graph = scipy.sparse.csr_array(
        (mesh.edge_lengths, mesh.edges.T.astype(np.int32)), (len(mesh.vertices),) * 2
    )
    lengths = scipy.sparse.csgraph.dijkstra(graph + graph.T, indices=sources, limit=_CUT * mesh.scale)[
        :, targets
    ]
    rows, columns = np.nonzero(lengths < np.inf)
    costs = scipy.sparse.coo_array((lengths[rows, columns] ** 2, (rows, columns)), lengths.shape)
    return float(np.sqrt(ot.emd2(masses[0][sources], masses[1][targets], costs, numItermax=10**9)))


def _beside_pot() -> None:
    case, rows = cortex(), []
    true = dots.solve(*cortex(1).arrays).distance
    theirs, found = timed(partial(_with_sparse_pot, case.arrays))
    rows.append(("POT, sparse emd", f"{theirs:.2f}", "1", f"{found / true - 1:+.2%}"))
    for name, settings in {
        "N = 3, tol 1e-3": _ROUGH,
        "N = 7, tol 1e-3": {"steps": 7, "tol": 1e-3},
        "defaults": {},
    }.items():
        seconds, solution = min(
            (timed(partial(dots.solve, *case.arrays, **settings)) for _ in range(3)), key=lambda each: each[0]
        )
        rows.append(
            (name, f"{seconds:.2f}", f"{theirs / seconds:.0f}", f"{solution.distance / true - 1:+.2%}")
        )
    table(f"W2 on the {case.name}", ("method", "seconds", "times faster", "against a subdivided mesh"), rows)


def run() -> None:
    _costs()
    _beside_pot()
    _distances()
    _coverage()
    _reaches()
    _other_kinds()
