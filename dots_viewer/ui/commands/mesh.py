"""The commands that remesh, subdivide, balance or trim the mesh, keeping its layers."""

from collections.abc import Callable
from dataclasses import replace

from core.geometry.joined_mesh import halves_of
from core.geometry.remesh.remeshed import Remeshed
from core.geometry.remesh.remesher import refine as refined
from core.geometry.remesh.remesher import simplify as simplified
from core.reporting import Report, part_of
from dots_viewer.model.document import Document
from dots_viewer.model.editing import edits
from dots_viewer.model.editing.subdividing import subdivided_painting
from dots_viewer.model.painting import Painting
from dots_viewer.model.preparing import prepare
from dots_viewer.model.view.view_names import CORTEX_VIEWS
from dots_viewer.ui.commands import edit, solve
from dots_viewer.ui.commands.command import Command, Menu, command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.dialogs.messages import show_information
from dots_viewer.ui.dialogs.remesh import RemeshDialog


@command("&Refine…", "Remesh to an even edge length", short="Refine…")
def refine(context: Context) -> None:
    project = context.document.project
    if (dialog := RemeshDialog(context.window, project, refines=True)).is_confirmed():
        length = dialog.edge_length
        _remesh(context, "Refine", "Refining", lambda report: refined(project.mesh, length, report))


@command(
    "Sub&divide",
    "Cut each triangle into four, which keeps the problem as it is. If it has a result, solve again",
    short="Subdivide",
)
def subdivide(context: Context) -> None:
    project = context.document.project
    then = solve.start if project.flow else None
    _change(context, "Subdivide", "Subdividing", lambda _: subdivided_painting(project.painting), then)


@command("&Simplify…", "Remesh to fewer vertices", short="Simplify…")
def simplify(context: Context) -> None:
    project = context.document.project
    if (dialog := RemeshDialog(context.window, project, refines=False)).is_confirmed():
        count = dialog.count.value()
        _remesh(context, "Simplify", "Simplifying", lambda report: simplified(project.mesh, count, report))


def _balancing_helps(document: Document) -> bool:
    return bool(edits.out_of_balance(document.project).any()) and edits.can_be_balanced(document.painting)


@command(
    "&Balance Each Piece",
    "Give each piece equal mass at both ends, and clear those painted at one end only",
    short="Balance",
    enabled=_balancing_helps,
)
def balance(context: Context) -> None:
    painting, cleared = edits.with_pieces_balanced(context.document.painting)
    context.document.edit("Balance", painting)
    context.notices.say(f"Each piece now has equal mass at both ends. {cleared or 'Press Solve.'}")


@command(
    "&Keep the Largest Piece",
    "Drop every piece but the largest",
    short="Keep Largest",
    enabled=lambda document: document.project.mesh.piece_count > 1,
)
def keep_largest(context: Context) -> None:
    painting = context.document.painting
    _change(context, "Keep Largest", "Dropping the smaller pieces", lambda _: edits.largest_piece(painting))


@command(
    "Repair Re&port…", "What was found and repaired in the mesh", "info", short="Report…", while_busy=True
)
def show_report(context: Context) -> None:
    mesh = context.document.project.mesh
    figures = f"{len(mesh.vertices):,} vertices, {len(mesh.triangles):,} triangles, area {mesh.area:.6g}."
    lines = figures, "", *(mesh.report or ["Nothing needed repair."])
    show_information(context.window, mesh.name, "\n".join(lines))


MENU = Menu("&Mesh", [refine, subdivide, simplify], [balance, keep_largest], [show_report])


def _remesh(context: Context, name: str, title: str, remesh: Callable[[Report], Remeshed]) -> None:
    painting = context.document.painting

    def work(report: Report) -> Painting:
        context.kernels.wait_for("mesh tools", report)
        return edits.carried_over(painting, remesh(report))

    _change(context, name, title, work)


def _change(
    context: Context, name: str, title: str, change: Callable[[Report], Painting], then: Command | None = None
) -> None:
    project = context.document.project

    def work(report: Report) -> Painting:
        painting = change(part_of(report, 0, 0.95))
        prepare(replace(project.with_painting(painting), flow=None))
        report(1.0)
        return painting

    def done(painting: Painting) -> None:
        context.document.edit(name, painting)
        if (view := project.look.hemispheres) in CORTEX_VIEWS and halves_of(painting.mesh) is None:
            viewed = context.document.project.viewed_from(view)  # The one that is left is no longer turned.
            context.document.set(camera=viewed.camera, look=replace(viewed.look, hemispheres="together"))
        if (news := painting.mesh.report[-1]) == edits.WAYS_CHANGED:
            context.notices.warn(news, edit.undo)
        else:
            context.notices.say(news)
        if then:
            then.run(context)

    context.tasks.run(title, work, done)
