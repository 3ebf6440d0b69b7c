"""The commands that load, use and remove an atlas."""

from dataclasses import replace

from dots_viewer.model.document import Document
from dots_viewer.ui.commands import value_files
from dots_viewer.ui.commands.command import Menu, command
from dots_viewer.ui.commands.context import Context


def _has_regions(document: Document) -> bool:
    return document.painting.regions is not None


@command("&Load…", "Read labels, or any field of whole numbers, as regions", "open")
def load(context: Context) -> None:
    value_files.ask_for(context, "Load Regions", value_files.Wanted.REGIONS)


@command(
    "&Fill by Region",
    "Fill takes the region under the pointer, rather than the whole piece",
    while_busy=True,
    enabled=_has_regions,
    checked=lambda document: document.regions_to_fill,
)
def fill_by_region(context: Context) -> None:
    context.document.adjust("brush", by_region=not context.document.brush.by_region)


@command("&Remove", "Take the regions off the mesh", enabled=_has_regions)
def remove(context: Context) -> None:
    context.document.edit("Remove Regions", replace(context.document.painting, regions=None))


MENU = Menu("Re&gions", [load, fill_by_region, remove])
