from argparse import Namespace
from dataclasses import replace

import numpy as np

from core.errors import SettingsError
from core.geometry.mesh import file_to_mesh
from core.io.writers.density_file import write_values
from core.io.writers.gifti import written_for
from dots_viewer.cli.inputs.densities import files_of, map_file, with_regions
from dots_viewer.cli.running.terminal import load_solved, progress_bar, warn
from dots_viewer.export.data import export_data
from dots_viewer.export.flows import save_flows
from dots_viewer.export.plan import save_plan
from dots_viewer.export.residuals import save_residuals
from dots_viewer.model.project import Project


def run(options: Namespace) -> int:
    _check(options)
    project = with_regions(options, load_solved(options.file))
    project = replace(project, look=project.look.changed(field=options.quantity or project.look.field))
    if options.quantity == "growth" and not project.required_flow().can_grow:
        raise SettingsError(f"{options.file}: its mass does not grow. Solve it with --reach first.")
    with progress_bar(f"Writing {options.output}") as show:
        if options.residuals:
            save_residuals(project, options.output)
        elif options.flows:
            save_flows(project, options.output, ranked=options.ranked, report=show)
        elif options.plan:
            save_plan(project, options.output, report=show)
        elif options.carry:
            _carry(options, project)
        else:
            export_data(project, options.output, time=options.time, report=show)
    print(*written_for(options.output, project.mesh), sep="\n")
    return 0


def _check(options: Namespace) -> None:
    """An option that would be ignored is a mistake."""
    asked = [name for name in ("flows", "plan", "carry", "residuals", "quantity") if getattr(options, name)]
    if (options.flows or options.plan) and options.time is not None:
        asked.append("time")
    if len(asked) > 1 and (options.flows or options.plan or options.carry):
        raise SettingsError(f"--{asked[0]} and --{asked[1]} do not go together. Leave one out.")
    if not files_of(options, "carry") and options.labels is not None:
        raise SettingsError("--labels and --no-labels say how values are carried. Give --carry FILE too.")
    if options.ranked and not options.flows:
        raise SettingsError("--ranked lists the flows between regions. Give --flows too.")
    if options.regions and not (options.flows or options.carry):
        raise SettingsError(
            "--regions is for --flows, or for --carry with values by region. Give one of them too."
        )


def _carry(options: Namespace, project: Project) -> None:
    """Unless the user says, an atlas's numbers and other whole numbers are labels."""
    mesh, flow, time = project.mesh, project.required_flow(), 1.0 if options.time is None else options.time
    file = map_file(options, "carry", project)
    if file.is_an_atlas and options.carry_field in (None, *file.names) and options.labels is not False:
        regions, warnings = file.regions(options.carry_field)
        numbers = np.array([*regions.numbers, np.nan])
        carried = numbers[np.nan_to_num(flow.carry(regions, time), nan=-1).astype(int)]
    else:
        values, warnings = file.read_map(options.carry_field)
        labels, are_exact = options.labels, not (np.abs(values) >= 2**53).any()  # Beyond it, all are whole.
        if np.allclose(values, values.round(), rtol=1e-12, atol=0, equal_nan=True) and are_exact:
            values = values.round()  # Placing them on the vertices may have left a rounding error.
            if labels is None:
                labels = True
                warn(f"{file.title}: its whole numbers are carried as labels. --no-labels interpolates them.")
        carried = flow.carry(values, time, labels=bool(labels))
    warn(*warnings)
    is_used = file_to_mesh(mesh) >= 0
    write_values(options.output, mesh, np.where(is_used, mesh.to_file_order(carried), np.nan), "carried")
