"""Adding, choosing and ordering keyframes, and loading a series as keyframes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from core.arrays import Floats
from core.io.readers.density_file import ImportedDensity
from core.io.readers.registry import DENSITY_READ_SUFFIXES
from core.reporting import Report
from dots_viewer.model import keyframes
from dots_viewer.model.document import Document
from dots_viewer.model.frames import Frames, in_natural_order, title_of
from dots_viewer.model.ground import describe_with_walls, with_walls
from dots_viewer.model.painting import ENDS
from dots_viewer.ui.commands import layer_files, paint
from dots_viewer.ui.commands.command import Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.dialogs.files import ask_to_open_several
from dots_viewer.ui.dialogs.keyframes import LoadKeyframesDialog


def choose(document: Document, index: int) -> None:
    """To paint it. The flow waits there, so that it plays on from this keyframe."""
    painting = document.painting
    paint.choose_layer(document, list(painting.densities)[index])
    document.adjust("playback", playing=False)
    document.set(time=index / len(painting.pairs))


def insert(document: Document, name: str, index: int, density: Floats) -> None:
    document.edit(name, keyframes.inserted(document.painting, index, density))
    choose(document, index)


def add_after(document: Document, index: int) -> None:
    insert(document, "Add Keyframe", index + 1, np.zeros_like(document.project.initial))


def move(document: Document, index: int, place: int) -> None:
    document.edit("Move Keyframe", keyframes.moved(document.painting, index, place))
    choose(document, place)


def _neighbours(document: Document) -> tuple[int | None, int | None]:
    return document.painting.neighbours(document.project.keyframe)


@command("&Add a Keyframe", "Add a keyframe after this one, for the flow to pass through", "keyframe", ["K"])
def add(context: Context) -> None:
    add_after(context.document, context.document.project.keyframe)


@command("D&uplicate", "Add a copy of this keyframe after it", "duplicate", ["Shift+K"])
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
        choose(context.document, index)


previous = command(
    "&Previous",
    "Paint the keyframe before this one",
    keys=["PgUp"],
    while_busy=True,
    enabled=lambda document: _neighbours(document)[0] is not None,
)(partial(_choose_neighbour, side=0))
following = command(
    "&Next",
    "Paint the keyframe after this one",
    keys=["PgDown"],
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
    enabled=lambda document: document.project.keyframe < len(document.painting.keyframes) - 1,
)(partial(_shift, by=1))


@command(
    "&Close the Loop",
    "Flow on from the last keyframe to the first, with no seam",
    "loop",
    ["Ctrl+L"],
    short="Close the loop",
    checked=lambda document: document.painting.is_loop,
)
def loop(context: Context) -> None:
    painting = context.document.painting
    name = "Open the Loop" if painting.is_loop else "Close the Loop"
    context.document.edit(name, replace(painting, is_loop=not painting.is_loop))


@command("L&oad a Series…", "Read the keyframes from a file with many frames, or from many files", "open")
def load(context: Context) -> None:
    if paths := ask_to_open_several(context.window, "Load Keyframes", "Densities", DENSITY_READ_SUFFIXES):
        load_from(context, paths)


def load_from(context: Context, paths: Sequence[Path], may_be_one: bool = False) -> None:
    """With `may_be_one`, a lone file that is not plainly a series loads as one density."""
    document, paths = context.document, in_natural_order(paths)
    mesh = document.project.mesh

    def read(report: Report) -> tuple[Frames, bool]:
        frames = Frames(paths, mesh, report)
        is_series = frames.is_plainly_a_series if may_be_one else bool(frames.series)
        return frames, is_series or len(paths) > 1

    def ask(frames: Frames, is_series: bool) -> None:
        dialog = LoadKeyframesDialog(context.window, document, frames) if is_series else None
        is_confirmed = dialog and dialog.is_confirmed()
        document.set(pending=None)
        if dialog is None or dialog.wants_one:
            layer_files.ask_how(context, paths[0], frames.files[0])
        elif is_confirmed:
            work = partial(frames.read, dialog.chosen, **dialog.reading)
            context.tasks.run(
                f"Loading {frames.title}", work, partial(_take, context, frames.title, dialog.makes_walls)
            )

    context.tasks.run(f"Reading {title_of(paths)}", read, lambda outcome: ask(*outcome))


def _take(context: Context, title: str, makes_walls: bool, read: list[ImportedDensity]) -> None:
    """The frames keep their own values, whose ratios count where mass may grow and decay."""
    document, walls = context.document, np.any([each.missing for each in read], axis=0) & makes_walls
    densities, obstacles = tuple(each.density for each in read), with_walls(document.project.obstacles, walls)
    document.edit("Load Keyframes", replace(document.painting, keyframes=densities, obstacles=obstacles))
    choose(document, 0)
    first = describe_with_walls(read[0].description, False, makes_walls)
    context.notices.say(f"Loaded {len(read):,} keyframes from {title}. The first: {first}.")


OF_A_MARKER = Menu("", [add, duplicate, delete], [move_earlier, move_later])
MENU = Menu(
    "&Keyframes", [add, duplicate, delete], [previous, following, move_earlier, move_later], [loop], [load]
)
