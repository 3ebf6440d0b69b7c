import json
import signal
import threading
from argparse import Namespace
from dataclasses import asdict, replace
from typing import Any

from core.errors import DensityError, SettingsError
from core.io.atomic import check_writable
from core.io.density_file import read_density
from core.transport.memory import require_memory
from core.transport.progress import Progress
from core.transport.solution import Solution, Status
from core.transport.solver import solve
from dots_viewer.commands.terminal import given, progress_bar, warn
from dots_viewer.model.gallery import load_example
from dots_viewer.model.opening import is_project, open_file
from dots_viewer.model.project import ENDS, Project, of_peak_one
from dots_viewer.model.project_file import SUFFIX, save_project
from dots_viewer.model.series import summary
from dots_viewer.model.warm_up import is_compiled, warm_up
from dots_viewer.render.options import require_suffix

NOT_CONVERGED = 1


def run(options: Namespace) -> int:
    if options.output:
        require_suffix(options.output, (SUFFIX,), "a project")
        check_writable(options.output)
    project = _project(options)
    # From here on Ctrl-C only stops the solve, so that what it has reached is saved.
    stop = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        solution = _solve(project, stop)
        figures = summary(solution)
        print(json.dumps(figures) if options.json else _describe(solution))
        if options.output:
            save_project(project.solved_by(solution), options.output)
    finally:
        signal.signal(signal.SIGINT, previous)
    if solution.status == Status.CONVERGED:
        return 0
    remedy = f" Solve {options.output} to go on from there." if options.output else ""
    warn(
        f"Not converged: the residual is {solution.residual:.1e}, and tol {solution.settings.tol:g}.{remedy}"
    )
    return NOT_CONVERGED


def _project(options: Namespace) -> Project:
    if options.file and not is_project(options.file) and not (options.initial and options.terminal):
        raise SettingsError(
            f"{options.file}: a mesh needs two densities. Give --initial FILE and --terminal FILE."
        )
    project = open_file(options.file) if options.file else load_example(options.example)
    settings = project.settings
    changes: dict[str, Any] = {"settings": replace(settings, **given(options, asdict(settings)))}
    for end in ENDS:
        path, field = getattr(options, end), getattr(options, f"{end}_field")
        density = project.density(end)
        if path:
            density = of_peak_one(read_density(path, project.mesh, field=field, as_mass=options.mass))
        elif field:
            raise SettingsError(f"--{end}-field names a field of a file. Give --{end} FILE too.")
        if not density.any():
            raise DensityError(
                f"{path or options.file}: the {end} density is zero everywhere. Give it some mass."
            )
        changes[end] = density
    return replace(project, **changes)


def _solve(project: Project, stop: threading.Event) -> Solution:
    mesh, settings = project.mesh, project.settings
    require_memory(len(mesh.vertices), len(mesh.triangles), settings)
    title = "Starting" if is_compiled(settings.method) else "Compiling the solver, on the first run only"
    with progress_bar(title) as show:

        def watch(progress: Progress) -> None:
            show(progress.fraction, f"iteration {progress.iteration}, residual {progress.residual:.1e}")

        warm_up(settings.method)
        arrays = mesh.vertices, mesh.triangles, project.initial, project.terminal
        return solve(*arrays, **asdict(settings), progress=watch, stop=stop, start=project.solution)


def _describe(solution: Solution) -> str:
    rows = {
        "status": solution.status,
        "iterations": solution.iterations,
        "residual": f"{solution.residual:.3e}",
        solution.distance_name: f"{solution.distance:.6g}",
        "seconds": f"{solution.seconds:.2f}",
    }
    return "\n".join(f"{name:13}{value}" for name, value in rows.items())
