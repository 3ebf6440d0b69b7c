"""Choosing the colours of the background and of the surface."""

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog

from dots_viewer.model.view.look import PLAIN_SURFACE, SHADES
from dots_viewer.render.colours import backdrop_of
from dots_viewer.ui.commands.command import Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common import theme


@command("&Background…", "Choose the colour of the background, in the view and in exports")
def background(context: Context) -> None:
    _choose(context, "background", backdrop_of(context.document.project.look).bottom)


@command("&Surface…", "Choose the colour of the surface where it has no mass")
def surface(context: Context) -> None:
    _choose(context, "surface", context.document.project.look.surface)


@command(
    "&Usual Colours",
    "Go back to the usual background and surface",
    enabled=lambda document: (
        (look := document.project.look).background not in SHADES or look.surface != PLAIN_SURFACE
    ),
)
def usual(context: Context) -> None:
    context.document.adjust("look", background=theme.shade(), surface=PLAIN_SURFACE)


MENU = Menu("C&olours", [background, surface], [usual])


def _choose(context: Context, part: str, now: str) -> None:
    colour = QColorDialog.getColor(QColor(now), context.window, f"The Colour of the {part.capitalize()}")
    if colour.isValid():
        context.document.adjust("look", **{part: colour.name()})
