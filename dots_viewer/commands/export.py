from argparse import Namespace
from dataclasses import replace

from core.errors import SettingsError
from core.io.writers.gifti import written_for
from dots_viewer.commands.terminal import given, load_solved, progress_bar
from dots_viewer.render.data_export import export_data
from dots_viewer.render.residual_figure import save_residuals


def run(options: Namespace) -> int:
    project = load_solved(options.file)
    project = replace(project, look=replace(project.look, **given(options, ["field"])))
    if options.field == "growth" and not project.required_flow().can_grow:
        raise SettingsError(f"{options.file}: its mass does not grow. Solve it with --reach first.")
    with progress_bar(f"Writing {options.output}") as show:
        if options.residuals:
            save_residuals(project, options.output)
        else:
            export_data(project, options.output, time=options.time, report=show)
    print(*written_for(options.output, project.mesh), sep="\n")
    return 0
