import json
import math
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from core.errors import DensityError, SettingsError
from core.io.atomic import check_writable
from core.io.readers.imported import ImportedDensity
from core.series.sequence import SequenceSolution
from core.transport.crowd_settings import Coefficients, Crowd
from core.transport.gradient_flow import GradientFlow
from core.transport.obstacles import MOST
from core.transport.solution import describe_error
from dots_viewer.commands.density_options import (
    check_density_options,
    on_the_ground,
    read_named,
    with_regions,
    with_shape_and_underlay,
)
from dots_viewer.commands.keyframe_options import check_keyframe_options, read_keyframes
from dots_viewer.commands.solving import exit_status, get_ready, solve_with_progress, stopping_on_signals
from dots_viewer.commands.terminal import given, known, warn
from dots_viewer.model.crowds import crowd_figures, kind_name
from dots_viewer.model.ground import describe_mass_under_walls, keyframes_under_walls
from dots_viewer.model.opening import is_project, open_example, open_files
from dots_viewer.model.painting import ENDS, Layer, Painting
from dots_viewer.model.project import Project
from dots_viewer.model.project_file import SUFFIX, save_project
from dots_viewer.model.series import describe_region, distance_title, error_name, summary
from dots_viewer.render.options import require_suffix


def run(options: Namespace) -> int:
    check_output(options)
    return solve_and_report(options, *_project(options))


def check_output(options: Namespace) -> None:
    if options.output:
        require_suffix(options.output, (SUFFIX,), "a project")
        check_writable(options.output)


def solve_and_report(options: Namespace, project: Project, sources: dict[str, str]) -> int:
    """`sources` says how each density that came from a file was read."""
    if isinstance(project.crowd, Crowd):
        _refuse_unused(options, project.crowd)
    get_ready(project)
    with stopping_on_signals() as stop:
        try:
            solution = solve_with_progress(project, stop)
        except Exception as error:
            if options.output and (partial_flow := getattr(error, "partial_flow", None)):
                save_project(project.solved_by(partial_flow), options.output)
                warn(f"A segment failed. Those before it are saved in {options.output}.")
            raise
        if options.output:
            save_project(project.solved_by(solution), options.output)
    segments = _segments(solution, project.painting)
    figures: dict[str, Any] = (
        summary(solution)
        | {error_name(solution): known(solution.error)}
        | sources
        | ({"segments": segments} if segments else {})
    )
    if solution.settings.reach:
        times = solution.times.tolist()
        figures |= {"times": times, "total_mass": [solution.mass_at(time) for time in times]}
    if isinstance(first := solution.segments[0], GradientFlow):
        figures |= {"times": first.times.tolist(), "energy": first.energies.tolist()}
    print(json.dumps(figures) if options.json else _describe(solution, sources, segments))
    if left_out := describe_mass_under_walls(project.painting):
        is_most = max(keyframes_under_walls(project.painting)) > MOST
        advice = ' If 1 in the obstacles means "keep", give --invert-obstacles.'
        warn(left_out + advice * (is_most and not options.invert_obstacles))
    return exit_status(solution, options.output)


def _project(options: Namespace) -> tuple[Project, dict[str, str]]:
    """The project, and for each density that came from a file, which field it is and how it was read."""
    check_keyframe_options(options)
    has_densities = options.keyframes or (options.initial and options.terminal)
    if options.files and not any(map(is_project, options.files)) and not has_densities:
        raise SettingsError(
            f"{options.files[0]}: a mesh needs two densities. Give --initial FILE and --terminal FILE, or "
            "--keyframes FILE."
        )
    check_density_options(options, ENDS)
    project, sources = open_source(options), {}
    files: list[ImportedDensity] = []
    if options.keyframes:
        files, sources["series"] = read_keyframes(options, project)
        project = project.with_painting(project.painting.with_keyframes(each.density for each in files))
    project = project if options.loop is None else replace(project, is_loop=options.loop)
    if options.terminal and isinstance(project.crowd, Coefficients):
        raise SettingsError(
            f"This project's {kind_name(project.crowd)} has costs in place of an end. Leave --terminal out."
        )
    project, of_ends = with_ends(options, project, dict(zip(ENDS, ENDS, strict=True)), files)
    return project, sources | of_ends


def open_source(options: Namespace) -> Project:
    """The mesh, the project or the example, with the settings and what is kept for drawing it."""
    project = open_files(options.files, warn) if options.files else open_example(options.example)
    project = with_shape_and_underlay(options, with_regions(options, project))
    return replace(project, settings=replace(project.settings, **given(options, asdict(project.settings))))


def with_ends(
    options: Namespace, project: Project, ends: Mapping[str, Layer], files: list[ImportedDensity]
) -> tuple[Project, dict[str, str]]:
    """With the density of each of these options, and the obstacles. `files` have been read before."""
    sources, painting = {}, project.painting
    for name, layer in ends.items():
        if getattr(options, name):
            read, sources[name] = read_named(options, name, project)
            painting, files = painting.with_layer(layer, read.density), [*files, read]
        elif layer in project.empty_densities:
            source = options.files[0] if options.files else options.example
            raise DensityError(f"{source}: the {name} density is zero everywhere. Give it some mass.")
    return project.with_painting(on_the_ground(options, painting, files)), sources


def _refuse_unused(options: Namespace, crowd: Crowd) -> None:
    if options.capacity is not None:
        raise SettingsError(
            f"With a goal the capacity is a multiple of the initial peak. Give --packing to the command "
            f"{kind_name(crowd).replace(' ', '-')}, in place of --capacity."
        )
    if options.theta and not crowd.plans_ahead:
        raise SettingsError("A gradient flow has no θ, since it does not plan its way. Leave --theta out.")


def _segments(solution: SequenceSolution, painting: Painting) -> list[dict[str, Any]]:
    """The figures of each, if there are several."""
    names = "iterations", "residual", "distance", "gap", "seconds", "region_share"
    return [
        {"from": index + 1, "to": (index + 1) % len(painting.keyframes) + 1, "status": status}
        | {name: getattr(segment, name) for name in names}
        | {"error": known(segment.error)}
        for index, (segment, status) in enumerate(zip(solution.segments, solution.statuses, strict=True))
        if painting.is_sequence
    ]


def _describe_masses(solution: SequenceSolution) -> str:
    masses = ", ".join(f"{solution.mass_at(quarter / 4):.5g}" for quarter in range(5))
    return f"{masses} at t = 0, 0.25, 0.5, 0.75, 1"


def _describe(solution: SequenceSolution, sources: dict[str, str], segments: list[dict[str, Any]]) -> str:
    line = "{status}, {iterations} iterations, residual {residual:.1e}, {0} {distance:.6g}"
    rows = {
        **sources,
        **{
            "{from} to {to}".format_map(each): line.format(solution.distance_name, **each)
            for each in segments
        },
        "status": solution.status,
        "iterations": solution.iterations,
        "residual": f"{solution.residual:.3e}",
        "region": describe_region(solution),
        distance_title(solution): f"{solution.distance:.6g}",
        error_name(solution).replace(
            "_", " "
        ): f"{describe_error(solution.error)}{' (estimated)' * (solution.error < math.inf)}",
        **({"total mass": _describe_masses(solution)} if solution.settings.reach else {}),
        **{name.replace("_", " "): f"{value:.6g}" for name, value in crowd_figures(solution).items()},
        **({"capacity": f"{solution.settings.capacity:.6g}"} if solution.settings.capacity else {}),
        "seconds": f"{solution.seconds:.2f}",
    }
    width = max(12, *map(len, rows))
    return "\n".join(f"{name:{width}} {value}" for name, value in rows.items())
