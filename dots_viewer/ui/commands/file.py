"""Opening and saving projects, without ever losing work unasked."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from core.geometry.mesh import Mesh
from core.io.readers.field_file import holds_only_values, may_hold_a_grid
from core.io.readers.registry import DENSITY_READ_SUFFIXES
from core.reporting import Report, part_of
from dots_viewer.model.kinds.crowds import OWN_COSTS
from dots_viewer.model.preparing import prepare, sharp_if_it_fits
from dots_viewer.model.project import Project
from dots_viewer.model.storage import opening
from dots_viewer.model.storage.frames import in_natural_order, title_of
from dots_viewer.model.storage.gallery import Example, load_example
from dots_viewer.model.storage.project_file import SUFFIX, save_project
from dots_viewer.ui.commands import export, problem, recent_files, shape, solve, study, value_files
from dots_viewer.ui.commands.advice import advice_on_mesh
from dots_viewer.ui.commands.command import Key, Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.notices import Notice
from dots_viewer.ui.dialogs.files import ask_to_open_several, ask_to_save
from dots_viewer.ui.dialogs.gallery import GalleryDialog
from dots_viewer.ui.dialogs.messages import Button, ask

_OF_ONE_PROJECT = "origin", "threshold", "low", "high", "morph", "hemispheres", "invert_underlay", "up"
"""The parts of the look that do not pass on to the next mesh."""


@command("&Open…", "Open a project, or a mesh of one file or several", "open", [Key.Open], short="Open…")
def choose_file(context: Context) -> None:
    kinds = "Meshes, projects and densities", (*DENSITY_READ_SUFFIXES, SUFFIX)
    if paths := ask_to_open_several(context.window, "Open", *kinds):
        take_files(context, paths)


@command("&Gallery…", "Choose an example", "gallery", ["Ctrl+G"], short="Gallery…")
def choose_example(context: Context) -> None:
    dialog = GalleryDialog(context.window)
    dialog.exec()
    dialog.deleteLater()
    if dialog.chosen:
        open_example(context, dialog.chosen)


@command("&Save", "Save the project", "save", [Key.Save])
def save(context: Context) -> None:
    _save(context, context.document.path)


@command("Save &As…", "Save the project under another name", keys=[Key.SaveAs, "Ctrl+Shift+S"])
def save_as(context: Context) -> None:
    _save(context, None)


@command(
    "&Quit",
    "Close the window",
    keys=[Key.Quit, "Ctrl+Q"],
    while_busy=True,
    while_stamping=True,
    role=QAction.MenuRole.QuitRole,
)
def close(context: Context) -> None:
    context.window.close()


def _list_recent(menu: QMenu, context: Context) -> None:
    recent_files.keep_listed(menu, context.document, partial(open_named, context))


def open_named(context: Context, paths: Sequence[Path]) -> None:
    """As the mesh, whatever is open. A grid of the Earth also brings its values."""
    load_values = partial(value_files.load, context, paths, value_files.Wanted.ANYTHING)
    open_paths(context, paths, load_values if may_hold_a_grid(paths[0]) else None)


MENU = Menu(
    "&File",
    [choose_file, Menu("Open &Recent", keep_filled=_list_recent), choose_example],
    [study.load],
    [save, save_as],
    [export.MENU],
    [close],
)


def take_files(context: Context, paths: Sequence[Path]) -> None:
    """Whatever is chosen or dropped: the surfaces open as one mesh, and the values are loaded on that."""
    values = [path for path in paths if holds_only_values(path)]

    def load_values() -> None:
        if values:
            open_as_mesh = partial(open_paths, context, then=load_values)
            value_files.load(context, values, value_files.Wanted.ANYTHING, open_as_mesh)

    surfaces = in_natural_order(path for path in paths if path not in values)
    if not surfaces and values and may_hold_a_grid(first := in_natural_order(values)[0]):
        shape.open_grid_or_load(
            context, first, partial(open_paths, context, [first], load_values), load_values
        )
    elif not surfaces:
        load_values()
    elif any(map(opening.is_project, surfaces)):
        open_paths(context, surfaces, load_values)
    else:
        open_mesh = partial(open_paths, context, surfaces, load_values)
        shape.show_or_open(context, surfaces, open_mesh, load_values)


def open_paths(
    context: Context,
    paths: Sequence[Path],
    then: Callable[[], object] | None = None,
    mesh: Mesh | None = None,
) -> None:
    """`mesh` is theirs, if it has been read already."""
    warnings: list[str] = []

    def read(report: Report) -> Project:
        if mesh:
            return opening.open_mesh(mesh, warnings.append)
        return opening.open_files(paths, warnings.append, report)

    def opened(project: Project) -> None:
        recent_files.remember(*paths)
        if opening.is_project(paths[0]):
            context.document.open(project, paths[0].absolute())
        else:
            _open_in_present_look(context, project)
        if then:
            QTimer.singleShot(0, context.window, then)

    load(context, title_of(paths), read, opened, warnings)


def open_example(context: Context, example: Example) -> None:
    opened = partial(_open_in_present_look, context)
    load(context, example.title, lambda report: load_example(example.name), opened)


def load(
    context: Context,
    name: str,
    read: Callable[[Report], Project],
    opened: Callable[[Project], None],
    warnings: Sequence[str] = (),
) -> None:
    """`warnings` are those that `read` has given by the time that it returns."""

    def work(report: Report) -> tuple[Project, Notice | None]:
        project = read(part_of(report, 0, 0.5))
        said = [*warnings]
        if project.flow:
            project = replace(
                project, flow=sharp_if_it_fits(project.flow, part_of(report, 0.5, 0.8), said.append)
            )
        prepare(project, part_of(report, 0.8, 1))
        advice = None if project.flow else advice_on_mesh(project)
        if said:
            advice = Notice(" ".join(said), True, (solve.start,) if project.initial.any() else ())
        report(1.0)
        return project, advice

    def done(outcome: tuple[Project, Notice | None]) -> None:
        opened(outcome[0])
        context.notices.post(outcome[1])

    after_asking(context, lambda: context.tasks.run(f"Opening {name}", work, done))


def after_asking(context: Context, discard: Callable[[], object]) -> None:
    """Call `discard` once the work in hand is saved, or the user has let it go."""
    document = context.document
    if not document.is_modified:
        discard()
        return
    headline, text = f"Save the changes to {document.name}?", "They are lost otherwise."
    if document.path is None:
        headline = f"Save your work on {document.name} as a project?"
        text = f"It goes into a new {SUFFIX} file, and is lost otherwise."
    answer = ask(context.window, headline, text, Button.Save, Button.Discard | Button.Cancel)
    if answer == Button.Save:
        _save(context, document.path, discard)
    elif answer == Button.Discard:
        discard()


def _open_in_present_look(context: Context, project: Project) -> None:
    look = context.document.project.look
    own = {name: getattr(project.look, name) for name in _OF_ONE_PROJECT}
    lacks_growth = look.field == "growth" and project.used_settings.reach is None
    if "origin" in (look.field, project.look.field) or lacks_growth:
        own["field"] = project.look.field
    if "colours" in (look.origin, project.look.origin):
        own["particles"] = project.look.particles
    context.document.open(replace(project, look=replace(look, **own)))


def _save(context: Context, known: Path | None, then: Callable[[], object] | None = None) -> None:
    """To the `known` path, or else to one that the user chooses."""
    document, kinds = context.document, {SUFFIX: "DOTs Viewer project"}
    path = known or ask_to_save(context.window, "Save Project", document.stem, kinds)
    if path is None:
        return
    project = document.project

    def done(_: None) -> None:
        recent_files.remember(path)
        document.set(path=path, saved=project)
        if OWN_COSTS in document.last_kinds and project.painting.choice != OWN_COSTS:
            text = f"Saved {path.name}, without the crowd's own costs. Only that kind of problem keeps them."
            context.notices.warn(text, problem.CHOICES[OWN_COSTS])
        else:
            context.notices.say(f"Saved {path}")
        if then:
            then()

    context.tasks.run(f"Saving {path.name}", lambda report: save_project(project, path, report), done)
