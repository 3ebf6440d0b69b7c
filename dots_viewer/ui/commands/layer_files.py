"""Reading the layer that the brush is set to from a file, and writing it to one."""

from pathlib import Path

from core.io.readers.density_file import DensityFile
from core.io.readers.registry import DENSITY_READ_SUFFIXES
from core.io.writers.density_file import DENSITY_WRITE_SUFFIXES, write_density
from core.reporting import Report
from dots_viewer.model.painting import OBSTACLES, describe
from dots_viewer.ui.commands.command import command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.widgets import layer_title
from dots_viewer.ui.dialogs.density_file import LoadDensityDialog, SaveDensityDialog
from dots_viewer.ui.dialogs.files import ask_to_open, ask_to_save


@command("Loa&d from a File…", "Read a density, or obstacles, from a file", "open")
def load(context: Context) -> None:
    title = layer_title("Load", context.document.brush.layer)
    if path := ask_to_open(context.window, title, "Densities", DENSITY_READ_SUFFIXES):
        _load_from(context, path)


def _load_from(context: Context, path: Path) -> None:
    mesh = context.document.project.mesh

    def read(report: Report) -> DensityFile:
        file = DensityFile(path, mesh, report)
        file.prepare()
        report(1.0)
        return file

    context.tasks.run(f"Reading {path.name}", read, lambda file: ask_how(context, path, file))


def ask_how(context: Context, path: Path, file: DensityFile) -> None:
    document = context.document
    dialog = LoadDensityDialog(context.window, document, path, file)
    if not (dialog.is_confirmed() and dialog.painting):
        document.set(pending=None)
        return
    layer = dialog.layer.value
    document.edit("Load Obstacles" if layer == OBSTACLES else "Load Density", dialog.painting)
    document.adjust("brush", layer=layer)
    context.notices.say(f"Loaded {describe(layer)} from {path.name}: {dialog.description}.")


@command(
    "Save t&o a File…",
    "Write this density, or the obstacles, to a file",
    "save",
    enabled=lambda document: document.active_values.any(),
)
def save(context: Context) -> None:
    document = context.document
    layer, mesh, values = document.brush.layer, document.project.mesh, document.active_values
    kinds = {suffix: suffix[1:].upper() for suffix in DENSITY_WRITE_SUFFIXES}
    path = ask_to_save(context.window, layer_title("Save", layer), f"{document.stem}_{layer}", kinds)
    if path and (dialog := SaveDensityDialog(context.window, path)).is_confirmed():
        as_mass = dialog.as_mass.value
        context.tasks.run(
            f"Saving {path.name}",
            lambda report: write_density(path, mesh, values, as_mass=as_mass),
            lambda _: context.notices.say(f"Saved {path}"),
        )
