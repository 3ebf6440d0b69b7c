"""The commands that load, invert and remove the underlay, a grey map under the mass."""

from dots_viewer.model.document import Document
from dots_viewer.model.layers import UNDERLAY
from dots_viewer.ui.commands import value_files
from dots_viewer.ui.commands.command import Menu, command
from dots_viewer.ui.commands.context import Context


def _has_underlay(document: Document) -> bool:
    return document.project.underlay is not None


@command("&Load…", "Draw a map, such as a height, in grey under the mass", "open")
def load(context: Context) -> None:
    value_files.ask_for(context, "Load the Underlay", value_files.Wanted.UNDERLAY)


@command(
    "&Invert",
    "Exchange its light and its dark",
    while_busy=True,
    enabled=_has_underlay,
    checked=lambda document: document.project.look.invert_underlay,
)
def invert(context: Context) -> None:
    context.document.adjust("look", invert_underlay=not context.document.project.look.invert_underlay)


@command("&Remove", "Take the underlay off the mesh", enabled=_has_underlay)
def remove(context: Context) -> None:
    context.document.edit("Remove Underlay", context.document.painting.without_map(UNDERLAY))


MENU = Menu("&Underlay", [load, invert, remove])
