from argparse import Namespace

from dots_viewer.commands.terminal import load_solved, progress_bar
from dots_viewer.render.data_export import export_data
from dots_viewer.render.residual_figure import save_residuals


def run(options: Namespace) -> int:
    project = load_solved(options.file)
    with progress_bar(f"Writing {options.output}") as show:
        if options.residuals:
            save_residuals(project, options.output)
        else:
            export_data(project, options.output, time=options.time, report=show)
    print(options.output)
    return 0
