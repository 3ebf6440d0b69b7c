import json
from argparse import Namespace
from dataclasses import replace

from core.io.writers.density_file import DENSITY_WRITE_SUFFIXES, write_density
from core.transport.barycentre import Barycentre
from core.transport.solution import describe_error
from core.transport.weights import checked_weights
from dots_viewer.commands.many_densities import (
    check_outputs,
    labels_in,
    open_project,
    read_files,
    with_densities,
)
from dots_viewer.commands.showing_options import with_shape_and_underlay
from dots_viewer.commands.solving import exit_status, get_ready, solve_with_progress, stopping_on_signals
from dots_viewer.commands.terminal import known, progress_bar
from dots_viewer.model.flow import Flow
from dots_viewer.model.project_file import SUFFIX, save_project
from dots_viewer.model.series import describe_region, distance_title, summary
from dots_viewer.render.options import require_suffix


def run(options: Namespace) -> int:
    outputs = options.output or []
    suffixes = [require_suffix(path, (*DENSITY_WRITE_SUFFIXES, SUFFIX), "a barycentre") for path in outputs]
    check_outputs(options, outputs)
    project, paths = open_project(options)
    files = read_files(options, paths, project)
    labels = labels_in(files)
    weights = checked_weights(options.weights, len(labels))
    project = with_densities(options, with_shape_and_underlay(options, project), files)
    project = replace(project, is_loop=False, weights=weights, flow=None, time=1.0, trace=None)
    get_ready(project)
    with stopping_on_signals() as stop:
        project = project.solved_by(solve_with_progress(project, stop))
        flow = project.required_flow()
        for path, suffix in zip(outputs, suffixes, strict=True):
            with progress_bar(f"Writing {path.name}") as show:
                if suffix == SUFFIX:
                    save_project(project, path, show)
                else:
                    write_density(path, project.mesh, flow.terminal, as_mass=options.mass)
    mean = flow.barycentre
    assert mean
    print(json.dumps(_as_json(flow, mean, labels)) if options.json else _describe(flow, mean, labels))
    return exit_status(flow, outputs[suffixes.index(SUFFIX)] if SUFFIX in suffixes else None)


def _as_json(flow: Flow, mean: Barycentre, labels: list[str]) -> dict[str, object]:
    of_each = {"weights": mean.weights.tolist(), "distances": mean.distances.tolist()}
    return {**summary(flow), "error": known(mean.error), "labels": labels, **of_each}


def _describe(flow: Flow, mean: Barycentre, labels: list[str]) -> str:
    width, name, error = max(map(len, labels)), mean.distance_name, describe_error(mean.error)
    lines = [
        f"{label:{width}}  weight {weight:<7.3g}  {name} {distance:.6g}"
        for label, weight, distance in zip(labels, mean.weights, mean.distances, strict=True)
    ]
    effort = f"{mean.iterations:,} iterations, residual {mean.residual:.1e}, {mean.seconds:.2f} s"
    lines.append(f"{mean.status}: {effort}, on {describe_region(flow)}")
    lines.append(f"{distance_title(flow)} {mean.distance:.6g}; the distances' estimated error is {error}")
    return "\n".join(lines)
