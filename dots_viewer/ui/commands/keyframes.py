"""Adding, choosing and ordering keyframes, and loading a series as keyframes."""

from dataclasses import replace
from functools import partial

import numpy as np

from core.arrays import Floats
from dots_viewer.model.document import Document
from dots_viewer.model.editing import keyframes
from dots_viewer.model.kinds.through import Through
from dots_viewer.model.layers import ENDS, is_keyframe
from dots_viewer.ui.commands import value_files
from dots_viewer.ui.commands.choosing import choose_keyframe
from dots_viewer.ui.commands.command import Menu, command
from dots_viewer.ui.commands.context import Context


def insert(document: Document, name: str, index: int, density: Floats) -> None:
    document.edit(name, keyframes.inserted(document.painting, index, density))
    choose_keyframe(document, index)


def add_after(document: Document, index: int) -> None:
    insert(document, "Add Keyframe", index + 1, np.zeros_like(document.project.initial))


def move(document: Document, index: int, place: int) -> None:
    document.edit("Move Keyframe", keyframes.moved(document.painting, index, place))
    choose_keyframe(document, place)


def _neighbours(document: Document) -> tuple[int | None, int | None]:
    return document.project.kind.neighbours(document.project.keyframe, len(document.painting.keyframes))


def _can_add(document: Document) -> bool:
    return document.project.kind.rearranged([*range(len(document.painting.keyframes)), None]) is not None


@command(
    "Keyframe",
    "Paint this keyframe",
    while_busy=True,
    checked=lambda document: is_keyframe(document.brush.layer) and not document.is_watching,
    text_for=lambda document: f"Keyframe {document.project.keyframe + 1}",
)
def paint_this(context: Context) -> None:
    choose_keyframe(context.document, context.document.project.keyframe)


@command("&Add a Keyframe", "Add an empty keyframe after this one", "keyframe", ["K"], enabled=_can_add)
def add(context: Context) -> None:
    add_after(context.document, context.document.project.keyframe)


@command("D&uplicate", "Add a copy of this keyframe after it", "duplicate", ["Shift+K"], enabled=_can_add)
def duplicate(context: Context) -> None:
    document, index = context.document, context.document.project.keyframe
    insert(document, "Duplicate Keyframe", index + 1, document.painting.keyframes[index].copy())


@command(
    "&Delete",
    "Delete this keyframe",
    "delete-keyframe",
    ["Shift+Del", "Shift+Backspace"],
    enabled=lambda document: len(document.painting.keyframes) > len(ENDS),
)
def delete(context: Context) -> None:
    document = context.document
    document.edit("Delete Keyframe", keyframes.without(document.painting, document.project.keyframe))


def _choose_neighbour(context: Context, side: int) -> None:
    if (index := _neighbours(context.document)[side]) is not None:
        choose_keyframe(context.document, index)


previous = command(
    "&Previous",
    "Paint the keyframe before this one",
    "previous",
    ["PgUp"],
    while_busy=True,
    enabled=lambda document: _neighbours(document)[0] is not None,
)(partial(_choose_neighbour, side=0))
following = command(
    "&Next",
    "Paint the keyframe after this one",
    "next",
    ["PgDown"],
    while_busy=True,
    enabled=lambda document: _neighbours(document)[1] is not None,
)(partial(_choose_neighbour, side=1))


def _shift(context: Context, by: int) -> None:
    index = context.document.project.keyframe
    move(context.document, index, index + by)


move_earlier = command(
    "Move &Earlier",
    "Exchange this keyframe with the one before; or drag its marker",
    keys=["Shift+PgUp"],
    enabled=lambda document: document.project.keyframe > 0,
)(partial(_shift, by=-1))
move_later = command(
    "Move &Later",
    "Exchange this keyframe with the next; or drag its marker",
    keys=["Shift+PgDown"],
    enabled=lambda document: _neighbours(document)[1] == document.project.keyframe + 1,
)(partial(_shift, by=1))


@command(
    "&Close the Loop",
    "Flow on from the last keyframe to the first, with no seam",
    "loop",
    ["Ctrl+L"],
    short="Close the loop",
    shown=lambda document: isinstance(document.project.kind, Through),
    checked=lambda document: document.painting.is_loop,
)
def loop(context: Context) -> None:
    painting = context.document.painting
    name = "Open the Loop" if painting.is_loop else "Close the Loop"
    context.document.edit(name, replace(painting, kind=Through(not painting.is_loop)))


@command("L&oad a Series…", "Read the keyframes from a file with many frames, or from many files", "open")
def load(context: Context) -> None:
    value_files.ask_for(
        context, context.document.project.kind.worded("Load Keyframes"), value_files.Wanted.KEYFRAMES
    )


EDITS = add, duplicate, delete
OF_A_MARKER = Menu("", EDITS, [move_earlier, move_later])
MENU = Menu("&Keyframes", EDITS, [previous, following, move_earlier, move_later], [loop], [load])
