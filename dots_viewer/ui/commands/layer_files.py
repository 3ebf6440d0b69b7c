"""Reading the layer that the brush is set to from a file, and writing it to one."""

from pathlib import Path

from core.arrays import Floats
from core.errors import DensityError
from core.io.readers.density_file import DensityFile, read_density
from core.io.readers.registry import DENSITY_READ_SUFFIXES
from core.io.writers.density_file import DENSITY_WRITE_SUFFIXES, write_density
from core.reporting import Report
from dots_viewer.model.painting import of_peak_one
from dots_viewer.ui.commands.command import command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.widgets import layer_title
from dots_viewer.ui.dialogs.density_file import DensityFileDialog
from dots_viewer.ui.dialogs.files import ask_to_open, ask_to_save


@command("Loa&d from a File…", "Read this density from a file", "open")
def load(context: Context) -> None:
    title = layer_title("Load", context.document.brush.layer)
    if path := ask_to_open(context.window, title, "Densities", DENSITY_READ_SUFFIXES):
        load_from(context, path)


def load_from(context: Context, path: Path) -> None:
    document = context.document
    layer, mesh, title = document.brush.layer, document.project.mesh, f"Reading {path.name}"

    def choose_meaning(fields: list[str]) -> None:
        dialog = DensityFileDialog(context.window, "Load", path, fields)
        if not dialog.is_confirmed():
            return
        field, as_mass = dialog.field.value if len(fields) > 1 else None, dialog.as_mass.value

        def read(report: Report) -> Floats:
            density = read_density(path, mesh, field=field, as_mass=as_mass)
            report(1.0)
            if not density.any():
                raise DensityError(f"{path}: every value is zero. Choose another field or file.")
            return of_peak_one(density)

        context.tasks.run(title, read, lambda density: document.paint("Load Density", layer, density))

    context.tasks.run(title, lambda report: DensityFile(path, mesh).names, choose_meaning)


@command(
    "Save t&o a File…",
    "Write this density to a file",
    "save",
    enabled=lambda document: document.active_values.any(),
)
def save(context: Context) -> None:
    document = context.document
    layer, mesh, values = document.brush.layer, document.project.mesh, document.active_values
    kinds = {suffix: suffix[1:].upper() for suffix in DENSITY_WRITE_SUFFIXES}
    path = ask_to_save(context.window, layer_title("Save", layer), f"{document.stem}_{layer}", kinds)
    if path and (dialog := DensityFileDialog(context.window, "Save", path, [])).is_confirmed():
        as_mass = dialog.as_mass.value
        context.tasks.run(
            f"Saving {path.name}",
            lambda report: write_density(path, mesh, values, as_mass=as_mass),
            lambda _: context.notices.say(f"Saved {path}"),
        )
