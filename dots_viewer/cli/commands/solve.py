import json
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from core.errors import DensityError, SettingsError
from core.io.atomic import check_writable
from core.io.readers.imported import ImportedDensity
from core.series.sequence import SequenceSolution
from core.transport.ground.obstacles import MOST
from core.transport.settings import SETTINGS
from dots_viewer.cli.inputs.densities import (
    check_density_options,
    on_the_ground,
    read_named,
    with_regions,
    with_shape_and_underlay,
)
from dots_viewer.cli.inputs.keyframes import check_keyframe_options, read_keyframes
from dots_viewer.cli.inputs.rasters import are_rasters, densities_among
from dots_viewer.cli.inputs.refining import refined
from dots_viewer.cli.running.failures import Outputs
from dots_viewer.cli.running.solving import exit_status, get_ready, solve_with_progress, stopping_on_signals
from dots_viewer.cli.running.terminal import given, known, warn
from dots_viewer.export.options import require_suffix
from dots_viewer.model.ground import describe_mass_under_walls, keyframes_under_walls
from dots_viewer.model.kinds.through import Through
from dots_viewer.model.layers import ENDS, TERMINAL, Layer
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project
from dots_viewer.model.storage.gallery import load_example
from dots_viewer.model.storage.opening import is_project, open_files
from dots_viewer.model.storage.project_file import SUFFIX, save_project
from dots_viewer.model.summary import describe_figures, describe_region, summary
from dots_viewer.model.totals import describe_totals, scaled_totals

_INSTEAD = {
    "capacity": "With a goal, give --packing, a multiple of the initial peak, to `game` or `gradient-flow`"
}


def run(options: Namespace) -> int:
    check_output(options)
    return solve_and_report(options, *_project(options))


def check_output(options: Namespace) -> None:
    if options.output:
        require_suffix(options.output, (SUFFIX,), "a project")
        check_writable(options.output)


def solve_and_report(options: Namespace, project: Project, sources: dict[str, str]) -> int:
    """`sources` says how each density that came from a file was read."""
    for name in given(options, project.kind.unused_settings):
        raise SettingsError(
            f"This {project.kind.noun} has no use for --{name}. {_INSTEAD.get(name, 'Leave it out')}."
        )
    project = refined(options, project)
    get_ready(project)
    outputs = Outputs()
    with stopping_on_signals() as stop:
        try:
            solution = solve_with_progress(project, stop)
        except Exception as error:
            if options.output and (partial_flow := getattr(error, "partial_flow", None)):
                with outputs.attempt(options.output):
                    save_project(project.solved_by(partial_flow), options.output)
                    warn(f"A segment failed. Those before it are saved in {options.output}.")
            raise
        if options.output:
            with outputs.attempt(options.output):
                save_project(project.solved_by(solution), options.output)
    segments = _segments(solution, project.painting)
    figures: dict[str, Any] = summary(solution) | sources | ({"segments": segments} if segments else {})
    figures |= {name: known(value) for name, value in solution.figures.items()}
    if total := solution.total:
        times = solution.times.tolist()
        figures |= {"times": times, total.key: [*map(total.at, times)]}
    if totals := scaled_totals(project.painting, project.settings):
        figures["totals"] = known(totals)
    print(json.dumps(figures) if options.json else _describe(solution, sources, segments, totals))
    if left_out := describe_mass_under_walls(project.painting):
        is_most = max(keyframes_under_walls(project.painting)) > MOST
        advice = ' If 1 in the obstacles means "keep", give --invert-obstacles.'
        warn(left_out + advice if is_most and not options.invert_obstacles else left_out)
    return max(exit_status(solution, None if outputs.status else options.output), outputs.status)


def _project(options: Namespace) -> tuple[Project, dict[str, str]]:
    """The project, and for each density that came from a file, which field it is and how it was read."""
    rasters = options.files if not given(options, ("keyframes", *ENDS)) and are_rasters(options.files) else []
    if rasters:
        options.keyframes, options.files = rasters, rasters[:1]
    check_keyframe_options(options)
    has_densities = options.keyframes or (options.initial and options.terminal)
    if options.files and not any(map(is_project, options.files)) and not has_densities:
        raise SettingsError(
            f"{options.files[0]}: a mesh needs two densities. Give --initial FILE and --terminal FILE, or "
            "--keyframes FILE."
        )
    check_density_options(options, ENDS)
    project, sources = open_source(options), {}
    if TERMINAL not in project.painting.roles and (flags := given(options, ["terminal", "keyframes"])):
        raise SettingsError(
            f"This project's {project.kind.noun} has costs in place of an end. Leave --{min(flags)} out."
        )
    files: list[ImportedDensity] = []
    if options.keyframes:
        options.keyframes = densities_among(rasters, project.mesh) if rasters else options.keyframes
        files, sources["series"] = read_keyframes(options, project)
        if project.kind.rearranged([None] * len(files)) is None:
            project.kind.check(len(files))
        project = project.with_painting(project.painting.with_keyframes(each.density for each in files))
    if options.loop is not None and isinstance(project.kind, Through):
        project = replace(project, kind=Through(options.loop))
    elif options.loop:
        raise SettingsError(f"This project is a {project.kind.noun}, and cannot be a loop. Leave --loop out.")
    project, of_ends = with_ends(options, project, dict(zip(ENDS, ENDS, strict=True)), files)
    return project, sources | of_ends


def open_source(options: Namespace) -> Project:
    """The mesh, the project or the example, with the settings and what is kept for drawing it."""
    project = open_files(options.files, warn) if options.files else load_example(options.example)
    project = with_shape_and_underlay(options, with_regions(options, project))
    return replace(project, settings=replace(project.settings, **given(options, SETTINGS)))


def with_ends(
    options: Namespace, project: Project, ends: Mapping[str, Layer], files: list[ImportedDensity]
) -> tuple[Project, dict[str, str]]:
    """With the density of each of these options, and the obstacles. `files` have been read before."""
    sources, painting = {}, project.painting
    for name, layer in ends.items():
        if getattr(options, name):
            read, sources[name] = read_named(options, name, project)
            painting, files = painting.with_layer(layer, read.density), [*files, read]
        elif layer in project.painting.empty_densities:
            source = options.files[0] if options.files else options.example
            raise DensityError(f"{source}: the {name} density is zero everywhere. Give it some mass.")
    project = project.with_painting(on_the_ground(options, painting, files))
    return project.facing_the_mass() if files else project, sources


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


def _describe(
    solution: SequenceSolution, sources: dict[str, str], segments: list[dict[str, Any]], totals: list[float]
) -> str:
    line = "{status}, {iterations} iterations, residual {residual:.1e}, {0} {distance:.6g}"
    rows = {
        **sources,
        **({"mass": describe_totals(totals)} if totals else {}),
        **{
            "{from} to {to}".format_map(each): line.format(solution.segments[0].distance_name, **each)
            for each in segments
        },
        "status": solution.status,
        "iterations": solution.iterations,
        "residual": f"{solution.residual:.3e}",
        "region": describe_region(solution),
        **describe_figures(solution),
        **({"total mass": _describe_masses(solution)} if solution.settings.reach else {}),
        **({"capacity": f"{solution.settings.capacity:.6g}"} if solution.settings.capacity else {}),
        "seconds": f"{solution.seconds:.2f}",
    }
    width = max(12, *map(len, rows))
    return "\n".join(f"{name:{width}} {value}" for name, value in rows.items())
