"""Showing the mesh on another shape, and from named views."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from core.errors import MeshError, PartOfShapeError
from core.geometry.globe.sphere import globe_of
from core.geometry.joined_mesh import halves_of
from core.geometry.mesh import Mesh
from core.io.readers.mesh_file import read_mesh
from core.io.readers.registry import MESH_SUFFIXES
from core.reporting import Report, part_of
from dots_viewer.model.document import Document
from dots_viewer.model.preparing import prepare
from dots_viewer.model.project import Project
from dots_viewer.model.storage.frames import in_natural_order, title_of
from dots_viewer.model.view.view_names import CORTEX_VIEWS, VIEWS
from dots_viewer.ui.commands.command import Command, Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.dialogs.files import ask_to_open_several
from dots_viewer.ui.dialogs.messages import choose

_SHOW, _OPEN, _LOAD = "Show on It", "Open It as the Mesh", "Load on This Mesh"


@command("Show on &Another Shape…", "Draw on another shape with the same vertices, such as a flattened one")
def show_on(context: Context) -> None:
    project = context.document.project
    if paths := ask_to_open_several(context.window, "Show on Another Shape", "Meshes", MESH_SUFFIXES):

        def work(report: Report) -> Project:
            shown = project.shown_on(read_mesh(in_natural_order(paths), part_of(report, 0, 0.7)))
            return _prepared(context, shown, part_of(report, 0.7, 1))

        context.tasks.run(f"Reading {title_of(paths)}", work, lambda shown: _take(context, shown))


@command(
    "Remove the &Other Shape",
    "Draw on the mesh itself again",
    "close",
    enabled=lambda document: document.project.shape,
)
def remove(context: Context) -> None:
    context.document.edit("Remove Shape", replace(context.document.painting, shape=None))
    context.navigator.fit()


def show_or_open(
    context: Context, paths: Sequence[Path], open_mesh: Callable[[Mesh], object], then: Callable[[], object]
) -> None:
    """Read a surface, and ask what to do if it is another shape of the mesh. `then` follows a showing."""
    project = context.document.project

    def work(report: Report) -> tuple[Mesh, Project | PartOfShapeError | None]:
        mesh = read_mesh(paths, part_of(report, 0, 0.8))
        try:
            shown = project.shown_on(mesh)
        except MeshError as error:
            return mesh, error if isinstance(error, PartOfShapeError) and mesh.files[0].distortion else None
        return mesh, _prepared(context, shown, part_of(report, 0.8, 1)) if _differs(shown) else None

    def done(outcome: tuple[Mesh, Project | PartOfShapeError | None]) -> None:
        mesh, found = outcome
        way: str | None = _OPEN
        if isinstance(found, Project):
            headline = f"{mesh.name} is another shape of this mesh."
            text = "Show on it, and distances, brush sizes and data stay those of the mesh that is open."
            way = choose(context.window, headline, text, [_SHOW, _OPEN], is_a_question=True)
        elif found:
            headline = f"{mesh.name} is another shape of one hemisphere."
            way = choose(context.window, headline, str(found), [_OPEN])
        if way == _OPEN:
            open_mesh(mesh)
        elif way and isinstance(found, Project):
            _take(context, found)
            then()

    context.tasks.run(f"Opening {title_of(paths)}", work, done)


def open_grid_or_load(
    context: Context, path: Path, open_mesh: Callable[[Mesh], object], load_values: Callable[[], object]
) -> None:
    """A raster of the Earth becomes the mesh, unless that is its grid already. On another globe, ask."""
    own = context.document.project.mesh

    def done(found: Mesh | MeshError) -> None:
        way: str | None = _OPEN
        if isinstance(found, MeshError) or (own.globe and found.globe and own.globe.is_like(found.globe)):
            way = _LOAD
        elif globe_of(own):
            text = f"Open it, and nothing is resampled. Or load its values on {own.name}."
            way = choose(context.window, f"{path.name} has a grid of its own.", text, [_OPEN, _LOAD], True)
        if way == _LOAD:
            load_values()
        elif way and isinstance(found, Mesh):
            open_mesh(found)

    context.tasks.run(f"Opening {path.name}", partial(read_mesh, [path]), done, (MeshError,))


def _differs(shown: Project) -> bool:
    shape, mesh = shown.shape, shown.mesh
    assert shape
    return not np.allclose(shape.surface.vertices, mesh.vertices[shape.sources], 0, 1e-5 * mesh.scale)


def _prepared(context: Context, project: Project, report: Report) -> Project:
    context.kernels.wait_for("mesh tools", part_of(report, 0, 0))
    prepare(project, report)
    return project


def _take(context: Context, shown: Project) -> None:
    document = context.document
    assert shown.shape
    document.edit("Show on Another Shape", replace(document.painting, shape=shown.shape))
    document.adjust("look", morph=1.0)
    document.set(camera=document.project.refitted().camera)
    context.notices.say(f"Showing on {shown.shape.name}. The slider at the top left blends the two shapes.")


def is_a_cortex(document: Document) -> bool:
    return document.project.mesh.is_anatomical or has_hemispheres(document)


def has_hemispheres(document: Document) -> bool:
    return halves_of(document.project.mesh) is not None


def _view(name: str, key: str) -> Command:
    @command(
        f"&{name.capitalize()}",
        f"The {name} view",
        keys=[key],
        short=name.capitalize(),
        while_stamping=True,
        while_busy=True,
        enabled=lambda document: not document.project.shows_a_flat_map,
        shown=is_a_cortex if name in CORTEX_VIEWS else None,
    )
    def look_from(context: Context) -> None:
        viewed = context.document.project.viewed_from(name)
        context.document.set(look=viewed.look, camera=viewed.camera)

    return look_from


@command(
    "Set the &Hemispheres Apart",
    "Set the two hemispheres apart",
    keys=["A"],
    short="Apart",
    while_busy=True,
    shown=has_hemispheres,
    checked=lambda document: has_hemispheres(document) and document.project.look.hemispheres != "together",
)
def apart(context: Context) -> None:
    document, arrangement = context.document, context.document.project.look.hemispheres
    if arrangement in CORTEX_VIEWS:  # From behind, they would be seen end on.
        document.set(camera=document.project.viewed_from("dorsal").camera)
    document.adjust("look", hemispheres="apart" if arrangement == "together" else "together")
    context.navigator.fit()


NAMED_VIEWS = {name: _view(name, f"Ctrl+{number}") for number, name in enumerate(VIEWS, 1)}
_IN_ORDER = list(NAMED_VIEWS.values())
VIEWS_MENU = Menu("&Named Views", _IN_ORDER[:4], _IN_ORDER[4:], [apart])
