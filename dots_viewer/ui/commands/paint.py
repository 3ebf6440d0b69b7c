"""Choosing the layer and the brush, and changing the whole of that layer."""

import numpy as np

from dots_viewer.model.document import Document
from dots_viewer.model.editing import edits
from dots_viewer.model.editing.brush import RADIUS_RANGE, Tool
from dots_viewer.model.layers import ENDS, INITIAL, OBSTACLES, TERMINAL, Layer
from dots_viewer.ui.commands import layer_files, obstacle_edits, regions
from dots_viewer.ui.commands.choosing import choose_layer, choose_tool
from dots_viewer.ui.commands.command import Command, Key, Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.keyboard import CONTROL

_BRUSH_STEP = 1.2


def _layer(layer: Layer, text: str, tooltip: str, key: str) -> Command:
    @command(
        text,
        tooltip,
        keys=[key],
        short=layer.capitalize(),
        enabled=lambda document: layer not in ENDS or layer in document.painting.roles,
        while_busy=True,
        checked=lambda document: document.brush.layer == layer and not document.is_watching,
        is_radio=True,
    )
    def choose(context: Context) -> None:
        choose_layer(context.document, layer)

    return choose


def _tool(tool: Tool, text: str, tooltip: str, key: str) -> Command:
    @command(
        text,
        tooltip,
        tool.value,
        [key],
        while_busy=True,
        checked=lambda document: document.tool == tool,
        is_radio=True,
    )
    def choose(context: Context) -> None:
        choose_tool(context.document, tool)

    return choose


initial = _layer(INITIAL, "&Initial Density", "Paint where the mass starts", "1")
terminal = _layer(TERMINAL, "&Terminal Density", "Paint where the mass ends", "2")
obstacles = _layer(
    OBSTACLES, "&Obstacles", "Paint walls for the mass to go round; with less strength, slow ground", "3"
)
TOOLS = (
    _tool(
        Tool.PAINT,
        "&Paint",
        "Paint: drag, or click to drop a Gaussian. Shift-click draws a straight line",
        "B",
    ),
    _tool(Tool.ERASE, "&Erase", f"Erase; or hold {CONTROL} while painting", "E"),
    _tool(Tool.SMOOTH, "&Smooth", "Smooth; or hold Shift while painting", "S"),
    _tool(Tool.FILL, "&Fill", "Fill the piece that is clicked; or if there are regions, the region", "F"),
    _tool(Tool.TURN, "Turn the &Camera", "Turn the camera; or drag beside the surface", "V"),
)


def _resize_brush(document: Document, factor: float) -> None:
    brush = document.brush
    document.adjust(
        "brush", **{brush.radius_field: float(np.clip(brush.layer_radius * factor, *RADIUS_RANGE))}
    )


@command("Smaller Brush", "Shrink the brush", keys=["["], while_busy=True)
def smaller(context: Context) -> None:
    _resize_brush(context.document, 1 / _BRUSH_STEP)


@command("Larger Brush", "Grow the brush", keys=["]"], while_busy=True)
def larger(context: Context) -> None:
    _resize_brush(context.document, _BRUSH_STEP)


@command("Stamp a &Word or Picture…", "Stamp a word or a picture from the view", "stamp", ["T"])
def stamp(context: Context) -> None:
    context.document.adjust("playback", playing=False)
    context.notices.clear()
    context.document.set(wants_flow=False, stamping=True)


@command(
    "C&lear",
    "Clear what the brush is set to: a density, or the obstacles",
    "clear",
    [Key.Delete],
    enabled=lambda document: document.active_values.any(),
)
def clear(context: Context) -> None:
    document = context.document
    document.paint("Clear", document.brush.layer, np.zeros_like(document.active_values))


@command(
    "&Uniform",
    "Spread this density evenly over the surface",
    enabled=lambda document: document.brush.layer != OBSTACLES,
)
def uniform(context: Context) -> None:
    document, layer = context.document, context.document.brush.layer
    document.paint("Uniform", layer, np.full_like(document.active_values, document.project.full_paint(layer)))


@command("In&vert", "Exchange full and empty", keys=["Ctrl+I"])
def invert(context: Context) -> None:
    document, layer = context.document, context.document.brush.layer
    full = document.project.full_paint(layer)
    document.paint("Invert", layer, edits.inverted(document.active_values, full))


@command(
    "Sw&ap the Two Ends",
    "Swap the initial and the terminal density, and reverse the keyframes between them",
    "swap",
    ["X"],
    enabled=lambda document: (
        TERMINAL in document.painting.roles and any(density.any() for density in document.painting.keyframes)
    ),
    text_for=lambda document: "&Reverse the Keyframes" if document.project.between else "Sw&ap the Two Ends",
)
def swap(context: Context) -> None:
    context.document.edit("Swap", edits.swapped(context.document.painting))


WHOLE_LAYER = Menu(
    "", [stamp, clear, uniform, invert, obstacle_edits.invert, swap], [layer_files.load, layer_files.save]
)
MENU = Menu(
    "&Paint", [initial, terminal, obstacles], TOOLS, [smaller, larger], *WHOLE_LAYER.sections, [regions.MENU]
)
