"""Reading the layer that the brush is set to from a file, and writing it to one."""

from core.io.writers.density_file import DENSITY_WRITE_SUFFIXES, write_density
from core.io.writers.gifti import written_for
from dots_viewer.ui.commands import value_files
from dots_viewer.ui.commands.command import command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.widgets import layer_title
from dots_viewer.ui.dialogs.density_file import SaveDensityDialog
from dots_viewer.ui.dialogs.files import ask_about_gifti, ask_to_save, describe_saved


@command("Loa&d from a File…", "Read a density, or obstacles, from a file", "open")
def load(context: Context) -> None:
    title = layer_title("Load", context.document.painting, context.document.brush.layer)
    value_files.ask_for(context, title, value_files.Wanted.ONE_LAYER)


@command(
    "Save t&o a File…",
    "Write this density, or the obstacles, to a file",
    "save",
    enabled=lambda document: document.active_values.any(),
)
def save(context: Context) -> None:
    document = context.document
    layer, mesh, values = document.brush.layer, document.project.mesh, document.active_values
    kinds = {suffix: suffix[1:].upper() for suffix in DENSITY_WRITE_SUFFIXES} | {
        ".gii": "GIFTI",
        ".nc": "NetCDF",
    }
    if not mesh.globe:
        del kinds[".nc"]
    title = layer_title("Save", document.painting, layer)
    path = ask_to_save(context.window, title, f"{document.stem}_{layer}", kinds)
    path = path and ask_about_gifti(context.window, path, mesh)
    if path and (dialog := SaveDensityDialog(context.window, path)).is_confirmed():
        as_mass = dialog.as_mass.value
        context.tasks.run(
            f"Saving {path.name}",
            lambda report: write_density(path, mesh, values, as_mass=as_mass),
            lambda _: context.notices.say(describe_saved(written_for(path, mesh))),
        )
