"""The submenu that says which way is up."""

from dots_viewer.model.view.view_names import UPS
from dots_viewer.ui.commands.command import Command, Menu, command
from dots_viewer.ui.commands.context import Context


def _choice(up: str) -> Command:
    name = up.upper().replace("-", "−")

    @command(
        name if len(up) > 1 else f"&{name}",
        f"Stand the model with {name} up. Its coordinates stay as they are",
        while_busy=True,
        checked=lambda document: document.project.up == up,
        is_radio=True,
    )
    def stand(context: Context) -> None:
        upright = context.document.project.with_up(up)
        context.document.set(look=upright.look, camera=upright.camera)

    return stand


CHOICES = {up: _choice(up) for up in UPS}
MENU = Menu("Up &Axis", list(CHOICES.values()))
