"""Selecting the layer to paint, and the tool."""

from dots_viewer.model.document import Document
from dots_viewer.model.editing.brush import Tool
from dots_viewer.model.layers import Layer


def choose_tool(document: Document, tool: Tool) -> None:
    document.adjust("brush", tool=tool)
    if tool != Tool.TURN and not document.live:
        document.set(wants_flow=False)


def choose_layer(document: Document, layer: Layer) -> None:
    document.adjust("brush", layer=layer)
    choose_tool(document, Tool.PAINT if document.brush.tool == Tool.TURN else document.brush.tool)


def choose_keyframe(document: Document, index: int) -> None:
    """To paint it. The flow waits there, so that it plays on from this keyframe."""
    painting = document.painting
    choose_layer(document, list(painting.densities)[index])
    document.adjust("playback", playing=False)
    if not painting.kind.end_names:
        document.set(time=index / len(painting.segment_densities))
