"""Changing the obstacles, whatever the brush is set to."""

from dots_viewer.model.editing import edits
from dots_viewer.model.layers import OBSTACLES
from dots_viewer.ui.commands.command import command
from dots_viewer.ui.commands.context import Context


@command(
    "I&nvert the Obstacles",
    "Exchange walls and free ground, as for a mask in which 1 means keep",
    short="Invert Obstacles",
    enabled=lambda document: document.painting.obstacles is not None,
)
def invert(context: Context) -> None:
    context.document.paint("Invert", OBSTACLES, edits.inverted(context.document.painting[OBSTACLES]))
