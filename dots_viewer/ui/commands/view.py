"""The View menu: densities or flow, playback, the camera and the theme."""

from dots_viewer.model.document import Document
from dots_viewer.ui.commands import colours, shape, underlay, up_axis
from dots_viewer.ui.commands.command import Command, Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common import theme


def has_flow(document: Document) -> bool:
    return document.project.flow is not None


@command(
    "&Densities",
    "Show and paint the two densities",
    keys=["D"],
    while_busy=True,
    checked=lambda document: not document.project.shown_flow,
    is_radio=True,
)
def show_densities(context: Context) -> None:
    context.document.set(wants_flow=False)


@command(
    "&Flow",
    "Show the flow",
    keys=["W"],
    enabled=has_flow,
    while_busy=True,
    checked=lambda document: document.project.shown_flow,
    is_radio=True,
)
def show_flow(context: Context) -> None:
    context.document.set(wants_flow=True)


@command(
    "&Play or Pause",
    "Play or pause",
    "play",
    ["Space"],
    enabled=has_flow,
    while_busy=True,
    icon_for=lambda document: (
        "pause" if document.playback.playing and document.project.shown_flow else "play"
    ),
)
def play(context: Context) -> None:
    context.player.toggle()


@command("Go to the &Start", "Go to t = 0", "first", ["Home"], enabled=has_flow, while_busy=True)
def go_to_start(context: Context) -> None:
    context.player.go_to(0.0)


@command("Step &Back", "Step back", "previous", ["Left", ","], enabled=has_flow, while_busy=True)
def step_back(context: Context) -> None:
    context.player.step(-1)


@command("Step F&orward", "Step forward", "next", ["Right", "."], enabled=has_flow, while_busy=True)
def step_forward(context: Context) -> None:
    context.player.step(1)


@command("Go to the &End", "Go to t = 1", "last", ["End"], enabled=has_flow, while_busy=True)
def go_to_end(context: Context) -> None:
    context.player.go_to(1.0)


@command(
    "Fit the &Camera", "Bring the whole surface into view", "fit", ["R"], while_busy=True, while_stamping=True
)
def fit(context: Context) -> None:
    context.navigator.fit()


@command(
    "P&resent",
    "Fill the screen with the surface and the timeline, or go back",
    "present",
    ["F11"],
    while_stamping=True,
    while_busy=True,
    checked=lambda document: document.presenting,
)
def present(context: Context) -> None:
    context.document.set(presenting=not context.document.presenting)


@command(
    "Stop Presenting",
    "Bring the panels back",
    keys=["Esc"],
    enabled=lambda document: document.presenting and not document.solving,
)
def stop_presenting(context: Context) -> None:
    context.document.set(presenting=False)


def _theme(name: str, text: str, tooltip: str) -> Command:
    @command(text, tooltip, while_busy=True, checked=lambda _: theme.remembered() == name, is_radio=True)
    def choose(context: Context) -> None:
        theme.apply_theme(name)
        context.document.adjust("look", background=theme.shade())

    return choose


system_theme = _theme("system", "Like the &System", "Follow the desktop's theme")
light_theme = _theme("light", "&Light", "Light widgets and background")
dark_theme = _theme("dark", "&Dark", "Dark widgets and background")

MENU = Menu(
    "&View",
    [show_densities, show_flow],
    [play, go_to_start, step_back, step_forward, go_to_end],
    [present, fit, shape.VIEWS_MENU, up_axis.MENU],
    [shape.show_on, shape.remove, underlay.MENU],
    [colours.MENU, Menu("&Theme", [system_theme, light_theme, dark_theme])],
)
