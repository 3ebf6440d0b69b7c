import json
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from core.io.writers.density_file import DENSITY_WRITE_SUFFIXES, check_format, write_density
from core.transport.kinds.barycentre import Barycentre
from core.transport.kinds.weights import checked_weights
from core.transport.results.caveats import describe_error
from dots_viewer.cli.inputs.densities import with_shape_and_underlay
from dots_viewer.cli.inputs.many_densities import (
    check_outputs,
    labels_in,
    on_its_ground,
    open_project,
    read_files,
    with_densities,
)
from dots_viewer.cli.inputs.refining import refined
from dots_viewer.cli.running.failures import Outputs
from dots_viewer.cli.running.solving import exit_status, get_ready, solve_with_progress, stopping_on_signals
from dots_viewer.cli.running.terminal import known, progress_bar
from dots_viewer.export.options import require_suffix
from dots_viewer.model.flow import Flow
from dots_viewer.model.ground import walled_share
from dots_viewer.model.kinds.blend import Blend, weights_of
from dots_viewer.model.layers import OBSTACLES
from dots_viewer.model.project import Project
from dots_viewer.model.storage.project_file import SUFFIX, save_project
from dots_viewer.model.summary import describe_region, summary


def run(options: Namespace) -> int:
    outputs = options.output or []
    suffixes = [require_suffix(path, (*DENSITY_WRITE_SUFFIXES, SUFFIX), "a barycentre") for path in outputs]
    check_outputs(options, outputs)
    project, paths = open_project(options, may_have_its_own=True)
    project, labels = _with_densities(options, with_shape_and_underlay(options, project), paths)
    own = weights_of(project.kind) or None
    weights = checked_weights(own if options.weights is None else options.weights, len(labels))
    project = refined(options, replace(project, kind=Blend(weights), time=1.0, trace=None))
    for path in outputs:
        check_format(path, project.mesh)
    get_ready(project)
    written, saved_as = Outputs(), None
    with stopping_on_signals() as stop:
        project = project.solved_by(solve_with_progress(project, stop))
        flow = project.required_flow()
        for path, suffix in zip(outputs, suffixes, strict=True):
            with written.attempt(path), progress_bar(f"Writing {path.name}") as show:
                if suffix == SUFFIX:
                    save_project(project, path, show)
                    saved_as = saved_as or path
                else:
                    _write(path, flow, options.mass)
    mean = cast(Barycentre, flow.solution)
    print(json.dumps(_as_json(flow, mean, labels)) if options.json else _describe(flow, mean, labels))
    return max(exit_status(flow, saved_as), written.status)


def _with_densities(options: Namespace, project: Project, paths: list[Path]) -> tuple[Project, list[str]]:
    """Those of the files, or else the project's own keyframes; and their labels."""
    if paths:
        files = read_files(options, paths, project)
        labels = labels_in(files)
        return with_densities(options, project, files), labels
    labels = [f"keyframe {number}" for number in range(1, len(project.painting.keyframes) + 1)]
    return on_its_ground(options, project, project.painting, []), labels


def _write(path: Path, flow: Flow, as_mass: bool) -> None:
    """Beside a wall, the mass lies on only a part of a vertex's area."""
    mesh = flow.mesh
    open_share = 1 - walled_share(mesh, flow.painting[OBSTACLES]) if as_mass else 1
    write_density(path, mesh, flow.density_at(1) * np.maximum(open_share, 0), as_mass=as_mass)


def _as_json(flow: Flow, mean: Barycentre, labels: list[str]) -> dict[str, object]:
    of_each = {"weights": mean.weights.tolist(), "distances": mean.distances.tolist()}
    return {**summary(flow), "error": known(mean.error), "labels": labels, **of_each}


def _describe(flow: Flow, mean: Barycentre, labels: list[str]) -> str:
    width, name, error = max(map(len, labels)), mean.settings.distance.name, describe_error(mean.error)
    lines = [
        f"{label:{width}}  weight {weight:<7.3g}  {name} {distance:.6g}"
        for label, weight, distance in zip(labels, mean.weights, mean.distances, strict=True)
    ]
    effort = f"{mean.iterations:,} iterations, residual {mean.residual:.1e}, {mean.seconds:.2f} s"
    lines.append(f"{mean.status}: {effort}, on {describe_region(flow)}")
    lines.append(f"{mean.distance_name} {mean.distance:.6g}; its estimated error is {error}")
    return "\n".join(lines)
